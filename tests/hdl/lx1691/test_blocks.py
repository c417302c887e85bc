"""The LX1691's own blocks, each against the golden model's numbers."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from backlit_hdl.lx1691.dimming import Dimmer
from backlit_hdl.lx1691.divider_chain import DividerChain
from backlit_hdl.lx1691.supervisor import Supervisor
from backlit_hdl.lx1691.sweep import StrikeSweep

from backlit_hdl.lx1691 import Fault
from backlit_sim.golden.lx1691 import Parts, datasheet

from ..bench import CLOCK_HZ, pulse
from ..builds import config
from ..exact import in_lockstep, one_of, strobes, telling, wanders
from ..runner import cocotb_bench
from .stimulus import FAST


def of(block):
    return lambda parts: block(replace(config("lx1691"), **parts))


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(DividerChain))
async def test_lx_04_lx_08_lx_11_divider_chain(bench, parts):
    period = Parts(**parts).period * CLOCK_HZ
    bench.watch("interval", "delay_over", "timeout")
    await bench.play(pulse("clear", 0) + pulse("clear", 5000), 5000 + round(22_800 * period))

    def periods(port):
        return ((bench.rises(port) - 5000) / period).tolist()

    intervals = [datasheet.INTERVAL_PERIODS * count for count in range(1, 12)]
    assert periods("interval") == pytest.approx(intervals, rel=2e-5)
    assert periods("delay_over") == pytest.approx([datasheet.DELAY_PERIODS], rel=2e-5)
    assert periods("timeout") == pytest.approx([datasheet.TIMEOUT_PERIODS], rel=2e-5)


@pytest.mark.parametrize("parts", [{"r_ir": 175_000}, FAST | {"revision": "early"}])
@cocotb_bench(of(StrikeSweep))
async def test_lx_05_lx_06_lx_07_strike_sweep(bench, parts):
    golden = Parts(**parts)

    async def step():
        for _ in range(golden.strike.cycles_per_step):
            await bench.strobe("pre_cycle")
            await bench.strobe("first_half")
            await bench.clocks(24)
        return bench.get("period") / 256 / CLOCK_HZ

    await bench.clocks(2)
    bench.set(en=1)
    seen = [await step() for _ in range(golden.strike.steps + 3)]
    expected = np.append(golden.sweep_periods, golden.sweep_periods[:3])
    np.testing.assert_allclose(seen, expected, rtol=1e-4)

    await bench.strobe("trip")
    assert [await step(), await step()] == [seen[-1]] * 2
    assert not bench.get("exhausted")
    bench.set(en=0)
    await bench.clocks(2)
    assert bench.get("period") / 256 / CLOCK_HZ == pytest.approx(golden.period, rel=1e-4)


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(Supervisor))
async def test_lx_11_lx_15_lx_21_supervisor(bench, parts):
    async def interval(trip=None):
        if trip:
            await bench.strobe(trip)
        await bench.strobe("interval")
        await bench.clocks(3)
        return Fault(bench.get("alarm"))

    # The first trip lies anywhere in its interval, so twelve of them are 22750 T ± one interval.
    needed = 12
    for least in (needed - 1, needed):
        assert abs(least * datasheet.INTERVAL_PERIODS - datasheet.TIMEOUT_PERIODS) <= 2048
    await bench.clocks(1)
    bench.set(running=1, lit=1)
    for trip in [*["over_voltage"] * (needed - 1), None, *["over_voltage"] * (needed - 1)]:
        assert await interval(trip) == Fault.NONE
    assert await interval("over_current") == Fault.OVER_CURRENT

    bench.set(running=0)
    await bench.clocks(2)
    bench.set(running=1, lit=0)
    assert await interval() == Fault.LAMP_OUT

    bench.set(running=0)
    await bench.clocks(3)
    bench.watch("alarm")
    start = bench.now
    bench.set(needs_clock=1)
    timeout = datasheet.INTERVAL_PERIODS * Parts(**parts).period * CLOCK_HZ
    await bench.clocks(round(timeout) + 10)
    clocks, alarms = bench.changes("alarm")
    assert alarms.tolist() == [Fault.CLOCK_LOST.value]
    assert 0 <= clocks[0] - start - timeout < 3


@pytest.mark.parametrize(
    "parts",
    [
        FAST,
        FAST | {"r_brite_r": 47e3, "r_brite_out": 33e3, "r_brite_out_vdda": 150e3},
        FAST | {"r_brite_r": 1e3, "r_brite_out": 1e6},
    ],
)
@cocotb_bench(of(Dimmer))
async def test_lx_17_lx_22_lx_24_dimmer_amplitude(bench, parts):
    golden, rng = Parts(**parts), random.Random(2)
    for _ in range(400):
        mode = rng.choice([0, 849, 850, 1350, 2350, 2351, 4095])
        brite_in = rng.choice([0, 1, 1999, 2000, 4095, rng.randrange(2100), rng.randrange(2100)])
        forced, dd_clk = rng.choice([None, None, rng.randrange(3600)]), rng.randrange(2)
        bench.set(dim_mode=mode, brite_in=brite_in, dd_clk=dd_clk)
        bench.set(brite_out=4095 if forced is None else forced)
        await bench.clocks(32)

        analog = datasheet.INTERNAL_BELOW <= mode / 1000 <= datasheet.EXTERNAL_ABOVE
        volts = datasheet.brightness(brite_in / 1000, reverse=not dd_clk) if analog else 0
        expected = golden.amplitude(volts, math.nan if forced is None else forced / 1000)
        assert bench.get("amplitude") == pytest.approx(1000 * expected, abs=2)
        assert bench.get("external") == (mode / 1000 > datasheet.EXTERNAL_ABOVE)


#: The period of ``FAST``, in 1/256 clocks.
PERIOD = 46_901


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(DividerChain))
async def test_lx_04_lx_08_lx_11_each_strobe_is_exact_and_none_passes_a_clear(bench, parts):
    periods = {"interval": range(2048, 2**15, 2048), "delay_over": [8192], "timeout": [22_750]}
    bench.watch(*periods)
    # Cleared as each strobe is made, as it shows, and with every bit of the count set.
    for count, late in [
        (2048, 0),
        (2048, 1),
        (8192, 0),
        (8192, 1),
        (22_750, 1),
        (32_767, 9),
        (22_751, 0),
    ]:
        await bench.strobe("clear")
        start = bench.now - 1
        await bench.until(end := start + count * PERIOD // 256 + late)
        bench.set(clear=1)
        await bench.clocks(1)
        bench.set(clear=0)
        await bench.clocks(2)
        for port, counts in periods.items():
            due = [start + each * PERIOD // 256 + 1 for each in counts]
            edges = bench.changes(port)[0]
            assert edges[edges > start].tolist() == [
                at + n for at in due if at < end for n in (0, 1)
            ]


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(StrikeSweep))
async def test_lx_05_lx_07_lx_08_every_code_of_six_sweeps_is_exact(bench, parts):
    async def after(cycles):
        bench.set(first_half=1)  # a cycle on every clock, to be quick
        await bench.clocks(cycles)
        bench.set(first_half=0)
        await bench.clocks(18)
        await bench.strobe("pre_cycle")
        return bench.get("period"), bench.get("exhausted")

    def code(step):
        return PERIOD * 511 // (511 + 2 * (step % 512)), step == 6 * 512

    # Each start follows a sweep that was cut short, and must owe nothing to it.
    for steps, spare, frozen in [
        (341, 15, True),
        (511, 16, False),
        (1706, 10, False),
        (6 * 512, 5, False),
        (2, 1, False),
    ]:
        bench.set(en=1)
        await bench.strobe("pre_cycle")
        for step in range(1, steps + 1):
            if step < 20:
                assert await after(step % 15 + 1) == code(step - 1)
            assert await after(15 - step % 15 if step < 20 else 16) == code(step)
        if frozen:
            await bench.strobe("trip")
            assert [await after(16), await after(16)] == [code(steps)] * 2
        bench.set(first_half=1)
        await bench.clocks(spare)
        bench.set(first_half=0, en=0)
        await bench.clocks(1)
        assert (bench.get("period"), bench.get("exhausted")) == code(0)


def supervision():
    trips, row, last_was_current, dark, silent = set(), 0, False, False, 0
    i = yield
    while True:
        alarm = Fault.NONE
        if silent >= 375_207:
            alarm = Fault.CLOCK_LOST
        elif dark and (i.clock_edge or not i.needs_clock):
            alarm = Fault.LAMP_OUT
        elif row >= 12:
            alarm = Fault.OVER_CURRENT if last_was_current else Fault.OVER_VOLTAGE
        silent = silent + 1 if i.needs_clock and not i.clock_edge else 0
        if i.interval:
            row, last_was_current = row + 1 if trips else 0, "over_current" in trips
            trips, dark = set(), dark or not i.lit
        trips |= {each for each in ("over_voltage", "over_current") if getattr(i, each)}
        if not i.running:
            trips, row, dark = set(), 0, False
        i = yield {"alarm": alarm.value}


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(Supervisor))
async def test_lx_11_lx_15_lx_21_the_supervisor_at_every_clock(bench, parts):
    seen = await in_lockstep(
        bench,
        supervision(),
        12_000,
        running=wanders(1.5, 90),
        interval=strobes(0.3),
        lit=wanders(1, 80),
        over_voltage=strobes(0.6),
        over_current=strobes(0.35),
        needs_clock=wanders(20, 20),
        clock_edge=strobes(0.2),
    )
    assert seen["alarm"] == {0, 2, 3, 4}


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(Dimmer))
async def test_lx_17_lx_22_lx_24_each_pin_counts_to_the_millivolt(bench, parts):
    async def amplitude(**pins):
        bench.set(**pins)
        await bench.clocks(32)
        return bench.get("amplitude")

    for mode in telling(12, 850, 2350):
        analog = await amplitude(dim_mode=mode, brite_in=1000, brite_out=4095, dd_clk=1) == 1000
        assert (analog, bench.get("external")) == (850 <= mode <= 2350, mode > 2350)
    for level in telling(12, 2000, 3840):
        clipped = min(level, 2000)
        assert await amplitude(dim_mode=1350, brite_in=level, brite_out=4095, dd_clk=1) == clipped
        assert await amplitude(dd_clk=0) == 2000 - clipped == bench.get("level")
        assert await amplitude(at_full=1) == 2000
        assert await amplitude(dim_mode=3000) == await amplitude(dim_mode=0) == 0
        assert await amplitude(at_full=0) == await amplitude(dim_mode=3000) == 0
        assert await amplitude(brite_out=level) == (clipped if level < 3840 else 0)


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(Dimmer))
async def test_lx_18_lx_19_lx_20_a_burst_starts_or_not_on_the_millivolt(bench, parts):
    async def tick(times):
        for _ in range(times):
            await bench.strobe("cycle")
            await bench.clocks(1)

    for ticks in (0, 1, 2, 5, 10, 21, 42, 85, 170, 255, 256, 341, 511):
        edge = (2 * ticks + 1) * 2000 // 1024
        for dd_clk in (0, 1):
            bench.set(running=0, dd_clk=dd_clk, brite_in=2000 * dd_clk)
            await bench.clocks(9)
            bench.set(running=1)
            await tick(ticks)
            for level in (edge + 1, edge):
                bench.set(brite_in=level if dd_clk else 2000 - level)
                await bench.clocks(8)
                assert bench.get("gate") == (level > edge)


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(Dimmer))
async def test_lx_20_each_rise_of_an_external_clock_is_a_step_of_the_burst(bench, parts):
    bench.set(dim_mode=3000, brite_in=100)
    await bench.clocks(9)
    bench.set(running=1)
    for rises in range(1, 40):
        for dd_clk in (1, 0):
            bench.set(dd_clk=dd_clk)
            await bench.strobe("cycle")
            await bench.clocks(6 + rises % 2)
            assert bench.get("gate") == ((2 * rises + 1) * 2000 // 1024 < 100)


def direct_pwm():
    """In the analog modes."""
    level, edge, edges = 0, False, set()
    i = yield
    while True:
        gate = level or len(edges) < 2
        edges = (edges | ({level} if edge else set())) if i.started else set()
        level, edge = i.dd_clk, i.dd_clk != level
        i = yield {"gate": gate, "clock_edge": edge}


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(Dimmer))
async def test_lx_23_direct_pwm_needs_a_rise_and_a_fall_since_the_start(bench, parts):
    stimulus = {"dd_clk": wanders(5, 5), "started": wanders(2, 20), "dim_mode": one_of([1350], 1)}
    assert (await in_lockstep(bench, direct_pwm(), 2000, **stimulus))["gate"] == {0, 1}


@pytest.mark.parametrize("parts", [FAST])
@cocotb_bench(of(Dimmer))
async def test_lx_19_lx_20_lx_23_a_low_dd_clk_reverses_only_a_mode_that_has_no_use_for_it(
    bench, parts
):
    for dd_clk in (1, 0):
        bench.set(started=1, dim_mode=1350, brite_in=2000, brite_out=4095, dd_clk=dd_clk)
        await bench.clocks(32)
        assert bench.get("amplitude") == 2000
    for dim_mode, gate in [(3000, 1), (0, 0)]:
        bench.set(dim_mode=dim_mode)
        await bench.clocks(9)
        assert bench.get("gate") == gate

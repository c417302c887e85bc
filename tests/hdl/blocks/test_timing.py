"""The divider, the oscillator and the timer."""

import random

import numpy as np
import pytest

from backlit_hdl.blocks.oscillator import Oscillator
from backlit_hdl.units import period_of
from backlit_sim.golden.cycles import rhythm
from backlit_sim.golden.lx1691 import Parts, datasheet

from ..as_built import Rack
from ..bench import CLOCK, CLOCK_HZ
from ..builds import built_into
from ..runner import cocotb_bench

#: A timer of each length in the tops, and the ticks that it is to take.
TIMERS = {
    "sp5000.core.bridge.leg1.dead": 9,
    "sp5000.core.regulator.burst.tail": 10,
    "lx1691.core.supervisor.overload": 12,
    "lx1691.core.regulator.burst.tail": 16,
    "innomux.core.supply.rail1.overload": 33,
    "lx1691.adc.reader.patience": 39,
    "innomux.core.supply.selection.idle": 48,
    "sp5000.core.soft_start.armed_timer": 50,
    "sp5000.core.lamp.dark_cycles": 64,
    "lx1691.core.regulator.catch": 171,
    "lx1691.core.check.flow": 480,
    "lx1691.core.planner.bursts.unbroken": 512,
    "innomux.core.ctrl.dark": 873,
    "innomux.core.supply.startup.ring": 959,
    "innomux.core.supply.rail1.shown": 1200,
    "lx1691.core.check.dark_cycles": 2048,
    "innomux.core.detection.half": 4800,
    "lx1691.core.planner.bursts.charge.tail": 7200,
    "innomux.core.link.recorder.pace": 23_999,
    "innomux.core.modes.hold": 48_000,
    "innomux.core.link.server.quiet": 81_600,
    "lx1691.core.planner.bursts.settling": 240_000,
    "lx1691.core.supervisor.silence": 375_207,
    "innomux.core.supply.link.answer": 480_000,
    "innomux.core.dimmer.phases.pause": 576_000,
    "lx1691.core.planner.restarts.rest": 720_000,
    "lx1691.core.planner.timeout": 960_000,
    "innomux.core.supply.startup.step": 4_800_000,
}

#: Every metronome, and its rate in hertz.
METRONOMES = {
    "lx1691.core.chain.divider": 262e3,
    "lx1691.core.planner.dimming.brightness.pace": 65535 / 0.01,
    "sp5000.core.soft_start.rc": 10e3,
    "sp5000.core.soft_start.widening": 111 / 2.4e-3,
    "sp5000.core.dimmer.steps": 1024 * 1668,
    "innomux.core.ctrl.rate": 825 * 2048,
}


@Rack(*(f"{place}.divider" for place in METRONOMES)).bench()
async def test_ticks_fall_on_the_whole_part_of_each_multiple(bench):
    most = 2 ** len(bench.dut.period) - 1
    runs = [(each, 40) for each in (4 * 256, most, 4 * 256 + 1, 6 * 256 + 171, most // 3 | 4 * 256)]
    # A fraction's last bit shows only over 256 ticks.
    runs += [(each, 256) for each in range(4 * 256 + 1, 5 * 256, 14)]
    bench.watch("tick", "early")
    for period, count in runs:
        bench.set(period=period)
        await bench.clocks(1)
        await bench.strobe("clear")
        start = bench.now - 1
        await bench.clocks((count + 1) * period // 256)
        expected = start + np.arange(1, count + 1) * period // 256
        ticks, leads = bench.rises("tick"), bench.rises("early")
        np.testing.assert_array_equal(ticks[ticks > start][:count], expected)
        np.testing.assert_array_equal(leads[leads > start][:count], expected - 1)


@pytest.mark.parametrize("r_ir", [20_000, 52_300, 80_600, 175_000])
@cocotb_bench(lambda: Oscillator(period_bits=19))
async def test_lx_01_oscillator_halves_take_turns_at_the_frequency(bench, r_ir):
    golden = Parts(r_ir=r_ir)
    bench.watch("first_half", "second_half", "pre_cycle")
    bench.set(period=period_of(golden.frequency, CLOCK_HZ).count)
    await bench.clocks(3000)
    assert not bench.logic("first_half")
    bench.set(en=1)
    await bench.clocks(round(200 * golden.period * CLOCK_HZ))

    seen = rhythm(bench.logic("first_half"), bench.logic("second_half"), 0, 1, golden.period, CLOCK)
    assert seen.frequency == pytest.approx(golden.frequency, rel=datasheet.FREQUENCY_TOLERANCE / 10)
    assert seen.worst_slip < CLOCK
    starts = bench.rises("first_half")
    np.testing.assert_array_equal(
        bench.rises("pre_cycle")[: len(starts)] + Oscillator.LOOKAHEAD, starts
    )


@pytest.mark.parametrize("family", ["lx1691", "sp5000"])
@cocotb_bench(lambda family: built_into(family, "oscillator"))
async def test_lx_01_sp_01_each_half_falls_on_its_exact_clock_as_the_period_changes(bench, family):
    rng, most = random.Random(2), 2 ** len(bench.dut.period)
    bench.watch("first_half", "second_half", "pre_cycle")
    assert not any(map(bench.get, ("first_half", "second_half", "pre_cycle")))
    for _ in range(40):
        periods = [rng.randrange(24 << 8, most) for _ in range(8)]
        bench.set(en=0, period=periods[0])
        await bench.clocks(rng.randint(1, 3))
        start = bench.now
        halves = start + np.cumsum(np.repeat(periods, 2)[1:]) // 512
        events = [
            (at - 6, "period", each) for at, each in zip(halves[::2], periods[1:], strict=False)
        ]
        end = rng.randrange(halves[-4], halves[-1])
        await bench.play([(start, "en", 1), *events], end)
        bench.set(en=0)
        await bench.clocks(2)
        for port, clocks in [
            ("first_half", halves[0::2]),
            ("second_half", halves[1::2]),
            ("pre_cycle", halves[0::2] - Oscillator.LOOKAHEAD),
        ]:
            assert not bench.get(port)
            edges = bench.changes(port)[0]
            expected = np.column_stack([clocks, clocks + 1])[clocks <= end].ravel()
            np.testing.assert_array_equal(edges[edges > start], expected)


@Rack(*METRONOMES).bench()
async def test_a_metronome_keeps_its_rate_to_the_clock_from_each_clear(bench, place):
    rng, period = random.Random(place), round(256 * CLOCK_HZ / METRONOMES[place])
    bench.watch("tick")
    for ticks in (*(rng.uniform(1, 20) for _ in range(12)), 260):
        await bench.strobe("clear")
        start = bench.now - 1
        await bench.clocks(round(ticks * period / 256))
        edges = bench.changes("tick")[0]
        expected = start + np.repeat(np.arange(1, 300) * period // 256, 2) + [0, 1] * 299
        np.testing.assert_array_equal(
            edges[(edges > start + 1) & (edges < bench.now)], expected[expected < bench.now]
        )
    assert np.isin(expected[:400:2], bench.rises("tick")).all()


@Rack(*TIMERS).bench()
async def test_a_timer_expires_on_its_last_tick_and_stays(bench, place):
    rng, ticks = random.Random(place), TIMERS[place]

    async def after(clocks, tick=1, clear=0):
        bench.set(tick=tick, clear=clear)
        await bench.clocks(clocks)
        return bench.get("expired")

    # Cleared with every bit of the count set, with every other one, and anywhere.
    full = 2 ** (ticks - 1).bit_length() - 1
    leads = [full, full // 3, *(rng.randrange(2 * full) for _ in range(min(30, 10**6 // ticks)))]
    assert await after(ticks)
    for trial, lead in enumerate(leads):
        assert await after((lead - ticks) % (full + 1))
        assert await after(1, tick=0)
        assert not await after(1, tick=trial % 2, clear=1)
        stops = sorted({0, ticks - 1, *(rng.randrange(ticks) for _ in range(12))})
        for clocks in np.diff(stops).tolist():
            assert not await after(clocks)
            assert not await after(rng.randint(1, 2), tick=0)
        assert await after(1)

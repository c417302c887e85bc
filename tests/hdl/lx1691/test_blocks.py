"""The LX1691's own blocks, each against the golden model's numbers."""

import math
import random

import numpy as np
import pytest

from backlit_hdl.lx1691 import Fault, LX1691Config
from backlit_hdl.lx1691.dimming import Dimmer
from backlit_hdl.lx1691.divider_chain import DividerChain
from backlit_hdl.lx1691.supervisor import Supervisor
from backlit_hdl.lx1691.sweep import StrikeSweep
from backlit_sim.golden.lx1691 import Parts, datasheet

from ..bench import CLOCK_HZ, pulse
from ..runner import cocotb_bench
from .stimulus import FAST


def of(block):
    return lambda parts: block(LX1691Config(**parts))


@pytest.mark.parametrize("parts", [{"r_ir": 21_500}])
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
            await bench.strobe("upcoming")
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

"""The SP5000's own blocks, each against the golden model's numbers."""

import random

import numpy as np
import pytest

from backlit_hdl.sp5000 import SP5000Config
from backlit_hdl.sp5000.dimming import Dimmer
from backlit_hdl.sp5000.lamp_watch import LampWatch
from backlit_hdl.sp5000.soft_start import SoftStart
from backlit_sim.golden.sp5000 import Parts, datasheet

from ..bench import CLOCK, CLOCK_HZ
from ..runner import cocotb_bench
from .stimulus import PARTS


@cocotb_bench(lambda: SoftStart(SP5000Config(**PARTS)))
async def test_sp_06_sp_07_soft_start(bench):
    golden = Parts(**PARTS)
    bench.watch("begun", "limit", "armed")
    await bench.play([(10, "en", 1)], round(1.1 * golden.strike_time * CLOCK_HZ))
    assert (bench.rises("begun") - 10) * CLOCK == pytest.approx(
        [golden.first_pulse_time], abs=2 * CLOCK
    )
    assert (bench.rises("armed") - 10) * CLOCK == pytest.approx([golden.strike_time], abs=2 * CLOCK)
    clocks, limits = bench.changes("limit")
    assert limits.tolist() == list(range(2, 116))
    np.testing.assert_allclose(
        limits[1:] / 115, golden.soft_start_share((clocks[1:] - 10) * CLOCK), atol=1e-4
    )


@cocotb_bench(LampWatch)
async def test_sp_08_sp_12_lamp_watch(bench):
    rng, count, present, darks = random.Random(10), 0, False, 0
    await bench.clocks(1)
    bench.set(en=1)
    for _ in range(4000):
        seen, in_gap = rng.random() < 0.015, rng.random() < 0.3
        bench.set(in_gap=in_gap, driven=not in_gap, above=seen)
        await bench.clocks(1)
        bench.set(above=0)
        await bench.strobe("cycle_ends")
        count, present = 0 if seen else count + (not in_gap), present if in_gap else seen
        assert (bench.get("dark"), bench.get("present")) == (
            count >= datasheet.DARK_CYCLES,
            present,
        )
        darks += count == datasheet.DARK_CYCLES
    assert darks > 5


@pytest.mark.parametrize("parts", [PARTS | {"chip": "SP5002", "c_ctpwm": 220e-12}])
@cocotb_bench(lambda parts: Dimmer(SP5000Config(**parts)))
async def test_sp_10_sp_11_dimmer_at_its_highest_rate(bench, parts):
    golden = Parts(**parts)
    bench.watch("gate")
    bench.set(running=1, cycle=1)
    for volts in (0.4, 1.1, 1.9):
        start = bench.now
        await bench.play([(start, "dimdc", round(1000 * volts))], start + 100_000)
        gate = bench.logic("gate").between((start + 4000) * CLOCK, bench.now * CLOCK)
        periods = np.diff(gate.rises[1:])
        assert 1 / periods.mean() == pytest.approx(
            golden.burst_frequency, rel=datasheet.BURST_TOLERANCE
        )
        duty = (gate.falls - gate.rises)[1:-1].mean() / periods.mean()
        assert duty == pytest.approx(golden.burst_duty(volts), abs=0.005)

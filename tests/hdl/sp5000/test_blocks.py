"""The SP5000's own blocks, each against the golden model's numbers."""

from dataclasses import replace

import numpy as np
import pytest
from backlit_hdl.sp5000.dimming import Dimmer
from backlit_hdl.sp5000.lamp_watch import LampWatch
from backlit_hdl.sp5000.soft_start import SoftStart

from backlit_sim.golden.sp5000 import Parts, datasheet

from ..bench import CLOCK, CLOCK_HZ, pulse
from ..builds import config
from ..exact import in_lockstep, strobes, telling, wanders
from ..runner import cocotb_bench
from .stimulus import PARTS


@cocotb_bench(lambda: SoftStart(config("sp5000")))
async def test_sp_06_sp_07_soft_start(bench):
    golden = Parts(**PARTS)
    bench.watch("begun", "limit", "armed")
    await bench.play([(10, "en", 1)], round(1.1 * golden.strike_time * CLOCK_HZ))
    assert (bench.rises("begun") - 10) * CLOCK == pytest.approx(
        [golden.first_pulse_time], abs=2 * CLOCK
    )
    assert (bench.rises("armed") - 10) * CLOCK == pytest.approx([golden.strike_time], abs=2 * CLOCK)
    clocks, limits = bench.changes("limit")
    assert limits.tolist() == list(range(2, 112))  # the spread takes four clocks of the 115
    np.testing.assert_allclose(
        limits[1:] / 111, golden.soft_start_share((clocks[1:] - 10) * CLOCK), atol=1e-4
    )


@cocotb_bench(lambda: SoftStart(config("sp5000")))
async def test_sp_06_sp_07_every_start_is_like_the_first(bench):
    bench.watch("begun", "limit", "armed")
    runs = []
    for clocks in (330_000, 100_001, 142_803, 172_000, 30_000, 330_000):
        start = bench.now + 3
        await bench.play([(bench.now, "en", 0), (start, "en", 1)], start + clocks)
        changes = [(port, *bench.changes(port)) for port in ("begun", "limit", "armed")]
        runs.append(
            {
                (at - start, port, value)
                for port, times, values in changes
                for at, value in zip(times, values, strict=True)
                if start < at < bench.now
            }
        )
        assert runs[-1] == {each for each in runs[0] if each[0] < clocks}


def lamp_watch():
    seen, present, dark_cycles = False, False, 0
    i = yield
    while True:
        if i.cycle_ends:
            present = present if i.in_gap else seen
            seen, dark_cycles = False, 0 if seen else dark_cycles + i.driven
        seen = seen or i.above
        if not i.en:
            seen, present, dark_cycles = False, False, 0
        i = yield {"present": present, "dark": dark_cycles >= datasheet.DARK_CYCLES}


@pytest.mark.parametrize("lit_every", [4, 150])
@cocotb_bench(LampWatch)
async def test_sp_08_sp_12_lamp_watch(bench, lit_every):
    seen = await in_lockstep(
        bench,
        lamp_watch(),
        5000,
        en=wanders(1.5, 3 * lit_every),
        above=strobes(1 / lit_every),
        cycle_ends=strobes(0.7),
        driven=strobes(0.8),
        in_gap=strobes(0.3),
    )
    assert seen == {"present": {0, 1}, "dark": {0, lit_every > 64}}


def dimmer(parts=PARTS):
    return Dimmer(replace(config("sp5000"), **parts))


@cocotb_bench(dimmer)
async def test_sp_10_sp_11_dimdc_counts_to_the_millivolt(bench):
    """The first burst is the rising half of one, and ends at the step that passes DIMDC."""
    step = round(256 * CLOCK_HZ / (1024 * Parts(**PARTS).burst_frequency)) / 256
    bench.set(cycle=1)
    for level in [*telling(12, 500, 2000)[::3], *range(499, 540), *range(1990, 2003)]:
        bench.set(running=0, dimdc=level)
        await bench.clocks(6)
        assert bench.get("level") == min(max(level - 500, 0), 1500)
        bench.set(running=1)
        start, steps = bench.now, sum((2 * n + 1) * 1500 // 1024 < level - 500 for n in range(512))
        end = int(steps * step) + 2
        for at, gate in [(end - 1, steps > 0), (end, steps == 512)]:
            await bench.until(start + at)
            assert bench.get("gate") == gate


@cocotb_bench(dimmer)
async def test_sp_11_a_burst_is_owed_until_a_cycle_starts_or_the_run_ends(bench):
    for ending in ("cycle", "running"):
        bench.set(running=0, dimdc=0)
        await bench.clocks(9)
        bench.set(running=1)
        await bench.clocks(5)
        bench.set(dimdc=510)
        for clocks, gate in [(14_000, 0), (28_000, 1)]:  # a period is 28,777 clocks
            await bench.clocks(clocks)
            assert bench.get("gate") == gate
        bench.set(dimdc=0)
        await bench.clocks(5)
        bench.set(**{ending: ending == "cycle"})
        await bench.clocks(1)
        bench.set(cycle=0, running=1)
        await bench.clocks(5)
        assert not bench.get("gate")


@pytest.mark.parametrize("parts", [PARTS | {"chip": "SP5002", "c_ctpwm": 220e-12}])
@cocotb_bench(dimmer)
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


@cocotb_bench(dimmer)
async def test_sp_11_a_burst_that_has_had_a_cycle_is_owed_no_other(bench):
    bench.set(dimdc=520)
    await bench.clocks(9)
    bench.set(running=1)
    await bench.play(pulse("cycle", 50), 1000)
    assert not bench.get("gate")

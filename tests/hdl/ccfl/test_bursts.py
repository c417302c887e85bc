"""The burst timer, the charge loop and the envelope."""

import numpy as np
import pytest

from backlit_hdl.ccfl.bursts.charge_loop import ChargeLoop
from backlit_hdl.ccfl.bursts.envelope import Envelope
from backlit_hdl.ccfl.bursts.timer import BurstTimer

from ..bench import CLOCK_HZ
from ..pysim import falls, rises, run, simulate, strobes
from ..runner import cocotb_bench


def timed(**inputs):
    block = BurstTimer(period_bits=11, fall_clocks=256)
    return run(block, 1200, **{"start": strobes([2]), "driving": {100: 1}} | inputs)


@pytest.mark.parametrize(("length", "extension"), [(1, 0), (700, 0), (0, 1023), (333, 555)])
def test_a_burst_lasts_its_length_and_extension_from_its_first_driven_cycle(length, extension):
    out = timed(length=length, extension=extension)
    assert falls(out.request) == [100 + length + extension + 1]
    assert len(rises(out.new_burst)) == 1


def test_a_dark_period_has_no_burst():
    out = timed(length=500, dark=1)
    assert not (out.request.any() or out.new_burst.any() or out.ceiling.any())


def test_the_ceiling_falls_in_a_line_to_the_bursts_end():
    ceiling = timed(length=800).ceiling[100:]
    assert ceiling == pytest.approx(np.clip(802 - np.arange(len(ceiling)), 0, 256), abs=1.1)
    assert ceiling[-1] == 0


#: At 48 MHz, the largest power of two of clocks within 250 µs.
FALL = 8192


def charge_loop():
    return ChargeLoop(clock_hz=CLOCK_HZ, period_bits=19)


async def change(bench, count, **inputs):
    """What the extension gains while these inputs last."""
    before = bench.get("extension")
    bench.set(**inputs)
    await bench.clocks(count)
    bench.set(ideal_pulse=0, measured=0)
    await bench.clocks(8)
    return bench.get("extension") - before


@pytest.mark.parametrize(
    ("length", "gain"), [(FALL // 2, 1), (FALL // 2 - 1, 2), (FALL // 8, 2), (FALL // 8 - 1, 4)]
)
@cocotb_bench(charge_loop)
async def test_missing_charge_lengthens_the_next_burst_and_short_ones_most(bench, length, gain):
    bench.set(length=length, driving=1, timed=1)
    await bench.clocks(5)
    assert FALL < bench.get("extension") < 3 * FALL
    assert await change(bench, 1000, ideal_pulse=1, reference=1000) == 0
    bench.set(en=1)
    await bench.strobe("start")
    await bench.clocks(5)
    for millivolts in (10, 300, 2000):
        step = pytest.approx(gain * millivolts / 2, abs=1)
        assert await change(bench, 1024, ideal_pulse=1, reference=millivolts) == step
        assert -await change(bench, 1024, measured=millivolts) == step
    assert await change(bench, 5000, ideal_pulse=1, reference=1234, measured=1234) == 0


@cocotb_bench(charge_loop)
async def test_the_loop_counts_150_us_of_tail_and_does_not_wind_up(bench):
    bench.set(en=1, length=2**18, driving=1)
    await bench.strobe("start")
    await change(bench, FALL, ideal_pulse=1, reference=2048)
    tail = await change(bench, 20_000, driving=0, measured=2048)
    assert tail == pytest.approx(-150e-6 * CLOCK_HZ, abs=3)

    await change(bench, 50_000, ideal_pulse=1, reference=4095, driving=1)
    assert bench.get("extension") == 4 * FALL - 1
    assert await change(bench, 1000, measured=2048) == pytest.approx(-1000, abs=10)
    await change(bench, 50_000, measured=4095)
    assert bench.get("extension") == 0
    await bench.strobe("start")  # discards a surplus that no burst can work off
    await bench.clocks(5)
    assert await change(bench, 1000, ideal_pulse=1, reference=2048) == pytest.approx(1000, abs=3)


@pytest.mark.parametrize(("offset", "is_removed"), [(10, True), (31, True), (32, False)])
@cocotb_bench(charge_loop)
async def test_an_offset_that_the_gaps_show_is_subtracted(bench, offset, is_removed):
    bench.set(en=1, measured=offset)
    await bench.clocks(200_000)
    bench.set(driving=1)
    await bench.clocks(5)
    error = await change(bench, 40_960, ideal_pulse=1, reference=500, measured=500 + offset)
    assert error == pytest.approx(0 if is_removed else -20 * offset, abs=6)


def envelope_widths(*steps):
    """Each step is a number of cycles and the inputs to set. A strobe is a list of one name.

    Returns the widths of each step's cycles, with zero for one that is not driven.
    """
    block, found = Envelope(width_bits=9, min_width=2, lamp_hz=65e3), []

    async def strobe(ctx, name):
        ctx.set(getattr(block, name), 1)
        await ctx.tick()
        ctx.set(getattr(block, name), 0)

    async def testbench(ctx):
        ctx.set(block.width, 320)
        for cycles, inputs in steps:
            found.append([])
            for name in inputs:
                if isinstance(inputs, list):
                    await strobe(ctx, name)
                else:
                    ctx.set(getattr(block, name), inputs[name])
            for _ in range(cycles):
                await ctx.tick().repeat(40)
                found[-1].append(ctx.get(block.scaled) * ctx.get(block.drive))
                await strobe(ctx, "cycle")

    simulate(block, testbench)
    return found


#: At 65 kHz, 250 µs holds 16 whole cycles.
RAMP = [320 * n // 16 for n in range(1, 17)]
IN_A_GAP = (17, {"en": 1, "soft": 1})


def test_a_hard_burst_starts_and_stops_at_once():
    steps = [(2, {"current_seen": 1}), (2, {"en": 1}), (2, {"request": 1}), (2, {"request": 0})]
    assert envelope_widths(*steps) == [[320, 320], [0, 0], [320, 320], [0, 0]]


def test_a_soft_burst_ramps_within_250_us_and_keeps_under_its_ceiling():
    ceilings = [(1, {"ceiling": each}) for each in (129, 1, 0)]
    rise = (17, {"request": 1, "current_seen": 1})
    found = envelope_widths(IN_A_GAP, rise, (17, {"request": 0}), rise, *ceilings)
    assert found[1:] == [[*RAMP, 320], [*RAMP[-2::-1], 0, 0], [*RAMP, 320], [161], [2], [0]]


@pytest.mark.parametrize("start", ["request", "new_burst"])
def test_no_burst_ends_before_the_lamp_has_shown_current(start):
    found = envelope_widths(IN_A_GAP, (30, [start]), (16, ["current_seen"]))
    assert found[1:] == [[*RAMP, *[320] * 14], [*RAMP[-2::-1], 0]]


def test_a_trip_holds_the_ramp_for_two_cycles():
    found = envelope_widths(IN_A_GAP, (4, {"request": 1, "current_seen": 1}), (4, ["trip"]))
    assert found[1:] == [RAMP[:4], [RAMP[3], RAMP[3], *RAMP[4:6]]]

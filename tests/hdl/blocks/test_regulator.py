import pytest

from backlit_hdl.blocks.regulator import Regulator
from backlit_sim.golden.current_loop import TOLERANCE
from backlit_sim.golden.pulse_rules import LEAST_PULSE_CLOCKS

from ..runner import cocotb_bench

UPDATE, LIMIT, SHIFT, BLANKING = Regulator.UPDATE_CLOCKS, 345, 11, 4


def regulator():
    return Regulator(
        width_bits=9,
        least=2,
        gain_shift=SHIFT,
        blanking_cycles=BLANKING,
        settling_cycles=2 * BLANKING,
    )


async def moves(bench, updates, **inputs):
    before = bench.get("width")
    bench.set(**inputs)
    await bench.clocks(updates * UPDATE)
    return bench.get("width") - before


async def cycles(bench, count):
    """How far the width moves over this many lamp cycles."""
    moved = 0
    for _ in range(count):
        moved += await moves(bench, 5)
        await bench.strobe("cycle")
    return moved


async def start(bench):
    await bench.clocks(1)
    bench.set(en=1, driving=1, limit=LIMIT)
    await cycles(bench, 2 * BLANKING)


@pytest.mark.parametrize("reference", [300, 1080, 2000])
@cocotb_bench(regulator)
async def test_lx_12_settles_on_a_plant_with_lag(bench, reference):
    await start(bench)
    measured = 0
    for _ in range(3000):
        measured += (8 * bench.get("width") - measured) / 50
        await moves(bench, 1, reference=reference, measured=round(measured))
    assert measured == pytest.approx(reference, rel=TOLERANCE)


@cocotb_bench(regulator)
async def test_lx_02_lx_12_stops_at_both_ends_without_winding_up(bench):
    await start(bench)
    await moves(bench, 2000, reference=4095, measured=0)
    assert bench.get("width") == LIMIT
    assert await moves(bench, 20, reference=0, measured=1024) == pytest.approx(-10, abs=1)
    await moves(bench, 2000, measured=4095)
    assert bench.get("width") == LEAST_PULSE_CLOCKS
    assert await moves(bench, 20, reference=1024, measured=0) == pytest.approx(10, abs=1)
    await moves(bench, 2, limit=5)
    assert bench.get("width") == 5


@cocotb_bench(regulator)
async def test_lx_05_lx_12_lx_14_soft_start_hold_and_cut_back(bench):
    await start(bench)
    assert await moves(bench, 800, reference=2000, soft_start=1) == pytest.approx(100, abs=1)
    await moves(bench, 2, driving=0, soft_start=0)
    assert await moves(bench, 500) == 0
    # After a long burst it waits in full; after one that was too short for that, half as long.
    bench.set(driving=1)
    assert await cycles(bench, 2 * BLANKING - 1) == 0
    await moves(bench, 2, driving=0)
    bench.set(driving=1)
    assert await cycles(bench, BLANKING) == 0
    assert await moves(bench, 12) > 5
    assert await moves(bench, 50, trip=1, driving=0) == pytest.approx(-50, abs=2)

    # A trip lasts through its own cycle and the next.
    bench.set(trip=0)
    for still_cutting in (True, False):
        await bench.strobe("cycle")
        await bench.clocks(2 * UPDATE)
        assert (await moves(bench, 10) < 0) == still_cutting

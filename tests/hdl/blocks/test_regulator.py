import pytest

from backlit_hdl.blocks.regulator import Regulator
from backlit_sim.golden.lx1691 import datasheet

from ..runner import cocotb_bench

UPDATE, LIMIT, SHIFT, BLANKING = Regulator.UPDATE_CLOCKS, 345, 11, 20


def regulator():
    return Regulator(width_bits=9, least=2, gain_shift=SHIFT, blanking_updates=BLANKING)


async def moves(bench, updates, **inputs):
    before = bench.get("width")
    bench.set(**inputs)
    await bench.clocks(updates * UPDATE)
    return bench.get("width") - before


async def start(bench):
    await bench.clocks(1)
    await moves(bench, BLANKING + 2, en=1, driving=1, limit=LIMIT)


@pytest.mark.parametrize("reference", [300, 1080, 2000])
@cocotb_bench(regulator)
async def test_lx_12_settles_on_a_plant_with_lag(bench, reference):
    await start(bench)
    measured = 0
    for _ in range(3000):
        measured += (8 * bench.get("width") - measured) / 50
        await moves(bench, 1, reference=reference, measured=round(measured))
    assert measured == pytest.approx(reference, rel=datasheet.REGULATION_TOLERANCE)


@cocotb_bench(regulator)
async def test_lx_02_lx_12_stops_at_both_ends_without_winding_up(bench):
    await start(bench)
    await moves(bench, 2000, reference=4095, measured=0)
    assert bench.get("width") == LIMIT
    assert await moves(bench, 20, reference=0, measured=1024) == pytest.approx(-10, abs=1)
    await moves(bench, 2000, measured=4095)
    assert bench.get("width") == datasheet.LEAST_PULSE_CLOCKS
    assert await moves(bench, 20, reference=1024, measured=0) == pytest.approx(10, abs=1)
    await moves(bench, 2, limit=5)
    assert bench.get("width") == 5


@cocotb_bench(regulator)
async def test_lx_05_lx_12_lx_14_soft_start_hold_and_cut_back(bench):
    await start(bench)
    assert await moves(bench, 800, reference=2000, soft_start=1) == pytest.approx(100, abs=1)
    await moves(bench, 2, driving=0, soft_start=0)
    assert await moves(bench, 500) == 0
    assert await moves(bench, BLANKING - 1, driving=1) == 0
    assert await moves(bench, 12) > 5
    assert await moves(bench, 50, cut_back=1, driving=0) == pytest.approx(-50, abs=2)

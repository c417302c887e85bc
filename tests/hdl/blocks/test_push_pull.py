import random

import numpy as np
import pytest

from backlit_sim.golden.lx1691 import Parts
from backlit_sim.golden.lx1691.gates import Drive
from backlit_sim.golden.lx1691.pins import Pins
from backlit_sim.golden.signals import NEVER, Level
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict

from ...verdicts import assert_holds
from ..bench import CLOCK, CLOCK_HZ, pulse
from ..builds import built_into
from ..exact import in_lockstep, one_of, strobes, wanders
from ..runner import cocotb_bench

PERIOD, LIMIT = 100, 47


def modulator():
    return built_into("lx1691", "modulator")


def oscillator(cycles):
    starts = range(10, cycles * PERIOD, PERIOD)
    halves = [pulse("first_half", at) + pulse("second_half", at + PERIOD // 2) for at in starts]
    return [(0, "en", 1), (0, "limit", LIMIT), *(event for half in halves for event in half)]


@cocotb_bench(modulator)
async def test_lx_02_lx_13_settings_and_trips_at_any_phase(bench):
    rng, end = random.Random(7), 1500 * PERIOD
    events = oscillator(1500)
    for at in rng.sample(range(end), 4000):
        events.append(
            rng.choice([(at, "width", rng.randint(2, 63)), (at, "drive", rng.random() < 0.8)])
        )
    for at in rng.sample(range(0, end, 7), 500):
        events += pulse("cut", at, rng.randint(1, 5))
    bench.watch("a", "b", "cut")
    await bench.play([(0, "width", 2), *events], end)

    logic = {"a_out": bench.logic("a"), "b_out": bench.logic("b"), "ov_trip": bench.logic("cut")}
    pins = Pins(Parts(r_ir=1), Trace(CLOCK_HZ, [], logic | {"oc_trip": NEVER}, {}))
    verdict = Verdict()
    Drive(pins, 0, end * CLOCK, Level.from_steps([(0, PERIOD * CLOCK)])).judge(verdict)
    assert_holds(verdict, "LX-02")
    assert not (logic["a_out"] | logic["b_out"]) & logic["ov_trip"]


@cocotb_bench(modulator)
async def test_lx_02_each_width_is_exact_up_to_the_limit(bench):
    widths = range(1, 64)
    events = [(index * PERIOD, "width", width) for index, width in enumerate(widths)]
    bench.watch("a", "b")
    await bench.play([(0, "drive", 1), *events, *oscillator(63)], 64 * PERIOD)
    for gate in "ab":
        edges = bench.changes(gate)[0]
        np.testing.assert_array_equal(edges[1::2] - edges[0::2], np.minimum(widths, LIMIT))


@cocotb_bench(modulator)
async def test_lx_03_a_glitch_on_en_drops_the_rest_of_the_cycle(bench):
    bench.watch("a", "b")
    events = [(0, "drive", 1), (0, "width", 40), (20, "en", 0), (21, "en", 1)]
    await bench.play([*oscillator(2), *events], 3 * PERIOD)
    assert bench.changes("a")[0].tolist() == [11, 20, 111, 151]
    assert bench.changes("b")[0].tolist() == [161, 201]


def pulses():
    gate, age, width, driving = None, 0, 0, False
    i = yield
    while True:
        if i.first_half:
            width, driving = i.width, i.drive
        if i.first_half or i.second_half:
            gate, age = driving and ("a" if i.first_half else "b"), 0
        elif i.cut or age == width or age >= i.limit:
            gate = None
        if not i.en:
            gate, driving = None, False
        age += 1
        i = yield {each: gate == each and not i.cut for each in "ab"} | {"driving": driving}


@pytest.mark.parametrize("spacing", [4, 150])
@pytest.mark.parametrize(("family", "path"), [("lx1691", "modulator"), ("sp5000", "bridge.pulses")])
@cocotb_bench(built_into)
async def test_lx_02_lx_13_sp_03_every_clock_under_any_input(bench, family, path, spacing):
    lengths = range(min(2 * spacing, 2 ** len(bench.dut.width)))
    seen = await in_lockstep(
        bench,
        pulses(),
        3000 + 80 * spacing,
        first_half=strobes(0.5 / spacing),
        second_half=strobes(0.5 / spacing),
        drive=wanders(1, 8),
        width=one_of(lengths, every=2),
        limit=one_of([*lengths, *lengths[len(lengths) // 2 :]], every=spacing),
        en=wanders(2, 10 * spacing),
        cut=strobes(0.1 / spacing),
    )
    assert seen["a"] == seen["b"] == {0, 1}


@pytest.mark.parametrize(("family", "path"), [("lx1691", "modulator"), ("sp5000", "bridge.pulses")])
@cocotb_bench(built_into)
async def test_lx_02_sp_03_every_width_and_every_limit_is_exact(bench, family, path):
    most, events, expected = 2 ** len(bench.dut.width) - 1, [(0, "en", 1), (0, "drive", 1)], []
    for index, clocks in enumerate(2 * [*range(1, most + 1)]):
        start, (width, limit) = 600 * index + 1, (clocks, most) if index < most else (most, clocks)
        events += [(start, "width", width), (start, "limit", limit), (start + 1, "width", 0)]
        events += pulse("first_half", start) + pulse("second_half", start + 300)
        expected += [start + 1, start + 1 + clocks]
    bench.watch("a", "b")
    await bench.play(events, 1200 * most + 1)
    assert bench.changes("a")[0].tolist() == (bench.changes("b")[0] - 300).tolist() == expected

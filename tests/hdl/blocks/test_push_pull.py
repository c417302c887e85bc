import random

import numpy as np

from backlit_hdl.blocks.push_pull import PushPullModulator
from backlit_sim.golden.lx1691 import Parts
from backlit_sim.golden.lx1691.gates import Drive
from backlit_sim.golden.lx1691.pins import Pins
from backlit_sim.golden.signals import NEVER, Level
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict

from ...verdicts import assert_holds
from ..bench import CLOCK, CLOCK_HZ, pulse
from ..runner import cocotb_bench

PERIOD, LIMIT = 100, 47


def modulator():
    return PushPullModulator(width_bits=6)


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

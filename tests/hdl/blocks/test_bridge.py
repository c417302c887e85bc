"""The full-bridge modulator. Each event that could cause shoot-through is tried at every phase."""

import math
import random

import numpy as np
import pytest
from amaranth import ClockDomain, ClockSignal, DomainRenamer, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from backlit_hdl.blocks.bridge import BridgeModulator, Leg

from .. import pysim
from ..bench import CLOCK, pulse
from ..runner import cocotb_bench

HALF, DEAD, OVERLAP = 40, 5, 3
PERIOD, WIDEST = 2 * HALF, HALF - OVERLAP - 2 * DEAD
GATES = ("nout1", "nout2", "pout1", "pout2")


class Resettable(wiring.Component):
    """The modulator with the board's asynchronous reset on a port."""

    def __init__(self):
        self._inner = BridgeModulator(
            width_bits=6, max_width=WIDEST, dead_clocks=DEAD, overlap_clocks=OVERLAP
        )
        super().__init__({**self._inner.signature.members, "unlocked": In(1)})

    def elaborate(self, platform):
        m = Module()
        m.domains.inner = domain = ClockDomain(async_reset=True)
        m.d.comb += [domain.clk.eq(ClockSignal()), domain.rst.eq(self.unlocked)]
        m.submodules.inner = DomainRenamer("inner")(self._inner)
        for name, member in self._inner.signature.members.items():
            outer, inner = getattr(self, name), getattr(self._inner, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        # Keeps the outer domain, whose clock this borrows, in the design.
        m.d.sync += Signal().eq(1)
        return m


async def run(bench, events, cycles):
    halves = [
        pulse("first_half", at) + pulse("second_half", at + HALF)
        for at in range(10, cycles * PERIOD, PERIOD)
    ]
    start = [(0, "en", 1), (0, "drive", 1), (0, "width", WIDEST), (0, "limit", WIDEST)]
    bench.watch(*GATES)
    await bench.play(
        [*start, *(event for half in halves for event in half), *events], cycles * PERIOD
    )


def fets(bench, nmos_delay=0):
    """For each leg, when its PMOS and its NMOS are on."""
    return [
        (
            (~bench.logic(f"pout{leg}")).between(0, math.inf),
            bench.logic(f"nout{leg}").held(nmos_delay * CLOCK),
        )
        for leg in "12"
    ]


def min_dead_clocks(bench, nmos_delay=0):
    """The shortest time from one FET of a leg turning off to the other turning on."""
    gaps = []
    for p_on, n_on in fets(bench, nmos_delay):
        assert not (p_on & n_on).held(CLOCK / 2), "shoot-through"
        for ending, starting in [(p_on, n_on), (n_on, p_on)]:
            offsets = np.rint(np.subtract.outer(starting.rises, ending.changes[1::2]) / CLOCK)
            gaps.append(offsets[offsets >= 0].min())
    return min(gaps)


def at_every_phase(port, level, lengths):
    """Three cycles for each trial, so that each begins from full drive."""
    trials = [(phase, length) for length in lengths for phase in range(PERIOD)]
    events, starts = [], []
    for index, (phase, length) in enumerate(trials):
        starts.append((3 * index + 2) * PERIOD + phase)
        events += [(starts[-1], port, level), (starts[-1] + length, port, 1 - level)]
    return events, np.array(starts), 3 * len(trials) + 3


@cocotb_bench(Resettable)
async def test_sp_02_sp_03_every_edge_of_a_cycle_at_power_up_and_at_every_width(bench):
    widths = range(2, 65)
    await run(
        bench, [(index * PERIOD, "width", min(width, 63)) for index, width in enumerate(widths)], 63
    )
    edges = {gate: bench.changes(gate)[0] for gate in GATES}
    assert [each[0] for each in edges.values()] == [0] * 4  # all high from the first clock

    starts = 12 + PERIOD * np.arange(62)
    for leg, start in [("1", starts), ("2", starts + HALF)]:
        n, p = edges[f"nout{leg}"][1:125], edges[f"pout{leg}"][1:125]
        np.testing.assert_array_equal(n[0::2], start + OVERLAP)
        np.testing.assert_array_equal(n[1::2], start + HALF)
        # The very first pulse is late, and those of leg 1 are the mean of two widths (RB-13).
        np.testing.assert_array_equal(p[2::2], start[1:] + OVERLAP + DEAD)
        error = p[1::2] - p[0::2] - np.minimum(widths[:62], WIDEST)
        assert set(error) == ({-1, 0} if leg == "1" else {0})


@cocotb_bench(Resettable)
async def test_sp_04_a_disable_at_every_phase_reaches_the_off_state_with_its_dead_time(bench):
    events, starts, cycles = at_every_phase("en", 0, [1, 2, DEAD, 20])
    await run(bench, events, cycles)
    assert min_dead_clocks(bench) == DEAD
    long_ones = starts[-PERIOD:]
    for p_on, n_on in fets(bench):
        assert not p_on.touches((long_ones + 1) * CLOCK, (long_ones + 20) * CLOCK).any()
        assert not (~n_on).touches((long_ones + DEAD + 2.5) * CLOCK, (long_ones + 20) * CLOCK).any()


@cocotb_bench(Resettable)
async def test_sp_04_a_reset_at_every_phase_relies_on_the_nmos_gate_circuit(bench):
    events, starts, cycles = at_every_phase("unlocked", 1, [1, 20])
    await run(bench, events, cycles)
    assert all(bench.logic(gate).at((starts + 0.5) * CLOCK).all() for gate in GATES)
    assert min_dead_clocks(bench) == 0
    assert min_dead_clocks(bench, nmos_delay=DEAD) == DEAD


@pytest.mark.parametrize("port", ["drive", "width"])
@cocotb_bench(Resettable)
async def test_sp_03_sp_10_a_step_to_full_drive_at_every_phase_keeps_the_flux_centred(bench, port):
    events, _, cycles = at_every_phase(port, 0, [PERIOD])
    if port == "width":
        events = [(at, port, WIDEST if level else 2) for at, _, level in events]
    await run(bench, events, cycles)
    assert min_dead_clocks(bench) == DEAD
    (first, n_on), (second, _) = fets(bench)
    a, b = (np.rint((e.falls - e.rises) / CLOCK)[: len(second.rises) - 1] for e in (first, second))
    half = WIDEST // 2 + 1
    if port == "width":
        assert set(b) == {2, WIDEST} and set(np.cumsum(a - b) + b) == {2, half}
    else:
        opens = np.diff(second.rises, prepend=-1)[: len(b)] > 1.5 * PERIOD * CLOCK
        assert set(b) == {WIDEST} and (a == np.where(opens, half, WIDEST)).all()
    assert set(np.rint(np.diff(n_on.rises[1:]) / CLOCK)) == {PERIOD}


@cocotb_bench(Resettable)
async def test_sp_03_a_limit_that_leaves_no_room_still_keeps_the_dead_time(bench):
    await run(bench, [(0, "limit", 63), (0, "width", 63)], 10)
    assert min_dead_clocks(bench) == DEAD


@cocotb_bench(Resettable)
async def test_sp_13_a_cut_ends_the_pulse_at_every_phase_but_leaves_two_clocks(bench):
    events, _, cycles = at_every_phase("cut", 1, [1, 20])
    bench.watch("cut")
    await run(bench, events, cycles)
    assert min_dead_clocks(bench) == DEAD
    for p_on, _ in fets(bench):
        assert set(np.rint((p_on.falls - p_on.rises) / CLOCK)[:-1]) == set(range(2, WIDEST + 1))
        assert not (p_on.held(2.5 * CLOCK) & bench.logic("cut").held(1.5 * CLOCK))


@cocotb_bench(Resettable)
async def test_sp_03_no_sequence_of_inputs_shortens_the_dead_time(bench):
    rng, clocks = random.Random(3), 100 * PERIOD
    events = [
        (at, port, rng.random() < chance)
        for port, chance in {"en": 0.9, "drive": 0.8, "cut": 0.2}.items()
        for at in rng.sample(range(clocks), 300)
    ]
    for port in ("first_half", "second_half"):
        events += [each for at in rng.sample(range(clocks), 60) for each in pulse(port, at)]
    await run(bench, [(0, "limit", 63), (0, "width", 63), *events], 100)
    assert min_dead_clocks(bench) == DEAD
    assert all(len(p_on.rises) > 30 for p_on, _ in fets(bench))


def test_sp_03_a_leg_that_is_asked_for_both_fets_takes_the_nmos_after_the_dead_time():
    out = pysim.run(Leg(dead_clocks=DEAD), 40, want_p=1, want_n={20: 1, 39: 0})
    assert pysim.pulses(out.p_on) == [(1 + DEAD, 20 - DEAD)]
    assert out.n_on.tolist() == [1] + [0] * (20 + DEAD) + [1] * (19 - DEAD)

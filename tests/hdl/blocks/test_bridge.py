"""The bridge must never shoot through: each dangerous moment, at every phase of the cycle."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import ClockDomain, ClockSignal, DomainRenamer, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from backlit_hdl.blocks.bridge import BridgeModulator
from backlit_sim.golden.sp5000.bridge import least_gap

from ..bench import CLOCK, pulse
from ..builds import built_into
from ..exact import in_lockstep, one_of, started, strobes, wanders
from ..runner import cocotb_bench
from .test_push_pull import pulses

HALF, DEAD, OVERLAP = 40, 5, 3
PERIOD, WIDEST = 2 * HALF, HALF - OVERLAP - 2 * DEAD
GATES = ("nout1", "nout2", "pout1", "pout2")


class Resettable(wiring.Component):
    """The modulator with the board's asynchronous reset on a port."""

    def __init__(self):
        self._inner = BridgeModulator(width_bits=6, dead_clocks=DEAD, overlap_clocks=OVERLAP)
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
    start = [(0, "en", 1), (0, "drive", 1), (0, "width", 63), (0, "limit", WIDEST)]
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


def least_dead_clocks(bench, nmos_delay=0):
    return min(round(least_gap(*leg)[0] / CLOCK) for leg in fets(bench, nmos_delay))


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
    widths = range(1, 64)
    await run(bench, [(index * PERIOD, "width", width) for index, width in enumerate(widths)], 63)
    edges = {gate: bench.changes(gate)[0] for gate in GATES}
    assert [each[0] for each in edges.values()] == [0] * 4  # all high from the first clock

    starts = 12 + PERIOD * np.arange(62)
    for leg, start in [("1", starts), ("2", starts + HALF)]:
        n, p = edges[f"nout{leg}"][1:125], edges[f"pout{leg}"][1:125]
        np.testing.assert_array_equal(n[0::2], start + OVERLAP)
        np.testing.assert_array_equal(n[1::2], start + HALF)
        np.testing.assert_array_equal(p[0::2], start + OVERLAP + DEAD)
        np.testing.assert_array_equal(p[1::2] - p[0::2], np.minimum(widths[:62], WIDEST))


@cocotb_bench(Resettable)
async def test_sp_04_the_way_to_the_off_state_and_back_at_every_phase(bench):
    events, starts, cycles = at_every_phase("en", 0, [1, 2, DEAD, 20])
    await run(bench, events, cycles)
    assert least_dead_clocks(bench) == DEAD
    long_ones = starts[-PERIOD:]
    for p_on, n_on in fets(bench):
        assert not p_on.touches((long_ones + 1) * CLOCK, (long_ones + 20) * CLOCK).any()
        assert not (~n_on).touches((long_ones + DEAD + 2.5) * CLOCK, (long_ones + 20) * CLOCK).any()


@cocotb_bench(Resettable)
async def test_sp_04_a_reset_at_every_phase_relies_on_the_nmos_gate_circuit(bench):
    events, starts, cycles = at_every_phase("unlocked", 1, [1, 20])
    await run(bench, events, cycles)
    assert all(bench.logic(gate).at((starts + 0.5) * CLOCK).all() for gate in GATES)
    assert least_dead_clocks(bench) == 0
    assert least_dead_clocks(bench, nmos_delay=DEAD) == DEAD


@pytest.mark.parametrize("port", ["drive", "width"])
@cocotb_bench(Resettable)
async def test_sp_03_sp_10_from_nothing_to_full_at_every_phase(bench, port):
    events, _, cycles = at_every_phase(port, 0, [PERIOD])
    if port == "width":
        events = [(at, port, 63 if level else 1) for at, _, level in events]
    await run(bench, events, cycles)
    assert least_dead_clocks(bench) == DEAD
    (first, n_on), (second, _) = fets(bench)
    widths = [
        np.rint((each.falls - each.rises) / CLOCK)[: len(second.rises) - 1]
        for each in (first, second)
    ]
    np.testing.assert_array_equal(*widths)
    assert set(widths[0]) == ({1, WIDEST} if port == "width" else {WIDEST})
    assert set(np.rint(np.diff(n_on.rises[1:]) / CLOCK)) == {PERIOD}


@cocotb_bench(Resettable)
async def test_sp_03_a_limit_that_leaves_no_room_still_keeps_the_dead_time(bench):
    await run(bench, [(0, "limit", 63)], 10)
    assert least_dead_clocks(bench) == DEAD


@cocotb_bench(Resettable)
async def test_sp_13_a_cut_ends_the_pulse_at_every_phase_but_leaves_two_clocks(bench):
    events, _, cycles = at_every_phase("cut", 1, [1, 20])
    bench.watch("cut")
    await run(bench, events, cycles)
    assert least_dead_clocks(bench) == DEAD
    for p_on, _ in fets(bench):
        assert set(np.rint((p_on.falls - p_on.rises) / CLOCK)[:-1]) == set(range(2, WIDEST + 1))
        assert not (p_on.held(2.5 * CLOCK) & bench.logic("cut").held(1.5 * CLOCK))


#: The dead time and the overlap in the core, 200 ns each.
CORE_CLOCKS = 10


def leg():
    on, idle = "n", 0
    i = yield
    while True:
        wanted = "n" if i.want_n else "p" if i.want_p else None
        idle = 0 if on else idle + 1
        on = wanted if on == wanted or idle >= CORE_CLOCKS else None
        i = yield {"p_on": on == "p", "n_on": on == "n"}


@cocotb_bench(lambda: built_into("sp5000", "bridge.leg1"))
async def test_sp_03_a_leg_keeps_its_dead_time_whatever_it_is_asked(bench):
    seen = await in_lockstep(bench, leg(), 5000, want_p=wanders(6, 9), want_n=wanders(12, 6))
    assert seen["p_on"] == seen["n_on"] == {0, 1}


def bridge():
    """Each half turns its leg's NMOS off after the overlap, and pulses a dead time later."""
    modulator, legs = started(pulses()), {1: started(leg()), 2: started(leg())}
    half, age, driving, due, pulse_on = None, 0, False, None, {"a": False, "b": False}
    p_is_on = p_was_on = False
    i = yield
    while True:
        gates, cut = {}, i.cut and p_was_on
        for number, gate in [(1, "a"), (2, "b")]:
            opened = half == number and age > CORE_CLOCKS
            wants = SimpleNamespace(want_p=pulse_on[gate] and i.en and not cut, want_n=not opened)
            fets = legs[number].send(wants)
            gates |= {f"nout{number}": fets["n_on"], f"pout{number}": not fets["p_on"]}
        timing = {"first_half": due == 1, "second_half": due == 2, "drive": driving, "cut": cut}
        pulse_on = modulator.send(SimpleNamespace(**vars(i) | timing))
        p_is_on, p_was_on = not (gates["pout1"] and gates["pout2"]), p_is_on
        due = i.en and age == 2 * CORE_CLOCKS - 1 and half
        age += 1
        if i.first_half or i.second_half:
            half, age, driving = (1, 1, i.drive) if i.first_half else (2, 1, driving)
        if not i.en:
            half, driving = None, False
        i = yield gates | {"driving": driving}


@pytest.mark.parametrize("spacing", [25, 250])
@cocotb_bench(lambda: built_into("sp5000", "bridge"))
async def test_sp_02_sp_03_sp_04_every_clock_under_any_input(bench, spacing):
    lengths = range(min(spacing, 255) + 6)
    seen = await in_lockstep(
        bench,
        bridge(),
        14_000,
        pause=(0.1, range(1, spacing // 10)),
        first_half=strobes(0.5 / spacing),
        second_half=strobes(0.5 / spacing),
        drive=wanders(1, 8),
        cut=wanders(3 * spacing, 4),
        width=one_of(lengths, every=2),
        limit=one_of(lengths, every=spacing),
        en=wanders(1.5, 3 * spacing),
    )
    assert all(levels == {0, 1} for levels in seen.values())

"""The LX1691's gates and modes, proven for every input and all time."""

from unittest.mock import patch

import pytest
from amaranth import Mux, Signal

from backlit.chips.registry import read_design
from backlit_hdl.blocks import pin_level
from backlit_hdl.blocks.oscillator import Oscillator
from backlit_hdl.blocks.sequencer import State
from backlit_hdl.ccfl.spread import spread_step
from backlit_hdl.lx1691 import LX1691Config, LX1691Top, config, core, divider_chain
from backlit_sim.golden.extras.requirements import TRIANGLE_CYCLES

from ..designs import EXAMPLES
from ..hdl.mutants import deaf
from ..sample import every, sampled
from .ccfl import a_fault_stays_latched, is_driving, sequencer_lemma
from .harness import implies, short_filters, unproven, unreached
from .restarts import the_restarts

pytestmark = [pytest.mark.slow, pytest.mark.yices_smt2]


def the_spread(p, parts):
    spread = p.inside.core.planner.spread
    phase, quarter = spread.phase, TRIANGLE_CYCLES // 4
    steps = Mux(
        phase <= quarter, phase, Mux(phase <= 3 * quarter, 2 * quarter - phase, phase - 4 * quarter)
    )
    step = spread_step(parts.frequency.count, parts.extras.spread)
    p.lemma("triangle", spread.offset == steps * step)


def the_duty_limit(p, parts):
    """In each cycle of the oscillator, each gate is on for at most 47 % of its clocks."""
    inside = p.inside.core
    oscillator, divider, sweep, modulator = (
        inside.oscillator,
        inside.oscillator.divider,
        inside.sweep,
        inside.modulator,
    )
    active, starts, most = inside.sequencer.active, oscillator.first_half, 2 * parts.period_clocks
    begun = p.flag(set=starts, clear=~active)
    length = p.count(1, restart=starts, most=most) + 1
    gates = list(p.top.gates.values())
    so_far = [p.count(gate, restart=starts | ~active, most=most) for gate in gates]
    a, b = (count + gate for count, gate in zip(so_far, gates, strict=True))
    ends = starts & begun & active
    p.holds(
        "lx_02_at_most_47_percent",
        implies(ends, (100 * a <= 47 * length) & (100 * b <= 47 * length)),
        cover=ends & (100 * a >= 46 * length) & (a == b),
    )
    # This one needs no cycle to end, so a stalled oscillator cannot hide a long pulse.
    lasted, longest = p.lasted(gates[0] | gates[1], most), parts.period_clocks // 2
    p.holds("lx_02_no_pulse_outlasts_half_of_t", lasted <= longest, cover=lasted == longest - 1)

    # The period in force, in clocks and 1/256 clocks, and its halves.
    spread = inside.planner.spread if parts.extras.spread else None
    scheduled, programmed = (spread or sweep).period, parts.frequency.count
    period = Signal.like(scheduled)
    with p.m.If(starts):
        p.m.d.sync += period.eq(scheduled)
    clocks, half, fraction = period[8:], period[9:], period[:9]

    # From a third of T to T, widened so that the divider's first five bits decide it.
    bits, leading = programmed.bit_length(), 5
    step = 1 << (bits - leading)
    shortest, beyond = programmed // 3 // step * step, (programmed // step + 1) * step

    def in_range(value):
        return (value >= shortest) & (value < beyond)

    longest = max(beyond, parts.longest_period + 1)
    p.lemma("periods", in_range(sweep.period), period >= shortest, period < longest)
    unchanged = scheduled == period
    if spread:
        unchanged &= sweep.period + spread.offset == period
        the_spread(p, parts)
    lowest, divisor, reciprocal = parts.strike.steps - 1, sweep.next_divisor, sweep.reciprocal
    p.lemma("divisor", divisor[0], divisor >= lowest, divisor <= 3 * lowest)

    to_tick = divider.remaining + divider.stretched - 1
    ticking = active & p.past(active)
    p.lemma(
        "divider",
        to_tick >= 0,
        to_tick <= longest >> 9,
        divider.tick == (to_tick == 0),
        divider.early == (to_tick == Oscillator.LOOKAHEAD),
        when=ticking,
    )
    first = oscillator.in_first_half
    cycling = active & begun & ~starts
    p.lemma(
        "first_half",
        length + to_tick == half + divider.stretched - 1,
        divider.stretched | (divider.residue >= fraction),
        unchanged,
        ~modulator.is_b,
        so_far[1] == 0,
        when=cycling & first,
    )
    p.lemma(
        "second_half",
        length + to_tick >= clocks - 1,
        length + to_tick <= clocks + 1,
        length >= half,
        modulator.is_b | oscillator.second_half,
        implies(to_tick >= Oscillator.LOOKAHEAD - 1, unchanged),
        when=cycling & ~first,
    )
    p.lemma("before_the_first_cycle", ~first, ~modulator.driving, when=active & ~begun & ~starts)
    p.lemma(
        "nothing_before_it", ~modulator.on, so_far[0] == 0, so_far[1] == 0, when=active & ~begun
    )
    limit, elapsed = inside.limit, modulator.elapsed
    p.lemma(
        "pulses",
        limit == (15 * clocks) >> 5,
        *(each <= limit for each in (a, b)),
        implies(modulator.on, (Mux(modulator.is_b, b, a) <= elapsed) & (elapsed <= limit)),
        implies(modulator.on & ~modulator.is_b, elapsed == length),
        implies(modulator.on & modulator.is_b, elapsed + half <= length),
        implies(modulator.on & modulator.is_b, elapsed + half + 1 >= length),
        implies(modulator.on, lasted < elapsed),
        when=active & begun,
    )
    so_far_divided = (reciprocal.quotient << reciprocal.bits_left)[:bits]
    divided = length > bits
    p.lemma(
        "quotient",
        implies(~divided, reciprocal.busy & (reciprocal.bits_left + length == bits + 1)),
        implies(divided, ~reciprocal.busy & (reciprocal.bits_left == 0)),
        implies(length > leading, in_range(so_far_divided)),
        implies(
            first | (to_tick >= Oscillator.LOOKAHEAD - 1),
            sweep.next_is_top == (divisor == 3 * lowest),
        ),
        when=cycling & inside.sequencer.striking,
    )
    p.lemma("no_step_yet", ~sweep.step_over, when=ticking & ~begun)


def properties(parts):
    def describe(p):
        top, sequencer = p.top, p.inside.core.sequencer
        state, on = top.state.as_value(), top.a_out | top.b_out
        sequencer_lemma(p, sequencer)
        the_duty_limit(p, parts)

        p.holds("lx_02_never_together", ~(top.a_out & top.b_out), cover=p.rose(top.b_out))
        p.holds(
            "lx_04_lx_16_low_in_off_delay_and_fault",
            implies(on, is_driving(state)),
            cover=p.past(on) & (state == State.FAULT.value),
        )
        enable, samples = p.inside.core.enable, pin_level.spike_samples(parts.clock_hz)
        disabled = ~p.past(enable, 2)
        p.holds("lx_03_low_2_clocks_after_disable", ~(disabled & on), cover=disabled & p.past(on))
        # From the pin: the filter's samples, and three clocks more. That is 8 at 48 MHz.
        tripped = p.lasted(p.past(top.ov_trip, 3), samples) == samples
        p.lemma("the_filter_counts", p.inside.ov_trip_filter.count < samples)
        p.holds("lx_13_rb_01_low_after_a_trip", ~(tripped & on), cover=tripped & p.past(on))
        if parts.extras.restarts:
            return the_restarts(p, parts, enable, p.inside.core.oc_trip)
        a_fault_stays_latched(p, "lx_16_a_fault_stays_latched", enable)

        strikes = p.rose(state == State.STRIKE.value)
        unpowered = disabled | ~p.past(p.inside.core.lockout.above, 2)
        struck, ever = p.flag(set=strikes, clear=unpowered), p.flag(set=strikes, clear=0)
        p.holds("lx_10_one_strike_for_each_enable", ~(strikes & struck), cover=strikes & ever)
        p.lemma("struck", ~struck, when=state == State.DELAY.value)

    return describe


def example(name):
    return read_design(EXAMPLES / f"{name}.toml").sheet.config


@pytest.mark.parametrize(
    "parts",
    sampled(
        [
            pytest.param(example("lx1691-monitor"), id="monitor"),
            pytest.param(example("lx1691-pda"), id="pda"),
            pytest.param(LX1691Config(r_ir=20_000, revision="early"), id="fastest"),
        ],
        every(2),
    ),
)
def test_lx_02_lx_03_lx_10_lx_13_lx_16_proven(parts, tmp_path):
    assert unproven(LX1691Top(parts), properties(parts), tmp_path) == set()


def held(clock):
    """A trip in the first pulse, a glitch on ENABLE in the second, and another after the fault."""
    quiet = dict.fromkeys(("dd_clk", "oc_trip", "i_strike", "i_run"), 0)
    return quiet | {"ov_trip": clock.matches(60, 61), "enable": ~clock.matches(72, 73, 190, 191)}


def test_every_cover_is_reached(tmp_path):
    """With a period of 32 clocks, a delay of one, a timeout of two, and pulses that start wide."""
    with (
        short_filters(),
        patch.object(config, "R_IR_RANGE", (0, 1e6)),
        patch.object(config, "LEAST_PERIOD_CLOCKS", 0),
        patch.object(core, "LEAST_PULSE_CLOCKS", 15),
        patch.multiple(divider_chain, POWER_ON_DELAY=1, FAULT_TIMEOUT=2),
    ):
        parts = LX1691Config(r_ir=3500)
        assert unreached(LX1691Top(parts), properties(parts), tmp_path, held=held) == set()


def test_the_proof_fails_for_a_modulator_that_ignores_trips(tmp_path):
    parts = example("lx1691-monitor")
    with deaf(core, "PushPullModulator", "cut"):
        failed = unproven(LX1691Top(parts), properties(parts), tmp_path)
    assert failed == {"lx_13_rb_01_low_after_a_trip"}

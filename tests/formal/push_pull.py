"""The properties of the push-pull drive (LX-02, LX-03, LX-13, LX-16, RB-01)."""

from amaranth import Mux, Signal

from backlit_chips.choices import SweepStrike
from backlit_chips.pins import Role
from backlit_hdl.blocks import pin_level
from backlit_hdl.blocks.oscillator import Oscillator
from backlit_hdl.blocks.sequencer import State
from backlit_hdl.ccfl.spread import spread_step
from backlit_sim.golden.extras.requirements import TRIANGLE_CYCLES

from .harness import implies


def spread_lemma(p, config):
    spread = p.inside.core.spread
    phase, quarter = spread.phase, TRIANGLE_CYCLES // 4
    steps = Mux(
        phase <= quarter, phase, Mux(phase <= 3 * quarter, 2 * quarter - phase, phase - 4 * quarter)
    )
    step = spread_step(config.timing.frequency.count, config.extras.spread)
    p.lemma("triangle", spread.offset == steps * step)


def duty_limit(p, config):
    """In each cycle of the oscillator, each gate is on for at most 47 % of its clocks."""
    inside = p.inside.core
    oscillator, divider, sweep, modulator = (
        inside.oscillator,
        inside.oscillator.divider,
        inside.strike,
        inside.drive.modulator,
    )
    active, starts, most = (
        inside.sequencer.active,
        oscillator.first_half,
        2 * config.timing.period_clocks,
    )
    begun = p.flag(set=starts, clear=~active)
    length = p.count(1, restart=starts, most=most) + 1
    gates = list(p.top.gates.values())
    so_far = [p.count(gate, restart=starts | ~active, most=most) for gate in gates]
    a, b = (count + gate for count, gate in zip(so_far, gates, strict=True))
    ends = starts & begun & active
    p.holds(
        "at_most_47_percent",
        implies(ends, (100 * a <= 47 * length) & (100 * b <= 47 * length)),
        cover=ends & (100 * a >= 46 * length) & (a == b),
    )
    # This one needs no cycle to end, so a stalled oscillator cannot hide a long pulse.
    lasted, longest = p.lasted(gates[0] | gates[1], most), config.timing.period_clocks // 2
    p.holds("no_pulse_outlasts_half_a_period", lasted <= longest, cover=lasted == longest - 1)

    # The period in force, in clocks and 1/256 clocks, and its halves.
    spread = inside.spread if config.extras.spread else None
    scheduled, programmed = (spread or sweep).period, config.timing.frequency.count
    period = Signal.like(scheduled)
    with p.m.If(starts):
        p.m.d.sync += period.eq(scheduled)
    clocks, half, fraction = period[8:], period[9:], period[:9]

    # From the top of the sweep to T, widened so that the divider's first five bits decide it.
    bits, leading, top = programmed.bit_length(), 5, config.strike.top
    step = 1 << (bits - leading)
    shortest, beyond = programmed // top // step * step, (programmed // step + 1) * step

    def in_range(value):
        return (value >= shortest) & (value < beyond)

    longest = max(beyond, config.timing.longest_period + 1)
    p.lemma("periods", in_range(sweep.period), period >= shortest, period < longest)
    unchanged = scheduled == period
    if spread:
        unchanged &= sweep.period + spread.offset == period
        spread_lemma(p, config)
    lowest, divisor, reciprocal = config.strike.steps - 1, sweep.next_divisor, sweep.reciprocal
    p.lemma("divisor", divisor[0], divisor >= lowest, divisor <= top * lowest)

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
        implies(modulator.driving, ~modulator.is_b),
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
    p.lemma("idle", ~modulator.on, when=~modulator.driving)
    p.lemma("ready_for_a", modulator.is_b, when=active & (~begun | starts))
    limit, elapsed = inside.drive.switching__max_width, modulator.elapsed
    p.lemma(
        "pulses",
        limit == (15 * clocks) >> 5,
        *(each <= limit for each in (a, b)),
        implies(modulator.on, (Mux(modulator.is_b, b, a) <= elapsed) & (elapsed <= limit)),
        implies(modulator.on & ~modulator.is_b, elapsed == length),
        implies(modulator.on & modulator.is_b, elapsed + half <= length),
        implies(modulator.on & modulator.is_b, elapsed + half + 1 >= length),
        implies(
            modulator.waiting, ~modulator.is_b & ~modulator.on & (a == 0) & (elapsed == length)
        ),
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
            sweep.next_is_top == (divisor == top * lowest),
        ),
        when=cycling & inside.sequencer.striking,
    )
    p.lemma("no_step_yet", ~sweep.step_over, when=ticking & ~begun)


def push_pull_properties(p, config, stopped):
    a, b = (getattr(p.top, name) for name in config.chip.gates)
    on, faulted = a | b, p.top.state.as_value() == State.FAULT.value
    p.holds("never_both_on", ~(a & b), cover=p.rose(b))
    p.holds("low_in_off_delay_and_fault", ~(on & stopped), cover=p.past(on) & faulted)

    # From the pin: the filter's samples, and three clocks more. That is 8 at 48 MHz.
    port, samples = config.chip.port(Role.OVER_VOLTAGE), pin_level.spike_samples(config.clock_hz)
    tripped = p.lasted(p.past(getattr(p.top, port), 3), samples) == samples
    p.lemma("the_filter_counts", getattr(p.inside, f"{port}_filter").count < samples)
    p.holds("low_after_a_trip", ~(tripped & on), cover=tripped & p.past(on))

    # Its lemmas are about the sweep's divider, so it is not proven for another strike.
    if isinstance(config.chip.strike, SweepStrike):
        duty_limit(p, config)

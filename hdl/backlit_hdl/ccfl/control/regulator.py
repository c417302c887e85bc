"""The lamp-current loop."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.compare import exceeds, inverted, is_under
from ...blocks.timer import Timer
from ...units import at_least, require_range
from .lead_compensator import LeadCompensator
from .loop_blanking import LoopBlanking

#: The integrator's gain during the strike and under a trip, in duty per volt-second.
FIXED_GAIN = 667

#: The time constant in short bursts; otherwise it is twice this. The gain is normalised: a 100 %
#: error changes the width by 100 % in this time, whatever the supply, the sense resistor or the
#: lamp frequency (RB-07).
LOOP_TIME = 270e-6

#: The time constant of the lead term, which cancels the lamp's lag.
LEAD_TIME = 128e-6

#: Fast attack: for this long after ignition, an overshoot narrows the pulse 16 times as fast
#: (RB-05). That is four times the update rate, in twice as many clocks, with twice the step.
#: The error is then normalised to the measured current instead of the reference.
ATTACK_TIME, ATTACK_BITS = 228e-6, 2

#: The fast attack acts for at most half of that time, and below this frequency for a quarter.
#: There the current responds so late that a longer attack would make a resonant tank rebound.
SLOW_LAMP_HZ = 40_000

#: The fast attack needs a reading of at least ``2**OVERSHOOT_BITS`` mV. It would put a dimmer lamp
#: out.
OVERSHOOT_BITS = 8

#: A reading under ``2**DARK_BITS`` mV is the ADC's offset, and means no current.
DARK_BITS = 4

#: In short bursts the integrator may exceed the maximum width by a quarter. The current is measured
#: late, so the error is positive at the start of a burst and negative in its tail. Without
#: headroom, the first part would be clamped away and the tail would narrow the next burst.
HEADROOM_BITS = 2

#: How many of the integrator's top bits scale the gain in run.
GAIN_BITS = 7

#: A step of the supply feedforward changes the width by ``2**-SUPPLY_STEP_BITS`` of itself.
SUPPLY_STEP_BITS = 8


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The loop's word lengths and rates. Each update adds the error, in mV, to the integrator.

    Attributes:
        width_bits: the integrator's integer bits, which count clocks of pulse width.
        fraction_bits: its fraction bits.
        fixed_interval_bits: at the fixed gain, it is updated every ``2**fixed_interval_bits``
            clocks.
        updates_per_16: in run, it can be updated in this many of every 16 clocks.
        lead_bits: the lead term's time constant is ``2**lead_bits`` lamp cycles.
        attack_clocks: the longest that the fast attack acts.
        attack_window_bits: without an overshoot, it stays armed ``2**attack_window_bits`` times as
            long.
        lamp_hz: the lamp frequency.
    """

    width_bits: int
    fraction_bits: int
    fixed_interval_bits: int
    updates_per_16: int
    lead_bits: int
    attack_clocks: int
    attack_window_bits: int
    lamp_hz: Fraction

    @staticmethod
    def for_lamp(*, period_clocks: int, clock_hz: int, gain: float = 1) -> "Tuning":
        """Sized for pulses of up to half a period. ``gain`` scales the loop gain in run."""
        width_bits, lamp_hz = period_clocks.bit_length() - 1, Fraction(clock_hz, period_clocks)
        loop_clocks = LOOP_TIME * clock_hz / gain
        loop_bits = math.floor(math.log2(loop_clocks))
        fraction_bits = loop_bits + GAIN_BITS - width_bits
        fixed_bits = round(-math.log2(FIXED_GAIN / lamp_hz / 1000))
        attack_window_bits = 2 if lamp_hz < SLOW_LAMP_HZ else 1
        return Tuning(
            width_bits=width_bits,
            fraction_bits=fraction_bits,
            fixed_interval_bits=max(fixed_bits - fraction_bits, 0),
            updates_per_16=round(16 * 2**loop_bits / loop_clocks),
            lead_bits=max(round(math.log2(LEAD_TIME * lamp_hz)), 0),
            attack_clocks=at_least(ATTACK_TIME / 2**attack_window_bits / gain, clock_hz).count,
            attack_window_bits=attack_window_bits,
            lamp_hz=lamp_hz,
        )


class Regulator(wiring.Component):
    """The lamp-current regulator: an integrator with a lead term (LX-12, LX-14, SP-13, SP-14).

    Against windup, the integrator is clamped between ``min_width`` and ``limit`` every
    ``CLAMP_CLOCKS``; in short bursts it has some headroom above that. The constants above set its
    dynamics (RB-05 to RB-08).

    Members:
        en (In): while low, the width is held at ``min_width``.
        running (In): the lamp is lit. While low, the gain is fixed and there is no lead term.
        driving (In): this cycle is driven at ``width``. While low, the reference counts as zero.
        square (In): bursts start and stop without a ramp; see ``LoopBlanking``.
        soft_start (In): limits a positive error to ``SOFT_ERROR``, so that the width rises slowly.
        trip (In): forces an error of ``-CUT_BACK_ERROR`` at the fixed gain, for the rest of this
            lamp cycle and the next. The fast attack goes on meanwhile.
        pre_cycle (In, strobe): the oscillator's strobe ahead of each cycle.
        cycle (In, strobe): the start of each cycle.
        narrow, widen (In, strobe): with ``supply_feedforward``; each changes the width by 1/256 of
            itself. They must be at least three clocks apart.
        reference (In, mV): the set current.
        measured (In, mV): the sensed current.
        limit (In, clocks): the maximum width.
        width (Out, clocks): the pulse width. It changes between ``pre_cycle`` and ``cycle``.
    """

    CLAMP_CLOCKS = 32
    SOFT_ERROR = 256
    CUT_BACK_ERROR = 2048

    def __init__(self, tuning: Tuning, *, min_width: int, supply_feedforward: bool = False) -> None:
        require_range("min_width", min_width, 1, 2**tuning.width_bits - 1)
        self._tuning, self._min_width = tuning, min_width
        self._supply_feedforward = supply_feedforward
        flags = ("en", "running", "driving", "square", "soft_start", "trip", "pre_cycle", "cycle")
        super().__init__(
            {
                **dict.fromkeys(flags + ("narrow", "widen") * supply_feedforward, In(1)),
                "reference": In(12),
                "measured": In(12),
                "limit": In(tuning.width_bits),
                "width": Out(tuning.width_bits, init=min_width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tuning = self._tuning
        clamp_bits = (self.CLAMP_CLOCKS - 1).bit_length()
        phase = Signal(max(tuning.fixed_interval_bits, clamp_bits + tuning.attack_window_bits))
        clamp_pipeline = Signal(2)
        compare, clamp = clamp_pipeline
        m.d.sync += [
            phase.eq(phase + 1),
            clamp_pipeline.eq(Cat(phase % self.CLAMP_CLOCKS == 0, clamp_pipeline)),
        ]

        m.submodules.blanking = blanking = LoopBlanking(lamp_hz=tuning.lamp_hz)
        m.submodules.attack_timer = attack_timer = Timer(
            ticks=max(tuning.attack_clocks // self.CLAMP_CLOCKS, 1)
        )
        m.d.comb += [
            blanking.running.eq(self.running),
            blanking.cycle.eq(self.cycle),
            blanking.driving.eq(self.driving),
            blanking.square.eq(self.square),
        ]
        # A lamp that has cooled in a gap restrikes at a wide pulse, so the fast attack is rearmed.
        extinguished = Signal()
        m.d.sync += extinguished.eq(
            blanking.long_burst & blanking.integrate & ~self.measured[DARK_BITS:].any()
        )
        m.d.comb += attack_timer.clear.eq(~self.running | extinguished)

        # A trip comparator is high only at the crests, so its pulses are stretched.
        trips = Signal(2)
        tripped = trips.any()
        with m.If(~self.en):
            m.d.sync += trips.eq(0)
        with m.Elif(self.cycle):
            m.d.sync += trips.eq(Cat(self.trip, trips[0]))
        with m.Elif(self.trip):
            m.d.sync += trips[0].eq(1)

        # Two spare bits hold the sign and the overflow until the clamp.
        fraction_bits, bits = tuning.fraction_bits, tuning.fraction_bits + tuning.width_bits
        integral = Signal(signed(bits + 2), init=self._min_width << fraction_bits)
        # Stored inverted, which saves the inverters of the subtraction.
        error_inverted = Signal(signed(13), init=-1)
        error, target = ~error_inverted, Mux(self.driving, self.reference, 0)
        m.d.sync += error_inverted.eq(inverted(target) + self.measured)
        attack_armed = self.running & ~attack_timer.expired
        # Registered because of its high fan-out. That also aligns it with the error.
        may_overshoot = Signal()
        m.d.sync += may_overshoot.eq(attack_armed & self.measured[OVERSHOOT_BITS:].any())
        fast_attack = may_overshoot & error[-1]
        slow_tick = phase[clamp_bits:][: tuning.attack_window_bits] == 0
        m.d.comb += attack_timer.tick.eq(compare & (error[-1] | slow_tick))
        update_slot = (phase[:4] < tuning.updates_per_16) & (
            phase[4] | ~blanking.long_burst | fast_attack
        )
        coarse_width = integral[bits - GAIN_BITS : bits] | integral[bits].replicate(GAIN_BITS)
        run_update = self._rate_multiplier(m, update_slot, coarse_width, fast_attack)
        fixed_update = phase[: tuning.fixed_interval_bits] == 0

        step = Signal(signed(max(14, bits - SUPPLY_STEP_BITS + 1)))
        update = Signal()
        large_error = ~error[-1] & error[self.SOFT_ERROR.bit_length() - 1 : -1].any()
        limited_error = Mux(self.soft_start & large_error, self.SOFT_ERROR, error)
        with m.If(tripped & (fixed_update | ~fast_attack)):
            m.d.sync += [step.eq(-self.CUT_BACK_ERROR), update.eq(fixed_update)]
        if self._supply_feedforward:
            with m.Elif(self.narrow | self.widen):
                supply_step = integral[SUPPLY_STEP_BITS:bits]
                m.d.sync += step.eq(Mux(self.narrow, inverted(supply_step), supply_step))
                m.d.sync += update.eq(~integral[bits:].any())
        with m.Else():
            m.d.sync += [
                step.eq(Mux(fast_attack, error << 1, limited_error)),
                update.eq(
                    Mux(self.running, run_update, fixed_update)
                    & (blanking.integrate | attack_armed)
                ),
            ]

        whole, negative = integral[fraction_bits:-1], integral[-1]
        # Stored inverted, which saves the inverters of the comparison.
        ceiling_inverted = Signal(len(whole), init=2 ** len(whole) - 1)
        ceiling = ~ceiling_inverted
        # A trip must narrow the very next pulses, so it removes the headroom (LX-14).
        headroom = Mux(blanking.long_burst | tripped, 0, self.limit >> HEADROOM_BITS)
        m.d.sync += ceiling_inverted.eq(~(self.limit + headroom)[: len(whole)])
        too_wide = Signal()
        too_narrow = Signal()
        with m.If(compare):
            m.d.sync += [
                too_wide.eq(exceeds(whole, ceiling)),
                too_narrow.eq(negative | is_under(whole, self._min_width)),
            ]
        with m.If(~self.en | (clamp & too_narrow)):
            m.d.sync += integral.eq(integral.init)
        with m.Elif(clamp & too_wide):
            m.d.sync += integral.eq(Cat(Const(0, fraction_bits), ceiling))
        with m.Elif(update):
            m.d.sync += integral.eq(integral + step)

        m.submodules.lead = lead = LeadCompensator(
            width_bits=tuning.width_bits, lead_bits=tuning.lead_bits, min_width=self._min_width
        )
        feedforward = self.narrow | self.widen if self._supply_feedforward else 0
        m.d.comb += [
            lead.en.eq(self.running & blanking.long_burst & ~(clamp & (too_wide | too_narrow))),
            lead.level.eq(integral[-len(lead.level) :]),
            lead.hold.eq(tripped | fast_attack | ~blanking.integrate | feedforward),
            lead.dither.eq(self.running & ~tripped),
            lead.update.eq(self.pre_cycle | ~self.en),
            lead.limit.eq(self.limit),
            self.width.eq(lead.width),
        ]
        return m

    def _rate_multiplier(
        self, m: Module, update_slot: Value, coarse_width: Value, fast_attack: Value
    ) -> Value:
        """High in ``(coarse_width + 1) / (coarse_width + 1 + reference)`` of the update slots.

        This makes the gain about proportional to width / reference, without a multiplier.
        """
        accumulator = Signal(signed(13))
        decrement = Signal(GAIN_BITS + ATTACK_BITS)
        increment = Signal(12)
        was_slot = Signal()
        m.d.sync += [
            decrement.eq(Mux(fast_attack, coarse_width << ATTACK_BITS, coarse_width)),
            increment.eq(Mux(fast_attack, self.measured, self.reference)),
            was_slot.eq(update_slot),
        ]
        with m.If(was_slot):
            m.d.sync += accumulator.eq(
                accumulator + Mux(accumulator[-1], increment, inverted(decrement))
            )
        return was_slot & accumulator[-1]

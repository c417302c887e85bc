"""The lamp-current loop."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import at_least, require_range
from .compare import exceeds, inverted, is_under
from .lead_compensator import LeadCompensator
from .loop_blanking import LoopBlanking
from .timer import Timer

#: Duty per volt-second, in the strike and under a trip.
FIXED_GAIN = 667

#: In short bursts, an error of the whole set current changes the width by its own size in this
#: time; otherwise in twice that. So the loop is as fast whatever the supply, the sense resistor or
#: the frequency (RB-07).
LOOP_TIME = 270e-6

#: The width runs this far ahead of the integrator. That offsets the lamp's own lag.
LEAD_TIME = 128e-6

#: For this long after ignition, too much current narrows the pulse 16 times as fast (RB-05): with
#: four times the share, in twice the clocks, by twice the step. The error then counts as a share of
#: the measured current.
CATCH_TIME, CATCH_BITS = 228e-6, 2

#: It does so for at most half of that time, and under this frequency for a quarter. There a cut
#: shows so late that a longer one would make a resonant tank rebound.
SLOW_LAMP_HZ = 40_000

#: A reading of no more bits than this is no flash. So faint a lamp would go out if it were caught.
FLASH_BITS = 8

#: A reading of no more bits than this is the ADC's offset, and no current.
DARK_BITS = 4

#: In short bursts the integrator may pass the widest pulse by a quarter. A burst's current is read
#: late. Without that room, what it lacked would be clamped away and its tail would narrow the next.
HEADROOM_BITS = 2

LOOP_GAIN_RANGE = (0.125, 4)

#: The integrator's top bits, which say how wide the pulse is, and a step of the supply's.
SHARE_BITS, SUPPLY_STEP_BITS = 7, 8


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """A step adds the error, in mV, to the width in ``2**-fraction_bits`` clocks.

    The strike makes one every ``2**fixed_pace_bits`` clocks. Run may in ``sixteenths`` of them.
    """

    width_bits: int
    fraction_bits: int
    fixed_pace_bits: int
    sixteenths: int
    lead_bits: int
    catch_clocks: int
    wait_bits: int
    lamp_hz: Fraction

    @staticmethod
    def for_lamp(*, period_clocks: int, clock_hz: int, gain: float = 1) -> "Tuning":
        """With room for half a period. ``gain`` scales the loop in run."""
        width_bits, lamp_hz = period_clocks.bit_length() - 1, Fraction(clock_hz, period_clocks)
        loop_clocks = LOOP_TIME * clock_hz / gain
        loop_bits = math.floor(math.log2(loop_clocks))
        fraction_bits = loop_bits + SHARE_BITS - width_bits
        fixed_bits = round(-math.log2(FIXED_GAIN / lamp_hz / 1000))
        wait_bits = 2 if lamp_hz < SLOW_LAMP_HZ else 1
        return Tuning(
            width_bits=width_bits,
            fraction_bits=fraction_bits,
            fixed_pace_bits=max(fixed_bits - fraction_bits, 0),
            sixteenths=round(16 * 2**loop_bits / loop_clocks),
            lead_bits=max(round(math.log2(LEAD_TIME * lamp_hz)), 0),
            catch_clocks=at_least(CATCH_TIME / 2**wait_bits / gain, clock_hz).count,
            wait_bits=wait_bits,
            lamp_hz=lamp_hz,
        )


class Regulator(wiring.Component):
    """Turns the current error into a pulse width (LX-12, LX-14, SP-13, SP-14, RB-05 to RB-08).

    It is an integrator with a lead. The integrator itself is clamped between ``min_width`` and
    ``limit`` every ``CLAMP_CLOCKS``, so it cannot wind up; in short bursts a little above that.

    Members:
        en: while low, the width rests at ``min_width``.
        running: the lamp is lit. Until then the gain is fixed, and there is no lead.
        reference, measured: in mV.
        driving, square: as for ``LoopBlanking``, which says when the loop may learn.
        soft_start: limits a positive error to ``SOFT_ERROR``, so that the width ramps up slowly.
        trip: overrides all of the above with an error of ``-CUT_BACK_ERROR`` at the fixed gain, for
            the rest of this lamp cycle and the next. It does not hold up the catch of a flash.
        narrow, widen: strobes, at least three clocks apart; the width moves by 1/256 of itself.
        pre_cycle, cycle: the oscillator's strobes, ahead of each cycle and at its start.
        limit: the widest pulse, in clocks.
        width: in clocks. It changes between ``pre_cycle`` and ``cycle``.
    """

    CLAMP_CLOCKS = 32
    SOFT_ERROR = 256
    CUT_BACK_ERROR = 2048

    def __init__(self, tuning: Tuning, *, min_width: int, supply_feedforward: bool = False) -> None:
        require_range("min_width", min_width, 1, 2**tuning.width_bits - 1)
        self._tuning, self._min_width, self._supply_feedforward = (
            tuning,
            min_width,
            supply_feedforward,
        )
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
        phase = Signal(max(tuning.fixed_pace_bits, clamp_bits + tuning.wait_bits))
        stages = Signal(2)
        compare, clamp = stages
        m.d.sync += [phase.eq(phase + 1), stages.eq(Cat(phase % self.CLAMP_CLOCKS == 0, stages))]

        m.submodules.burst = burst = LoopBlanking(lamp_hz=tuning.lamp_hz)
        m.submodules.catch = catch = Timer(ticks=max(tuning.catch_clocks // self.CLAMP_CLOCKS, 1))
        m.d.comb += [
            burst.running.eq(self.running),
            burst.cycle.eq(self.cycle),
            burst.driving.eq(self.driving),
            burst.square.eq(self.square),
        ]
        # A lamp that has cooled in a gap strikes again at a wide pulse, and must be caught again.
        is_out = Signal()
        m.d.sync += is_out.eq(burst.is_long & burst.learns & ~self.measured[DARK_BITS:].any())
        m.d.comb += catch.clear.eq(~self.running | is_out)

        # A comparator is high only at its crests; this makes their effect continuous.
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
        error = Signal(signed(13))
        m.d.sync += error.eq(Mux(self.driving, self.reference, 0) - self.measured)
        catching = self.running & ~catch.expired
        # A register, since much hangs on it. It is then of the same reading as the error.
        may_be_flash = Signal()
        m.d.sync += may_be_flash.eq(catching & self.measured[FLASH_BITS:].any())
        hurries = may_be_flash & error[-1]
        slow_tick = phase[clamp_bits:][: tuning.wait_bits] == 0
        m.d.comb += catch.tick.eq(compare & (error[-1] | slow_tick))
        may = (phase[:4] < tuning.sixteenths) & (phase[4] | ~burst.is_long | hurries)
        share = integral[bits - SHARE_BITS : bits] | integral[bits].replicate(SHARE_BITS)
        in_turn = self._turns(m, may, share, hurries)
        at_pace = phase[: tuning.fixed_pace_bits] == 0

        step = Signal(signed(max(14, bits - SUPPLY_STEP_BITS + 1)))
        steps = Signal()
        steep = ~error[-1] & error[self.SOFT_ERROR.bit_length() - 1 : -1].any()
        usual = Mux(self.soft_start & steep, self.SOFT_ERROR, error)
        with m.If(tripped & (at_pace | ~hurries)):
            m.d.sync += [step.eq(-self.CUT_BACK_ERROR), steps.eq(at_pace)]
        if self._supply_feedforward:
            with m.Elif(self.narrow | self.widen):
                part = integral[SUPPLY_STEP_BITS:bits]
                m.d.sync += step.eq(Mux(self.narrow, inverted(part), part))
                m.d.sync += steps.eq(~integral[bits:].any())
        with m.Else():
            m.d.sync += [
                step.eq(Mux(hurries, error << 1, usual)),
                steps.eq(Mux(self.running, in_turn, at_pace) & (burst.learns | catching)),
            ]

        whole, negative = integral[fraction_bits:-1], integral[-1]
        ceiling = Signal(len(whole))
        # A trip must narrow the very next pulses, so it takes the room away (LX-14).
        room = Mux(burst.is_long | tripped, 0, self.limit >> HEADROOM_BITS)
        m.d.sync += ceiling.eq(self.limit + room)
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
        with m.Elif(steps):
            m.d.sync += integral.eq(integral + step)

        m.submodules.lead = lead = LeadCompensator(
            width_bits=tuning.width_bits, lead_bits=tuning.lead_bits, min_width=self._min_width
        )
        jumps = self.narrow | self.widen if self._supply_feedforward else 0
        m.d.comb += [
            lead.en.eq(self.running & burst.is_long & ~(clamp & (too_wide | too_narrow))),
            lead.level.eq(integral[-len(lead.level) :]),
            lead.hold.eq(tripped | hurries | ~burst.learns | jumps),
            lead.dithers.eq(self.running & ~tripped),
            lead.update.eq(self.pre_cycle | ~self.en),
            lead.limit.eq(self.limit),
            self.width.eq(lead.width),
        ]
        return m

    def _turns(self, m: Module, may: Value, share: Value, hurries: Value) -> Value:
        """High in ``(share + 1) / (share + 1 + reference)`` of the clocks with ``may``.

        So the gain grows with the width and falls with the set current, without a multiplier.
        """
        balance = Signal(signed(13))
        cost = Signal(SHARE_BITS + CATCH_BITS)
        credit = Signal(12)
        used = Signal()
        m.d.sync += [
            cost.eq(Mux(hurries, share << CATCH_BITS, share)),
            credit.eq(Mux(hurries, self.measured, self.reference)),
            used.eq(may),
        ]
        with m.If(used):
            m.d.sync += balance.eq(balance + Mux(balance[-1], credit, inverted(cost)))
        return used & balance[-1]

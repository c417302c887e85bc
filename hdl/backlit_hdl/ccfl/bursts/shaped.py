"""Bursts that ramp, and that the 16-bit brightness may time."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import ValueLike
from amaranth.lib.wiring import In

from ...blocks.timer import Timer
from ...extras.dimming import Periods
from ...units import at_least
from ..timing import MIN_PULSE_CLOCKS, LampTiming
from .base import Bursts
from .charge_loop import ChargeLoop
from .envelope import UNITY, Envelope, fall_clocks
from .timer import BurstTimer

#: After ignition the lamp is driven without a gap for this long, so that the loop can settle.
LOOP_SETTLING = 5e-3

#: A gate that stays high for this many cycles is continuous drive, which needs no compensation.
CONTINUOUS_CYCLES = 512


class _Source(NamedTuple):
    """What one source of bursts gives the envelope, the charge loop and the burst timer."""

    request: ValueLike
    soft: ValueLike = 0
    new_burst: ValueLike = 0
    ceiling: ValueLike = UNITY
    compensates: ValueLike = 0
    ideal_pulse: ValueLike = 0
    timed: ValueLike = 0
    start: ValueLike = 0
    length: ValueLike = 0
    dark: ValueLike = 0


class ShapedBursts(Bursts):
    """No burst ends before the lamp has shown current (XT-07, XT-08, XT-15).

    With ``soft``, the bursts of the chip's own dimming ramp. Those of the 16-bit brightness
    always do.

    Members, besides those of ``Bursts``:
        periods (In): only if its signature is given. Times the bursts while it is in force.
    """

    def __init__(self, timing: LampTiming, periods: Periods | None, *, soft: bool) -> None:
        self._timing, self._is_timed, self._soft = timing, periods is not None, soft
        super().__init__(timing, **({} if periods is None else {"periods": In(periods)}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timing, pulses = self._timing, self.pulses
        m.submodules.envelope = envelope = Envelope(
            width_bits=timing.width_bits,
            min_width=MIN_PULSE_CLOCKS,
            lamp_hz=float(timing.frequency.achieved),
        )
        m.submodules.settling = settling = Timer(
            ticks=at_least(LOOP_SETTLING, timing.clock_hz).count
        )
        m.d.comb += [
            settling.tick.eq(1),
            settling.clear.eq(~self.mode.running),
            envelope.en.eq(self.mode.running & settling.expired),
            envelope.current_seen.eq(self.lamp.current_seen | self.lamp.too_dim),
            envelope.trip.eq(self.trips.cut_back | self.trips.over_voltage),
            envelope.cycle.eq(self.cycle.first_half),
            envelope.width.eq(self.loop_width),
            pulses.drive.eq(envelope.drive),
            pulses.last.eq(~envelope.drive & ~envelope.soft),
            # The multiplier would delay the loop by a cycle, so a full-width pulse bypasses it.
            pulses.width.eq(Mux(envelope.next_is_full, self.loop_width, envelope.scaled)),
            pulses.abrupt.eq(~envelope.soft),
            pulses.full_width.eq(envelope.full_width),
            pulses.expects_current.eq(envelope.expects_current),
        ]
        if self._is_timed or self._soft:
            self._compensate(m, envelope)
        else:
            m.d.comb += envelope.request.eq(self.sampled_gate)
        return m

    def _compensate(self, m: Module, envelope: Envelope) -> None:
        """A ramp loses charge, so each burst is lengthened by what the last ones lacked."""
        clock_hz = self._timing.clock_hz
        bits = len(self.periods.clocks) if self._is_timed else 0
        m.submodules.charge = charge = ChargeLoop(clock_hz=clock_hz, period_bits=bits)
        m.submodules.burst = burst = BurstTimer(period_bits=bits, fall_clocks=fall_clocks(clock_hz))
        compensates = Signal()
        m.d.sync += charge.en.eq(envelope.en & compensates & (charge.en | burst.start))
        m.d.comb += [
            charge.reference.eq(self.setpoint.reference),
            charge.measured.eq(self.sense.mean),
            charge.driving.eq(self.switching.driving),
            charge.start.eq(burst.start),
            charge.length.eq(burst.length),
            burst.extension.eq(charge.extension),
            burst.driving.eq(envelope.driving),
        ]

        source = self._from_pins(m, burst)
        if self._is_timed:
            pairs = zip(self._from_brightness(m, burst), source, strict=True)
            source = _Source(*(Mux(self.periods.dims, *each) for each in pairs))
        m.d.comb += [
            compensates.eq(source.compensates),
            charge.ideal_pulse.eq(source.ideal_pulse),
            charge.timed.eq(source.timed),
            burst.start.eq(source.start),
            burst.length.eq(source.length),
            burst.dark.eq(source.dark),
            envelope.request.eq(source.request),
            envelope.soft.eq(source.soft),
            envelope.new_burst.eq(source.new_burst),
            envelope.ceiling.eq(source.ceiling),
        ]

    def _from_brightness(self, m: Module, burst: BurstTimer) -> _Source:
        periods = self.periods
        # The brightness takes over from the pins a clock after its first period has begun.
        began = Signal()
        was_in_force = Signal()
        m.d.sync += [began.eq(periods.begins), was_in_force.eq(periods.dims)]
        return _Source(
            request=burst.request | periods.is_full,
            soft=1,
            # The fall from continuous drive is no burst, so the loop waits for the next period.
            compensates=~periods.is_full,
            ideal_pulse=periods.pulse,
            timed=1,
            start=periods.begins | (began & ~was_in_force),
            length=periods.clocks,
            dark=periods.is_dark,
            new_burst=burst.new_burst,
            # A burst that a dark period cuts short falls by the envelope's own ramp.
            ceiling=Mux(periods.is_full | periods.is_dark, UNITY, burst.ceiling),
        )

    def _from_pins(self, m: Module, burst: BurstTimer) -> _Source:
        """The timer adds the extension to the end of each soft burst (RB-06)."""
        gate = self.sampled_gate
        if not self._soft:
            return _Source(request=gate)
        m.submodules.continuous = continuous = Timer(ticks=CONTINUOUS_CYCLES)
        m.d.comb += [continuous.tick.eq(self.cycle.first_half), continuous.clear.eq(~gate)]
        # The timer takes four clocks to start, and the request must last until it has.
        delayed = Signal(4)
        m.d.sync += delayed.eq(Cat(gate, delayed))
        return _Source(
            request=gate | delayed.any() | burst.request,
            soft=1,
            compensates=~continuous.expired,
            ideal_pulse=gate,
            start=delayed[0] & ~gate,
            new_burst=gate & ~delayed[0],
            ceiling=Mux(gate | delayed.any(), UNITY, burst.ceiling),
        )

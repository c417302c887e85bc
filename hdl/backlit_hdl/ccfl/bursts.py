"""Which cycles of a lamp are driven, and how widely."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from ..extras.dimming import Periods
from ..units import at_least
from .burst_timer import BurstTimer
from .charge_loop import ChargeLoop
from .envelope import WHOLE, Envelope, fall_clocks
from .signatures import Lamp, Pulses

#: A lit lamp is driven whole for this long first, so that the loop finds the width that it holds.
LOOP_SETTLING = 5e-3


class PlainBursts(wiring.Component):
    """As in the datasheets: a lit lamp gets whole cycles while the chip's own dimming asks."""

    def __init__(self, lamp: Lamp) -> None:
        super().__init__({"lamp": In(lamp), "pulses": Out(Pulses(lamp))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lamp, pulses = self.lamp, self.pulses
        m.d.comb += [
            pulses.drive.eq(lamp.asks | ~lamp.running),
            pulses.width.eq(lamp.width),
            pulses.whole.eq(1),
            pulses.earnest.eq(1),
        ]
        return m


class ShapedBursts(wiring.Component):
    """Bursts that ramp, and that last until the lamp shows current (XT-07, XT-08, XT-15).

    With ``periods``, the 16-bit brightness times them whenever it is in force.

    Members:
        pins_ask: the chip's own dimming gate, as read at the start of this cycle.
    """

    def __init__(
        self,
        lamp: Lamp,
        periods: Periods | None,
        *,
        soft: bool,
        least_width: int,
        lamp_hz: float,
        clock_hz: int,
    ) -> None:
        self._is_timed, self._soft, self._clock_hz = periods is not None, soft, clock_hz
        self._envelope = Envelope(width_bits=lamp.width_bits, least=least_width, lamp_hz=lamp_hz)
        ports = {"lamp": In(lamp), "pulses": Out(Pulses(lamp)), "pins_ask": In(1)}
        super().__init__(ports | ({"periods": In(periods)} if periods is not None else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lamp, pulses = self.lamp, self.pulses
        m.submodules.envelope = envelope = self._envelope
        m.submodules.settling = settling = Timer(
            ticks=at_least(LOOP_SETTLING, self._clock_hz).count
        )
        m.d.comb += [
            settling.tick.eq(1),
            settling.clear.eq(~lamp.running),
            envelope.en.eq(lamp.running & settling.expired),
            envelope.seen.eq(lamp.seen | lamp.excused),
            envelope.trip.eq(lamp.trip),
            envelope.cycle.eq(lamp.cycle),
            envelope.width.eq(lamp.width),
            pulses.drive.eq(envelope.drive),
            pulses.width.eq(Mux(envelope.en, envelope.scaled, lamp.width)),
            pulses.whole.eq(envelope.whole),
            pulses.earnest.eq(envelope.earnest),
        ]
        if not self._is_timed:
            m.d.comb += [envelope.wanted.eq(self.pins_ask), envelope.soft.eq(self._soft)]
            return m

        periods, bits = self.periods, len(self.periods.clocks)
        m.submodules.charge = charge = ChargeLoop(clock_hz=self._clock_hz, period_bits=bits)
        m.submodules.burst = burst = BurstTimer(
            period_bits=bits, fall_clocks=fall_clocks(self._clock_hz)
        )
        dimmed = periods.dims & ~periods.is_full
        # The fall from an unbroken drive is no burst, so the loop waits for the next period.
        m.d.sync += charge.en.eq(envelope.en & dimmed & (charge.en | periods.begins))
        m.d.comb += [
            charge.pulse.eq(periods.pulse),
            charge.reference.eq(lamp.reference),
            charge.measured.eq(lamp.sense),
            charge.driving.eq(lamp.driving),
            charge.begins.eq(periods.begins),
            charge.clocks.eq(periods.clocks),
            burst.begins.eq(periods.begins),
            burst.clocks.eq(periods.clocks),
            burst.extra.eq(charge.extra),
            burst.dark.eq(periods.is_dark),
            burst.driving.eq(envelope.driving),
            envelope.wanted.eq(Mux(periods.dims, burst.wanted | periods.is_full, self.pins_ask)),
            envelope.soft.eq(periods.dims | self._soft),
            envelope.anew.eq(periods.dims & burst.anew),
            envelope.ceiling.eq(Mux(dimmed, burst.ceiling, WHOLE)),
        ]
        return m

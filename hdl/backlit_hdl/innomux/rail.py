"""The comparators on one output's feedback pin."""

from fractions import Fraction
from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_over
from ..blocks.timer import Timer
from .config import REFERENCE_MV, InnoMuxConfig

SHUNT_AT = Fraction(108, 100)  # IM-12
OVERLOAD_PULSES = 32  # IM-14

#: A pulse takes this long to be delivered and to show in the next reading.
HOLD_OFF = 25e-6


class Rail(wiring.Component):
    """Flags when an output needs a pulse or its shunt, and its two faults (IM-11 to IM-14).

    One pulse can raise a CV output by more than 1 %. So with ``holds_off``, an output that is in
    regulation waits for each pulse to show in ``fb`` before it demands the next.

    Members:
        en (In): enables ``demand`` and ``overloaded``.
        fb (In, mV): the feedback pin. The flags follow within four clocks.
        target (In, mV): the present set point.
        granted (In, strobe): a pulse was requested for this output.
        cycle (In, strobe): a pulse went to any output.
        demand (Out): the output needs a pulse.
        regulated (Out): ``fb`` is no more than 1/64 below ``target``.
        shunt (Out): ``fb`` is above 108 % of V_REF.
        over_voltage (Out): ``fb`` is above ``trips_at`` times V_REF.
        overloaded (Out): over ``1 / overload_divisor`` low for more than 32 cycles in a row.
    """

    en: In(1)
    fb: In(12)
    target: In(11)
    granted: In(1)
    cycle: In(1)
    demand: Out(1)
    regulated: Out(1)
    shunt: Out(1)
    over_voltage: Out(1)
    overloaded: Out(1)

    def __init__(
        self, config: InnoMuxConfig, *, holds_off: bool, overload_divisor: int, trips_at: Fraction
    ) -> None:
        self._config, self._holds_off = config, holds_off
        self._divisor, self._trips_at = overload_divisor, trips_at
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        difference = Signal(signed(13))
        shortfall = Signal(8)
        scaled = Signal(range(255 * self._divisor + 1))
        under_voltage = Signal()
        m.d.sync += [
            difference.eq(self.target - self.fb),
            shortfall.eq(Mux(difference[-1], 0, Mux(difference[8:].any(), 255, difference))),
            scaled.eq(shortfall * self._divisor),
            under_voltage.eq(scaled > self.target),
            self.regulated.eq(shortfall <= self.target >> 6),
            self.shunt.eq(is_over(self.fb, int(REFERENCE_MV * SHUNT_AT))),
            self.over_voltage.eq(is_over(self.fb, int(REFERENCE_MV * self._trips_at))),
        ]

        may_request = 1
        if self._holds_off:
            m.submodules.hold_off = hold_off = Timer(ticks=self._config.clocks(HOLD_OFF))
            m.d.comb += [hold_off.tick.eq(1), hold_off.clear.eq(self.granted)]
            may_request = hold_off.expired | ~self.regulated
        m.d.sync += self.demand.eq(self.en & (shortfall != 0) & may_request)

        m.submodules.overload = overload = Timer(ticks=OVERLOAD_PULSES + 1)
        m.d.comb += [
            overload.tick.eq(self.cycle),
            overload.clear.eq(~self.en | ~under_voltage),
            self.overloaded.eq(overload.expired),
        ]
        return m

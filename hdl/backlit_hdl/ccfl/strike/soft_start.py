"""The soft start, in place of a capacitor that charges."""

from typing import Any

from amaranth import Module, Mux, Signal, Value

from backlit_chips.choices import SoftStartStrike
from backlit_chips.description import LampParts
from backlit_chips.values import exact

from ...blocks.divider import FixedDivider
from ...blocks.timer import Timer
from ...extras.config import CcflExtras, ExtrasError
from ...units import period_of
from ..timing import MIN_PULSE_CLOCKS, LampTiming, part_to_change, refusal
from .base import Strike


class SoftStartConfig:
    """The counts of a soft start whose pulses widen to ``max_width`` clocks.

    Attributes:
        unit_rate: one tick in each time constant.
        ramp_rate: one tick for each clock that the ramp adds to the pulse limit.
    """

    def __init__(
        self,
        choice: SoftStartStrike,
        parts: LampParts,
        timing: LampTiming,
        max_width: int,
        extras: CcflExtras,
    ) -> None:
        unit, (shortest, longest) = parts.value(choice.time_constant), choice.timeout_range
        if not exact(shortest) <= choice.timeout * unit <= exact(longest):
            raise refusal(
                choice.time_constant,
                "time_constant",
                f"gives a strike time of {float(choice.timeout * unit):.4g} s; "
                f"allowed: {shortest:g} to {longest:g} s",
            )
        if 0 < extras.strike_timeout <= (first_pulse := float(choice.first_pulse * unit)):
            part = part_to_change(choice.time_constant, "time_constant")
            raise ExtrasError(
                "strike_timeout",
                f"would end before the first pulse, which {part} puts at {first_pulse:.3g} s",
            )
        ramp_time = (choice.full_pulse - choice.first_pulse) * unit
        self.choice, self.max_width = choice, max_width
        self.unit_rate = period_of(1 / unit, timing.clock_hz)
        self.ramp_rate = period_of(max_width / ramp_time, timing.clock_hz)


class SoftStart(Strike):
    """Ramps the pulse limit up from each start, then arms the lamp check (SP-06, SP-07).

    The limit never exceeds the ideal straight line, except that it starts at the minimum pulse.
    With a strike frequency, that is used whenever the lamp is not lit (RB-12). The members are
    those of ``Strike``.
    """

    has_delay = False

    def __init__(self, config: SoftStartConfig, timing: LampTiming, timeout: float) -> None:
        self._config = config
        super().__init__(timing, timeout)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, timing, progress = self._config, self._timing, self.progress
        m.submodules.units = units = FixedDivider(period=config.unit_rate.count)
        m.d.comb += units.clear.eq(~self.mode.active)

        def after(name: str, time_constants: int) -> Value:
            m.submodules[name] = timer = Timer(ticks=time_constants)
            m.d.comb += [timer.tick.eq(units.tick), timer.clear.eq(~self.mode.active)]
            return timer.expired

        over = self._timeout_expired(m) if self._timeout else after("arm", config.choice.timeout)
        m.d.comb += [
            progress.may_pulse.eq(after("first_pulse", config.choice.first_pulse)),
            progress.timed_out.eq(over),
            progress.armed.eq(over),
            self.setpoint.reference.eq(self.demand.reference),
            self.setpoint.slew_limited.eq(0),
            self.setpoint.open_loop.eq(0),
        ]

        period, limit = timing.frequency.count, self._ramp(m)
        if timing.strike_hz:
            period = Mux(self.lamp.lit, period, timing.strike_frequency.count)
            # A shorter period leaves room for less than the ramp's end.
            ramp_limit, max_width = limit, self.switching.max_width
            limit = Signal.like(ramp_limit, name="limit")
            m.d.sync += limit.eq(Mux(ramp_limit < max_width, ramp_limit, max_width))
        m.d.comb += [progress.period.eq(period), self.setpoint.limit.eq(limit)]
        return m

    def _ramp(self, m: Module) -> Signal:
        config, has_begun = self._config, self.progress.may_pulse
        m.submodules.ramp_steps = steps = FixedDivider(period=config.ramp_rate.count)
        m.d.comb += steps.clear.eq(~has_begun)

        ramp = Signal(range(config.max_width + 1))
        with m.If(~has_begun):
            m.d.sync += ramp.eq(0)
        with m.Elif(steps.tick & (ramp != config.max_width)):
            m.d.sync += ramp.eq(ramp + 1)
        ramp_limit = Signal(len(ramp), init=MIN_PULSE_CLOCKS)
        m.d.sync += ramp_limit.eq(Mux(ramp < MIN_PULSE_CLOCKS, MIN_PULSE_CLOCKS, ramp))
        return ramp_limit

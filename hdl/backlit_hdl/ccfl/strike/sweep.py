"""The strike sweep."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.utils import exact_log2

from backlit_chips.choices import SweepStrike

from ...blocks.reciprocal import Reciprocal
from ...units import millivolts
from ..timing import LampTiming
from .base import Strike


class StrikeSweep(Strike):
    """Steps the frequency linearly from ``f`` up to ``top × f``, repeatedly (LX-05 to LX-08).

    With ``n`` steps, step ``k`` runs at ``f × (n - 1 + (top - 1) × k) / (n - 1)``. The oscillator
    takes a period, so a serial divider works out the next step's during the present one. A trip
    freezes the frequency for the rest of the strike. The members are those of ``Strike``.
    """

    has_delay = True

    def __init__(self, sweep: SweepStrike, timing: LampTiming, timeout: float) -> None:
        exact_log2(sweep.cycles_per_step)  # their counter wraps by itself
        self._sweep = sweep
        super().__init__(timing, timeout)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        mode, progress, setpoint = self.mode, self.progress, self.setpoint
        last_sweep_over = self._step_the_period(m)
        if self._timeout:
            m.d.comb += progress.timed_out.eq(self._timeout_expired(m))
        else:
            m.d.comb += progress.timed_out.eq(self.timebase.timeout | last_sweep_over)

        strike_reference = millivolts(self._sweep.reference).count
        m.d.sync += setpoint.reference.eq(
            Mux(mode.running, self.demand.reference, strike_reference)
        )
        m.d.comb += [
            progress.may_pulse.eq(1),
            progress.armed.eq(mode.running | progress.timed_out),
            setpoint.limit.eq(self.switching.max_width),
            setpoint.slew_limited.eq(mode.striking),
            setpoint.open_loop.eq(0 if self._sweep.regulates else ~mode.running),
        ]
        return m

    def _step_the_period(self, m: Module) -> Signal:
        """Returns a flag that rises as the last cycle of the last sweep is about to end."""
        sweep, cycle, programmed = self._sweep, self.cycle, self._timing.frequency.count
        lowest, stride = sweep.steps - 1, sweep.top - 1
        highest = sweep.top * lowest
        m.submodules.reciprocal = reciprocal = Reciprocal(
            numerator=programmed * lowest, divisors=range(lowest, highest + 1)
        )
        period = Signal(programmed.bit_length(), init=programmed)
        next_divisor = Signal(len(reciprocal.divisor), init=lowest + stride)
        m.d.comb += [
            reciprocal.start.eq(cycle.first_half),
            reciprocal.divisor.eq(next_divisor),
            self.progress.period.eq(period),
        ]

        cycles = Signal(range(sweep.cycles_per_step))
        sweeps = Signal(range(sweep.sweeps + 1))
        step_over = Signal()
        frozen = Signal()
        at_top = Signal()
        next_is_top = Signal()
        last_sweep_over = Signal()

        with m.If(cycle.first_half):
            m.d.sync += [
                cycles.eq(cycles + 1),
                step_over.eq(cycles == sweep.cycles_per_step - 1),
                next_is_top.eq(next_divisor == highest),
            ]
        with m.If(self.trips.over_voltage | self.trips.over_current):
            m.d.sync += frozen.eq(1)
        with m.If(cycle.pre_cycle & step_over & ~frozen):
            m.d.sync += [
                period.eq(reciprocal.quotient),
                next_divisor.eq(Mux(next_is_top, lowest, next_divisor + stride)),
                at_top.eq(next_is_top),
                sweeps.eq(sweeps + at_top),
                last_sweep_over.eq(at_top & (sweeps == sweep.sweeps - 1)),
            ]

        with m.If(~self.mode.striking):
            state = (period, last_sweep_over, next_divisor, cycles, sweeps)
            m.d.sync += [each.eq(each.init) for each in (*state, step_over, frozen, at_top)]
        return last_sweep_over

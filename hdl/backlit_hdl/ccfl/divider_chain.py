"""The divider chain, which makes the long times from the lamp period."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from backlit_chips.choices import PulseCountDetection, SweepStrike, TimedFaults
from backlit_chips.description import LampChip

from ..blocks.divider import FixedDivider
from .signatures import Mode, Timebase
from .timing import LampTiming


class DividerChain(wiring.Component):
    """Counts programmed lamp periods since the present state began (LX-04, LX-08, LX-11).

    It has a divider of its own, because a sweep speeds the lamp oscillator up and must not shorten
    the timeout. No strobe fires in a state's first clock, so none that was due in the state before
    reaches it. A time that the chip's choices do not use never fires.

    Members:
        mode (In): ``entered`` restarts the count.
        timebase (Out): the strobes.
    """

    mode: In(Mode())
    timebase: Out(Timebase())

    def __init__(self, chip: LampChip, timing: LampTiming) -> None:
        self._period, self._once = timing.frequency.count, {}
        if isinstance(strike := chip.strike, SweepStrike):
            self._once = {"delay_over": strike.delay_periods, "timeout": strike.timeout_periods}
        self._intervals = {
            each.interval_periods
            for each in (chip.detection, chip.faults)
            if isinstance(each, PulseCountDetection | TimedFaults)
        }
        if len(self._intervals) > 1:
            raise ValueError(f"the {chip.name}'s lamp check and faults must share one interval")
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clear, due = self.mode.entered, {}
        periods = Signal(range(max([*self._once.values(), *self._intervals], default=0)))
        for length in self._intervals:
            due["interval"] = periods[: exact_log2(length)].all()
        due |= {name: periods == length - 1 for name, length in self._once.items()}
        if not due:
            return m

        m.submodules.divider = divider = FixedDivider(period=self._period)
        m.d.comb += divider.clear.eq(clear)
        with m.If(clear):
            m.d.sync += periods.eq(0)
        with m.Elif(divider.tick):
            m.d.sync += periods.eq(periods + 1)

        for name, is_last_period in due.items():
            strobe = Signal(name=f"{name}_due")
            m.d.sync += strobe.eq(divider.tick & is_last_period & ~clear)
            m.d.comb += getattr(self.timebase, name).eq(strobe & ~clear)
        return m

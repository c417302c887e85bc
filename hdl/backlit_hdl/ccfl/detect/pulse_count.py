"""Lamp detection by counting cycles of current."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib.wiring import connect, flipped

from backlit_chips.choices import PulseCountDetection

from ...blocks.pulse_counter import PulseCounter
from ...extras.config import CcflExtras
from ...units import PERIOD_FRACTION_BITS
from ..timing import LampTiming
from .base import Detector
from .driven_check import DrivenCheck


class PulseCountDetector(Detector):
    """Needs a number of current cycles to ignite, and as many in each interval (LX-09, LX-11).

    A deeply dimmed lamp would fail that, so ``lamp_check = "driven"`` puts a ``DrivenCheck`` in
    the interval check's place. The members are those of ``Detector``.
    """

    def __init__(self, choice: PulseCountDetection, timing: LampTiming, extras: CcflExtras) -> None:
        self._choice = choice
        super().__init__(timing, extras)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        mode, lamp, alarms = self.mode, self.lamp, self.alarms
        m.submodules.counter = counter = PulseCounter(
            cycles=self._choice.cycles, half_period_bits=self._timing.width_bits
        )
        m.d.sync += [
            counter.above.eq(self._above_threshold),
            # Run begins just ahead of a cycle, so that cycle is already at the lamp frequency.
            lamp.ignited.eq(counter.reached & self.cycle.pre_cycle),
        ]
        m.d.comb += [
            counter.half_period.eq(self.progress.period[PERIOD_FRACTION_BITS + 1 :]),
            counter.clear.eq(mode.entered | (mode.running & self.timebase.interval)),
            lamp.lit.eq(mode.running),
            alarms.no_ignition.eq(mode.striking & ~lamp.ignited & self.progress.timed_out),
        ]

        if not self._extras.checks_driven:
            too_few = Signal()
            with m.If(~mode.running):
                m.d.sync += too_few.eq(0)
            with m.Elif(self.timebase.interval):
                m.d.sync += too_few.eq(too_few | ~counter.reached)
            m.d.comb += alarms.dark_interval.eq(too_few)

        if self._extras.shapes_bursts:
            m.submodules.check = check = DrivenCheck(self._timing, self._choice.interval_periods)
            for name in ("mode", "cycle", "sense", "demand", "switching"):
                connect(m, flipped(getattr(self, name)), getattr(check, name))
            m.d.comb += [
                check.loop_width.eq(self.loop_width),
                lamp.current_seen.eq(check.current_seen),
                lamp.too_dim.eq(check.too_dim),
                alarms.dark_cycles.eq(check.failed & self._extras.checks_driven),
            ]
        return m

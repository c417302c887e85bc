"""Lamp detection cycle by cycle."""

from typing import Any

from amaranth import Module, Signal

from backlit_chips.choices import CycleDetection

from ...blocks.timer import Timer
from ...extras.config import CcflExtras
from ..timing import LampTiming
from .base import Detector


class CycleDetector(Detector):
    """Judges each cycle by whether the current passed its threshold in it (SP-08, SP-09, SP-12).

    The pin may carry a peak-detected level or the bare sine, so any moment above counts. A cycle
    is judged just before it ends, so that the very next one can be dimmed. The members are those
    of ``Detector``.
    """

    def __init__(self, choice: CycleDetection, timing: LampTiming, extras: CcflExtras) -> None:
        self._choice = choice
        super().__init__(timing, extras)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        mode, lamp, alarms, cycle_ends = self.mode, self.lamp, self.alarms, self.cycle.pre_cycle
        # A burst's ramp is too narrow to show whether the lamp is lit.
        ramping = mode.running & ~self.pulses.full_width
        holds = ramping if self._extras.shapes_bursts else self.in_gap

        had_current = Signal()
        m.d.sync += had_current.eq(
            mode.active & (self._above_threshold | (had_current & ~cycle_ends))
        )
        with m.If(~mode.active):
            m.d.sync += lamp.lit.eq(0)
        with m.Elif(cycle_ends & ~holds):
            m.d.sync += lamp.lit.eq(had_current)

        m.submodules.dark_cycles = dark_cycles = Timer(ticks=self._choice.dark_cycles)
        m.d.comb += [
            dark_cycles.tick.eq(cycle_ends & self.switching.driving & self.pulses.expects_current),
            dark_cycles.clear.eq(~mode.active | (cycle_ends & had_current)),
            lamp.ignited.eq(lamp.lit),
            lamp.current_seen.eq(self.sense.above_run),
            alarms.dark_cycles.eq(self.progress.armed & dark_cycles.expired),
            alarms.no_ignition.eq(mode.striking & alarms.dark_cycles),
        ]
        return m

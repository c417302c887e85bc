"""The faults that a design file injects into a supply, and when it requests light."""

import math
from collections.abc import Callable
from functools import cached_property

from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.signals import Level, Logic
from backlit_sim.stage.innomux import CONSTANTS

from ....design.model import Design, Moment
from ..strings import Strings
from ..tables import SHORT_OHMS, InnoMuxSheet
from .budget import Budget, dimming_mode

#: A bus that returns within this time has had a dropout. After that it counts as lost.
MAX_DROPOUT = 0.1


def has_bus(sheet: InnoMuxSheet) -> bool:
    return sheet.stage.bus >= CONSTANTS["MIN_BUS"]


def _short_or_heat(sheet: InnoMuxSheet) -> str | None:
    for name in ("cv1", "cv2")[: 1 + sheet.has_cv2]:
        if getattr(sheet.load, name).ohms <= SHORT_OHMS:
            return f"{name.upper()} shorts"
    return "The controller overheats" if sheet.stage.temperature > datasheet.HOT else None


class InjectedFaults:
    def __init__(self, design: Design[InnoMuxSheet]) -> None:
        self._design = design

    def during(self, holds: Callable[[Moment[InnoMuxSheet]], object]) -> Logic:
        steps = ((each.at, bool(holds(each))) for each in self._design.timeline)
        return Level.from_steps(steps).above(0)

    @cached_property
    def light_requested(self) -> Logic:
        mode = dimming_mode(self._design.sheet)
        return self.during(lambda each: Budget(each.sheet, mode).requests_light)

    @cached_property
    def _bus_gaps(self) -> list[tuple[float, float]]:
        """A bus that only comes up late has no gap."""
        return [gap for gap in ~self.during(lambda each: has_bus(each.sheet)) if gap[0] > 0]

    @cached_property
    def dropouts(self) -> Logic:
        """The brief gaps in the bus that the supply should ride through to keep the light on."""
        brief = [
            (start, end)
            for start, end in self._bus_gaps
            if end - start <= MAX_DROPOUT and self.light_requested.between(start, math.inf)
        ]
        return Logic.from_spans([start for start, _ in brief], [end for _, end in brief])

    def strings(self, moment: Moment[InnoMuxSheet]) -> Strings:
        return Strings(self._design.sheet, moment.sheet)

    def in_supply(self, moment: Moment[InnoMuxSheet]) -> str | None:
        """Describes an injected fault through which the outputs cannot stay regulated."""
        is_gap = any(start <= moment.at < end for start, end in self._bus_gaps)
        is_lost = is_gap and not self.dropouts.at(moment.at)
        return _short_or_heat(moment.sheet) or ("The bus is lost" if is_lost else None)

    def anywhere(self, moment: Moment[InnoMuxSheet]) -> str | None:
        strings = (f"String {pin + 1} {how}" for pin, how in self.strings(moment).faulty.items())
        return self.in_supply(moment) or next(strings, None)

    def upsets_supply(self, moment: Moment[InnoMuxSheet]) -> bool:
        """Whether a fault is injected that disabling a string does not clear."""
        return bool(self.in_supply(moment)) or "grounded" in moment.sheet.strings

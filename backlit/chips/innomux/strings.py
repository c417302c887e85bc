"""Compares the LED strings' voltages with each other, and with the maximum of VLED."""

from dataclasses import dataclass
from functools import cached_property
from statistics import median

from backlit_sim.golden.innomux import datasheet

from .tables import InnoMuxSheet

#: A string that a step takes below this fraction of its initial voltage has shorted LEDs.
PARTLY_SHORTED = 0.85

#: The minimum forward voltage of a white LED. Matched strings differ by less.
LED_VOLTS = 2.5

_FAULTS = {"open": "opens", "short": "shorts", "grounded": "is grounded"}


@dataclass(frozen=True)
class Strings:
    """The strings ``now``, compared with how they were at ``first``. Keys are pins, from zero."""

    first: InnoMuxSheet
    now: InnoMuxSheet

    @cached_property
    def faulty(self) -> dict[int, str]:
        """The fault that the design file injects into each faulty string, as a verb phrase."""
        found = {}
        for pin, (was, entry) in enumerate(zip(self.first.strings, self.now.strings, strict=True)):
            if entry in _FAULTS:
                found[pin] = _FAULTS[str(entry)]
            elif isinstance(was, float) and entry == "unused":
                found[pin] = "is disconnected"
            elif (
                isinstance(was, float) and isinstance(entry, float) and entry < PARTLY_SHORTED * was
            ):
                found[pin] = "loses LEDs"
        return found

    @cached_property
    def volts(self) -> dict[int, float]:
        """The voltage of each string that has no injected fault."""
        return {
            pin: entry
            for pin, entry in enumerate(self.now.strings)
            if isinstance(entry, float) and pin not in self.faulty
        }

    @property
    def spread(self) -> float:
        return max(self.volts.values(), default=0) - min(self.volts.values(), default=0)

    @property
    def max_vled(self) -> float:
        return self.now.parts.ratio(3) * datasheet.V_REF

    def out_of_reach(self, margin: float = 0) -> list[int]:
        """The strings that need more than the maximum VLED, less ``margin`` volts."""
        reach = self.max_vled - margin - datasheet.WORKING
        return [pin for pin, volts in self.volts.items() if volts > reach]

    @property
    def risen(self) -> dict[int, float]:
        """The initial voltage of each string whose voltage a step has raised."""
        firsts = ((pin, self.first.strings[pin]) for pin in self.volts)
        return {pin: was for pin, was in firsts if isinstance(was, float) and was < self.volts[pin]}

    @cached_property
    def outlier(self) -> int | None:
        """The string that is further from all the others than they are from each other.

        Of two strings either may be the faulty one, unless just one has risen or is out of reach.
        """
        if len(self.volts) > 2:
            middle = median(self.volts.values())
            suspects = [max(self.volts, key=lambda pin: abs(self.volts[pin] - middle))]
        else:
            suspects = list(self.risen) or self.out_of_reach()
        if len(self.volts) < 2 or len(suspects) != 1:
            return None
        others = self.others(suspects[0])
        gap = min(abs(self.volts[suspects[0]] - each) for each in others)
        return suspects[0] if gap >= LED_VOLTS and gap > max(others) - min(others) else None

    @property
    def high_outlier(self) -> int | None:
        """The outlier, if it needs more voltage than the others, and so sets VLED for all."""
        is_high = self.outlier is not None and self.volts[self.outlier] == max(self.volts.values())
        return self.outlier if is_high else None

    def others(self, pin: int) -> list[float]:
        return [volts for other, volts in self.volts.items() if other != pin]

    def entries_with(self, volts: dict[int, float]) -> list[float | str]:
        """``load.strings``, with these voltages in place of some."""
        return [volts.get(pin, entry) for pin, entry in enumerate(self.now.load.strings)]

    def matched(self) -> list[float | str]:
        """``load.strings`` with the outlier matched to the others; with no outlier, all alike."""
        if self.outlier is not None:
            return self.entries_with({self.outlier: round(median(self.others(self.outlier)), 1)})
        return self.entries_with(dict.fromkeys(self.volts, round(median(self.volts.values()), 1)))

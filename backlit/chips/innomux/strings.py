"""How the LED strings' voltages compare with each other, and with what VLED can give."""

from dataclasses import dataclass
from functools import cached_property
from statistics import median

from backlit_sim.golden.innomux import datasheet

from .tables import InnoMuxSheet

#: A string that a step takes under this share of its first voltage has shorted LEDs.
PARTLY_SHORTED = 0.85

#: The least forward voltage of a white LED. Matched strings differ by less.
LED_VOLTS = 2.5

_FAULTS = {"open": "opens", "short": "shorts", "grounded": "is grounded"}


@dataclass(frozen=True)
class Strings:
    """The strings ``now``, given what they were at ``first``. Each goes by its pin, from zero."""

    first: InnoMuxSheet
    now: InnoMuxSheet

    @cached_property
    def broken(self) -> dict[int, str]:
        """What the file has done to each that it breaks outright."""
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
        """Of each that is not broken."""
        return {
            pin: entry
            for pin, entry in enumerate(self.now.strings)
            if isinstance(entry, float) and pin not in self.broken
        }

    @property
    def spread(self) -> float:
        return max(self.volts.values(), default=0) - min(self.volts.values(), default=0)

    @property
    def most_vled(self) -> float:
        return self.now.parts.ratio(3) * datasheet.V_REF

    def out_of_reach(self, margin: float = 0) -> list[int]:
        """Those that VLED at its most, less ``margin`` volts, cannot drive."""
        most = self.most_vled - margin - datasheet.WORKING
        return [pin for pin, volts in self.volts.items() if volts > most]

    @property
    def risen(self) -> dict[int, float]:
        """The first voltage of each that a step has raised."""
        firsts = ((pin, self.first.strings[pin]) for pin in self.volts)
        return {pin: was for pin, was in firsts if isinstance(was, float) and was < self.volts[pin]}

    @cached_property
    def odd(self) -> int | None:
        """The one that is further from all the others than they are from each other.

        Either of a pair may be the faulty one, unless just one has risen or is out of reach.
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
    def odd_high(self) -> int | None:
        """The odd one, if it needs more than the others, and so sets VLED for all."""
        is_high = self.odd is not None and self.volts[self.odd] == max(self.volts.values())
        return self.odd if is_high else None

    def others(self, pin: int) -> list[float]:
        return [volts for other, volts in self.volts.items() if other != pin]

    def entries_with(self, volts: dict[int, float]) -> list[float | str]:
        """``load.strings``, with these voltages in place of some."""
        return [volts.get(pin, entry) for pin, entry in enumerate(self.now.load.strings)]

    def matched(self) -> list[float | str]:
        """``load.strings``, with the odd one like the others, or else with all alike."""
        if self.odd is not None:
            return self.entries_with({self.odd: round(median(self.others(self.odd)), 1)})
        return self.entries_with(dict.fromkeys(self.volts, round(median(self.volts.values()), 1)))

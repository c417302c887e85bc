"""The lamps and the capacitors on the high-voltage side, in each of the three wirings."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from .arrangement import ONE_LAMP, Arrangement
from .netlist import GROUND, Capacitor, LampLoad, Part, Resistor, Voltage

#: The part of the capacitance that lies across each lamp in series. It makes unlit lamps share the
#: voltage equally, which is the hardest case for the strike.
SERIES_STRAY = 0.5e-12


class LampWiring(StrEnum):
    OWN_TRANSFORMER = "own transformer"
    BALLASTED = "ballasted"
    SERIES = "series"


def hot_end(winding: int) -> str:
    return f"hot{winding}"


@dataclass(frozen=True, kw_only=True)
class Secondary:
    """``capacitance`` is across each winding, ``ballast`` in series with each lamp, and
    ``lamp_capacitance`` across each lamp. ``shorted`` lists the groups whose lamps are shorted.

    A group of identical lamps is drawn once, with its parts scaled to stand for all of them.
    """

    capacitance: float
    wiring: LampWiring = LampWiring.OWN_TRANSFORMER
    ballast: float = 0.0
    lamp_capacitance: float = 0.0
    arrangement: Arrangement = ONE_LAMP
    shorted: tuple[int, ...] = ()

    @property
    def lamps(self) -> int:
        """The number of simulated lamps."""
        return len(self.arrangement.groups)

    @property
    def windings(self) -> int:
        """The number of simulated windings."""
        return len(self.arrangement.transformers)

    @property
    def unlit_capacitance(self) -> float:
        """What each winding sees while every lamp is dark."""
        across = self.lamp_capacitance
        if self.wiring is LampWiring.BALLASTED:
            each = across * self.ballast / (across + self.ballast)
            return self.capacitance + self.arrangement.lamps_per_transformer * each
        return self.capacitance + across / self.arrangement.lamps_per_transformer

    def voltages(self) -> list[Voltage]:
        """That of one lamp of each group, and then the windings' unless they are the same."""
        lamps = [Voltage(each.plus, each.minus, 1 / each.in_series) for each in self._loads()]
        if self.wiring is LampWiring.OWN_TRANSFORMER:
            return lamps
        return lamps + [Voltage(hot_end(each)) for each in range(self.windings)]

    def parts(self) -> Iterator[Part]:
        stray = SERIES_STRAY * (self.wiring is LampWiring.SERIES)
        for winding, copies in enumerate(self.arrangement.transformers):
            farads = copies * (self.capacitance - stray / self.arrangement.lamps_per_transformer)
            yield Capacitor(f"c_parallel{winding}", hot_end(winding), GROUND, farads)
        for number, load in enumerate(self._loads()):
            yield load
            if across := (self.lamp_capacitance + stray) * load.strings / load.in_series:
                yield Capacitor(f"c_return{number}", load.plus, load.minus, across)
            if self.wiring is LampWiring.BALLASTED:
                hot = hot_end(self.arrangement.groups[number].winding)
                yield Capacitor(f"c_ballast{number}", hot, load.plus, self.ballast * load.strings)
            if number in self.shorted:
                yield Resistor(f"short{number}", load.plus, GROUND)

    def _loads(self) -> Iterator[LampLoad]:
        for number, group in enumerate(self.arrangement.groups):
            name = f"lamp{number}"
            if self.wiring is LampWiring.BALLASTED:
                yield LampLoad(name, name, GROUND, strings=len(group.numbers))
                continue
            string = self.arrangement.on_winding(group.winding)
            nodes = [hot_end(group.winding), *(f"lamp{each}" for each in string[1:]), GROUND]
            place, copies = string.index(number), self.arrangement.transformers[group.winding]
            yield LampLoad(name, nodes[place], nodes[place + 1], group.per_transformer, copies)

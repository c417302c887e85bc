"""Which lamps hang on which transformer, with those that must behave alike taken together."""

from collections import Counter
from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True)
class LampGroup:
    """Lamps of one kind, on transformers that all have the same load. One of them is simulated."""

    #: Its place among the kinds, and that of its transformers in ``Arrangement.transformers``.
    kind: int
    winding: int
    #: How many of it are on each of those transformers.
    per_transformer: int
    #: Those of its lamps, counted from 1.
    numbers: tuple[int, ...]


@dataclass(frozen=True)
class Arrangement:
    """``transformers`` has, for each winding that is simulated, how many it stands for."""

    groups: tuple[LampGroup, ...]
    transformers: tuple[int, ...]

    @property
    def counts(self) -> list[int]:
        """The lamps in each group."""
        return [len(each.numbers) for each in self.groups]

    def on_winding(self, winding: int) -> list[int]:
        """The places of its groups, in the order of their lamps: in series, from the hot end."""
        places = (n for n, each in enumerate(self.groups) if each.winding == winding)
        return sorted(places, key=lambda n: self.groups[n].numbers)


@cache
def arrange(counts: tuple[int, ...], transformers: int) -> Arrangement:
    """``counts`` has the lamps of each kind. They fill the transformers in turn, equally.

    The first groups are one of each kind, in order. A kind has further groups only if its lamps are
    on transformers with different loads.
    """
    kinds = [kind for kind, count in enumerate(counts) for _ in range(count)]
    size = len(kinds) // transformers
    loads = [tuple(kinds[first : first + size]) for first in range(0, len(kinds), size)]
    alike = Counter(loads)
    numbers: dict[tuple[int, int], list[int]] = {}
    for index, kind in enumerate(kinds):
        winding = list(alike).index(loads[index // size])
        numbers.setdefault((kind, winding), []).append(index + 1)

    copies = tuple(alike.values())
    groups = [
        LampGroup(kind, winding, len(each) // copies[winding], tuple(each))
        for (kind, winding), each in numbers.items()
    ]
    groups.sort(key=lambda each: each.numbers[0] != kinds.index(each.kind) + 1)
    return Arrangement(tuple(groups), copies)


ONE_LAMP = arrange((1,), 1)

"""Assigns lamps to transformers, and groups those that must behave identically."""

from collections import Counter
from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True)
class LampGroup:
    """Lamps of one kind on equally loaded transformers. Only one of them is simulated."""

    #: The index of the lamps' kind, and that of their winding in ``Arrangement.transformers``.
    kind: int
    winding: int
    #: How many of these lamps each of those transformers has.
    per_transformer: int
    #: The lamps' numbers, counted from 1.
    numbers: tuple[int, ...]


@dataclass(frozen=True)
class Arrangement:
    """``transformers`` has the number of transformers that each simulated winding represents."""

    groups: tuple[LampGroup, ...]
    transformers: tuple[int, ...]

    @property
    def counts(self) -> list[int]:
        """The number of lamps in each group."""
        return [len(each.numbers) for each in self.groups]

    @property
    def lamps_per_transformer(self) -> int:
        return sum(self.counts) // sum(self.transformers)

    def on_winding(self, winding: int) -> list[int]:
        """The indices of the winding's groups in lamp order, which starts at the hot end."""
        places = (n for n, each in enumerate(self.groups) if each.winding == winding)
        return sorted(places, key=lambda n: self.groups[n].numbers)


@cache
def arrange(counts: tuple[int, ...], transformers: int, last_apart: bool = False) -> Arrangement:
    """``counts`` has the number of lamps of each kind. They fill the transformers evenly, in order.

    The first groups are one of each kind, in order. A kind has further groups only if its lamps are
    on transformers with different loads, or on the last one with ``last_apart``.
    """
    kinds = [kind for kind, count in enumerate(counts) for _ in range(count)]
    size = len(kinds) // transformers
    loads = [tuple(kinds[first : first + size]) for first in range(0, len(kinds), size)]
    loads[-1] += (-1,) * last_apart  # a kind that no lamp has, so that no other load is equal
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

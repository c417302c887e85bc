"""A run's measured values against their limits, for the margins that a sweep reports."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Gauge:
    """A value that should stay under its ``limit``. With the unit ``%``, both are fractions."""

    key: str
    name: str
    unit: str
    value: float
    limit: float

    @property
    def used(self) -> float:
        """The value as a fraction of the limit."""
        return self.value / self.limit


def highest_of_each(gauges: Iterable[Gauge]) -> list[Gauge]:
    kept: dict[str, Gauge] = {}
    for each in gauges:
        kept[each.key] = max(kept.get(each.key, each), each, key=lambda gauge: gauge.used)
    return list(kept.values())

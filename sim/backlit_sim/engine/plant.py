"""The kinds of circuit that the engine can put around a top."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

if TYPE_CHECKING:
    from .scenario import Scenario

REAL, SHORT_REAL, WHOLE = np.dtype(np.float64), np.dtype(np.float32), np.dtype(np.int64)


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


def table(kind: str, name: str, values: Iterable[object]) -> str:
    return f"constexpr {kind} {name}[] = {{{', '.join(map(str, values))}}};"


def packer(name: str, ports: Iterable[tuple[str, int]]) -> str:
    """A C++ function that puts each port at its bit of one word."""
    terms = " | ".join(f"int64_t(top.{port}) << {bit}" for port, bit in ports)
    return f"inline int64_t {name}(const Top& top) {{ return {terms}; }}"


class Plant(Protocol):
    """The Python side of a ``class Plant`` in ``csrc``. No value of a design is in it."""

    #: The file in ``csrc`` that has the class.
    header: str
    #: The columns of the samples that it writes at every clock.
    waveforms: tuple[str, ...]
    #: Its structs, in order of declaration. ``PlantSettings`` and ``Bin`` are among them.
    records: Mapping[str, np.dtype[np.void]]
    #: Whether to keep the drive current at every change of the gates.
    records_switching: bool

    def declarations(self) -> Iterator[str]:
        """Constants and glue for the header."""

    def pack(self, slot: Any, stage: Any, scenario: "Scenario") -> None:
        """Writes a setting's ``stage`` into a ``PlantSettings``."""

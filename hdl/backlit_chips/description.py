"""A lamp controller's description, and the parts that a board fits around it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from fractions import Fraction
from typing import Any, TypeVar

from .choices import Detection, Dimming, Drive, Faults, Strike
from .pins import AdcInput, Comparator, Output, Pin, Port, Role, Unused
from .values import Formula, Limits

PortT = TypeVar("PortT", Comparator, AdcInput, Output)


@dataclass(frozen=True, kw_only=True)
class LampChip:
    """All that the project knows of one part number.

    Attributes:
        order_codes: longer part numbers, for a package or a reel, that name the same chip.
        family: shared by the part numbers that have the same pins; files are named after it.
        pads: every pad of the adapter, in order.
        supply_pad, driver_supply_pad: those that the lockout senses, and that feed the gates.
        regulator_pad: the 3 V output, if the original has one.
        pins: the inputs that a design file drives, in the order of its ``[pins]`` table.
        unused_pins: for each pin, why a part on it that has no key is not needed.
        ports: those of the core, in order. The gates' order is given by the ``drive``.
        frequency: the lamp frequency in Hz, which the parts must put within ``frequency_range``.
        frequency_tolerance: the share by which an original may be off that, if it is specified.
        supply_start, supply_stop: the under-voltage lockout, in volts.
        requirements: for each topic of the golden model, the requirement that it comes under.
    """

    name: str
    order_codes: tuple[str, ...] = ()
    family: str
    pads: tuple[str, ...]
    supply_pad: str
    driver_supply_pad: str
    regulator_pad: str | None = None
    pins: tuple[Pin, ...]
    unused_pins: Mapping[str, Unused | str]
    ports: tuple[Port, ...]
    frequency: Formula
    frequency_range: tuple[float, float]
    frequency_tolerance: float | None
    supply_start: Limits
    supply_stop: Limits
    strike: Strike
    detection: Detection
    faults: Faults
    dimming: Dimming
    drive: Drive
    requirements: Mapping[str, str]

    def has(self, role: Role) -> bool:
        return any(each.role is role for each in self.ports)

    def port(self, role: Role) -> str:
        """The name of the port with this role."""
        return {each.role: each.port for each in self.ports}[role]

    def pin(self, name: str) -> Pin:
        return {each.name: each for each in self.pins}[name]

    @property
    def comparators(self) -> dict[Role, Comparator]:
        return self._by_role(Comparator)

    @property
    def adc_inputs(self) -> dict[Role, AdcInput]:
        return self._by_role(AdcInput)

    @property
    def indicators(self) -> dict[Role, Output]:
        """The outputs that are not gates."""
        outputs = self._by_role(Output)
        return {role: each for role, each in outputs.items() if role is not Role.GATE}

    @property
    def gates(self) -> tuple[str, ...]:
        return tuple(each.port for each in self.ports if each.role is Role.GATE)

    @property
    def supply_channel(self) -> int:
        """The ADC channel of the stage's supply, for the ``supply_sense`` extra."""
        return len(self.adc_inputs)

    def _by_role(self, kind: type[PortT]) -> dict[Role, PortT]:
        return {each.role: each for each in self.ports if isinstance(each, kind)}


@dataclass(frozen=True)
class PartRange:
    unit: str
    low: float
    high: float


def part(unit: str, low: float, high: float, default: Any = MISSING) -> Any:
    """A field that is a key of ``[parts]``. With a default of ``None`` it need not be fitted."""
    return field(default=default, metadata={"range": PartRange(unit, low, high)})


def variant(descriptions: Mapping[str, LampChip]) -> Any:
    """A field that selects one of a family's descriptions; by default the first."""
    return field(default=next(iter(descriptions)), metadata={"variants": descriptions})


@dataclass(frozen=True, kw_only=True)
class LampParts(ABC):
    """The parts on a chip's pins. Each family adds a field for each of its own."""

    loop_gain: float = part("", 0.125, 4, default=1)

    @property
    @abstractmethod
    def description(self) -> LampChip:
        """That of the part number and revision which the board has."""

    @classmethod
    def ranges(cls) -> dict[str, PartRange]:
        """The keys of ``[parts]``, the family's own first."""
        shared, *own = (each for each in fields(cls) if "range" in each.metadata)
        return {each.name: each.metadata["range"] for each in (*own, shared)}

    @classmethod
    def variants(cls) -> dict[str, Mapping[str, LampChip]]:
        """The field that selects a description, ``chip`` or ``revision``, with its choices."""
        return {f.name: f.metadata["variants"] for f in fields(cls) if "variants" in f.metadata}

    @classmethod
    def descriptions(cls) -> list[LampChip]:
        """Those of the family, its default first. They all have the same pins and choices."""
        return [chip for variants in cls.variants().values() for chip in variants.values()]

    def value(self, formula: Formula) -> Fraction:
        return formula.evaluate(vars(self))

    def optional(self, formula: Formula | None) -> Fraction | None:
        """``None`` without a formula, or if a part in it is not fitted."""
        if formula is None or any(getattr(self, key) is None for key in formula.keys):
            return None
        return self.value(formula)

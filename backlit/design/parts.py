"""``[parts]`` takes every resistor and capacitor on a chip's pins, used or not."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import ModelWrapValidatorHandler, PrivateAttr, model_validator

from backlit_chips.pins import Unused

from .fields import Table, any_table, parse_part
from .values import FARAD, OHM, Unit

_KINDS = {"r": (OHM, 1e9), "c": (FARAD, 0.1)}


_REASONS = {
    Unused.COMPENSATION: "the current loop is digital; parts.loop_gain scales it",
    Unused.SUPPLY_FILTER: "it only filters a supply",
    Unused.GATE_NETWORK: "the simulated FETs switch at once",
    Unused.LOGIC_INPUT: "give the level or the pulses that reach the pin, in [pins]",
    Unused.ANALOG_INPUT: "give the voltage that reaches the pin, in [pins]",
    Unused.BIAS: "the gateware counts clocks, and has no bias current for it to act on",
}


def _explain(reason: Unused | str) -> str:
    return _REASONS[reason] if isinstance(reason, Unused) else reason


def _unused_part(key: str, given: object) -> float | None:
    unit, high = _KINDS[key[0]]
    return parse_part(given, unit, 0, high)


class ChipParts(Table):
    """The fields are the parts that affect the gateware.

    Each pin in ``OTHER_PINS`` also takes ``r_<pin>`` and ``c_<pin>``. Those are validated and kept
    but have no effect, and ``OTHER_PINS`` gives the reason.
    """

    OTHER_PINS: ClassVar[Mapping[str, Unused | str]]
    _unused: dict[str, float] = PrivateAttr(default_factory=dict)

    @classmethod
    def known_keys(cls) -> list[str]:
        others = (f"{kind}_{pin}" for pin in cls.OTHER_PINS for kind in _KINDS)
        return list(dict.fromkeys([*cls.model_fields, *others]))

    @classmethod
    def choices(cls) -> str:
        return (
            f"use one of {', '.join(cls.model_fields)}; or, for any other part, r_ or c_ before "
            f"its pin: {', '.join(cls.OTHER_PINS)}"
        )

    @classmethod
    def read_key(cls, key: str, given: object) -> object:
        return super().read_key(key, given) if key in cls.model_fields else _unused_part(key, given)

    @model_validator(mode="wrap")
    @classmethod
    def _separate_unused(cls, given: Any, read: ModelWrapValidatorHandler[Self]) -> Self:
        table, unused = dict(any_table(given)), {}
        for key in [key for key in cls.known_keys() if key not in cls.model_fields]:
            if (value := _unused_part(key, table.pop(key, "none"))) is not None:
                unused[key] = value
        parts = read(table)
        parts._unused = unused
        return parts

    @property
    def unused(self) -> list[tuple[str, float, Unit, str]]:
        """For each part with no effect: its key, value and unit, and the reason."""
        return [
            (f"parts.{key}", value, _KINDS[key[0]][0], _explain(self.OTHER_PINS[key[2:]]))
            for key, value in self._unused.items()
        ]

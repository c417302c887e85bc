"""``[tolerance]``: the values that a sweep varies, and how far."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..design.fields import Amount, KeyProblem, Table, refuse_unknown_keys
from ..design.lamps import LAMP_TABLES
from ..design.model import Sheet
from ..design.values import PERCENT, Unit, parse_value
from ..errors import quoted

#: Stands for all of a design's lamps, which are cold or worn together.
ALL_LAMPS = "lamps"

#: Cold raises a lamp's strike voltage and an LED string's forward voltage.
_HIGH_WHEN_COLD = ("strike_voltage", "strings")

_HOW = 'give a share, like "15 %", or two ends, like ["10.8 V", "13.2 V"] or ["-5 %", "+30 %"]'


def rounded(value: float) -> float:
    """Short enough to type, so that what is listed is what was run."""
    return float(f"{value:.6g}")


@dataclass(frozen=True)
class Parameter:
    """A swept parameter. ``amounts`` has the design's keys that it sets."""

    key: str
    amounts: Mapping[str, Amount]
    low: float
    high: float

    @property
    def is_factor(self) -> bool:
        return _is_factor(self.amounts)

    @property
    def unit(self) -> Unit:
        return PERCENT if self.is_factor else next(iter(self.amounts.values())).unit

    @property
    def nominal(self) -> float | None:
        return 1 if self.is_factor else next(iter(self.amounts.values())).value

    @property
    def ends(self) -> list[float]:
        """The ends of the range that differ from the nominal value."""
        return [end for end in dict.fromkeys([self.low, self.high]) if end != self.nominal]

    @property
    def cold_end(self) -> float | None:
        return self.high if self.key.partition(".")[2] in _HIGH_WHEN_COLD else None

    def at(self, position: float) -> float:
        """From 0 at the low end to 1 at the high one."""
        return rounded(self.low + position * (self.high - self.low))

    def position(self, value: float | None) -> float:
        if value is None or self.low == self.high:
            return 0.5
        return (value - self.low) / (self.high - self.low)

    def written(self, value: float) -> dict[str, object]:
        """The design's keys, as a file takes them."""
        return {
            key: each.written(rounded(value * (each.value or 0)) if self.is_factor else value)
            for key, each in self.amounts.items()
        }


def _is_factor(amounts: Mapping[str, Amount]) -> bool:
    return len(amounts) > 1 or any(each.is_factor for each in amounts.values())


def flattened(table: object, path: str = "") -> Iterator[tuple[str, object]]:
    """Each dotted key, whether TOML nested it or it was quoted whole."""
    if isinstance(table, Mapping):
        for name, each in table.items():
            yield from flattened(each, f"{path}.{name}".lstrip("."))
    else:
        yield path, table


def read_parameter(sheet: Sheet, key: str, given: object) -> Parameter:
    """Raises ``KeyProblem``."""
    amounts = _amounts(sheet, key)
    if key.startswith(f"{ALL_LAMPS}.") and len(amounts) == 1:
        (key,) = amounts
    try:
        low, high = _ends(Parameter(key, amounts, 0, 0), given)
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None
    return Parameter(key, amounts, rounded(low), rounded(high))


def _amounts(sheet: Sheet, key: str) -> dict[str, Amount]:
    tables: dict[str, Any] = {name: each for name, each in sheet if isinstance(each, Table)}
    lamps = [name for name in LAMP_TABLES if name in tables]
    name, _, inner = key.partition(".")
    if name in type(sheet).model_fields and name not in tables:
        is_missing = bool(inner) and getattr(sheet, name) is None
        raise KeyProblem(key, f"the design has no [{name}]" if is_missing else "cannot be varied")
    if homes := [home for home in tables if not inner and name in tables[home].known_keys()]:
        raise KeyProblem(key, f"name its table too: {homes[0]}.{name}")
    refuse_unknown_keys([name], [*tables, *[ALL_LAMPS] * bool(lamps)])
    names = lamps if name == ALL_LAMPS else [name]
    if not inner:
        raise KeyProblem(key, f"is a table; name a key in it, like {name}.KEY")
    try:
        refuse_unknown_keys([inner.partition(".")[0]], tables[names[0]].known_keys())
    except KeyProblem as problem:
        raise KeyProblem(key, str(problem)) from None
    amounts = {f"{each}.{inner}": tables[each].amount(inner) for each in names}
    if None in amounts.values():
        raise KeyProblem(key, "is not a quantity that the simulation uses, so it cannot be varied")
    return amounts


def _ends(parameter: Parameter, given: object) -> tuple[float, float]:
    if isinstance(given, list):
        if len(given) != 2:
            raise ValueError(f"a range has two ends, not {len(given)}; {_HOW}")
        are_shares = parameter.unit is not PERCENT and all("%" in str(each) for each in given)
        if not (are_shares or parameter.is_factor):
            low, high = (parse_value(each, parameter.unit, -1e15, 1e15) for each in given)
        else:
            low, high = (_shifted(parameter, _signed_share(each)) for each in given)
        if low > high:
            raise ValueError("the first end is above the second; are the two swapped?")
        return low, high
    try:
        share = parse_value(re.sub(r"^\s*(±|\+/?-)", "", str(given)), PERCENT, 0, 1)
    except ValueError:
        raise ValueError(f"{quoted(given)} is not a share from 0 to 100 %; {_HOW}") from None
    low, high = sorted(_shifted(parameter, each) for each in (-share, share))
    return low, high


def _signed_share(given: object) -> float:
    """Without its sign, "90 %" could mean 10 % less or 90 % more."""
    text = str(given).strip()
    if "%" in text:
        share = parse_value(text, PERCENT, -1, math.inf)
        if not share or text.startswith(("+", "-")):
            return share
    raise ValueError(f'{quoted(given)} is not a share with its sign, like ["-5 %", "+30 %"]')


def _shifted(parameter: Parameter, share: float) -> float:
    if not parameter.nominal:
        raise ValueError("the design gives it no value to take a share of; give its two ends")
    return parameter.nominal + share * abs(parameter.nominal)

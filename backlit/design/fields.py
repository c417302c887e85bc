"""The kinds of key that a design file's tables are made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, model_validator

from backlit_sim.stage.drives import Drive, Sine, Square, Word

from ..errors import choices, quoted
from .values import HERTZ, PERCENT, RATIO, VOLT, VOLT_PEAK, Unit, parse_value

#: On an enable or supply pin, each period is a restart and a line of the results.
MOST_RESTART_HZ = 1e3


class KeyProblem(ValueError):
    """A problem with ``key``, one level below the table that is being read."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


def refuse_unknown_keys(given: Iterable[str], known: Iterable[str], listed: str = "") -> None:
    names = list(known)
    for key in given:
        if key not in names:
            raise KeyProblem(key, f"unknown key; {choices(key, names, listed)}")


def any_table(given: object) -> Mapping[str, object]:
    if not isinstance(given, Mapping):
        raise ValueError(f"{quoted(given)} is not a table; it needs a [heading] and keys")
    return given


@dataclass(frozen=True, slots=True)
class Quantity(PlainValidator):
    """The validator of a key that may hold an amount of ``unit``."""

    unit: Unit = RATIO


@dataclass(frozen=True)
class Amount:
    """A key as a number that can be varied. ``value`` is ``None`` if the key holds none now.

    With ``is_factor`` the number scales what the key holds. ``written`` gives the key's new value.
    """

    unit: Unit
    value: float | None
    written: Callable[[float], object] = float
    is_factor: bool = False


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _is_a_table_of_known_keys(cls, given: Any) -> Any:
        refuse_unknown_keys(any_table(given), cls.known_keys(), cls.choices())
        return given

    @classmethod
    def known_keys(cls) -> list[str]:
        return list(cls.model_fields)

    @classmethod
    def choices(cls) -> str:
        """For a table with too many keys to list plainly."""
        return ""

    def amount(self, key: str) -> Amount | None:
        if not (field := type(self).model_fields.get(key)):
            return None
        # An optional key has its validator inside the union.
        inner = (each for kind in get_args(field.annotation) for each in get_args(kind))
        for each in (*field.metadata, *inner):
            if isinstance(each, Quantity):
                value = getattr(self, key)
                return Amount(each.unit, float(value) if isinstance(value, int | float) else None)
        return None

    def require_one_of(self, ratio: str, parts: Sequence[str], *, needed: bool = True) -> None:
        """A divider is given by its ``ratio`` or by its ``parts``, not by both."""
        missing = [name for name in parts if getattr(self, name) is None]
        either = f"give {ratio}, or {' and '.join(parts)}"
        if getattr(self, ratio) is not None:
            if len(missing) < len(parts):
                raise KeyProblem(ratio, f"the divider is given twice; {either}")
        elif 0 < len(missing) < len(parts):
            raise KeyProblem(missing[0], f"missing; {either}")
        elif missing and needed:
            raise KeyProblem(ratio, f"missing; {either}")


def quantity(unit: Unit, low: float, high: float) -> PlainValidator:
    return Quantity(lambda given: parse_value(given, unit, low, high), unit=unit.within(low, high))


def switchable(unit: Unit, low: float, high: float) -> PlainValidator:
    """Zero, ``false`` and ``"off"`` are all 0."""

    def parse(given: object) -> float:
        if given is False or str(given).strip().lower() in ("off", "false"):
            return 0
        with suppress(ValueError):
            return parse_value(given, unit, 0, 0)
        return parse_value(given, unit, low, high)

    return Quantity(parse, unit=unit.within(low, high))


def whole(low: int, high: int) -> PlainValidator:
    def parse(given: object) -> int:
        if (value := parse_value(given, RATIO, low, high)) % 1:
            raise ValueError(f"{quoted(given)} is not a whole number")
        return int(value)

    return PlainValidator(parse)


def flag() -> PlainValidator:
    def parse(given: object) -> bool:
        words = {"true": True, "false": False, "on": True, "off": False, "yes": True, "no": False}
        if (text := str(given).strip().lower()) not in words:
            raise ValueError(f"{quoted(given)} is neither true nor false")
        return words[text]

    return PlainValidator(parse)


def parse_part(given: object, unit: Unit, low: float, high: float) -> float | None:
    """Schematics mark a part that is not fitted; that reads as leaving it out."""
    unfitted = isinstance(given, str) and given.strip().lower() in ("open", "none", "dnp", "nc")
    return None if unfitted else parse_value(given, unit, low, high)


def optional_part(unit: Unit, low: float, high: float) -> PlainValidator:
    return Quantity(lambda given: parse_part(given, unit, low, high), unit=unit.within(low, high))


def parse_word(given: object, known: Iterable[str]) -> str:
    names = list(known)
    for name in names:
        if isinstance(given, str) and given.strip().lower() == name.lower():
            return str(name)
    raise ValueError(f"{quoted(given)} is not known; {choices(str(given), names)}")


def word(*known: str) -> PlainValidator:
    return PlainValidator(lambda given: parse_word(given, known))


def pin(
    most_volts: float,
    *,
    most_hz: float = 1e6,
    logic: bool = False,
    sense: bool = False,
    staged: bool = False,
) -> PlainValidator:
    """A ``staged`` pin also takes ``"stage"``; a ``sense`` pin that, negative volts and a sine.

    A ``logic`` pin takes true and false, and refuses a bare 1: as 1 V, it would not be high.
    """
    words = [each.value for each in Word if sense or staged or each is not Word.STAGE]
    least_volts = -most_volts if sense else 0

    def inner(table: Mapping[str, Any], key: str, unit: Unit, low: float, high: float) -> float:
        try:
            return parse_value(table[key], unit, low, high)
        except KeyError:
            raise KeyProblem(key, "missing") from None
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None

    def parse(given: object) -> Drive:
        if isinstance(given, Mapping):
            if "peak" in given and not sense:
                raise KeyProblem("peak", "only a sense pin takes a sine; give a plain voltage")
            if "peak" in given:
                refuse_unknown_keys(given, ["peak"])
                return Sine(inner(given, "peak", VOLT_PEAK, 0, most_volts))
            refuse_unknown_keys(given, ["frequency", "duty", *["peak"] * sense])
            duty = inner(given, "duty", PERCENT, 0, 1) if "duty" in given else 0.5
            return Square(inner(given, "frequency", HERTZ, 0.1, most_hz), duty)
        text = str(given).strip().lower()
        if logic and text in ("true", "false"):
            return Word.HIGH if text == "true" else Word.LOW
        if logic and text == "1":
            raise ValueError('1 is ambiguous on a logic pin; write "high" or "1 V"')
        if isinstance(given, bool) or (isinstance(given, str) and given.strip()[:1].isalpha()):
            try:
                return Word(parse_word(given, words))
            except ValueError:
                raise ValueError(
                    f"{quoted(given)} is not known; a pin takes a voltage, "
                    f"{', '.join(map(quoted, words))} or {{ frequency, duty }}"
                ) from None
        return parse_value(given, VOLT, least_volts, most_volts)

    return Quantity(parse, unit=VOLT.within(least_volts, most_volts))

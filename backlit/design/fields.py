"""The base class of a design file's tables, and a validator for each kind of key."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, model_validator

from backlit_sim.stage.drives import Drive, Sine, Square, Word

from ..errors import MAX_MISTAKES, choices, quoted, typo_candidates
from .ambiguity import Ambiguity, Ambiguous
from .values import HERTZ, PERCENT, RATIO, VOLT, VOLT_PEAK, Unit, parse_value

#: The maximum square-wave frequency on an enable or supply pin, where each period adds a restart to
#: the results.
MAX_RESTART_HZ = 1e3


class KeyProblem(ValueError):
    """A problem with ``key``, one level below the table that is being read."""

    def __init__(self, key: str, cause: str, ambiguity: Ambiguity | None = None) -> None:
        super().__init__(cause)
        self.key = key
        #: Set if the value is ambiguous.
        self.ambiguity = ambiguity
        #: This problem, and the others that were found together with it.
        self.all = [self]

    def under(self, table: str) -> "KeyProblem":
        return KeyProblem(f"{table}.{self.key}", str(self), self.ambiguity)

    def is_within(self, keys: Iterable[str]) -> bool:
        return any(f"{self.key}.".startswith(f"{key}.") for key in keys)


def problems_of(key: str, error: ValueError) -> list[KeyProblem]:
    """The problems in an ``error`` from reading ``key``, each with its full key."""
    if isinstance(error, KeyProblem):
        return [each.under(key) for each in error.all]
    return [KeyProblem(key, str(error), error.ambiguity if isinstance(error, Ambiguous) else None)]


def raise_together(problems: Sequence[KeyProblem]) -> None:
    if problems:
        problems[0].all = list(problems)
        raise problems[0]


def unknown_keys(given: Iterable[str], known: Iterable[str], listed: str = "") -> list[KeyProblem]:
    names = list(known)
    unknown = islice((key for key in given if key not in names), MAX_MISTAKES + 1)
    return [KeyProblem(key, f"unknown key; {choices(key, names, listed)}") for key in unknown]


def refuse_unknown_keys(given: Iterable[str], known: Iterable[str], listed: str = "") -> None:
    raise_together(unknown_keys(given, known, listed))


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
    """A key's numeric value, which a sweep can vary.

    Attributes:
        value: ``None`` if the key does not hold a number now.
        written: turns a number into the key's new value.
        is_factor: the number scales what the key holds.
    """

    unit: Unit
    value: float | None
    written: Callable[[float], object] = float
    is_factor: bool = False


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    #: Keys that the reader removes and reads separately.
    READ_APART: ClassVar[Sequence[str]] = ()

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        refuse_unknown_keys(any_table(given), cls.known_keys(), cls.choices())
        return given

    @classmethod
    def known_keys(cls) -> list[str]:
        return list(cls.model_fields)

    @classmethod
    def choices(cls) -> str:
        """A summary of the valid keys, for a table with too many to list."""
        return ""

    @classmethod
    def read_key(cls, key: str, given: object) -> object:
        """Validates one value on its own. Raises ``ValueError``."""
        validator: Any = cls._validator(key)
        return validator.func(given) if validator else given

    @classmethod
    def _validator(cls, key: str) -> PlainValidator | None:
        if not (field := cls.model_fields.get(key)):
            return None
        # An optional key has its validator inside the union.
        inner = (each for kind in get_args(field.annotation) for each in get_args(kind))
        return next((v for v in (*field.metadata, *inner) if isinstance(v, PlainValidator)), None)

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """Unlike pydantic's, it raises ``AttributeError`` at a key that could not be read."""
        return ((name, getattr(self, name)) for name in type(self).model_fields)

    def amount(self, key: str) -> Amount | None:
        if not isinstance(validator := self._validator(key), Quantity):
            return None
        value = getattr(self, key)
        return Amount(validator.unit, float(value) if isinstance(value, int | float) else None)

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
    """A quantity that may be off: zero, ``false`` and ``"off"`` all read as 0."""

    def parse(given: object) -> float:
        if given is False or str(given).strip().lower() in ("off", "false"):
            return 0
        with suppress(ValueError):
            return parse_value(given, unit, 0, 0)
        return parse_value(given, unit, low, high)

    return Quantity(parse, unit=unit.within(low, high))


def probability() -> PlainValidator:
    """A percentage for which a bare 1 is not ambiguous, and means 100 %."""
    share: Any = switchable(PERCENT, 0, 1)
    return Quantity(lambda given: share.func(1.0 if str(given) == "1" else given), unit=PERCENT)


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
    """Returns ``None`` for the words with which schematics mark a part as not fitted."""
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
    max_volts: float,
    *,
    max_hz: float = 1e6,
    logic: bool = False,
    sense: bool = False,
    staged: bool = False,
) -> PlainValidator:
    """The validator of a key in ``[pins]``.

    Args:
        logic: takes true and false, and refuses a bare 1, because 1 V would not be high.
        sense: takes ``"stage"``, negative volts and a sine.
        staged: takes ``"stage"``.
    """
    words = [each.value for each in Word if sense or staged or each is not Word.STAGE]
    min_volts = -max_volts if sense else 0

    square = {"frequency": (HERTZ, 0.1, max_hz), "duty": (PERCENT, 0, 1)}
    sine = {"peak": (VOLT_PEAK, 0, max_volts)}

    def parse(given: object) -> Drive:
        if isinstance(given, Mapping):
            if "peak" not in given:
                return Square(
                    **inline_numbers({"duty": 0.5, **given}, square, also=list(sine) * sense)
                )
            if not sense:
                raise KeyProblem("peak", "only a sense pin takes a sine; give a plain voltage")
            return Sine(**inline_numbers(given, sine))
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
        return parse_value(given, VOLT, min_volts, max_volts)

    return Quantity(parse, unit=VOLT.within(min_volts, max_volts))


def inline_numbers(
    given: Mapping[str, object],
    allowed: Mapping[str, tuple[Unit, float, float]],
    also: Sequence[str] = (),
) -> dict[str, float]:
    """Reads an inline table. ``also`` lists more keys that a mistyped one may have meant."""
    problems, values = unknown_keys(given, [*allowed, *also]), {}
    meant = {name for each in problems for name in typo_candidates(each.key, [*allowed, *also])}
    for key, (unit, low, high) in allowed.items():
        try:
            if key in given:
                values[key] = parse_value(given[key], unit, low, high)
            elif not meant & {key, *also}:
                raise ValueError("missing")
        except ValueError as error:
            problems += problems_of(key, error)
    raise_together(problems)
    return values

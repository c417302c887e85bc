"""Builds the tables of a family's design file from its description."""

import copyreg
from collections.abc import Callable
from dataclasses import MISSING, fields
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import create_model, model_validator

from backlit_chips.choices import FullBridge
from backlit_chips.description import LampChip, LampParts
from backlit_chips.pins import Pin, Role
from backlit_sim.stage.drives import Drive, Word
from backlit_sim.stage.front_end import Rectifier

from ...design.fields import MAX_RESTART_HZ, KeyProblem, Table, optional_part, pin, quantity, word
from ...design.parts import ChipParts
from ...design.values import FARAD, HERTZ, OHM, RATIO, SECOND, VOLT
from .sheet import CcflSheet, input_pins
from .tables import BridgeKeys, OverCurrentKeys, StageTable

_UNITS = {each.symbol: each for each in (OHM, FARAD, SECOND, HERTZ, VOLT, RATIO)}

_START_ROLES = {Role.ENABLE, Role.SUPPLY}
_LOGIC_ROLES = {Role.ENABLE, Role.DIMMING_CLOCK, Role.DIMMING_MODE}
_SENSE_ROLES = {
    *(Role.FEEDBACK, Role.IGNITION, Role.LAMP_CURRENT, Role.OVER_VOLTAGE, Role.OVER_CURRENT)
}

_TableT = TypeVar("_TableT", bound=Table)
_Builder = Callable[[type[LampParts]], type[_TableT]]


def _picklable(table: type[_TableT], builder: _Builder[_TableT], parts: type[LampParts]) -> Any:
    """Pickle cannot import a class that was built at run time, so it is told to build it again."""
    copyreg.pickle(table, lambda each: (_blank, (builder, parts), each.__getstate__()))
    return table


def _blank(builder: _Builder[_TableT], parts: type[LampParts]) -> _TableT:
    return object.__new__(builder(parts))


@cache
def _parts_table(parts: type[LampParts]) -> Any:
    defaults = {each.name: each.default for each in fields(parts)}
    keys: dict[str, Any] = {}
    for key, allowed in parts.ranges().items():
        default, limits = defaults[key], (_UNITS[allowed.unit], allowed.low, allowed.high)
        if default is None:
            keys[key] = (Annotated[float | None, optional_part(*limits)], None)
        else:
            keys[key] = (
                Annotated[float, quantity(*limits)],
                ... if default is MISSING else default,
            )
    table = create_model("PartsTable", __base__=ChipParts, **keys)
    table.OTHER_PINS = parts.descriptions()[0].unused_pins
    return _picklable(table, _parts_table, parts)


def _pin_key(chip: LampChip, described: Pin) -> Any:
    roles = {role for role, name in input_pins(chip).items() if name == described.name}
    is_sense = bool(roles & _SENSE_ROLES)
    max_hz = MAX_RESTART_HZ if roles & _START_ROLES else 1e6
    parser = pin(described.maximum, max_hz=max_hz, logic=bool(roles & _LOGIC_ROLES), sense=is_sense)
    default = described.high if Role.SUPPLY in roles else Word.STAGE if is_sense else Word.OPEN
    return Annotated[Drive, parser], default


@cache
def _pins_table(parts: type[LampParts]) -> Any:
    chip = parts.descriptions()[0]
    keys = {each.name: _pin_key(chip, each) for each in chip.pins}
    # The extras' inputs take the same voltages as the chip's own logic input.
    max_volts = chip.pin(input_pins(chip)[Role.ENABLE]).maximum
    for name, max_hz in {"pwm": 100e3, "frame": MAX_RESTART_HZ}.items():
        keys[name] = Annotated[Drive, pin(max_volts, max_hz=max_hz, logic=True)], Word.OPEN
    return _picklable(create_model("PinsTable", __base__=Table, **keys), _pins_table, parts)


@cache
def _stage_table(parts: type[LampParts]) -> Any:
    chip = parts.descriptions()[0]
    feedback = chip.pin(input_pins(chip)[Role.FEEDBACK])

    def refuse_a_second_rectifier(stage: StageTable) -> StageTable:
        if feedback.rectified and stage.rectifier != Rectifier.FULL:
            cause = f"the {chip.name} rectifies both half-waves at {feedback.name.upper()} itself"
            raise KeyProblem("rectifier", f"{cause}; leave the key out")
        return stage

    bases: list[type[StageTable]] = [OverCurrentKeys] * chip.has(Role.OVER_CURRENT)
    bases += [BridgeKeys] * isinstance(chip.drive, FullBridge)
    bases.append(StageTable)
    checks: Any = {"_rectifies_once": model_validator(mode="after")(refuse_a_second_rectifier)}
    table = create_model("StageTable", __base__=tuple(bases), __validators__=checks)
    return _picklable(table, _stage_table, parts)


@cache
def sheet_class(parts: type[LampParts]) -> type[CcflSheet]:
    """A variant such as ``revision`` is a key at the top of the file, as ``chip`` already is."""
    keys: dict[str, Any] = {
        key: (Annotated[str, word(*variants)], next(iter(variants)))
        for key, variants in parts.variants().items()
        if key != "chip"
    }
    keys["parts"], keys["pins"] = (_parts_table(parts), ...), (_pins_table(parts), ...)
    keys["stage"] = (_stage_table(parts) | None, None)
    sheet = create_model("Sheet", __base__=CcflSheet, **keys)
    sheet.PARTS = parts
    return _picklable(sheet, sheet_class, parts)

"""Finds the family of a part number, and reads a design file with it."""

from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from backlit_boards.circuit.circuit import Circuit
from backlit_boards.circuit.plugs import with_plugs
from backlit_boards.circuit.sensing import extra_input
from backlit_boards.wiring import FOOTPRINTS, LINK
from backlit_chips import catalogue

from ..design.fields import KeyProblem
from ..design.model import Design, Spec
from ..design.reader import parse
from ..design.text import read_text
from ..errors import InputError, printable, quoted, swaps
from ..review.findings import Review
from ..review.verdict import review_design
from .family import Family


# A family is imported only when it is asked for, since imports are most of a command's start-up.
def _lamp_family(name: str) -> Family[Any]:
    return resolve_name("backlit.chips.ccfl.family:lamp_family")(catalogue.FAMILIES[name])


def _innomux() -> Family[Any]:
    return resolve_name("backlit.chips.innomux.family:FAMILY")


def families() -> list[Family[Any]]:
    return [*map(_lamp_family, catalogue.FAMILIES), _innomux()]


def find_chip(given: object) -> tuple[Family[Any], str]:
    """The family and the part number, for a part number or an order code. Raises ``ValueError``."""
    name = str(given).strip().upper()
    for lamp_chip in catalogue.CHIPS.values():
        if name in (lamp_chip.name, *lamp_chip.order_codes):
            return _lamp_family(lamp_chip.family), lamp_chip.name
    for chip, order_codes in _innomux().spec.chips.items():
        if name in (chip, *order_codes):
            return _innomux(), chip
    known = [chip for family in families() for chip in family.spec.chips]
    if mistyped := [chip for chip in known if name[:20] in swaps(chip)]:
        raise ValueError(f"{quoted(given)} is not known; did you mean {mistyped[0]}?")
    raise ValueError(
        f"{quoted(given)} is not known; Backlit replaces only {', '.join(known)}. A chip with a "
        f"similar number has its own pins, thresholds and timers, so none of these stands in for it"
    )


def family_of(design: Design[Any]) -> Family[Any]:
    return find_chip(design.sheet.chip)[0]


def circuit_of(design: Design[Any]) -> Circuit:
    """The family's circuit, with the extras' inputs and the design's plugs."""
    added = design.wiring.places.keys() - {*FOOTPRINTS[design.spec.name].signals, *LINK}
    more = [extra_input(pin, design.sheet.dark_when_high) for pin in sorted(added)]
    return with_plugs(family_of(design).hardware.circuit(design.sheet, more), design.wiring)


def static_review(design: Design[Any]) -> Review:
    return review_design(design, family_of(design).reviewer)


def read_design(path: Path, overrides: Sequence[str] = ()) -> Design[Any]:
    """Raises ``InputError``."""
    try:
        text = read_text(path)
    except InputError as error:
        raise InputError(f"{printable(str(path))}: {error}") from error
    return parse_design(path, text, overrides)


def parse_design(path: Path, text: str, overrides: Sequence[str] = ()) -> Design[Any]:
    return parse(path, text, overrides, _find_spec)


def _find_spec(given: object) -> tuple[Spec[Any], str]:
    if given is None:
        chips = ", ".join(chip for family in families() for chip in family.spec.chips)
        raise KeyProblem("chip", f"missing; name one of {chips}, above the first [table]")
    try:
        family, chip = find_chip(given)
    except ValueError as error:
        raise KeyProblem("chip", str(error)) from None
    return family.spec, chip

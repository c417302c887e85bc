"""A design with its stage inside the FPGA."""

from dataclasses import replace
from typing import Any

from backlit_boards.board import Board
from backlit_boards.boards import BOARDS
from backlit_boards.virtual_wiring import wire_virtually
from backlit_boards.wiring import FOOTPRINTS, WiringError, misfit
from backlit_hdl.virtual.formats import CLOCK_HZ
from backlit_hdl.virtual.top import VirtualTop
from backlit_sim.virtual.rig import Rig
from backlit_sim.virtual.scales import Misfit

from ..design.model import Design
from ..errors import InputError, printable
from ..review.findings import listed
from .registry import family_of, parse_design

#: A virtual lamp is monitored through the host link, and wires inside the FPGA have no noise.
_OVERRIDES = ("extras.host=true", "noise={}")


def virtual_parts(design: Design[Any]) -> tuple[VirtualTop, Rig]:
    """Raises ``Misfit``."""
    if not (virtual := family_of(design).virtual):
        cause = (
            f"the {design.sheet.chip} has no virtual stage; only the lamp controllers leave room"
        )
        raise Misfit("chip", cause)
    rig = virtual.rig(design)
    return virtual.top(design.sheet, rig), rig


def _misfit(board: Board) -> str | None:
    """Why the board cannot hold a virtual stage, if it cannot."""
    if not board.is_ultraplus:
        return "no multipliers for the stage"
    if board.oscillator.error:
        return "an RC oscillator, which is too far off for real time and for the host link"
    return "too few pins" if all(misfit(board, family) for family in FOOTPRINTS) else None


def _check_support(design: Design[Any]) -> None:
    sheet = design.sheet
    if cause := _misfit(design.wiring.board):
        fitting = [k for k, each in BOARDS.items() if not _misfit(each)]
        raise Misfit("board", f"the {sheet.board} has {cause}; use {', '.join(fitting)}")
    if sheet.clock_hz != CLOCK_HZ:
        raise Misfit("clock", f"a virtual stage keeps real time only at {CLOCK_HZ / 1e6:g} MHz")
    if getattr(sheet.extras, "lamp_check", None) == "datasheet":
        raise Misfit("extras.lamp_check", 'the host link needs "driven"; leave the key out')


def made_virtual(design: Design[Any]) -> Design[Any]:
    """Raises ``InputError``."""
    try:
        _check_support(design)
        design = parse_design(design.path, design.text, [*design.overrides, *_OVERRIDES])
        top, _ = virtual_parts(design)
        wiring = wire_virtually(design.wiring, top.copied, top.parked)
    except (Misfit, WiringError) as error:
        key = error.key if isinstance(error, Misfit) else f"wiring.{error.signal}"
        raise InputError(f"{printable(str(design.path))}: --virtual: {key}: {error}") from None
    virtual, warnings = family_of(design).virtual, list(design.warnings)
    if virtual and (keys := virtual.left_out(design)):
        warnings.append(
            f"The virtual stage has ideal FETs, an ideal core and a stiff supply, so it leaves out "
            f"{listed(keys)}."
        )
    return replace(design, wiring=wiring, warnings=warnings, is_virtual=True)

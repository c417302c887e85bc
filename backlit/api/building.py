"""Builds a bitstream, and checks whether an existing one is up to date."""

import hashlib
import tempfile
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from backlit_boards.build import Plan
from backlit_boards.build import build as build_plan
from backlit_boards.toolchain import BuildError
from backlit_hdl.blocks.pin_level import PinLevelTop
from backlit_hdl.virtual.top import VirtualTop

from ..chips.registry import family_of
from ..chips.virtual import virtual_parts
from ..design.model import Design
from ..errors import mistakes_in
from ..simulation import Reporter, silent
from .files import BITSTREAM, LOGS, VIRTUAL_BITSTREAM, make_folder, replacing, write_files
from .verdicts import VerdictError, simulated_review

STAMP = "built-from.txt"


@dataclass(frozen=True)
class Build:
    bitstream: Path
    board: str
    logic_cells: int
    logic_cells_available: int
    clock_hz: float
    fmax_hz: float
    toolchain: str


def top_of(design: Design[Any]) -> PinLevelTop | VirtualTop:
    if design.is_virtual:
        return virtual_parts(design)[0]
    return family_of(design).hardware.top(design.sheet)


def require_clock(design: Design[Any]) -> None:
    """Raises ``InputError`` if the board cannot make the design's clock."""
    if design.clock_problem:
        raise mistakes_in(design.path, [design.clock_problem])


def plan_of(design: Design[Any]) -> Plan:
    return Plan.of(top_of(design), design.wiring, design.sheet.clock_hz)


def bitstream_path(design: Design[Any], out: Path) -> Path:
    return out / (VIRTUAL_BITSTREAM if design.is_virtual else BITSTREAM)


def _logs(design: Design[Any], out: Path) -> Path:
    return out / LOGS / "virtual" if design.is_virtual else out / LOGS


def _stamp(plan: Plan, data: bytes) -> str:
    """Ties a bitstream to what it was built from."""
    return f"{plan.fingerprint} {hashlib.sha256(data).hexdigest()}\n"


def build(
    design: Design[Any],
    out: str | PathLike[str],
    *,
    force: bool = False,
    progress: Reporter = silent,
) -> Build:
    """Leaves the bitstream and ``logs/`` in ``out``. Raises ``BuildError`` if timing fails.

    Without ``force`` it raises ``VerdictError`` for a design that fails, unless that is virtual.
    Raises ``InputError`` for a clock that the board cannot make.
    """
    require_clock(design)
    target, logs = bitstream_path(design, Path(out)), _logs(design, Path(out))
    make_folder(logs)
    is_judged = not force and not design.is_virtual
    if is_judged and (review := simulated_review(design, Path(out), progress)).failures:
        raise VerdictError(review)
    with (
        replacing(target, binary=True) as stream,
        tempfile.TemporaryDirectory(prefix="backlit-") as scratch,
    ):
        plan = plan_of(design)
        try:
            bitstream = build_plan(plan, Path(scratch), announce=lambda what: progress(what, None))
        except BuildError as error:
            stale = f" {target} is from an earlier build." if target.exists() else ""
            raise BuildError(
                f"{error}\nNo bitstream was written.{stale} The logs are in {logs}."
            ) from error
        finally:
            for log in Path(scratch).glob("*.log"):
                with replacing(logs / log.name, binary=True) as copy:
                    copy.write(log.read_bytes())
        stream.write(bitstream.data)
    write_files({STAMP: _stamp(plan, bitstream.data)}, logs)
    return Build(
        bitstream=target.absolute(),
        board=plan.board.name,
        logic_cells=bitstream.logic_cells,
        logic_cells_available=bitstream.logic_cells_available,
        clock_hz=bitstream.clock_hz,
        fmax_hz=bitstream.fmax_hz,
        toolchain=bitstream.toolchain,
    )


def bitstream_is_current(design: Design[Any], out: Path) -> bool:
    """Whether the one in ``out`` was built from exactly this gateware and wiring, and is intact."""
    try:
        stamp = (_logs(design, out) / STAMP).read_bytes()
        data = bitstream_path(design, out).read_bytes()
    except OSError:
        return False
    return stamp == _stamp(plan_of(design), data).encode()

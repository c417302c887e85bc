"""``export`` and ``circuit``."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from backlit_boards.circuit.netlist import netlist
from backlit_boards.circuit.parts_list import parts_list

from ..api.generated import GeneratedFiles
from ..chips.registry import circuit_of
from ..design.model import Design
from ..errors import InputError, printable
from ..export.bench import BENCH
from ..export.files import exported_files, wrapper_file_names
from ..review.findings import listed
from .console import Json, finish, one_message, say
from .options import BoardName, DesignFile, Out, Sets, folder_for, paths_json, read


def _write(
    texts: dict[str, str],
    out: Path,
    warnings: list[str],
    as_json: bool,
    left_out: Iterable[str] = (),
) -> None:
    generated = GeneratedFiles(out, merged=True)
    for name, text in texts.items():
        # The bench is the same for every design of a family, so only an edit makes it differ.
        generated.add(name, text, presumed_edited=name == BENCH)
    for name in left_out:
        generated.withdraw(name)
    files, warnings = generated.write(), [*warnings, *generated.warnings]
    say("\n".join(f"Wrote {printable(str(each))}" for each in files), warnings, as_json)
    finish(paths_json(files=files, kept=generated.kept) | {"warnings": warnings}, as_json)
    # Other tools read these files by name, so a script must not continue with a stale one.
    if stale := [printable(str(each)) for each in generated.outdated if each != out / BENCH]:
        raise InputError(f"{listed(stale)}: out of date; merge in the .new file, then delete it")
    if stale := [printable(str(each)) for each in generated.left_over]:
        raise InputError(
            f"{listed(stale)}: from an earlier export, and perhaps edited; move it away"
        )


def _other_boards(design: Design[Any], folder: Path) -> list[str]:
    wrappers = (each.with_suffix(".v") for each in sorted(folder.glob(f"{design.spec.name}_*.pcf")))
    return [
        f"{printable(str(each))} is for another board, and was not updated; its parts may differ."
        for each in wrappers
        if each.exists() and each.name not in wrapper_file_names(design)
    ]


def export(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Write Verilog of the core and its tops, with the .pcf, a FuseSoC file and a cocotb bench."""
    with one_message():
        design = read(path, board, sets)
        texts, warnings, left_out = exported_files(design), list(design.warnings), []
        if cause := design.wiring.board.clock_problem(design.sheet.clock_hz):
            warnings.append(f"The board's wrapper and its .pcf are left out, because {cause}.")
            left_out = wrapper_file_names(design)
        folder = folder_for(design, out)
        _write(texts, folder, warnings + _other_boards(design, folder), as_json, left_out)


def circuit_files(design: Design[Any]) -> dict[str, str]:
    from backlit_boards.circuit.schematic import schematic  # slow to import, and needed only here

    circuit = circuit_of(design)
    return {
        "schematic.svg": schematic(circuit),
        "parts.csv": parts_list(circuit),
        "circuit.cir": netlist(circuit),
    }


def circuit(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Draw the circuit around the FPGA, with its parts list. None has been built yet."""
    with one_message():
        design = read(path, board, sets)
        drawn = circuit_of(design)
        warnings = [*design.warnings, *drawn.warnings, *drawn.notices]
        _write(circuit_files(design), folder_for(design, out), warnings, as_json)

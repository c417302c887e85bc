"""``export`` and ``circuit``."""

from pathlib import Path

from ..api.generated import GeneratedFiles
from ..chips.registry import circuit_of
from ..errors import InputError, printable
from ..review.findings import listed
from .console import Json, finish, one_message, say
from .exported_bench import BENCH
from .exported_files import circuit_files, exported_files
from .options import BoardName, DesignFile, Out, Sets, folder_for, paths_json, read


def _write(texts: dict[str, str], out: Path, warnings: list[str], as_json: bool) -> None:
    generated = GeneratedFiles(out, merged=True)
    for name, text in texts.items():
        # The bench is the same for every design of a family, so only an edit makes it differ.
        generated.add(name, text, presumed_edited=name == BENCH)
    files, warnings = generated.write(), [*warnings, *generated.warnings]
    say("\n".join(f"Wrote {printable(str(each))}" for each in files), warnings, as_json)
    finish(paths_json(files=files, kept=generated.kept) | {"warnings": warnings}, as_json)
    # Other tools take these files by name, so a script must not go on with an old one.
    if stale := [printable(str(each)) for each in generated.outdated if each != out / BENCH]:
        raise InputError(f"{listed(stale)}: out of date; merge in the .new file, and delete that")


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
        _write(exported_files(design), folder_for(design, out), list(design.warnings), as_json)


def circuit(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Draw what goes around the FPGA, with its parts list. None has been built yet."""
    with one_message():
        design = read(path, board, sets)
        drawn = circuit_of(design)
        warnings = [*design.warnings, *drawn.warnings, *drawn.notices]
        _write(circuit_files(design), folder_for(design, out), warnings, as_json)

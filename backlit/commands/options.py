"""The flags that several commands share, and the design and output folder that they select."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import api
from ..design.boards import names_a_file
from ..design.model import Design
from .console import option
from .folders import named_folder, own_folder

DesignFile = Annotated[Path, typer.Argument(metavar="DESIGN", help="A design file.")]
Out = Annotated[
    Path | None, option("--out", "DIR", "The output folder. Default: build/<design name>.")
]
BoardName = Annotated[
    str | None, option("--board", "NAME", "Override the design's board; a name or a board file.")
]
Sets = Annotated[
    list[str] | None,
    option("--set", "KEY=VALUE", "Change a key, like pins.brite_in=1V. Repeatable."),
]
Vcd = Annotated[Path | None, option("--vcd", "FILE", "Write the gateware's pins as a VCD file.")]
VcdVectors = Annotated[
    bool, option("--vcd-vectors", None, "Write wide ports as vectors, which PulseView cannot read.")
]
Csv = Annotated[Path | None, option("--csv", "FILE", "Write the stage's waveforms.")]
From = Annotated[str | None, option("--from", "TIME", "Time of the CSV's first row. Default: 0.")]
To = Annotated[str | None, option("--to", "TIME", "Time of the CSV's last row. Default: the end.")]
Every = Annotated[str | None, option("--every", "TIME", "Time between CSV rows. Default: 1us.")]
Columns = Annotated[
    str | None,
    option("--columns", "SET", "'all' adds the primary, the FETs and the supply to the CSV."),
]
Virtual = Annotated[
    bool, option("--virtual", None, "Put the stage and the lamp inside the FPGA; it drives no FET.")
]


def read(
    path: Path, board: str | None, sets: list[str] | None, *, virtual: bool = False
) -> Design[Any]:
    if board and names_a_file(board):  # relative to the working folder, like other flags
        board = str(Path(board).absolute())
    overrides = [*(sets or []), *([] if board is None else [f"board={board}"])]
    return api.load(path, overrides, virtual=virtual)


def folder_for(design: Design[Any], out: Path | None) -> Path:
    if out:
        return named_folder(design.path, out)
    return own_folder(design.path, Path("build") / design.name)


def paths_json(**lists: Iterable[Path]) -> dict[str, Any]:
    return {key: [str(each.absolute()) for each in paths] for key, paths in lists.items()}

"""Simulates a design, and writes the files that are asked for."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import simulation
from ..design.model import Design
from ..design.text import is_design_file
from ..errors import InputError, choices, printable, quoted
from ..report.page import render
from ..review.findings import Review
from ..simulation import Reporter, Result, silent
from ..simulation.protections import leaves_a_protection_in_doubt, with_protections_tried
from ..simulation.waveforms import CsvWriter, Sink, VcdFile, Window
from .files import BITSTREAM, REPORT, VIRTUAL_BITSTREAM, replacing
from .verdicts import keep

Floats = NDArray[np.float64]


@dataclass(frozen=True, repr=False)
class Run:
    """A finished simulation. ``waveforms`` has the CSV's columns, if they were asked for."""

    result: Result
    waveforms: Mapping[str, Floats]

    def __repr__(self) -> str:
        return f"<Run of {self.result.design.name}: {self.review.verdict}. {self.review.headline}>"

    @property
    def passed(self) -> bool:
        """Whether the gateware did as required. The design may still fail: see ``review``."""
        return self.result.verdict.passed

    @property
    def review(self) -> Review:
        return self.result.review

    @property
    def measurements(self) -> dict[str, float]:
        return {each.key: each.value for each in self.result.measurements}

    def pin(self, port: str) -> tuple[Floats, Floats]:
        """The times from which a port of the gateware has each value, and those values."""
        recording = self.result.recording
        if port not in recording.ports:
            raise InputError(f"{quoted(port)} is not recorded; {choices(port, recording.ports)}")
        level = recording.level(port)
        return level.times.copy(), level.values.copy()

    def as_json(self) -> dict[str, Any]:
        """As ``sim --json`` gives it, but for the report's path."""
        return self.result.as_json()


class _Arrays:
    def __init__(self) -> None:
        self._columns: Sequence[str] = ()
        self._tables: list[Floats] = []

    def __call__(self, columns: Sequence[str], table: Floats) -> None:
        self._columns = columns
        self._tables.append(table)

    def joined(self) -> dict[str, Floats]:
        return {
            name: np.concatenate([each[:, index] for each in self._tables])
            for index, name in enumerate(self._columns)
        }


def _refuse_clashes(design: Design[Any], files: Mapping[str, Path]) -> None:
    taken = {design.path.resolve(): "the design file"}
    if "--out" in files:
        for name in (BITSTREAM, VIRTUAL_BITSTREAM):
            taken[files["--out"].with_name(name).resolve()] = "the bitstream"
    for flag, path in files.items():
        if path.resolve() in taken:
            raise InputError(f"{flag}: {printable(str(path))} is also {taken[path.resolve()]}")
        if is_design_file(path):
            raise InputError(
                f"{flag}: {printable(str(path))} is a design file, and would be lost; "
                f"name another file"
            )
        taken[path.resolve()] = f"written for {flag}"


def simulate(
    design: Design[Any],
    *,
    waveforms: Window | None = None,
    out: str | PathLike[str] | None = None,
    vcd: str | PathLike[str] | None = None,
    vcd_vectors: bool = False,
    csv: str | PathLike[str] | None = None,
    protections: bool = False,
    progress: Reporter = silent,
) -> Run:
    """Leaves ``report.html`` in ``out``. With ``csv``, the waveforms go there and not to memory.

    An open and a shorted lamp are simulated too with ``protections``, or if the review's estimate
    cannot show that they end safely.
    """
    window = waveforms or (None if csv is None else Window())
    rows = window.rows(design.sheet.duration) if window else None
    given = {"--out": None if out is None else Path(out, REPORT), "--vcd": vcd, "--csv": csv}
    files = {flag: Path(path) for flag, path in given.items() if path is not None}
    _refuse_clashes(design, files)

    arrays = _Arrays()
    with ExitStack() as stack:
        streams = {flag: stack.enter_context(replacing(path)) for flag, path in files.items()}
        sink: Sink = CsvWriter(streams["--csv"]) if "--csv" in streams else arrays
        result = simulation.simulate(
            design,
            report=progress,
            vcd=VcdFile(streams["--vcd"], vcd_vectors) if "--vcd" in streams else None,
            csv=(sink, rows) if rows else None,
        )
        tries = not design.is_virtual and (protections or leaves_a_protection_in_doubt(result))
        if tries:
            result = with_protections_tried(result, progress)
        if out is not None:
            progress("Writing the report", None)
            streams["--out"].write(render(result))
            keep(design, result.review, Path(out), protections_tried=tries)
    return Run(result, arrays.joined())

"""Sweeps a design, and writes the results."""

import re
import time
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ..design.model import Design
from ..errors import InputError, printable
from ..report import sweep_page
from ..simulation import Reporter, silent
from ..sweeps.ledger import Ledger
from ..sweeps.sweep import USUAL_TRIALS, Sweep, key_of, planned, run_trials
from ..sweeps.version import version
from .files import LOGS, cannot_write, make_folder
from .generated import GeneratedFiles

PAGE, TRIALS, WORST = FILES = ("sweep.html", "trials.csv", "worst.toml")
LEDGER = Path(LOGS, "trials.jsonl")

_HEADING = re.compile(r"# Trial \d+ of \d+, with the seed \d+\. Its verdict: \w+\.")


def _ledger(design: Design[Any], out: Path) -> Ledger:
    for path in (out / name for name in (*FILES, LEDGER)):
        if path.resolve() == design.path.resolve():
            raise InputError(
                f"--out: {printable(str(path))} is the design file, and would be lost; "
                f"name another folder"
            )
    make_folder(out / LOGS)
    try:
        return Ledger(out / LEDGER, version())
    except OSError as error:
        raise cannot_write(out / LEDGER, error) from error


def _was_tried(path: Path, ledger: Path) -> bool:
    """Whether the file is our heading and then the exact text of a trial in the ledger."""
    try:
        heading, _, text = path.read_text(encoding="utf-8").partition("\n")
        return bool(_HEADING.fullmatch(heading)) and key_of(text).encode() in ledger.read_bytes()
    except (OSError, ValueError):
        return False


def _write(result: Sweep, out: Path) -> Sweep:
    generated = GeneratedFiles(out)
    is_edited = not _was_tried(out / WORST, out / LEDGER)
    worst = generated.add(WORST, result.worst_design(), presumed_edited=is_edited)
    generated.add(TRIALS, result.as_csv())
    page = sweep_page.render(replace(result, file_warnings=generated.warnings), worst.name)
    generated.add(PAGE, page)
    files = sorted(generated.write())
    return replace(result, files=files, kept=generated.kept, file_warnings=generated.warnings)


def sweep(
    design: Design[Any],
    trials: int = USUAL_TRIALS,
    *,
    seed: int = 0,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Reporter = silent,
) -> Sweep:
    """With ``out``, it writes the page and the files there, and resumes from its saved trials.

    A file that has been edited stays as it is, and ``Sweep.warnings`` says where the new one went.
    """
    began = time.perf_counter()
    plan, points = planned(design, trials, seed, jobs)
    kept: dict[str, Any] = {} if out is None else _ledger(design, Path(out))
    done = run_trials(plan, points, kept, jobs=jobs, scheduler=scheduler, report=progress)
    result = Sweep(plan, seed, done, time.perf_counter() - began)
    if out is None:
        return result
    progress("Writing the report", None)
    return _write(result, Path(out))

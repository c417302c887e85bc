"""``sweep``."""

import logging
import sys
from typing import Annotated

import typer

from .. import api
from ..report.sweep_words import headline, sweep_json, sweep_summary, yield_line
from ..sweeps.plan import MAX_TRIALS
from ..sweeps.sweep import USUAL_TRIALS
from .console import NOT_SHOWN_TO_WORK, Json, finish, one_message, option, say
from .options import BoardName, DesignFile, Out, Sets, folder_for, paths_json, read
from .progress import progress
from .verdict import stopping_verdicts

Trials = Annotated[
    int, option("--trials", "N", f"Total trials, up to {MAX_TRIALS}. Default: {USUAL_TRIALS}.")
]
Seed = Annotated[int, option("--seed", "S", "Seed of the random sample. Default: 0.")]
Jobs = Annotated[int | None, option("--jobs", "J", "Parallel trials. Default: one per core.")]
Scheduler = Annotated[
    str | None, option("--scheduler", "tcp://HOST:PORT", "Run on this Dask cluster.")
]
Strict = Annotated[bool, option("--strict", None, "Exit 3 unless every trial is shown to work.")]
Force = Annotated[bool, option("--force", None, "Exit 0 even if the nominal design fails.")]


def sweep(
    path: DesignFile,
    trials: Trials = USUAL_TRIALS,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    strict: Strict = False,
    force: Force = False,
) -> None:
    """Simulate across the values' tolerances, and show how much margin the design has."""
    with one_message():
        stopping = stopping_verdicts(force=force, strict=strict)
        design = read(path, board, sets)
        folder = folder_for(design, out)
        logging.disable()  # Dask logs pages of retries, which would bury our own error
        try:
            with progress() as report:
                result = api.sweep(
                    design,
                    trials,
                    seed=seed,
                    out=folder,
                    jobs=jobs,
                    scheduler=scheduler,
                    progress=report,
                )
        except KeyboardInterrupt:
            print("Finished trials are kept; the same command goes on from them.", file=sys.stderr)
            raise
        say(sweep_summary(result), result.warnings, as_json)
        if (refused := result.nominal.verdict in stopping) and not strict:
            print("error: the nominal design fails. Fix it, or add --force.", file=sys.stderr)
        say(f"{headline(result)}. {yield_line(result)}", [], as_json)
        finish(sweep_json(result) | paths_json(files=result.files, kept=result.kept), as_json)
        if refused or (strict and not all(each.works for each in result.trials)):
            raise typer.Exit(NOT_SHOWN_TO_WORK)

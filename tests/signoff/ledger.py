"""Where the sign-off's long runs keep their results."""

import os
from functools import partial

from backlit.commands.progress import progress
from backlit.sweeps import ledger, runner

from ..designs import ROOT

FOLDER = ROOT / "build" / "signoff"


class Ledger(ledger.Ledger):
    def __init__(self, name, version):
        FOLDER.mkdir(parents=True, exist_ok=True)
        super().__init__(FOLDER / f"{name}.jsonl", version)

    def fill(self, keys, work):
        """Enters ``work(key)`` for each key that is not in yet, as a sweep runs its trials."""
        jobs, scheduler = int(os.environ.get("JOBS", 0)) or None, os.environ.get("SCHEDULER")
        with progress() as report:
            on_progress = partial(report, self._path.stem)
            runner.fill(self, keys, work, jobs=jobs, scheduler=scheduler, on_progress=on_progress)

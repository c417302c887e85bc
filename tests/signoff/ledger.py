"""Where the sign-off's long runs keep their results."""

import hashlib
import os
from functools import cache, partial

from backlit.commands.progress import progress
from backlit.sweeps import ledger, runner

from ..designs import ROOT

FOLDER = ROOT / "build" / "signoff"


@cache
def fingerprint(*sources):
    """Of these files, and of the source files in these folders."""
    digest = hashlib.sha256()
    for source in (ROOT / each for each in sources):
        for path in sorted(source.rglob("*")) if source.is_dir() else [source]:
            if path.suffix in (".py", ".h", ".cpp"):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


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

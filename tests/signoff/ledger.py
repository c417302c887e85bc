"""Results kept on disk as they come, so that a long run can be stopped and taken up again."""

import contextlib
import hashlib
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed

from ..designs import ROOT

FOLDER = ROOT / "build" / "signoff"


def fingerprint(*sources):
    """Of these files, and of the source files in these folders."""
    digest = hashlib.sha256()
    for source in (ROOT / each for each in sources):
        for path in sorted(source.rglob("*")) if source.is_dir() else [source]:
            if path.suffix in (".py", ".h", ".cpp"):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class Ledger(dict):
    """Forgets the entries that were made under another ``version``."""

    def __init__(self, name, version):
        FOLDER.mkdir(parents=True, exist_ok=True)
        self._path, self._version = FOLDER / f"{name}.jsonl", version
        lines = self._path.read_text().splitlines() if self._path.exists() else []
        for line in lines:
            with contextlib.suppress(ValueError):  # it was cut short
                made, key, value = json.loads(line)
                if made == version:
                    super().__setitem__(key, value)

    def __setitem__(self, key, value):
        super().__setitem__(key, value)
        with self._path.open("a") as stream:
            stream.write("\n" + json.dumps([self._version, key, value]))

    def fill(self, keys, work):
        """Enters ``work(key)`` for each key that is not in yet, on ``JOBS`` cores or on all."""
        missing = [key for key in keys if key not in self]
        pool = ProcessPoolExecutor(int(os.environ.get("JOBS", 0)) or None)
        try:
            futures = {pool.submit(work, key): key for key in missing}
            for done, future in enumerate(as_completed(futures), 1):
                self[futures[future]] = future.result()
                if sys.stderr.isatty():
                    print(f"{done} of {len(missing)}", end="\r", file=sys.stderr)
        finally:
            pool.shutdown(cancel_futures=True)

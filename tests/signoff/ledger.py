"""Where the sign-off's long runs keep their results."""

import hashlib
import os
from functools import cache, partial

import grimp

from backlit.commands.progress import progress
from backlit.sweeps import ledger, runner

from ..designs import ROOT

FOLDER = ROOT / "build" / "signoff"

#: What decides a closed-loop run. The import layers keep the program's other parts out of it.
SIMULATION = (
    *("hdl", "sim", "examples", "backlit/errors.py"),
    *(f"backlit/{each}" for each in ("simulation", "chips", "review", "results", "design")),
)
BUILD = (*SIMULATION, "boards/backlit_boards", "backlit/api/building.py")


@cache
def _test_imports():
    return grimp.build_graph("tests", cache_dir=None)


def files_of(source):
    """Those in a folder; or a file, and for one of the tests all the others that it imports."""
    path = ROOT / source
    assert path.exists(), source
    if path.is_dir():
        return {each for each in path.rglob("*") if each.suffix in (".py", ".h", ".cpp", ".toml")}
    if not source.startswith("tests/"):
        return {path}
    names = _test_imports().find_upstream_modules(source.removesuffix(".py").replace("/", "."))
    paths = (ROOT / name.replace(".", "/") for name in names)
    return {path} | {p / "__init__.py" if p.is_dir() else p.with_suffix(".py") for p in paths}


@cache
def fingerprint(*sources):
    """Of these sources, and of the versions of the tools."""
    digest = hashlib.sha256()
    for path in sorted(set().union(*map(files_of, (*sources, "versions.txt")))):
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

"""Puts single faults into the gateware's source, and lists those that no test or proof catches."""

import argparse
import hashlib
import importlib
import os
import random
import re
import signal
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from amaranth.back import rtlil

from backlit.chips.registry import family_of, read_design

from ..designs import EXAMPLES, ROOT
from .ledger import Ledger
from .mutants import PACKAGE, mutants_of
from .sources import CHIPS, fingerprint, imports, module_of

MUTANTS, MIN_CAUGHT = 200, 0.9

#: Between them, these use every block.
DESIGNS = ["lx1691-extras", "sp5000-extras", "imx112-extras", "lx1691-monitor", "sp5000-notebook"]
DESIGNS += ["imx112-tv"]

#: A fault can leave a bench waiting for ever. No file of tests takes this long without one.
HUNG_SECONDS = 900


def digest():
    """Of the logic of the pin-level tops."""
    designs = [read_design(EXAMPLES / f"{name}.toml") for name in DESIGNS]
    tops = [family_of(each).hardware.top(each.sheet) for each in designs]
    text = "".join(rtlil.convert(top, emit_src=False) for top in tops)
    return hashlib.sha256(text.encode()).hexdigest()


def _python(*arguments, environment=None):
    """The exit status and the output of a new Python. The status is None if it hangs."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "start_new_session": True}
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, cwd=ROOT, env=environment, text=True, **options) as process:
        try:
            output = process.communicate(timeout=HUNG_SECONDS)[0]
            return process.returncode, output
        except subprocess.TimeoutExpired:
            return None, ""
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # its simulators too


def _digest_in(environment):
    script = "from tests.signoff.mutation import digest; print(digest(), end='')"
    status, output = _python("-W", "ignore", "-c", script, environment=environment)
    return output if status == 0 else None


def _pytest(tests, environment=None):
    return _python("-m", "pytest", "-xq", "-p", "no:cacheprovider", tests, environment=environment)


@cache
def _original_digest():
    found = _digest_in(None)
    assert found, "the designs must build without a fault"
    return found


@cache
def _require_pass(tests):
    status, output = _pytest(tests)
    assert status == 0, f"{tests} fails without a fault too:\n{output}"


def tests_of(path, files):
    """Those of ``files`` that import the gateware at ``path``, the most direct first."""
    module = module_of(PACKAGE / path)
    chains = {each: imports().find_shortest_chain(module_of(each), module) for each in files}
    return sorted(filter(chains.get, files), key=lambda each: len(chains[each]))


def outcome(mutant, files):
    """What becomes of a mutant, and the test that catches it."""
    with mutant.applied() as environment:
        if not (built := _digest_in(environment)):
            return "invalid", ""
        if built == _original_digest():
            return "unused", ""
        for file in tests_of(mutant.path, files):
            status, output = _pytest(file, environment)
            if status != 0:
                named = re.search(r"^FAILED (\S+::\w+)", output, re.MULTILINE)
                _require_pass(test := named[1] if named else str(file.relative_to(ROOT)))
                return "caught", test
    return "survived", ""


def _outcome_of(files, name):
    (mutant,) = (each for each in mutants_of(name.partition(":")[0]) if each.name == name)
    return outcome(mutant, files)


def _files(paths, pattern):
    found = (sorted(each.rglob(pattern)) if each.is_dir() else [each] for each in paths)
    return [file.resolve() for files in found for file in files]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", type=Path, default=[PACKAGE], help="what to mutate")
    suites = [ROOT / "tests/hdl", ROOT / "tests/formal"]
    parser.add_argument("--tests", nargs="+", type=Path, default=suites, help="what to run")
    parser.add_argument("--mutants", type=int, default=MUTANTS)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    paths = [each.relative_to(PACKAGE) for each in _files(arguments.sources, "*.py")]
    names = [
        each.name for path in paths if "virtual" not in path.parts for each in mutants_of(path)
    ]
    random.Random(arguments.seed).shuffle(names)
    names, files = names[: arguments.mutants], _files(arguments.tests, "test_*.py")
    version = fingerprint("tests.signoff.mutation", *CHIPS, *map(module_of, files))
    ledger = Ledger("mutation", version)
    ledger.fill(names, partial(_outcome_of, files))

    for name in sorted(names, key=lambda name: (ledger[name][0], name)):
        print(ledger[name][0], name, ledger[name][1], sep="  ")
    counts = Counter(ledger[name][0] for name in names)
    share = counts["caught"] / max(counts["caught"] + counts["survived"], 1)
    print(f"{dict(counts)}: {100 * share:.1f} % caught")
    sys.exit(share < MIN_CAUGHT)


if __name__ == "__main__":
    # By its own name, since a worker cannot unpickle the cached functions of __main__.
    importlib.import_module("tests.signoff.mutation").main()

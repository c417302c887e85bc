"""The cores' cocotb benches as data, for the runs that repeat them on another build."""

import contextlib
import io
import os
from functools import cache
from unittest.mock import patch

import pytest

from ..designs import ROOT
from ..hdl.runner import running
from .sources import fingerprint

#: The files of each core's benches, under ``tests/hdl``.
CORES = {"lamps": "lamps/test_*.py", "innomux": "innomux/test_core*.py"}

#: What decides the result of a bench, besides its own file and those that it imports.
SOURCES = ("tests.hdl.entry", "tests.signoff.benches")


@cache
def benches(core):
    """Each test and its parameters, by a key for the ledger. Broken gateware is left out."""
    items = []

    class Collector:
        def pytest_collection_finish(self, session):
            items.extend(session.items)

    files = map(str, sorted((ROOT / "tests/hdl").glob(CORES[core])))
    with (
        contextlib.redirect_stdout(io.StringIO()) as output,
        patch.dict(os.environ, EVERY_CASE="1"),
    ):
        status = pytest.main([*files, "--collect-only", "-q"], [Collector()])
    assert status == 0, output.getvalue()
    return {
        f"{item.nodeid} {fingerprint(item.function.coroutine.__module__)}": (
            item.function,
            item.callspec.params if hasattr(item, "callspec") else {},
        )
        for item in items
        if hasattr(item.function, "coroutine") and "objects_to" not in item.name
    }


def run(test, parameters, build, coverage_file=None):
    """Returns the bench's failure, if any. ``build`` is one of those in ``simulators``."""
    return running(test.command(parameters, build)).run(test.job(parameters, coverage_file)).failure

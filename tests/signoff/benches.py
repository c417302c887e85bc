"""The cocotb benches as data, for the runs that repeat them on another build."""

import contextlib
import io
import os
from dataclasses import dataclass, replace
from functools import cache
from unittest.mock import patch

import pytest

from ..designs import ROOT
from ..hdl.builds import FAMILIES, block_at
from ..hdl.modules import Design, split
from .sources import fingerprint

#: What decides the result of a bench, besides its own file and those that it imports.
SOURCES = ("tests.hdl.entry", "tests.signoff.benches")

_designs = {}


@cache
def built(place):
    return split(block_at(place))


@cache
def flashed():
    """The modules of all three tops."""
    return Design({name: text for each in FAMILIES for name, text in built(each).modules.items()})


@dataclass(frozen=True)
class Case:
    test: object
    parameters: dict
    id: str

    @property
    def path(self):
        return self.id.partition("::")[0]

    @property
    def key(self):
        """It changes with the bench's file, and with those that it imports."""
        return f"{self.id} {fingerprint(self.test.coroutine.__module__)}"

    @property
    def is_core_bench(self):
        return "/test_core" in self.path

    def component(self):
        return self.test.component(self.parameters)

    def job(self, **changes):
        return replace(self.test.job(self.parameters), **changes)

    @property
    def design(self):
        """What it runs on. Many share one, and splitting a core takes a second."""
        key = self.test.component_key(self.parameters)
        if key not in _designs:
            component = self.component()
            _designs[key] = getattr(component, "design", None) or split(component)
        return _designs[key]

    @property
    def modules(self):
        """Those that it puts to work."""
        if getattr(self.test, "is_racked", False):
            return built(self.parameters["place"]).live
        return self.design.live


@cache
def cases():
    """All but those that run gateware which is broken on purpose."""
    items = []

    class Collector:
        def pytest_collection_finish(self, session):
            items.extend(session.items)

    words = [str(ROOT / "tests/hdl"), "--collect-only", "-q"]
    with (
        contextlib.redirect_stdout(io.StringIO()) as output,
        patch.dict(os.environ, EVERY_CASE="1"),
    ):
        status = pytest.main(words, [Collector()])
    assert status == 0, output.getvalue()
    return [
        Case(item.function, item.callspec.params if hasattr(item, "callspec") else {}, item.nodeid)
        for item in items
        if hasattr(item.function, "coroutine") and "objects_to" not in item.name
    ]


def case_of(key):
    (case,) = (each for each in cases() if each.key == key)
    return case


@cache
def cases_of_flashed():
    """Those whose block is in a top, just as the bench has it. The plain cores are in none."""
    ours = flashed().modules.keys()
    plain = ("lx1691/test_core", "sp5000/test_core", "innomux/test_core.py")
    others = [each for each in cases() if not any(name in each.path for name in plain)]
    return [each for each in others if each.modules <= ours]

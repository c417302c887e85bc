"""The cocotb benches as data, for the runs that repeat them on another build."""

import contextlib
import io
from dataclasses import dataclass, replace
from functools import cache

import pytest

from ..designs import ROOT

FAMILIES = ("lx1691", "sp5000", "innomux")

#: What decides the result of a bench, besides its own file.
SOURCES = (
    *("hdl", "sim/backlit_sim/golden", "tests/verdicts.py"),
    *(
        f"tests/hdl/{name}.py"
        for name in ("bench", "ccfl_pins", "exact", "stimulus", "innomux/rig")
    ),
    *(f"tests/hdl/{family}/stimulus.py" for family in ("lx1691", "sp5000")),
)


@dataclass(frozen=True)
class Case:
    test: object
    parameters: dict
    id: str

    @property
    def path(self):
        return self.id.partition("::")[0]

    @property
    def is_core_bench(self):
        return "/test_core" in self.path

    def component(self):
        return self.test.component(self.parameters)

    def job(self, **changes):
        return replace(self.test.job(self.parameters), **changes)


@cache
def cases():
    """All but those that run gateware which is broken on purpose."""
    items = []

    class Collector:
        def pytest_collection_finish(self, session):
            items.extend(session.items)

    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = pytest.main([str(ROOT / "tests/hdl"), "--collect-only", "-q"], [Collector()])
    assert status == 0, output.getvalue()
    return [
        Case(item.function, item.callspec.params if hasattr(item, "callspec") else {}, item.nodeid)
        for item in items
        if hasattr(item.function, "coroutine") and "objects_to" not in item.name
    ]

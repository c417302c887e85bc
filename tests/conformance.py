"""A pytest plugin: the conformance page, and a failure for a requirement without evidence."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

from . import verdicts

DOCS = Path(__file__).parent.parent / "docs"
FAMILIES = {
    "lx1691": ("LX", 25),
    "sp5000": ("SP", 14),
    "innomux": ("IM", 31),
    "extras": ("XT", 17),
    "robustness": ("RB", 13),
}
REQUIREMENTS = {
    family: [f"{prefix}-{number:02}" for number in range(1, count + 1)]
    for family, (prefix, count) in FAMILIES.items()
}
MAX_ROWS = 4

HEADING = """# Conformance

`make test` writes this page, as `build/conformance.md`, and fails if a requirement has no evidence.
`make conformance` writes it from every case of every test. Evidence is a check that a passing test
made under the requirement's id: a rule of the golden model, a direct measurement or a proof. A
test's name counts for nothing. Each measured value is from one such check, in simulation, with the
parts of the test that made it.
"""


def pytest_addoption(parser):
    parser.addoption("--conformance", type=Path, metavar="FILE", help="write the conformance page")


def pytest_configure(config):
    if (path := config.getoption("conformance")) and not hasattr(config, "workerinput"):
        config.pluginmanager.register(Page(path))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Hands a test's evidence to its report, which is all that a parallel worker sends back."""
    verdicts.evidence.clear()
    result = yield
    checks = {
        (check.id, check.what): [check.id, check.what, check.expected, check.measured]
        for check in verdicts.evidence
    }
    item.user_properties.append(("evidence", list(checks.values())))
    return result


def _limits(family):
    page = (DOCS / f"{family}.md").read_text().partition("## Requirements")[2].partition("\n## ")[0]
    return dict(re.findall(r"^\| (\w\w-\d\d) \| (.*) \|[^|]*\|$", page, re.MULTILINE))


class Page:
    def __init__(self, path):
        self._path, self._passed = path, {}

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and report.passed:
            self._passed[report.nodeid] = dict(report.user_properties)["evidence"]

    def _section(self, name, limit):
        files, checks = defaultdict(set), {}
        for test, evidence in sorted(self._passed.items()):
            if found := {each[1]: each[1:] for each in evidence if each[0] == name}:
                path, _, function = test.partition("[")[0].partition("::")
                files[path].add(function)
                checks = found | checks
        # Checks with a measured figure come before those that only count violations.
        rows = sorted(checks.values(), key=lambda row: (row[1] == "none wrong", row[0]))
        lines = [f"### {name}", "", limit, ""]
        if rows:
            lines += ["| Check | Limit | Measured |", "| --- | --- | --- |"]
            lines += [*(f"| {' | '.join(row)} |" for row in rows[:MAX_ROWS]), ""]
        count = sum(map(len, files.values()))
        lines += [f"<details><summary>{count} test{'s' * (count != 1)}</summary>", ""]
        for path, functions in files.items():
            names = ", ".join(f"`{each}`" for each in sorted(functions))
            lines.append(f"- [{path.removeprefix('tests/')}](../{path}): {names}")
        return [*lines, "", "</details>", ""]

    @property
    def _uncovered(self):
        covered = {check[0] for evidence in self._passed.values() for check in evidence}
        return [name for names in REQUIREMENTS.values() for name in names if name not in covered]

    def pytest_sessionfinish(self, session):
        lines = [HEADING]
        for family, names in REQUIREMENTS.items():
            title, limits = (DOCS / f"{family}.md").read_text().split("\n")[0], _limits(family)
            lines += [f"#{title}", ""]
            lines += [line for name in names for line in self._section(name, limits[name])]
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.write_text("\n".join(lines))
        if self._uncovered and not session.exitstatus:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter):
        if self._uncovered:
            terminalreporter.write_line(f"No passing test checked {', '.join(self._uncovered)}")

"""No file overrules another's logic, and no core overrules its own."""

from collections import defaultdict
from pathlib import Path

import pytest
from amaranth import Fragment, Module, Signal
from amaranth.hdl import _ast

from backlit.chips.registry import family_of, read_design

from ..designs import EXAMPLES

VARIANTS = [
    ("lx1691-monitor", []),
    ("lx1691-monitor", ["extras.soft_burst=true", "extras.retries=2"]),
    ("lx1691-extras", []),
    ("sp5000-notebook", []),
    ("sp5000-notebook", ["extras.lamp_check=driven", "extras.spread=2%"]),
    ("sp5000-extras", []),
    ("imx112-tv", []),
    ("imx112-extras", []),
]


def assignments(statements):
    for each in statements:
        if isinstance(each, _ast.Assign):
            yield each
        elif isinstance(each, _ast.Switch):
            for _, body, _ in each.cases:
                yield from assignments(body)


def bits_of(target):
    if isinstance(target, _ast.Slice):
        return bits_of(target.value)[target.start : target.stop]
    return [
        (id(each), each.name, bit) for each in target._lhs_signals() for bit in range(len(each))
    ]


def overruled(fragment, *, is_wiring):
    """Signals assigned twice in a module that only wires blocks, or from two files in any."""
    sites = defaultdict(list)
    for statements in fragment.statements.values():
        for each in assignments(statements):
            for bit in bits_of(each.lhs):
                sites[bit].append(each.src_loc[0])
    found = {
        name
        for (_, name, _), files in sites.items()
        if len(files if is_wiring(files) else set(files)) > 1
    }
    for child, _, _ in fragment.subfragments:
        found |= overruled(child, is_wiring=is_wiring)
    return found


def in_wiring(files):
    wiring = ("core.py", "telemetry.py", "host/link.py", "lighting.py", "bursts/shaped.py")
    return any(Path(each).match(name) for each in files for name in wiring)


@pytest.mark.parametrize(("example", "overrides"), VARIANTS)
def test_every_signal_has_one_driver(example, overrides):
    design = read_design(EXAMPLES / f"{example}.toml", overrides)
    core = Fragment.get(family_of(design).hardware.core(design.sheet), None)
    assert overruled(core, is_wiring=in_wiring) == set()


def test_a_later_assignment_is_found():
    m, alarm, extra = Module(), Signal(name="alarm"), Signal()
    m.d.comb += alarm.eq(1)
    with m.If(extra):
        m.d.comb += alarm.eq(0)
    assert overruled(Fragment.get(m, None), is_wiring=lambda files: True) == {"alarm"}

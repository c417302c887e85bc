"""An original chip is held to its datasheet's limits, and the replacement to tighter ones."""

from dataclasses import replace

import pytest

from backlit_sim.golden.lamp import judge
from backlit_sim.golden.signals import Level
from backlit_sim.golden.tolerances import REPLACEMENT, Tolerances

from ..verdicts import failed_ids
from .runs import run_of


def assert_fails(id, parts, extras, trace, *, as_original):
    """``id`` fails the replacement's limits. As an original it fails too, or else nothing does."""
    assert id in failed_ids(judge(parts, extras, trace, REPLACEMENT))
    original = judge(parts, extras, trace, Tolerances.original(parts.description))
    assert id in {each.id for each in original.checks}
    assert id in failed_ids(original) if as_original else original.failures == []


@pytest.mark.parametrize(
    ("speed", "fails"), [(1.01, False), (1.06, False), (0.94, False), (1.08, True), (0.92, True)]
)
def test_an_original_lx1691_may_run_at_61_to_69_khz(speed, fails):
    parts, extras, trace = run_of("lx1691")
    assert_fails("LX-01", replace(parts, r_ir=parts.r_ir * speed), extras, trace, as_original=fails)


@pytest.mark.parametrize(
    ("name", "id", "pin", "factor", "fails"),
    [
        ("sp5000", "SP-05", "vdd", 3.81 / 12, False),
        ("sp5000", "SP-05", "vdd", 3.79 / 12, True),
        ("lx1691", "LX-03", "vddp", 2.11 / 5, False),
        ("lx1691", "LX-03", "vddp", 2.09 / 5, True),
        ("sp5000", "SP-14", "inn", 1.045, False),
        ("sp5000", "SP-14", "inn", 1.055, True),
    ],
)
def test_an_original_may_start_and_regulate_anywhere_in_its_range(name, id, pin, factor, fails):
    parts, extras, trace = run_of(name)
    scaled = Level(trace.levels[pin].times, factor * trace.levels[pin].values)
    trace = replace(trace, levels=trace.levels | {pin: scaled})
    assert_fails(id, parts, extras, trace, as_original=fails)

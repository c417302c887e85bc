"""The rules of the five choices combine in ways that no real chip has."""

from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest

from backlit_chips.choices import FullBridge
from backlit_chips.lx1691 import LX1691
from backlit_chips.pins import Output, Role
from backlit_chips.values import Formula
from backlit_sim.golden.lamp import judge
from backlit_sim.golden.signals import Logic

from ..verdicts import failed_ids
from .runs import run_of

TIME = 3 / 48e6


def judged_as(parts, extras, trace, gates=None, **choices):
    """With these ``choices`` in the chip's description, and ``gates`` in place of its own."""
    chip = parts.description
    if gates:
        others = [each for each in chip.ports if each.role is not Role.GATE]
        choices["ports"] = (*others, *map(Output, gates))
        trace = replace(trace, logic=trace.logic | gates)
    with patch.object(type(parts), "description", replace(chip, **choices)):
        return judge(parts, extras, trace)


def as_bridge(trace, dead_time):
    """A push-pull run's pulses on a bridge's gates, up to the change of mode."""
    trace = replace(trace, stays=[*trace.stays[:-1], replace(trace.stays[-1], end=0.139)])
    a, b = trace.logic["a_out"], trace.logic["b_out"]
    count = np.searchsorted(a.rises, 0.14)
    gates = {
        "n1": ~Logic.from_spans(a.rises[:count] + TIME, b.rises[:count]),
        "n2": ~Logic.from_spans(b.rises[:count] + TIME, a.rises[1 : count + 1]),
    }
    for name, gate in [("p1", a), ("p2", b)]:
        gates[name] = ~Logic(gate.edges[: 2 * count] + TIME + dead_time)
    return trace, gates


@pytest.mark.parametrize(("dead_time", "failed"), [(TIME, set()), (TIME / 3, {"LX-02"})])
def test_a_swept_strike_may_drive_a_full_bridge(dead_time, failed):
    parts, extras, trace = run_of("lx1691")
    drive = FullBridge(dead_time=Formula(TIME), overlap=Formula(TIME))
    verdict = judged_as(parts, extras, *as_bridge(trace, dead_time), drive=drive)
    assert failed_ids(verdict) == failed
    assert {"LX-01", "LX-05", "LX-09", "LX-12"} <= {each.id for each in verdict.checks}


def test_a_soft_start_may_drive_a_push_pull_stage():
    parts, extras, trace = run_of("sp5000")
    gates = {name: (~trace.logic[name]).between(1e-6, 1) for name in ("pout1", "pout2")}
    verdict = judged_as(parts, extras, trace, gates, drive=LX1691.drive)
    assert verdict.failures == []
    assert {"SP-01", "SP-06", "SP-11", "SP-14"} <= {each.id for each in verdict.checks}


@pytest.mark.parametrize(("name", "other"), [("lx1691", "sp5000"), ("sp5000", "lx1691")])
def test_either_detection_and_either_faults_accept_a_lit_lamp_and_reject_a_dark_one(name, other):
    parts, extras, trace = run_of(name)
    chips, run = (parts.description, run_of(other)[0].description), trace.stays[-1]
    port, lamp_out = chips[0].port(Role.LAMP_CURRENT), chips[0].requirements["lamp_out"]
    longer = replace(trace, stays=[*trace.stays[:-1], replace(run, end=run.end + 0.1)])
    dark = replace(longer, logic=trace.logic | {port: trace.logic[port].between(0, run.start)})
    for detection, faults in product(chips, repeat=2):
        choices = {"detection": detection.detection, "faults": faults.faults}
        assert lamp_out not in failed_ids(judged_as(parts, extras, trace, **choices))
        assert lamp_out in failed_ids(judged_as(parts, extras, dark, **choices))

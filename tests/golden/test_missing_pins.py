"""A rule whose pin is missing from the trace is recorded as not judged."""

from dataclasses import replace

import pytest

from backlit_chips.pins import Role
from backlit_sim.golden.lamp import judge

from .runs import DESIGNS, run_of

#: For each role, part of the title of a check that cannot be made without it.
NEEDED_FOR = {
    Role.ENABLE: "Starts when enabled",
    Role.SUPPLY: "Starts when enabled",
    Role.GATE: "Narrowest pulse",
    Role.OVER_VOLTAGE: "Narrowest pulse",
    Role.OVER_CURRENT: "Sweep from f",
    Role.IGNITION: "Ignition after",
    Role.FEEDBACK: "Mean of the rectified",
    Role.DIMMING_MODE: "Mean of the rectified",
    Role.DIMMING_CLOCK: "Mean of the rectified",
    Role.BRIGHTNESS: "Mean of the rectified",
    Role.AMPLITUDE: "Mean of the rectified",
    Role.BURST_GAP: "is high in gaps only",
    Role.LAMP_PRESENT: "is low without lamp current",
}


def keeping(trace, ports):
    logic, levels = (
        {k: each[k] for k in ports if k in each} for each in (trace.logic, trace.levels)
    )
    return replace(trace, logic=logic, levels=levels)


def titles(checks):
    return " | ".join(each.what for each in checks)


@pytest.mark.parametrize("name", DESIGNS)
def test_a_missing_port_leaves_out_the_rules_that_need_it_and_changes_no_other(name):
    parts, extras, trace = run_of(name)
    full, ports = judge(parts, extras, trace), {*trace.logic, *trace.levels}
    roles = {each.port: each.role for each in parts.description.ports}
    assert full.passed

    for port in sorted(ports):
        verdict = judge(parts, extras, keeping(trace, ports - {port}))
        lost = set(full.checks) - set(verdict.checks)
        assert set(verdict.checks) <= set(full.checks), port
        assert all(each.missing == (port,) for each in verdict.not_judged), port
        listed = {each.id for each in verdict.not_judged}
        assert {each.what for each in lost} == {each.what for each in lost if each.id in listed}, (
            port
        )
        if port in roles:
            assert verdict.not_judged and not verdict.passed, port
        if (title := NEEDED_FOR.get(roles.get(port))) and title in titles(full.checks):
            assert title in titles(lost) and title not in titles(verdict.checks), port


@pytest.mark.parametrize(
    ("name", "judged"),
    [
        ("lx1691", ["Mean lamp frequency", "never high together", "low in delay"]),
        ("sp5000", ["Mean lamp frequency", "Dead time", "overlap", "limits the pulse width"]),
        ("lx1691 with extras", ["never high together"]),
        ("sp5000 with extras", ["Dead time", "sweeps its spread"]),
    ],
)
def test_the_gates_alone_are_judged_as_far_as_they_can_be(name, judged):
    parts, extras, trace = run_of(name)
    verdict = judge(parts, extras, keeping(trace, parts.description.gates))
    assert verdict.failures == [] and all(each in titles(verdict.checks) for each in judged)
    assert parts.description.requirements["regulation"] in {each.id for each in verdict.not_judged}


def test_a_wrong_transition_still_fails_without_the_pins_of_the_right_ones():
    parts, extras, trace = run_of("lx1691")
    *before, run = trace.stays
    trace = replace(keeping(trace, []), stays=[*before, replace(run, state="delay")])
    assert "Order of states" in titles(judge(parts, extras, trace).failures)

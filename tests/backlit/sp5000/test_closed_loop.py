"""The SP5000 family's pin-level top with its front end and stage."""

import numpy as np
import pytest

from backlit.chips.registry import read_design
from backlit.errors import InputError
from backlit.report.page import render
from backlit.simulation import simulate

from ...command import backlit, backlit_json
from ...designs import EXAMPLES, NOTEBOOK, design_of, sp5000
from ...sample import every, sampled
from ...verdicts import assert_holds, outcomes, values
from .random_designs import random_design

CLOCK = 1 / 48e6
LIMIT = 2200


def measured(simulation):
    return {each.key: each.value for each in simulation.measurements}


@pytest.mark.slow
def test_sp_06_sp_11_sp_14_the_notebook_runs_unchanged_and_builds(tmp_path):
    result = backlit_json("run", NOTEBOOK, "--vcd", "pins.vcd", cwd=tmp_path)
    assert (result["passed"], result["fault"], result["warnings"]) == (True, None, [])
    assert [each["state"] for each in result["states"]] == ["off", "strike", "run"]
    assert 0.46 < result["states"][2]["at"] < 1.39
    means = [each["value"] for each in result["checks"] if each["what"].startswith("Mean of")]
    assert means == pytest.approx([1, 1.25], rel=0.02)  # of the short bursts' due, and in volts
    duties = [each["value"] for each in result["checks"] if each["id"] == "SP-11"]
    assert duties == [1, pytest.approx(1 / 3, abs=0.005)]
    assert result["measurements"]["lamp_voltage_peak"] < 1.1 * LIMIT
    assert result["fmax_hz"] >= 48e6

    with (tmp_path / "pins.vcd").open() as stream:
        head = stream.read(2000)
    codes = {line.split()[4]: line.split()[3] for line in head.splitlines() if "$var" in line}
    first = head.split("$dumpvars")[1].split("$end")[0].split()
    assert {"1" + codes[gate] for gate in ("nout1", "nout2", "pout1", "pout2")} <= set(first)
    assert {"pwmout", "load"} <= set(codes)


@pytest.mark.slow
def test_sp_07_sp_13_an_open_lamp_is_clamped_and_latches_off_at_50_rc():
    simulation = simulate(read_design(EXAMPLES / "sp5000-open-lamp.toml"))
    assert_holds(simulation.verdict, "SP-04 SP-07 SP-08 SP-13")
    assert outcomes(simulation.trace) == ["off", "strike", "open_lamp"]
    assert simulation.first_fault.start == pytest.approx(50 * 82e3 * 0.47e-6, rel=1e-4)
    assert LIMIT < measured(simulation)["lamp_voltage_peak"] < 1.1 * LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("dimdc", [2.1, 0.7])
def test_sp_08_sp_13_a_lamp_that_opens_in_run_stays_under_125_percent(dimdc):
    for at in 30.3e-3 + np.arange(8) * 17.4e-6 / 8:
        steps = [{"at": at, "lamp": {"condition": "open"}}]
        simulation = simulate(sp5000(duration=0.05, pins={"dimdc": dimdc}, steps=steps))
        assert_holds(simulation.verdict, "SP-08")
        assert measured(simulation)["lamp_voltage_peak"] < 1.25 * LIMIT


@pytest.mark.slow
def test_sp_13_where_an_instant_break_passes_125_percent_the_review_says_so():
    shares = []
    for at in 20.3e-3 + np.arange(4) * 17.4e-6 / 8:
        steps = [{"at": at, "lamp": {"condition": "open"}}]
        simulation = simulate(sp5000(duration=0.024, lamp={"opening_time": 0}, steps=steps))
        shares.append(measured(simulation)["lamp_voltage_peak"] / LIMIT)
        is_told = any(each.id == "over_voltage" for each in simulation.review.findings)
        assert is_told == (shares[-1] > 1.25)
    assert min(shares) < 1.25 < max(shares) < 1.31


@pytest.mark.slow
@pytest.mark.parametrize("dimdc", sampled([0, 0.5, 0.502, 0.51, 0.52], [0, 0.502]))
def test_sp_08_the_darkest_settings_never_trip_and_the_lamp_comes_back(dimdc):
    steps = [{"at": 0.03, "pins": {"dimdc": dimdc}}, {"at": 0.38, "pins": {"dimdc": 2}}]
    simulation = simulate(sp5000(duration=0.4, steps=steps))
    assert_holds(simulation.verdict, "SP-11")
    assert outcomes(simulation.trace) == ["off", "strike", "run"]
    assert measured(simulation)["lamp_current"] == pytest.approx(6e-3, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chip", "duty", "hertz", "lit_at_450_mv"),
    [
        ("SP5000", 0.2, 231.15, False),
        ("SP5001", 0.8, 231.15, False),
        ("SP5002", 2 / 3, 192.35, True),
    ],
)
def test_sp_08_sp_10_sp_11_the_three_part_numbers_differ(
    tmp_path, chip, duty, hertz, lit_at_450_mv
):
    verdict = simulate(sp5000(duration=0.1, chip=chip, pins={"dimdc": 0.8})).verdict
    assert_holds(verdict, "RB-06" + " SP-14" * (duty > 0.5))
    assert values(verdict, "SP-11", "duty") == [pytest.approx(duty, abs=0.005)]
    assert values(verdict, "SP-10", "Mean burst") == [pytest.approx(hertz, rel=1e-3)]

    simulation = simulate(sp5000(duration=0.025, chip=chip, pins={"olp": {"peak": 0.45}}))
    assert_holds(simulation.verdict)
    assert outcomes(simulation.trace)[-1] == ("run" if lit_at_450_mv else "open_lamp")

    backlit("init", chip, "mine.toml", cwd=tmp_path)
    design = read_design(tmp_path / "mine.toml")
    levels = [moment.sheet.pins.dimdc for moment in design.timeline]
    assert list(map(design.sheet.golden_parts.burst_duty, levels)) == pytest.approx([1, 0.5])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pin", "off", "on"), sampled([("ea", "low", "high"), ("vdd", 3.7, 12)], every(2))
)
def test_sp_03_sp_04_sp_05_a_drop_at_every_phase_of_a_full_pulse(pin, off, on):
    parts = {"r_rtdly": 82e3, "c_ctosc": 81e-12, "c_sst": 620e-12, "c_ctpwm": 22e-9}
    steps, at = [], 0
    for phase in range(194):  # each start resets the oscillator, so the phases add up
        # The supply is seen only once in each scan of the ADC, so its drops move by whole scans.
        at += 1.9e-3 + phase * CLOCK * (1 if pin == "ea" else 272) % 0.6e-3
        steps += [{"at": at, "pins": {pin: off}}, {"at": at + 30e-6, "pins": {pin: on}}]
    pins = {"ea": "high", "dimdc": 2.1, "olp": 1}
    design = design_of(chip="SP5000", duration=at + 1e-4, parts=parts, pins=pins, step=steps)
    simulation = simulate(design)
    assert_holds(simulation.verdict, "SP-03 SP-04 SP-05")
    stops, falls = simulation.trace.during("off").rises[1:], simulation.trace.logic["nout1"].falls
    assert len(stops) == 194

    def phases(times):
        return set(np.rint((times - falls[np.searchsorted(falls, times) - 1]) / CLOCK))

    if pin == "ea":
        assert len(phases(stops)) >= 193
    else:
        # The ADC waits out the switching edges (RB-03), which locks its scan to so short a cycle.
        # So the stops share a phase, and only the drops can be spread. The proofs cover the rest.
        assert len(phases(np.array([each["at"] for each in steps[::2]]))) >= 90


def test_edges_switch_at_zero_voltage_above_resonance_and_the_report_says_so():
    below = simulate(sp5000(duration=0.03))
    stage = {"c_parallel": 40e-12, "supply": 5.2}  # resonates at 49 kHz, and needs a wide pulse
    above = simulate(sp5000(duration=0.1, stage=stage))
    assert measured(below)["zvs_share"] < 0.05
    assert measured(above)["zvs_share"] > 0.9  # the soft start narrows the first pulses
    page = render(above)
    assert all(text in page for text in ("Zero-voltage", "dead time 208.3 ns", "overlap 208.3 ns"))


def test_sp_04_the_stage_delays_only_the_turn_on_of_the_nmos():
    simulation = simulate(sp5000(duration=0.01))
    switchings = simulation.recording.switchings
    for bit, gate in enumerate(("nout1", "nout2", "pout1", "pout2")):
        level = switchings["gates"] >> bit & 1
        at_fet = switchings["tick"][np.diff(level, prepend=0) != 0][:400]
        late = at_fet - np.rint(simulation.trace.logic[gate].edges[:400] / CLOCK)
        assert (set(late[0::2]), set(late[1::2])) == ({10 if gate[0] == "n" else 0}, {0})


# In 398 the soft start goes on through burst gaps.
@pytest.mark.parametrize("seed", [*sampled(range(12), every(3)), 398])
def test_random_designs_agree_with_the_golden_model(seed):
    assert_holds(simulate(random_design(seed)).verdict, "SP-05")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (
            "parts.c_ctosc=1n",
            "c_ctosc: with r_rtdly gives a lamp frequency of 20.122 kHz; allowed: 30",
        ),
        ("parts.c_ctosc=47p", "c_ctosc: with r_rtdly gives a lamp frequency of 428.13 kHz"),
        ("parts.c_ctpwm=680p", "c_ctpwm: .* 7478.5 Hz; allowed: 10 Hz to a tenth of the lamp"),
        ("parts.c_ctpwm=1u", "c_ctpwm: .* burst frequency of 5.0854 Hz"),
        ("parts.c_sst=100u", "c_sst: with r_rtdly gives a strike time of 410 s"),
        ("parts.t_delay=4.3us", "t_delay: leaves no room for a pulse: .* of a 8.7 µs half period"),
        ("parts.t_overlap=8.3us", "t_overlap: leaves no room for a pulse"),
        ("revision=early", "revision: unknown key"),
    ],
)
def test_sp_01_sp_03_sp_10_parts_that_cannot_work_are_refused(override, message):
    with pytest.raises(InputError, match=message):
        read_design(NOTEBOOK, [override])

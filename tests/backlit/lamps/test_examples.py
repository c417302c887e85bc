"""The lamp examples in the closed loop."""

import numpy as np
import pytest

from backlit.simulation import simulate
from backlit_chips.choices import SoftStartStrike, SweepStrike
from backlit_chips.pins import Role

from ...command import backlit_json
from ...designs import EXAMPLES
from ...sample import every, sampled
from ...verdicts import assert_holds, outcomes, values
from ..robustness.quality import assert_quality
from .cases import EACH_FAMILY, for_each, having

#: These have tests of their own, with the extras, the review, the sweeps and the commands.
ELSEWHERE = {"extras", "four-lamps", "small-core", "thin-margin"}


def listed(table):
    """Each example in that table of a family's worked values."""
    return [(case, name) for case in EACH_FAMILY for name in getattr(case.worked, table)]


def peak_of_limit(run):
    return run.recording.bins["voltage_peak"].max() / run.design.sheet.voltage_limit


@for_each(EACH_FAMILY)
def test_every_example_has_a_test(case):
    prefix = f"{case.chip.family}-"
    names = {path.stem.removeprefix(prefix) for path in EXAMPLES.glob(f"{prefix}*")}
    assert names - ELSEWHERE == {*case.worked.endings, case.worked.example}


def assert_regulates_and_dims(case, run, amperes, duty):
    starts, current = run.recording.bin_starts, run.recording.bins["current_mean"] / 0.9
    ignition, dimmed = run.trace.stays[-1].start, run.design.timeline[1].at
    settled = current[(starts > ignition + 3e-3) & (starts < dimmed - 1e-4)]
    np.testing.assert_allclose(settled, amperes, rtol=0.02)
    assert values(run.verdict, case.ids("regulation"), "Mean of")
    assert_quality(run, "RB-06")
    duties = values(run.verdict, case.ids("internal_burst"), "duty")
    assert duties == [1, pytest.approx(duty, abs=0.002)]


@pytest.mark.slow
@pytest.mark.parametrize(("case", "name"), listed("endings"), ids=str)
def test_each_example_ends_as_it_says_with_the_voltage_limit_held(case, name):
    design, regulated = case.example(name), case.worked.regulated.get(name)
    if regulated and design.sheet.duration < (needed := design.timeline[1].at + 0.06):
        design = case.example(name, f"duration={needed}")  # to judge its short bursts
    run, (states, ids) = simulate(design), case.worked.endings[name]
    assert_holds(run.verdict, ids)
    assert outcomes(run.trace) == states
    assert run.warnings == [] and peak_of_limit(run) < 1.1
    assert bool(run.trips.get("over_current")) == (name == "short")
    if "run" not in states:
        assert peak_of_limit(run) > 1
        strike, timeout = run.trace.stays[-2], design.sheet.golden_parts.strike.timeout
        assert strike.end - strike.start == pytest.approx(timeout, rel=1e-4)
    if regulated:
        assert_regulates_and_dims(case, run, *regulated)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "name"), listed("regulated"), ids=str)
@pytest.mark.parametrize("volts", [2.1, 0.5])
def test_an_opening_lamp_keeps_the_real_designs_under_125_percent(case, name, volts):
    opens = 'step=[{ at = "140 ms", lamp.condition = "open" }]'
    brightness = f"pins.{case.chip.port(Role.BRIGHTNESS)}={volts}"
    run = simulate(case.example(name, opens, "duration=220ms", brightness))
    assert_holds(run.verdict, case.ids("lamp_out"))
    assert peak_of_limit(run) < 1.25


@pytest.mark.parametrize(("case", "name"), listed("applications"), ids=str)
def test_the_datasheets_application_holds_its_limit_on_an_open_lamp(case, name):
    run = simulate(case.example(name, "lamp.condition=open", "duration=320ms"))
    assert_holds(run.verdict, case.ids("sweep_freeze", "strike_timeout", "over_voltage"))
    # The tank answers the very first cut, and its partner, with a few higher cycles.
    peaks = np.sort(run.recording.bins["voltage_peak"]) / run.design.sheet.voltage_limit
    assert 1 < peaks[-4] < 1.1 and peaks[-1] < 1.125


@for_each(having(SweepStrike))
def test_a_short_from_the_start_trips_over_current_and_times_out(case):
    run = simulate(case.example("no-strike", "lamp.condition=short"))
    assert_holds(run.verdict, case.ids("sweep_freeze", "strike_timeout", "over_current"))
    assert outcomes(run.trace)[-1] == "strike_timeout"
    assert run.trips["over_current"] > 1000


ROWS = [
    (c, name, *row) for c, name in listed("applications") for row in c.worked.applications[name]
]


@pytest.mark.slow
@pytest.mark.parametrize(("case", "name", "overrides", "amperes"), sampled(ROWS, every(3)), ids=str)
def test_the_datasheets_table_of_lamp_currents(case, name, overrides, amperes):
    run = simulate(case.example(name, *overrides, "duration=110ms"))
    assert_holds(run.verdict, case.ids("regulation", "min_amplitude"))
    current = run.recording.bins["current_mean"][-500:].mean() / 0.9
    assert current == pytest.approx(amperes, rel=0.05)


@pytest.mark.slow
@for_each(having(SoftStartStrike))
def test_an_example_runs_with_its_real_soft_start_and_builds(case, tmp_path):
    design = case.example()
    expected, last = design.sheet.golden_parts, design.timeline[-1].sheet
    result = backlit_json("run", design.path, "--vcd", "pins.vcd", cwd=tmp_path)
    assert (result["passed"], result["fault"], result["warnings"]) == (True, None, [])
    assert [each["state"] for each in result["states"]] == ["off", "strike", "run"]
    strike = expected.strike
    assert strike.first_pulse_time < result["states"][2]["at"] < strike.full_pulse_time
    # First the short bursts' mean as a share of its target, then the feedback pin's volts.
    means = [each["value"] for each in result["checks"] if each["what"].startswith("Mean of")]
    assert means[0] == pytest.approx(1, rel=0.02)
    assert means[1:] and np.allclose(means[1:], expected.dimming.reference, rtol=0.02)
    duties = [each["value"] for each in result["checks"] if each["id"] == case.ids("burst_duty")]
    dimmed = expected.dimming.burst_duty(last.pin_volts(Role.BRIGHTNESS))
    assert duties == [1, pytest.approx(dimmed, abs=0.005)]
    assert result["measurements"]["lamp_voltage_peak"] < 1.1 * design.sheet.voltage_limit
    assert result["fmax_hz"] >= 48e6

    with (tmp_path / "pins.vcd").open() as stream:
        head = stream.read(2000)
    codes = {line.split()[4]: line.split()[3] for line in head.splitlines() if "$var" in line}
    first = head.split("$dumpvars")[1].split("$end")[0].split()
    off_level = design.sheet.config.drive.off_level
    assert {f"{off_level}{codes[gate]}" for gate in case.chip.gates} <= set(first)
    assert {each.port for each in case.chip.indicators.values()} <= set(codes)

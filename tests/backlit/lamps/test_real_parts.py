"""The keys for real parts, and what a run reports of the flux, the FETs and the losses."""

import json
import random

import numpy as np
import pytest

from backlit import api
from backlit.chips.registry import family_of, read_design
from backlit.errors import InputError
from backlit.report.page import render
from backlit.simulation import engine_for, silent, simulate
from backlit.sweeps.plan import Plan

from ...command import backlit, backlit_json
from ...designs import MONITOR, NOTEBOOK, TELEVISION, lx1691, real_parts, sp5000
from ..review.helpers import notebook
from .cases import measured

REAL = real_parts(NOTEBOOK)
SIMULATED = {f"stage.{key}" for key in REAL.keys() - {"fet_current"}}


def watts(run):
    return {each["place"]: each["watts"] for each in run.as_json()["power"]}


@pytest.mark.parametrize(
    "text",
    [
        "70 V·µs",
        "70 Vus",
        "70V-us",
        "70 V*µs",
        "70 V.us",
        "70 VµSec",
        "70 uVs",
        "70 µWb",
        "0.07 V·ms",
    ],
)
def test_a_flux_is_read_as_makers_print_it(text):
    assert lx1691(duration=1, stage={"saturation": text}).sheet.stage.saturation == 70e-6


@pytest.mark.parametrize(
    ("path", "setting", "cause"),
    [
        (MONITOR, "saturation=70", 'did you mean "70 V·µs"'),
        (MONITOR, "saturation=70 V", "is a voltage, and a flux is needed"),
        (MONITOR, "saturation=0.35 T", "a flux is needed"),
        (MONITOR, "primary_resistance=-1", "out of range"),
        (MONITOR, "primary_leakage=180 mH", "out of range; allowed: 0 H to 500 µH"),
        (MONITOR, "fet_resistance=50 MΩ", "did you mean"),
        (MONITOR, "fet_capacitance=470", "out of range"),
        (MONITOR, "fet_current=12 V", "is a voltage, and a current is needed"),
        (MONITOR, "supply_ripple=2 V", "is not a ripple; write it like"),
        (MONITOR, "supply_ripple={peak=2}", "supply_ripple.frequency: missing"),
        (MONITOR, "supply_ripple={peak=13,frequency=100}", "below zero"),
        (MONITOR, "condition=fet short", "did you mean"),
        (TELEVISION, "primary_leakage=200 uH", "over a fifth of primary_inductance"),
        (TELEVISION, "c_supply=1 mF", "unknown key"),
    ],
)
def test_a_bad_value_gets_exit_2_with_its_cause(path, setting, cause):
    done = backlit("info", path, "--set", f"stage.{setting}", status=2)
    message = " ".join(done.stderr.split())
    assert f"stage.{setting.partition('=')[0]}" in message and cause in message


def test_a_push_pull_leakage_without_a_capacitance_gets_one_that_is_listed():
    design = lx1691(duration=1, stage={"primary_leakage": "60 nH"})
    assert "fet_capacitance is not given" in " ".join(
        family_of(design).report.assumptions(design.sheet)
    )


def test_real_parts_need_no_compile_of_their_own():
    def library(**stage):
        design = sp5000(duration=1e-3, stage=stage)
        return engine_for(design, family_of(design).model.scenario(design), silent)._library._name

    ripple = {"peak": 1, "frequency": 100}
    assert library(**REAL) == library() == library(supply_ripple=ripple, condition="fet open")


@pytest.fixture(scope="module")
def bursts():
    return simulate(sp5000(duration=0.08, pins={"dimdc": 1.25}, stage=REAL))


def test_the_steady_flux_is_the_volt_seconds_of_the_primary_and_a_burst_starts_above_it():
    window = api.Window("79 ms", "80 ms", "20 ns", columns="all")
    run = api.simulate(sp5000(duration=0.08, stage=REAL), waveforms=window)
    waves = run.waveforms
    integral = np.cumsum(waves["primary_v"]) * 20e-9
    assert run.measurements["flux_steady"] == pytest.approx(np.ptp(integral) / 2, rel=0.02)
    assert waves["flux"].max() == pytest.approx(run.measurements["flux_steady"], rel=0.02)
    taken = 12 * waves["supply_i"].mean()
    assert run.measurements["input_power"] == pytest.approx(taken, rel=0.02)
    given = np.mean(waves["lamp_v"] * waves["lamp_i"])
    assert run.measurements["efficiency"] == pytest.approx(given / taken, abs=0.01)
    assert np.abs(waves["fet_p1_i"]).max() == pytest.approx(
        np.abs(waves["primary_i"]).max(), rel=0.02
    )


def test_the_report_shows_the_flux_the_fets_peaks_and_where_the_power_goes(bursts):
    page = render(bursts)
    for text in ("Flux<br>", "% of saturation", "Peak FET current", "Peak FET voltage"):
        assert text in page or text.replace("<", "\\u003c").replace(">", "\\u003e") in page
    assert "Where the power goes" in page and "Efficiency" in page
    assert sum(watts(bursts).values()) == pytest.approx(measured(bursts)["input_power"])


def test_each_resistance_loses_in_proportion_and_an_ideal_part_nothing():
    ideal = watts(simulate(sp5000(duration=0.03)))
    assert set(ideal) == {"lamps", "fet_conduction", "secondary", "parallel"}
    stage = {"primary_resistance": 600 / 93**2}  # as much as the secondary has
    found = watts(simulate(sp5000(duration=0.03, stage=stage)))
    assert found["primary"] == pytest.approx(found["secondary"], rel=0.15)
    assert found["parallel"] == pytest.approx(600**2 / 30e6, rel=0.15)


def test_a_step_may_add_a_part_without_a_jolt():
    added = {"c_supply": 100e-6, "supply_resistance": 0.05, "fet_capacitance": 1e-10}
    added |= {"primary_leakage": 1e-8, "saturation": 1e-4}
    design = sp5000(duration=0.03, steps=[{"at": 0.025003, "stage": added}])
    bins = simulate(design).bins_between(0.024, 0.026)[1]
    assert np.ptp(bins["current_mean"]) < 0.02 * bins["current_mean"].mean()
    assert -0.03 < bins["rail_low"].min() < 0


def test_the_csv_has_the_primary_the_fets_and_the_supply_only_when_asked(tmp_path):
    def header(path, *flags):
        csv = tmp_path / "waves.csv"
        backlit("sim", path, "--set", "duration=1ms", "--csv", csv, "--out", tmp_path, *flags)
        return csv.read_text().splitlines()[0].split(",")

    assert header(MONITOR) == ["t", "lamp_v", "lamp_i"]
    assert header(MONITOR, "--columns", "all")[3:] == [
        *("primary_v", "primary_i", "supply_v", "supply_i", "flux"),
        *("fet_a_v", "fet_a_i", "fet_b_v", "fet_b_i"),
    ]
    first = np.genfromtxt(tmp_path / "waves.csv", delimiter=",", names=True)[1]
    assert (first["supply_v"], first["fet_a_v"], first["flux"]) == pytest.approx((12, 12, 0))
    assert "--columns" in backlit("sim", MONITOR, "--columns", "all", status=2).stderr
    refused = backlit("sim", MONITOR, "--csv", tmp_path / "w.csv", "--columns", "al", status=2)
    assert "did you mean" in refused.stderr


def test_a_sweep_varies_each_real_part_that_the_design_gives():
    ripple = "stage.supply_ripple={peak=0.1,frequency=100}"
    varied = {each.key: each for each in Plan(read_design(MONITOR, [ripple])).parameters}
    assert varied.keys() > SIMULATED
    assert varied["stage.supply_ripple"].written(0.15) == {
        "stage.supply_ripple": {"peak": 0.15, "frequency": 100}
    }
    assert not SIMULATED & {each.key for each in Plan(lx1691(duration=1)).parameters}
    (own,) = Plan(notebook('tolerance.stage.saturation=["80 Vus","90 Vus"]')).parameters
    assert (own.low, own.high) == (80e-6, 90e-6)


def test_the_virtual_stage_names_the_keys_that_it_leaves_out_and_refuses_a_failed_part():
    (warning,) = api.load(NOTEBOOK, virtual=True).warnings
    named = {word.strip(",.") for word in warning.split() if word.startswith("stage.")}
    assert named == SIMULATED
    for setting in ("stage.condition=fet open", "lamp.condition=arcing"):
        with pytest.raises(
            InputError, match=f"{setting.partition('=')[0]}: a virtual stage cannot"
        ):
            api.load(NOTEBOOK, [setting], virtual=True)


@pytest.mark.slow
def test_a_flyback_reports_its_peak_current_and_the_losses_that_its_pulses_give(tmp_path):
    sets = ["--set", "step=[]", "--set", "duration=0.35", "--set", "pins.pwm=high"]
    result = backlit_json("sim", TELEVISION, *sets, "--out", tmp_path)
    found, places = result["measurements"], {e["place"]: e["watts"] for e in result["power"]}
    assert found["fet_current_peak"] == pytest.approx(1.5, rel=0.05)
    assert found["flux_peak"] == pytest.approx(490e-6 * found["fet_current_peak"])
    assert abs(found["energy_error"]) < 1e-3

    # The pulses are in DCM: triangles of 1.5 A, each with the energy of 490 µH.
    hertz = found["input_power"] / (490e-6 * 1.5**2 / 2)
    mean_square = 1.5**2 / 3 * 490e-6 * 1.5 / 325 * hertz
    assert places["fet_conduction"] == pytest.approx(1.5 * mean_square, rel=0.1)
    assert places["primary"] == pytest.approx(0.6 * mean_square, rel=0.1)
    assert places["clamp"] == pytest.approx(3 * 6e-6 * 1.5**2 / 2 * hertz, rel=0.1)
    assert places["cv_loads"] == pytest.approx(5 * 1 + 12 * 1.25, rel=0.03)
    assert places["strings"] == pytest.approx(40 * found["led_current"], rel=0.03)
    useful = places["cv_loads"] + places["strings"]
    assert found["efficiency"] == pytest.approx(useful / found["input_power"])


@pytest.mark.parametrize("page", ["utf-8", "cp1252", "gbk", "cp949", "cp950"])
def test_the_flux_as_the_review_prints_it_can_be_saved_in_any_editor(tmp_path, page):
    unit = "V·µs" if page in ("utf-8", "cp1252") else "V·μs"
    (path := tmp_path / "d.toml").write_bytes(MONITOR.read_text().replace("Vus", unit).encode(page))
    assert read_design(path).sheet.stage.saturation == 130e-6


#: Each key's limits, and values near where the engine treats it differently.
EXTREMES = {
    "saturation": [None, 1e-6, 30e-6, 20e-3],
    "primary_resistance": [None, 1e-9, 2e-4, 50],
    "primary_leakage": [None, 1e-12, 2e-10, 500e-6],
    "core_resistance": [None, 10, 1e7],
    "fet_resistance": [None, 1e-9, 1.1e-4, 20],
    "fet_capacitance": [None, 1e-14, 1e-12, 30e-12, 100e-9],
    "supply_resistance": [None, 1.1e-4, 1, 1e3],
    "c_supply": [None, 10e-9, 0.1],
    "supply_ripple": [None, {"peak": 12, "frequency": 1e6}, {"peak": 1, "frequency": 1}],
    "condition": ["good", "good", "fet shorted", "fet open", "turns shorted", "secondary open"],
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(12))
def test_any_allowed_values_give_figures_that_are_possible(seed):
    draw = random.Random(seed)
    run = simulate(sp5000(duration=0.012, stage={k: draw.choice(v) for k, v in EXTREMES.items()}))
    json.dumps(run.as_json(), allow_nan=False)
    found = measured(run)
    assert run.verdict.passed and 0 <= found.get("efficiency", 0) < 1
    assert found["lamp_voltage_peak"] < 10e3 and found["fet_current_peak"] < 24 / 0.05

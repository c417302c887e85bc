"""The review of the core, of the FETs' peaks, of a rippling supply and of failed parts."""

import pytest

from backlit.chips.registry import family_of, read_design
from backlit.review.verdict import review_design
from backlit.simulation import simulate

from ...command import backlit_json
from ...designs import EXAMPLES, MONITOR, TELEVISION, sp5000
from ...sample import every, sampled
from ..lamps.cases import measured
from .helpers import finding_of, followed, ids, monitor, notebook, step

SMALL_CORE = EXAMPLES / "lx1691-small-core.toml"
BURSTS = "pins.dimdc=1.25"


def on_paper(design):
    return review_design(design, family_of(design).reviewer)


@pytest.mark.slow
def test_the_small_core_fails_and_the_advice_finds_one_that_works(tmp_path):
    result = backlit_json("sim", SMALL_CORE, "--out", tmp_path, status=3)
    first, found = result["review"]["findings"][0], result["measurements"]
    assert result["passed"] and (first["id"], first["action"]) == ("saturation", "replace")
    assert found["flux_steady"] < 40e-6 < found["flux_peak"] and found["fet_current_peak"] > 4

    assert 'stage.saturation = "none"' in first["text"]
    assert not any(each["changes"] for each in result["review"]["findings"])  # no larger FET
    unlimited = simulate(read_design(SMALL_CORE, ["stage.saturation=none"]))
    needed = measured(unlimited)["flux_peak"]
    assert f"flux, which must stand {1e6 * needed:.3g} V·µs" in unlimited.review.summary
    large_enough = simulate(read_design(SMALL_CORE, [f"stage.saturation={1.01 * needed}"]))
    assert large_enough.review.verdict == "works"
    assert not finding_of(large_enough.review, "saturation").is_failure


def test_a_core_that_cannot_carry_the_steady_flux_fails_without_a_simulation():
    assert ids(on_paper(monitor("stage.saturation=20 Vus")))[0] == "saturation"
    assert "saturation" not in ids(on_paper(monitor("stage.saturation=40 Vus")))


@pytest.mark.parametrize(
    ("setting", "id", "fails"),
    [
        ("stage.fet_current=1 A", "fet_current", True),
        ("stage.fet_current=1.4 A", "fet_current", False),
        ("stage.fet_voltage=12.5 V", "fet_rating", True),
        ("stage.saturation=46 Vus", "saturation", False),
    ],
)
def test_a_peak_near_or_past_its_rating_is_found_and_the_suggested_part_ends_it(setting, id, fails):
    design = notebook(BURSTS, setting)
    found = finding_of(simulate(design).review, id)
    assert found.is_failure == fails and found.action == "replace"
    review = simulate(followed(design, found)).review
    assert review.verdict == "works" and not any(
        e.id == id and e.is_failure for e in review.findings
    )


@pytest.mark.slow
def test_ringing_past_the_rating_fails_a_push_pull_pair_that_twice_the_supply_would_not():
    settings = ["stage.fet_voltage=40", "duration=0.14"]
    assert finding_of(simulate(monitor(*settings)).review, "fet_rating").is_failure
    plain = simulate(monitor(*settings, "stage.primary_leakage=0"))
    assert "fet_rating" not in ids(plain.review)
    assert measured(plain)["fet_voltage_peak"] == pytest.approx(24.7, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "id"),
    [
        ("saturation=600 Vus", "saturation"),
        ("fet_current=1.2", "fet_current"),
        ("fet_voltage=550", "fet_rating"),
    ],
)
def test_a_flyback_past_a_rating_fails(setting, id):
    run = simulate(read_design(TELEVISION, ["step=[]", "duration=0.3", f"stage.{setting}"]))
    assert finding_of(run.review, id).is_failure


@pytest.mark.slow
def test_ripple_is_blamed_on_the_supply_and_not_on_the_gateware_and_sensing_it_helps():
    ripple = "stage.supply_ripple={peak=2,frequency=100}"
    design = read_design(MONITOR, [ripple, "stage.fet_voltage=80"])
    run = simulate(design)
    assert run.verdict.passed and "oscillation" not in ids(run.review)
    mended = simulate(followed(design, finding_of(run.review, "supply_ripple")))
    assert mended.review.verdict == "works" and "supply_ripple" not in ids(mended.review)


def test_a_supply_that_sags_in_its_own_resistance_is_named_first():
    review = simulate(notebook("stage.supply_resistance=15", "stage.c_supply=10u")).review
    assert review.verdict == "fails" and review.findings[0].keys[0] == "stage.supply_resistance"


#: The design and its failure; the verdict; and what the finding must say.
FAILED = [
    (notebook, 'stage={condition="fet shorted"}', "fails", "past their rating of 15 A"),
    (monitor, 'stage={condition="fet shorted"}', "fails", "Stopping does not help"),
    (notebook, 'stage={condition="turns shorted"}', "protected", "the shorted turns take"),
    (monitor, 'stage={condition="turns shorted"}', "protected", "stops with lamp_out"),
    (monitor, 'stage={condition="fet open"}', "fails", "The core saturates"),
    (notebook, 'stage={condition="fet open"}', "protected", "does not notice"),
    (notebook, 'stage={condition="secondary open"}', "protected", "stops with open_lamp"),
    (monitor, 'stage={condition="secondary open"}', "protected", "stops with lamp_out"),
    (monitor, 'lamp={condition="arcing"}', "fails", "can start a fire"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("design", "change", "verdict", "says"), sampled(FAILED, every(2)))
def test_a_failed_part_is_the_only_cause_named_with_what_follows_from_it(
    design, change, verdict, says
):
    run = simulate(design(step(0.16 if design is monitor else 0.05, change)))
    found = finding_of(run.review, "failed_part")
    assert run.verdict.passed and run.review.verdict == verdict
    assert says in found.text and found.action == "replace"
    assert [each.id for each in run.review.failures] == ["failed_part"] * (verdict == "fails")


def test_a_shorted_fet_fails_without_a_simulation_and_one_that_is_there_from_the_start_in_it():
    design = notebook("stage.condition=fet shorted")
    assert ids(on_paper(design))[0] == ids(simulate(design).review)[0] == "failed_part"
    assert on_paper(notebook("stage.condition=secondary open")).verdict == "undecided"


def test_a_failed_transformer_is_only_one_of_several():
    failing = [{"at": 0.03, "stage": {"condition": "secondary open"}}]
    run = simulate(sp5000(duration=0.04, stage={"r_isns": 58}, lamp={"count": 4}, steps=failing))
    currents = [each["current"] for each in run.as_json()["lamps"]]
    assert currents == pytest.approx([8e-3, 8e-3, 8e-3, 0], abs=3e-4)

"""Design files as they come off a schematic: several lamps, every part, and marking codes."""

import re

import pytest

from backlit.chips.registry import family_of, find_chip, read_design, static_review
from backlit.errors import InputError
from backlit.sweeps.plan import Plan

from ..command import backlit, backlit_json
from ..designs import EXAMPLES, MONITOR, NOTEBOOK, TELEVISION, lx1691

FOUR_LAMPS, ONE_STRING = EXAMPLES / "lx1691-four-lamps.toml", EXAMPLES / "imx111-tv-650ma.toml"
LAMP = "{strike_voltage=1500,run_voltage=600,run_current=6e-3}"


def refusal(path, *overrides):
    with pytest.raises(InputError) as caught:
        read_design(path, overrides)
    return str(caught.value)


def test_steps_and_overrides_reach_each_lamp_by_its_name():
    opens = 'step=[{at=0.2,lamp={condition="short"},lamp4={condition="open"}}]'
    first, later = read_design(FOUR_LAMPS, ["lamp2.run_voltage=700", opens]).timeline
    assert [each.run_voltage for each in first.sheet.lamps] == [640, 700, 650, 690]
    assert [each.condition for each in later.sheet.lamps] == ["short", "good", "good", "open"]
    assert len(read_design(FOUR_LAMPS, [f"lamp=[{LAMP},{LAMP}]"]).sheet.lamps) == 2


@pytest.mark.parametrize(
    ("path", "override", "message"),
    [
        (MONITOR, f"lamp=[{','.join([LAMP] * 5)}]", "lamp: there are 5 lamps; allowed: 1 to 4"),
        (MONITOR, "lamp=[]", "lamp: there are 0 lamps"),
        (MONITOR, f"lamp=[{LAMP},1]", "lamp2: 1 is not a table"),
        (MONITOR, f"lamp=[{LAMP},{{run_voltage=600}}]", "lamp2.strike_voltage: missing"),
        (MONITOR, f"lamp3={LAMP}", "lamp3: there is no lamp2 before it"),
        (MONITOR, "lamp2.condition=open", "lamp2: the design has only one lamp"),
        (MONITOR, 'step=[{at=0,lamp2={condition="open"}}]', "the design has no [lamp2]"),
        (MONITOR, "stage.lamp_wiring=parallel", 'lamp_wiring: "parallel" is not known; use one'),
        (MONITOR, "stage.lamp_wiring=ballasted", "stage.c_ballast: missing"),
        (
            FOUR_LAMPS,
            "stage.lamp_wiring=series",
            'c_ballast: is only for lamp_wiring = "ballasted"',
        ),
        (FOUR_LAMPS, "stage.c_ballast=22 uF", "c_ballast: 22 µF is out of range"),
        (FOUR_LAMPS, "stage.sense=mean", "use one of sum, first, highest"),
        (MONITOR, 'step=[{at=0,stage={lamp_wiring="series"}}]', "wiring is fixed for the run"),
        (MONITOR, "stage.c_return=-1p", "stage.c_return: -1 pF is out of range"),
        (MONITOR, "stage.c_return=5 mH", "is an inductance"),
        (MONITOR, "stage.c_ov_top=5p", "ov_divider: the divider is given twice"),
        (FOUR_LAMPS, "stage.c_ov_bottom=none", "c_ov_bottom: missing; give ov_divider, or"),
        (FOUR_LAMPS, "stage.c_ov_bottom=1u", "c_ov_bottom: with c_ov_top divides by 200001"),
        (MONITOR, "stage.fet_voltage=1", "fet_voltage: 1 V is out of range"),
        (MONITOR, "parts.c_ea_out=10k", "c_ea_out: 10 kF is out of range"),
        (NOTEBOOK, "parts.r_cmp=1 nF", 'r_cmp: "1 nF" is a capacitance'),
        (MONITOR, "duration=forever", 'is neither a time, like "300 ms", nor "auto"'),
        (ONE_STRING, "parts.fb1_ratio=4", "fb1_ratio: the divider is given twice"),
        (ONE_STRING, "parts.r_fb3_top=10k", "r_fb3_top: with r_fb3_bottom divides by 2; allowed"),
        (ONE_STRING, "load.rated_current=40 V", "is a voltage"),
        (MONITOR, "stage.supply=230 VAC", "is an AC value, and a DC one is needed"),
        (MONITOR, "lamp.strike_voltage=high", 'write it like "1500 Vrms"'),
        (TELEVISION, "stage.bus=230 V 50 Hz", "has the unknown unit"),
        (TELEVISION, "stage.bus=100-240 VAC", "has the unknown unit"),
    ],
    ids=lambda each: each[:40] if isinstance(each, str) else "",
)
def test_a_bad_value_for_a_new_key_is_refused_with_its_cause(path, override, message):
    assert message in refusal(path, override)


def test_the_mains_gives_its_rectified_peak_at_time_zero_in_a_step_and_in_a_tolerance():
    sags = 'step=[{at=0.1,stage={bus="90 Vrms"}}]'
    design = read_design(
        TELEVISION, ["stage.bus=230 VAC", sags, 'tolerance.stage.bus=["85 VAC","265 V AC"]']
    )
    (parameter,) = Plan(design).parameters
    volts = [*(each.sheet.stage.bus for each in design.timeline), parameter.low, parameter.high]
    assert volts == pytest.approx([325.27, 127.28, 120.21, 374.77], abs=0.01)


def test_a_divider_may_be_given_as_its_parts():
    stage = read_design(FOUR_LAMPS).sheet.stage
    assert stage.divider == pytest.approx(1641)
    assert stage.secondary([False]).capacitance == pytest.approx(30e-12, rel=1e-3)
    assert read_design(ONE_STRING).sheet.ratios == pytest.approx([42.2, 4.098, 9.87], rel=1e-3)


def test_what_is_left_out_is_assumed_and_listed():
    design = lx1691(
        duration=1, stage={"magnetizing": None, "winding_resistance": None}, lamp=[{}, {}]
    )
    tank = design.sheet.stage.tank([False] * 2)
    assert (tank.magnetizing, tank.resistance) == (1.5, 600)
    assumed = " ".join(family_of(design).report.assumptions(design.sheet))
    for text in ("magnetizing", "1.5 H", "winding_resistance", "600 Ω", "own transformer", "sum"):
        assert text in assumed
    given = read_design(FOUR_LAMPS)
    assert family_of(given).report.assumptions(given.sheet) == []


@pytest.mark.parametrize(
    ("path", "key"), [(MONITOR, "c_ea_out"), (NOTEBOOK, "c_cmp"), (TELEVISION, "c_bp")]
)
def test_a_part_that_the_gateware_does_not_use_changes_nothing_and_info_says_so(
    tmp_path, path, key
):
    given = f"parts.{key}=1nF/50V"
    assert read_design(path, [given]).sheet.config == read_design(path).sheet.config
    (unused,) = backlit_json("info", path, "--set", given, cwd=tmp_path)["unused_parts"]
    assert (unused["key"], unused["value"]) == (f"parts.{key}", 1e-9)
    assert f"{key} = 1 nF is not used" in backlit("info", path, "--set", given, cwd=tmp_path).stdout


@pytest.mark.parametrize(
    ("path", "key", "meant"),
    [
        (MONITOR, "parts.r_i_r", "r_ir"),
        (MONITOR, "parts.c_eaout", "c_ea_out"),
        (MONITOR, "stage.leekage", "leakage"),
        (MONITOR, "stage.r_isn", None),
        (MONITOR, "stage.r_ovsns", None),
        (MONITOR, "parts.c_cmp", None),
        (MONITOR, "parts.r_brite", None),
        (MONITOR, "pins.vdda", None),
        (NOTEBOOK, "stage.r_ocsns", None),
        (NOTEBOOK, "stage.c_serie", None),
        (NOTEBOOK, "parts.c_ctdim", None),
        (TELEVISION, "parts.r_plim3", None),
        (TELEVISION, "stage.turns_cv3", None),
        (TELEVISION, "stage.c_cv3", None),
    ],
)
def test_a_suggestion_is_never_another_part(path, key, meant):
    assert re.findall(r"did you mean (\w+)", refusal(path, f"{key}=1")) == [meant] * bool(meant)


@pytest.mark.parametrize("chip", ["LX1689", "LX1692", "LX1691B", "SP5003", "IMX113", "OZ960"])
def test_another_chip_is_not_taken_for_one_of_ours(chip):
    with pytest.raises(ValueError, match="none of these stands in for it") as caught:
        find_chip(chip)
    assert "did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    ("path", "override", "offer"),
    [
        (NOTEBOOK, "parts.c_sst=474", 'parts.c_sst = "470 nF"'),
        (NOTEBOOK, "parts.c_ctpwm=223K 50V", 'parts.c_ctpwm = "22 nF"'),
        (NOTEBOOK, "stage.c_series=105", 'stage.c_series = "1 µF"'),
        (NOTEBOOK, "parts.r_rtdly=8202", 'parts.r_rtdly = "82 kΩ"'),
        (MONITOR, "parts.r_ir=8062", 'parts.r_ir = "80.6 kΩ"'),
        (MONITOR, "parts.r_ir=01D", 'parts.r_ir = "100 kΩ"'),
        (MONITOR, 'step=[{at=0,stage={c_parallel="220"}}]', 'stage.c_parallel = "22 pF"'),
        (FOUR_LAMPS, "stage.c_ballast=15J", 'stage.c_ballast = "15 pF"'),
        (FOUR_LAMPS, "stage.c_ballast=220J 3KV", 'stage.c_ballast = "22 pF"'),
        (TELEVISION, "parts.r_plim2=223", 'parts.r_plim2 = "22 kΩ"'),
    ],
)
def test_a_refused_marking_code_is_offered_decoded(path, override, offer):
    assert refusal(path, override).endswith(offer)


def test_a_code_that_would_be_refused_too_is_not_offered():
    assert "code" not in refusal(MONITOR, "parts.r_ir=101")


def test_a_marking_code_keeps_its_meaning_and_a_failure_offers_it_decoded():
    sets = ["pins.brite_out=open", "parts.r_brite_out_vdda=3572"]
    design = read_design(MONITOR, sets)
    assert design.sheet.parts.r_brite_out_vdda == 3572
    (failure,) = static_review(design).failures
    assert failure.as_json()["changes"] == {"parts.r_brite_out_vdda": 35_700}
    assert "35.7 kΩ" in failure.text


def test_a_plain_value_is_not_decoded_into_a_more_dangerous_one():
    assert "code" not in static_review(read_design(MONITOR, ["stage.r_isns=100"])).failures[0].text
    changes = ["stage.r_ocsns=330", "stage.leakage=150mH", "stage.turns_ratio=80"]
    first = static_review(read_design(MONITOR, changes)).failures[0]
    assert first.as_json()["changes"]["stage.r_ocsns"] > 80
    assert "it means 33 Ω" in first.text

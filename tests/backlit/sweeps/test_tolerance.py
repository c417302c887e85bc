"""``[tolerance]``, and the trials that it plans. Nothing is simulated."""

import tomllib
from typing import get_args

import numpy as np
import pytest

from backlit import api
from backlit.chips.registry import parse_design
from backlit.design.fields import Table
from backlit.sweeps.plan import Kind, Plan

from ...designs import EXAMPLES, MONITOR, NOTEBOOK, TELEVISION, design_of

FOUR_LAMPS = EXAMPLES / "lx1691-four-lamps.toml"


def plan(table, path=MONITOR, *sets):
    return Plan(parse_design(path, f"{path.read_text()}\n[tolerance]\n{table}", sets))


def sheet_of(planned, point):
    return parse_design(MONITOR, planned.text(point)).sheet


@pytest.mark.parametrize(
    ("line", "ends"),
    [
        ('stage.leakage = "15 %"', (0.153, 0.207)),
        ('"stage.leakage" = "±15%"', (0.153, 0.207)),
        ("Stage.Leakage = 0.15", (0.153, 0.207)),
        ('stage.supply = ["10V8", 13.2]', (10.8, 13.2)),
        ('lamp.strike_voltage = ["0 %", "+33 %"]', (1500, 1995)),
        ('lamps.run_voltage = ["-5 %", "+10 %"]', (570, 660)),
        ('stage.c_return = ["0 pF", "2 pF"]', (0, 2e-12)),
        ('pins.vddp = "10 %"', (4.5, 5.5)),
        ('noise.edge_spikes = ["1 %", "20 %"]', (0.01, 0.2)),
    ],
)
def test_a_share_or_a_range_gives_the_two_ends(line, ends):
    planned = plan(line)
    (parameter,) = planned.parameters
    assert (parameter.low, parameter.high) == ends
    table, key = parameter.key.split(".")
    assert getattr(getattr(sheet_of(planned, planned.ends[-1]), table), key) == ends[1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('stage.leakege = "5 %"', "tolerance.stage.leakege: unknown key; did you mean leakage"),
        ('stag.leakage = "5 %"', "did you mean stage"),
        ('leakage = "5 %"', "name its table too: stage.leakage"),
        ('stage = "5 %"', "is a table"),
        ('parts.r_ir = "1 %"', "parts.r_ir: it changes the bitstream"),
        ('extras.fade = ["1 ms", "9 ms"]', "extras.fade"),
        ('parts.c_vdda = "5 %"', "not a quantity that the simulation uses"),
        ('lamp.condition = "5 %"', "not a quantity"),
        ('stage.supply.low = "5 %"', "not a quantity"),
        ('clock = "1 %"', "clock: cannot be varied"),
        ('lamp2.run_voltage = "5 %"', r"has no \[lamp2\]"),
        ('stage.supply = "1 V"', "not a share"),
        ('stage.supply = "150 %"', "not a share from 0 to 100 %"),
        ("stage.supply = nan", "not a share"),
        ("stage.supply = true", "not a share"),
        ('stage.supply = ["13 V", "11 V"]', "swapped"),
        ('stage.supply = ["11 V"]', "two ends, not 1"),
        ('stage.supply = ["11 mH", "13 V"]', "is an inductance"),
        ('stage.supply = ["90 %", "110 %"]', "with its sign"),
        ('stage.supply = ["11 V", "900 V"]', "high end is refused: stage.supply: .* out of range"),
        ('stage.c_return = "5 %"', "no value to take a share of"),
        ('lamp.strike_voltage = "90 %"', "low end is refused: .* under run_voltage"),
        ('lamp.run_voltage = "5 %"\nlamps.run_voltage = "5 %"', "has a tolerance already"),
        ("stage = {}", "names no key"),
    ],
)
def test_a_sweep_explains_a_bad_key_and_other_commands_ignore_it(line, words):
    design = parse_design(MONITOR, f"{MONITOR.read_text()}\n[tolerance]\n{line}")
    assert design.sheet == api.load(MONITOR).sheet
    with pytest.raises(api.InputError, match=words):
        api.sweep(design)


def test_one_run_lists_every_bad_key():
    with pytest.raises(api.InputError, match="3 mistakes") as refusal:
        plan(
            'stage.leakege = "5 %"\nstage.r_isns = "1 %"\n'
            'stage.supply = ["13 V", "11 V"]\nlamp.strike_voltage = "90 %"'
        )
    keys = [line.split(":")[0].strip() for line in str(refusal.value).splitlines()[1:]]
    assert keys == [
        "tolerance.stage.leakege",
        "tolerance.stage.supply",
        "tolerance.lamp.strike_voltage",
    ]


def test_thousands_of_bad_keys_are_cut_to_the_first_twenty():
    with pytest.raises(api.InputError, match="the first 20 of its mistakes") as refusal:
        plan("\n".join(f'stage.key{number} = "5 %"' for number in range(5000)))
    assert len(str(refusal.value).splitlines()) == 21


def test_ends_that_are_valid_alone_but_not_together_are_refused_before_any_trial():
    planned = plan("lamp.strike_voltage = [700, 1500]\nlamp.run_voltage = [600, 1400]")
    with pytest.raises(api.InputError, match=r"cannot go together.*under run_voltage"):
        planned.points(40, 0)


@pytest.mark.parametrize(
    "given", [{"trials": 0}, {"trials": 10_001}, {"trials": 2.5}, {"seed": -1}, {"jobs": 0}]
)
def test_the_counts_have_limits(given):
    with pytest.raises(api.InputError, match=f"--{next(iter(given))}: .* not a whole number from"):
        api.sweep(api.load(MONITOR), **given)


def test_a_design_with_no_stage_has_no_defaults():
    with pytest.raises(api.InputError, match=r"no \[stage\]"):
        api.sweep(design_of(chip="LX1691", parts={"r_ir": 80e3}))


def holds_a_float(kind):
    return kind is float or any(map(holds_a_float, get_args(kind)))


@pytest.mark.parametrize("path", [MONITOR, NOTEBOOK, TELEVISION], ids=lambda path: path.stem)
def test_every_numeric_key_of_the_board_can_be_varied(path):
    tables = {name: each for name, each in api.load(path).sheet if isinstance(each, Table)}
    lacking = [
        f"{name}.{key}"
        for name in tables.keys() - {"extras", "host"}
        for key, field in type(tables[name]).model_fields.items()
        if (holds_a_float(field.annotation) or name == "load") and not tables[name].amount(key)
    ]
    assert lacking == []


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_defaults_suit_every_example_and_keep_its_bitstream(path):
    design = api.load(path, ["tolerance={}"])
    planned = Plan(design)
    keys = {parameter.key for parameter in planned.parameters}
    assert planned.has_defaults and len(keys) >= 6 and keys & {"stage.supply", "stage.bus"}
    last = planned.points(len(planned.ends) + 2, 0)[-1]
    assert sheet_of(planned, last).config == design.sheet.config


def test_a_default_that_is_built_into_the_host_link_is_left_out_and_named():
    path = EXAMPLES / "sp5000-extras.toml"
    planned = Plan(api.load(path))
    (warning,) = planned.warnings(planned.points(40, 0))
    assert warning.startswith("stage.r_isns is not varied") and "--set extras.host=false" in warning
    assert "stage.r_isns" in {
        e.key for e in Plan(api.load(NOTEBOOK, ["extras.host=false"])).parameters
    }


def test_lamps_and_strings_move_together_and_a_load_keeps_its_kind():
    lamps = plan('lamps.strike_voltage = "10 %"', FOUR_LAMPS)
    volts = [each.strike_voltage for each in sheet_of(lamps, lamps.ends[1]).lamps]
    assert volts == [1375, 1430, 1408, 1485]
    loads = plan(
        'load.strings = "10 %"\nload.cv1 = "10 %"\nload.cv2 = "10 %"',
        TELEVISION,
        'load.strings=["40 V", "tied", "30 V"]',
        "load.cv2=10 ohm",
    )
    strings, amperes, ohms = (sheet_of(loads, each).load for each in loads.ends[1::2])
    assert strings.strings == (44, "tied", 33, "unused")
    assert (amperes.cv1.amperes, ohms.cv2.ohms) == (1.1, 11)
    assert loads.warnings(loads.points(8, 0)) == [
        "A step sets load.cv1, which is varied only until then."
    ]


def test_the_nominal_design_comes_first_then_the_ends_then_an_even_seeded_sample():
    planned = plan('stage.supply = [10, 14]\nlamp.strike_voltage = ["0 %", "+20 %"]')
    points = planned.points(68, 1)
    assert [each.kind for each in points] == [Kind.NOMINAL, *[Kind.END] * 3, *[Kind.SAMPLE] * 64]
    assert [list(each.settings.values()) for each in points[:4]] == [[], [1800], [10], [14]]
    sample = np.array([list(each.settings.values()) for each in points[4:]])
    counts = np.histogram2d(*sample.T, bins=8, range=[(10, 14), (1500, 1800)])[0]
    assert (counts == 1).all()
    assert planned.points(20, 1) == points[:20] != planned.points(20, 2)
    assert planned.points(2, 1) == points[:2]


@pytest.mark.parametrize("path", [MONITOR, FOUR_LAMPS, NOTEBOOK, TELEVISION], ids=lambda p: p.stem)
def test_two_trials_are_enough_for_a_cold_start(path):
    def volts(sheet):
        if path == TELEVISION:
            return np.array(sheet.load.strings)
        return np.array([each.strike_voltage for each in sheet.lamps])

    planned = Plan(api.load(path, ["tolerance={}"]))
    warm, cold = (volts(sheet_of(planned, each)) for each in planned.points(2, 0))
    assert cold / warm == pytest.approx(1.05 if path == TELEVISION else 1.33)


def test_a_trial_runs_until_it_settles_with_the_steps_that_the_design_reaches():
    def tables(duration):
        planned = Plan(api.load(TELEVISION, {"duration": duration}))
        return tomllib.loads(planned.text(planned.ends[0]))

    assert tables(0.4)["duration"] == "auto"
    assert [len(tables(each).get("step", [])) for each in (0.3, 0.4, 0.5)] == [0, 1, 2]

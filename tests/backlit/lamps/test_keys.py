"""The keys that a description gives a design file."""

import math
import pickle
import subprocess
import sys
import tomllib
from functools import cache

import pytest
from amaranth.back import rtlil

from backlit.chips.ccfl.sheet import CcflSheet
from backlit.chips.registry import family_of, find_chip, static_review
from backlit.errors import InputError

from ...designs import lamp_design
from .cases import BY_FAMILY, EACH_CHIP, EACH_FAMILY, for_each

TWO_LAMPS, DIMMED = ["lamp.count=2"], ["extras.brightness=pwm"]
CAPACITIVE_DIVIDER = ["stage.ov_divider=", "stage.c_ov_top=3p", "stage.c_ov_bottom=3.9n"]

#: For each optional key but those of ``[parts]`` and ``[pins]``: a value other than the
#: usual one, and the overrides without which the key is refused or has nothing to act on.
CHANGES = {
    "stage.magnetizing": ("2 H", []),
    "stage.winding_resistance": ("300", []),
    "stage.r_parallel": ("10M", []),
    "stage.ov_divider": ("1200", []),
    "stage.c_ov_top": ("4p", CAPACITIVE_DIVIDER),
    "stage.c_ov_bottom": ("3.3n", CAPACITIVE_DIVIDER),
    "stage.lamp_wiring": ("series", TWO_LAMPS),
    "stage.c_ballast": ("22p", []),
    "stage.sense": ("first", TWO_LAMPS),
    "stage.c_return": ("5p", []),
    "stage.transformers": ("2", [*TWO_LAMPS, "stage.c_ballast=22p"]),
    "stage.rectifier": ("half", []),
    "stage.lamp_watch": ("true", []),
    "stage.nmos_delay": ("400ns", []),
    "stage.fet_voltage": ("10 V", []),
    "stage.winding_voltage": ("500 V", []),
    "stage.fet_current": ("1 A", ["stage.fet_current="]),
    "stage.saturation": ("100 Vus", []),
    "stage.primary_resistance": ("0.2", []),
    "stage.primary_leakage": ("50 nH", []),
    "stage.core_resistance": ("2k", []),
    "stage.fet_resistance": ("0.1", []),
    "stage.fet_capacitance": ("1 nF", []),
    "stage.supply_resistance": ("0.5", []),
    "stage.c_supply": ("47 uF", []),
    "stage.supply_ripple": ("{ peak = 1, frequency = 100 }", []),
    "stage.condition": ("fet open", []),
    "lamp.count": ("2", []),
    "lamp.opening_time": ("0", []),
    "lamp.condition": ("open", []),
    "extras.host": ("true", []),
    "extras.brightness": ("pwm", []),
    "extras.pwm_active": ("low", DIMMED),
    "extras.curve": ("perceptual", DIMMED),
    "extras.fade": ("0.1", DIMMED),
    "extras.output_rate": ("200", DIMMED),
    "extras.frame_lock": ("2", DIMMED),
    "extras.depth": ("500", [*DIMMED, "extras.curve=perceptual"]),
    "extras.strike_timeout": ("0.1 s", []),
    "extras.retries": ("2", []),
    "extras.cool_down": ("0.3", ["extras.retries=2"]),
    "extras.lamp_check": ("driven", []),
    "extras.soft_burst": ("true", []),
    "extras.spread": ("3 %", []),
    "extras.supply_sense": ("true", []),
}

#: Only the review reads these.
RATINGS = ("stage.fet_voltage", "stage.fet_current", "stage.winding_voltage")


def optional_keys(case):
    sheet = case.example().sheet
    keys = [key for key in type(sheet).model_fields if key not in CcflSheet.model_fields]
    for name in ("parts", "stage", "lamp", "extras"):
        fields = type(getattr(sheet, name)).model_fields
        keys += [f"{name}.{key}" for key, field in fields.items() if not field.is_required()]
    # The test of refusals has the rectifier of a chip with its own.
    return [key for key in keys if key != "stage.rectifier" or not sheet.has_rectifier]


def change_of(sheet, key):
    table, _, name = key.rpartition(".")
    if not table:
        return list(sheet.PARTS.variants()[key])[-1], []
    if table != "parts":
        return CHANGES[key]
    allowed, value = sheet.PARTS.ranges()[name], getattr(sheet.parts, name)
    return 1.5 * value if value else math.sqrt(allowed.low * allowed.high), []


def gateware(design):
    return rtlil.convert(family_of(design).hardware.core(design.sheet), emit_src=False)


def simulated_stage(design):
    (setting,) = family_of(design).model.scenario(design).settings
    return pickle.dumps((setting.stage, setting.sense_gains))


def findings(design):
    review = static_review(design)
    return {each.id for each in review.findings}, review.not_judged.keys()


@cache
def effect(family, observe, *overrides):
    """An override with no value removes its key."""
    tables = {}
    for key, value in (each.split("=", 1) for each in overrides):
        table, _, name = key.rpartition(".")
        (tables.setdefault(table, {}) if table else tables)[name] = (
            tomllib.loads(f"v = {value}")["v"] if "{" in value else value or None
        )
    return observe(lamp_design(BY_FAMILY[family].chip.name, duration=1, **tables))


@pytest.mark.parametrize(
    ("case", "key"), [(case, key) for case in EACH_FAMILY for key in optional_keys(case)], ids=str
)
def test_every_optional_key_changes_the_gateware_the_stage_or_the_review(case, key):
    value, context = change_of(case.design(duration=1).sheet, key)
    observe = simulated_stage if key.startswith(("stage.", "lamp.")) else gateware
    observe = findings if key in RATINGS else observe
    before = effect(case.chip.family, observe, *context)
    assert effect(case.chip.family, observe, *context, f"{key}={value}") != before


@for_each(EACH_FAMILY)
def test_the_same_design_has_the_same_gateware_and_stage(case):
    """Otherwise every key would seem to have an effect."""
    for observe in (gateware, simulated_stage):
        assert observe(case.design(duration=1)) == effect(case.chip.family, observe)


@pytest.mark.parametrize(
    ("case", "override"), [(c, each) for c in EACH_FAMILY for each in c.worked.refusals], ids=str
)
def test_a_key_that_cannot_work_is_refused(case, override):
    with pytest.raises(InputError, match=case.worked.refusals[override]):
        case.example(None, override)


@for_each(EACH_CHIP)
def test_a_chip_is_found_by_its_whole_part_number_or_order_code(case):
    chip = case.chip
    for name in (chip.name, chip.name.lower(), *chip.order_codes):
        family, found = find_chip(name)
        assert (family.spec.name, found) == (chip.family, chip.name)
    for name in (chip.name[:-1], f"{chip.name}9"):
        with pytest.raises(ValueError, match="is not known"):
            find_chip(name)


def test_a_design_can_be_sent_to_a_process_that_has_not_built_its_tables():
    designs = [case.example() for case in EACH_FAMILY]
    script = "import pickle, sys; print([e.sheet.config for e in pickle.load(sys.stdin.buffer)])"
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, input=pickle.dumps(designs), capture_output=True, check=True)
    assert done.stdout.decode().strip() == str([each.sheet.config for each in designs])
    assert [e.timeline for e in pickle.loads(pickle.dumps(designs))] == [
        e.timeline for e in designs
    ]

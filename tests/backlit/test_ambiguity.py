"""A value with two allowed meanings is refused with a spelling of each, and no other value is."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit import api
from backlit.design.values import OHM, parse_value
from backlit.errors import InputError
from backlit.sweeps.plan import Plan
from backlit_sim.stage.drives import Square, Word

from ..command import backlit
from ..designs import MONITOR, NOTEBOOK, TELEVISION


def value_of(path, key, typed):
    value = api.load(path, ["extras.host=true", f"{key}={typed}"]).sheet
    for name in key.split("."):
        value = getattr(value, name)
    return getattr(value, "ohms", value)


@pytest.mark.parametrize(
    ("path", "key", "typed", "meanings"),
    [
        (MONITOR, "stage.winding_resistance", "1.200 Ω", [1.2, 1200]),
        (MONITOR, "stage.winding_resistance", "1.234 Ω 5%", [1.234, 1234]),
        (MONITOR, "stage.winding_resistance", '"1.234"', [1.234, 1234]),
        (MONITOR, "stage.winding_resistance", "1,200", [1.2, 1200]),
        (MONITOR, "stage.ov_divider", "1.350", [1.35, 1350]),
        (MONITOR, "stage.turns_ratio", "11:1.100", [10, 100]),
        (MONITOR, "stage.c_parallel", "1.000 pF", [1e-12, 1e-9]),
        (MONITOR, "duration", "0.5 m", [0.5e-3, 30]),
        (MONITOR, "duration", "0m30s", [0.3e-3, 30]),
        (MONITOR, "host.brightness", "1", [1, 0.01]),
        (MONITOR, "pins.enable", "1", [Word.HIGH, 1]),
        (MONITOR, "pins.dim_mode", "1", [Word.HIGH, 1]),
        (NOTEBOOK, "pins.ea", "1", [Word.HIGH, 1]),
        (NOTEBOOK, "stage.c_series", "1 mf", [1e-3, 1e-6]),
        (NOTEBOOK, "stage.c_series", "0.47MF/50V", [0.47e-3, 0.47e-6]),
        (TELEVISION, "pins.led_en", "1", [Word.HIGH, 1]),
        (TELEVISION, "load.cv1", "100 mohm", [0.1, 100e6]),
        (TELEVISION, "stage.bus", "~325 V", [325, 325 * 2**0.5]),
    ],
)
def test_the_refusal_spells_each_meaning_so_that_it_reads(path, key, typed, meanings):
    with pytest.raises(InputError, match=f"{key}: .* is ambiguous") as caught:
        value_of(path, key, typed)
    spellings = re.search(r'write (".*") or (".*")$', str(caught.value)).groups()
    assert [value_of(path, key, each) for each in spellings] == meanings


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("duration=5 m", 'write "5 ms" or "5 min"'),
        ("duration=5 M", 'write "5 ms" or "5 min"'),
        ("noise.random_spikes=1 mhz", 'write "1 mHz" or "1 MHz"'),
        ("pins.dd_clk={frequency=200,duty=1}", 'write "100 %" or "1 %"'),
        ("step=[{at=0,pins={enable=1}}]", 'write "high" or "1 V"'),
        ("step=[{at=0,stage={r_isns=1.200}}]", 'write "1.2" or "1200"'),
        ("extras.cool_down=5 min", "300 s is out of range"),
    ],
)
def test_the_likelier_meaning_counts_wherever_the_value_stands(override, message):
    with pytest.raises(InputError, match=message):
        api.load(MONITOR, override)


@pytest.mark.parametrize(
    ("path", "key", "typed", "value"),
    [
        (MONITOR, "duration", "1 min", 60),
        (MONITOR, "duration", "300m", 0.3),
        (MONITOR, "duration", "1.500 s", 1.5),
        (MONITOR, "lamp.opening_time", "5m", 5e-3),
        (MONITOR, "stage.r_isns", "1k200", 1200),
        (MONITOR, "stage.r_isns", "1.234", 1.234),
        (MONITOR, "stage.leakage", "0.150", 0.15),
        (MONITOR, "stage.winding_resistance", "50 mohm", 0.05),
        (MONITOR, "pins.brite_in", "1", 1),
        (MONITOR, "pins.brite_in", "1.218 V", 1.218),
        (MONITOR, "pins.enable", "1.0", 1),
        (MONITOR, "pins.enable", "true", Word.HIGH),
        (MONITOR, "pins.enable", "false", Word.LOW),
        (MONITOR, "pins.enable", "0", 0),
        (MONITOR, "host.brightness", "1.0", 1),
        (NOTEBOOK, "parts.c_sst", "4.700 uF", 4.7e-6),
        (NOTEBOOK, "stage.c_series", "1 mF", 1e-3),
        (TELEVISION, "parts.fb1_ratio", "4.100", 4.1),
        (TELEVISION, "parts.fb1_ratio", '"4.105"', 4.105),
        (TELEVISION, "stage.c_cv1", "2.2 mf", 2.2e-3),
        (TELEVISION, "parts.r_plim1", "5.100 kΩ", 5100),
        (NOTEBOOK, "parts.c_ctpwm", "22.000 nF", 22e-9),
    ],
)
def test_a_value_with_one_allowed_meaning_is_read(path, key, typed, value):
    assert value_of(path, key, typed) == value


def test_the_ends_of_a_tolerance_are_judged_by_their_keys_range():
    (parameter,) = Plan(
        api.load(MONITOR, 'tolerance.stage.supply=["10.800 V","13.200 V"]')
    ).parameters
    assert (parameter.low, parameter.high) == (10.8, 13.2)
    with pytest.raises(InputError, match="ambiguous"):
        Plan(api.load(MONITOR, 'tolerance.stage.winding_resistance=["900","1.200"]'))


@pytest.mark.parametrize("number", [float, np.float32, np.float64])
def test_a_number_from_a_program_has_one_meaning(number):
    sheet = api.load(
        MONITOR,
        {
            "extras.host": True,
            "host.brightness": number(1),
            "pins.enable": number(1),
            "pins.dd_clk": {"frequency": number(123.456), "duty": number(1)},
            "stage.r_isns": number(1.234),
        },
    ).sheet
    assert (sheet.host.brightness, sheet.pins.enable, sheet.stage.r_isns) == (1, 1, 1.234)
    assert sheet.pins.dd_clk == Square(123.456, 1)


def test_a_sweep_can_write_a_load_with_three_decimals():
    design = api.load(TELEVISION, ["load.cv1=2R5", 'tolerance.load.cv1="15 %"'])
    (parameter,) = Plan(design).parameters
    assert (parameter.low, parameter.high) == (2.125, 2.875)


def test_the_brightness_command_refuses_a_bare_1(tmp_path):
    done = backlit("brightness", "1", "--port", "none", cwd=tmp_path, status=2)
    assert 'write "100 %" or "1 %"' in done.stderr


@given(st.integers(1, 999), st.integers(0, 999), st.sampled_from(".,"))
def test_both_spellings_of_any_three_decimals_read_as_offered(whole, fraction, mark):
    with pytest.raises(ValueError, match="ambiguous") as caught:
        parse_value(f"{whole}{mark}{fraction:03} Ω", OHM, 0, 1e6)
    thousands = 1000 * whole + fraction
    read = [parse_value(each, OHM, 0, 1e6) for each in caught.value.ambiguity.spellings]
    assert read == [thousands / 1000, thousands]

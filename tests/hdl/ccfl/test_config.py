"""From a chip's parts to counts, and what is refused."""

from dataclasses import replace
from fractions import Fraction
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit_chips.catalogue import DESCRIPTIONS
from backlit_chips.choices import PushPull
from backlit_chips.lx1691 import LX1691Parts
from backlit_chips.values import Limits
from backlit_hdl.ccfl.config import LampConfig
from backlit_hdl.ccfl.drive.push_pull import MIN_PERIOD_CLOCKS, max_width
from backlit_hdl.ccfl.faults.codes import fault_codes
from backlit_hdl.extras import CcflExtras
from backlit_hdl.lx1691 import LX1691Config
from backlit_hdl.sp5000 import SP5000Config
from backlit_hdl.units import at_least

NOTEBOOK = {"r_rtdly": 82e3, "c_ctosc": 350e-12, "c_sst": 47e-9, "c_ctpwm": 22e-9}


def test_a_minimum_time_rounds_up_from_the_decimal_that_was_written():
    assert at_least(200e-9, 48e6).count == 10
    assert at_least(0.1, 30).count == 3  # the float 0.1 is a little more than a tenth
    assert at_least(200e-9, 48e6).error == Fraction(1, 24)


@given(st.floats(20_000, 175_000))
def test_every_lamp_frequency_is_met_within_20_ppm(r_ir):
    achieved = LX1691Config(r_ir=r_ir).lamp.timing.frequency.achieved
    assert float(achieved) == pytest.approx(5.24e9 / r_ir, rel=2e-5)


def test_the_widest_push_pull_pulse_lies_between_46_and_47_percent_of_every_period():
    for clocks in range(MIN_PERIOD_CLOCKS // 3, 3400):
        assert max_width(clocks) <= 0.47 * clocks
        assert clocks < MIN_PERIOD_CLOCKS or max_width(clocks) >= 0.46 * (clocks + 1)


@pytest.mark.parametrize("duty", [Limits(0.44, 0.45, None), Limits(0.47, 0.48, None)])
def test_a_description_with_another_duty_limit_is_refused(duty):
    parts = LX1691Parts(r_ir=80e3)
    chip = replace(parts.description, drive=PushPull(max_duty=duty))
    with (
        patch.object(LX1691Parts, "description", chip),
        pytest.raises(ValueError, match="46 to 47"),
    ):
        LampConfig(parts)


@pytest.mark.parametrize("chip", DESCRIPTIONS, ids=lambda chip: chip.name)
def test_the_fault_codes_are_the_descriptions_in_order(chip):
    codes = {each.value: each.name.lower() for each in fault_codes(chip)}
    assert codes == dict(enumerate(("none", *chip.faults.names)))


@pytest.mark.parametrize(
    ("config", "arguments", "message"),
    [
        (LX1691Config, {"r_ir": 19_999}, "r_ir must be from 20000 to 175000, not 19999"),
        (LX1691Config, {"r_ir": 80e3, "revision": "b"}, "revision must be one of"),
        (LX1691Config, {"r_ir": 80e3, "r_brite_out_vdda": 0}, "r_brite_out_vdda must be from"),
        (LX1691Config, {"r_ir": 20e3, "clock_hz": 36_000_000}, "only 137 clocks.*larger r_ir"),
        *(
            (SP5000Config, NOTEBOOK | changed, message)
            for changed, message in [
                ({"chip": "SP5003"}, "chip must be one of"),
                ({"c_ctosc": 80e-12}, "c_ctosc with r_rtdly gives a lamp frequency of 251.52 kHz"),
                ({"c_ctpwm": 880e-12}, "c_ctpwm with r_rtdly gives a burst frequency of 5778.8 Hz"),
                ({"c_sst": 600e-12}, "c_sst with r_rtdly gives a strike time of 0.00246 s"),
                ({"t_delay": 4.3e-6}, "t_delay leaves no room for a pulse"),
                ({"t_overlap": 8.3e-6}, "t_overlap leaves no room for a pulse"),
                ({"t_delay": 1e-6, "strike_frequency": 250e3}, "strike_frequency leaves no room"),
                ({"extras": CcflExtras(strike_timeout=0.04)}, "would end before the first pulse"),
            ]
        ),
    ],
)
def test_bad_parameters_are_refused_at_once(config, arguments, message):
    with pytest.raises(ValueError, match=message):
        config(**arguments)

from fractions import Fraction

import pytest
from backlit_hdl.lx1691.config import LEAST_PERIOD_CLOCKS
from backlit_hdl.lx1691.core import widest_pulse
from hypothesis import given
from hypothesis import strategies as st

from backlit_hdl.lx1691 import LX1691Config
from backlit_hdl.units import at_least
from backlit_sim.golden.lx1691 import Parts


def test_a_minimum_time_rounds_up_from_the_decimal_that_was_written():
    assert at_least(200e-9, 48e6).count == 10
    assert at_least(0.1, 30).count == 3  # the float 0.1 is a little more than a tenth
    assert at_least(200e-9, 48e6).error == Fraction(1, 24)


@given(st.floats(20_000, 175_000))
def test_lx_01_every_r_ir_is_within_the_frequency_tolerance(r_ir):
    achieved = LX1691Config(r_ir=r_ir).frequency.achieved
    assert float(achieved) == pytest.approx(Parts(r_ir=r_ir).frequency, rel=2e-5)


def test_lx_02_the_widest_pulse_lies_between_46_and_47_percent_of_every_period():
    for clocks in range(LEAST_PERIOD_CLOCKS // 3, 3400):
        assert widest_pulse(clocks) <= 0.47 * clocks
        assert clocks < LEAST_PERIOD_CLOCKS or widest_pulse(clocks) >= 0.46 * (clocks + 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"r_ir": 19_999}, "r_ir must be from 20000 to 175000, not 19999"),
        ({"r_ir": 80e3, "revision": "b"}, "revision must be one of"),
        ({"r_ir": 80e3, "r_brite_out_vdda": 0}, "r_brite_out_vdda must be from"),
        ({"r_ir": 20e3, "clock_hz": 36_000_000}, "only 137 clocks"),
    ],
)
def test_bad_parameters_are_refused_at_once(arguments, message):
    with pytest.raises(ValueError, match=message):
        LX1691Config(**arguments)

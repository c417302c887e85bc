"""Every family's properties with all its extras on. The serial line is as free as any input."""

from unittest.mock import patch

import pytest

from backlit.chips.registry import family_of, read_design
from backlit_chips.lx1691 import LX1691Parts
from backlit_chips.sp5000 import SP5000Parts
from backlit_chips.values import Formula
from backlit_hdl.ccfl import core, restarts
from backlit_hdl.ccfl.bursts import shaped
from backlit_hdl.ccfl.config import LampConfig
from backlit_hdl.ccfl.top import LampTop
from backlit_hdl.extras import CcflExtras
from backlit_hdl.extras import config as extras_config

from ..designs import EXAMPLES
from ..hdl.mutants import input_tied_low
from . import lamp, test_innomux
from .harness import short_filters, unproven, unwitnessed

pytestmark = [pytest.mark.slow, pytest.mark.yices_smt2]


def with_every_extra(name, *overrides):
    design = read_design(EXAMPLES / f"{name}-extras.toml", overrides)
    config = design.sheet.config
    properties = lamp.properties if isinstance(config, LampConfig) else test_innomux.properties
    return family_of(design).hardware.top(design.sheet), properties(config)


@pytest.mark.parametrize("name", ["lx1691", "sp5000", "imx112"])
def test_the_proofs_hold_with_every_extra(name, tmp_path):
    widest = ["extras.spread=6%"] * (name != "imx112")
    assert unproven(*with_every_extra(name, *widest), tmp_path) == set()


def test_the_proof_fails_for_a_restrike_that_ignores_a_fault(tmp_path):
    with input_tied_low(core, "Restarts", "fault_pending"):
        assert unproven(*with_every_extra("lx1691"), tmp_path)


@pytest.fixture
def brief():
    """Extras whose times are some microseconds, so that one run can reach every cover."""
    with (
        short_filters(),
        patch.multiple(extras_config, COOL_DOWN_RANGE=(0, 1), STRIKE_TIMEOUT_RANGE=(0, 1)),
        patch.object(restarts, "LAMP_COOLING_TIME", 10e-6),
        patch.object(shaped, "LOOP_SETTLING", 5e-6),
    ):
        yield CcflExtras(retries=1, cool_down=5e-6, lamp_check="driven", strike_timeout=50e-6)


def missed_covers(config, script):
    """Those of the restarts. The drives' own are reached in ``test_lamps``."""
    missed = unwitnessed(LampTop(config), lamp.properties(config), script)
    return {name for name in missed if name.startswith("restarts_")}


def test_a_swept_strike_reaches_every_cover_of_its_restarts(brief):
    config = lamp.altered(
        LampConfig(LX1691Parts(r_ir=20e3), extras=brief),
        strike={"delay_periods": 1},
        detection={"interval_periods": 4},
        faults={"interval_periods": 4},
    )
    current = [({"i_strike": level, "i_run": level}, 46) for level in (1, 0) * 16]
    script = [
        ({"enable": 1, 1: 2000, 2: 1000, 3: 1350, 4: 2500}, 20),
        ({"dd_clk": 1}, 80),
        ({"dd_clk": 0}, 300),  # direct PWM, at zero
        *current,
        ({}, 1000),
        ({"dd_clk": 1}, 8000),  # a restrike, its retry, and the latch
        ({"enable": 0}, 9),
        ({"enable": 1, "oc_trip": 1}, 3500),
    ]
    assert missed_covers(config, script) == set()


def test_a_soft_start_reaches_every_cover_of_its_restarts(brief):
    parts = SP5000Parts(r_rtdly=82e3, c_ctosc=81e-12, c_sst=0.61e-9, c_ctpwm=1e-9)
    config = lamp.altered(
        LampConfig(parts),
        strike={"time_constant": Formula(49e-6), "first_pulse": 1, "timeout_range": (0, 1)},
        detection={"dark_cycles": 4},
    )
    script = [
        ({"ea": 1, 2: 3000, "olp_above": 1}, 4000),
        ({"olp_above": 0}, 1000),
        ({1: 2100}, 11_000),
    ]
    assert missed_covers(LampConfig(config.parts, extras=brief), script) == set()

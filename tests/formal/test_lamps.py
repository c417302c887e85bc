"""The lamp core's gates and modes, proven for every input and all time."""

from unittest.mock import patch

import pytest

from backlit.chips.registry import read_design
from backlit_chips.choices import FullBridge
from backlit_chips.pins import Output, Role
from backlit_chips.values import Formula
from backlit_hdl.ccfl.config import LampConfig
from backlit_hdl.ccfl.control import loop
from backlit_hdl.ccfl.drive import full_bridge, push_pull
from backlit_hdl.ccfl.top import LampTop

from ..designs import EXAMPLES
from ..hdl.lamps.designs import PLAIN
from ..hdl.mutants import input_tied_low
from ..sample import sampled
from .harness import short_filters, unproven, unreached
from .lamp import altered, properties

pytestmark = [pytest.mark.slow, pytest.mark.yices_smt2]


def example(name, *overrides):
    return read_design(EXAMPLES / f"{name}.toml", overrides).sheet.config


def with_drive(config, drive, *gates):
    inputs = [each for each in config.chip.ports if each.role is not Role.GATE]
    return altered(config, drive=drive, ports=(*inputs, *map(Output, gates)))


MONITOR, NOTEBOOK = example("lx1691-monitor"), example("sp5000-notebook")
BRIDGE = FullBridge(dead_time=Formula(200e-9), overlap=Formula(200e-9))

CONFIGS = {
    "monitor": MONITOR,
    "pda": example("lx1691-pda"),
    "notebook": NOTEBOOK,
    "longest_dead_time": example("sp5000-notebook", "parts.c_ctosc=670pF", "parts.t_delay=5us"),
    "shortest_dead_time": example("sp5000-notebook", "parts.t_delay=50ns", "parts.t_overlap=10ns"),
    "sweep_with_a_bridge": with_drive(MONITOR, BRIDGE, "n1", "n2", "p1", "p2"),
    "soft_start_with_push_pull": with_drive(NOTEBOOK, MONITOR.chip.drive, "a", "b"),
    # Every description, at its highest frequency.
    **{each.name: LampConfig(each.parts) for each in PLAIN},
}
LEFT_TO_THE_SIGN_OFF = ("pda", "lx1691-production", "sp5000-SP5000", "sp5000-SP5001")


def failed(config, folder):
    return unproven(LampTop(config), properties(config), folder)


@pytest.mark.parametrize(
    "name", sampled(CONFIGS, [each for each in CONFIGS if each not in LEFT_TO_THE_SIGN_OFF])
)
def test_the_gates_and_the_latch_are_proven(name, tmp_path):
    assert failed(CONFIGS[name], tmp_path) == set()


def not_covered(config, folder, **inputs):
    """``inputs`` are functions of the clock. Every other comparator stays low, but the enable."""
    quiet = {each.port: 0 for each in config.chip.comparators.values()}
    del quiet[config.chip.port(Role.ENABLE)]

    def held(clock):
        return quiet | {port: level(clock) for port, level in inputs.items()}

    return unreached(LampTop(config), properties(config), folder, held)


def test_the_push_pull_drive_reaches_every_cover(tmp_path):
    """With a period of 32 clocks, a delay of one, a timeout of three, and wide first pulses."""
    with (
        short_filters(),
        patch.object(push_pull, "MIN_PERIOD_CLOCKS", 0),
        patch.object(loop, "MIN_PULSE_CLOCKS", 15),
    ):
        config = altered(
            MONITOR,
            frequency=Formula(5.24e9 / 3500),
            frequency_range=(0, 2e6),
            strike={"delay_periods": 1, "timeout_periods": 3},
        )
        # A trip in the first pulse, a glitch on ENABLE in the second, and another after the fault.
        assert not not_covered(
            config,
            tmp_path,
            ov_trip=lambda clock: clock.matches(60, 61),
            enable=lambda clock: ~clock.matches(72, 73, 222, 223),
        )


def test_the_bridge_reaches_every_cover(tmp_path):
    """With a period of 32 clocks, a time constant of 48, and counts of one."""
    counts = {"first_pulse": 1, "timeout": 1, "timeout_range": (0, 1)}
    with short_filters():
        config = altered(
            CONFIGS["shortest_dead_time"],
            frequency=Formula(1.5e6),
            frequency_range=(0, 2e6),
            strike={"time_constant": Formula(1e-6), **counts},
            detection={"dark_cycles": 1},
        )
        assert not not_covered(config, tmp_path)


def test_the_proof_fails_for_a_modulator_that_ignores_trips(tmp_path):
    config = CONFIGS["soft_start_with_push_pull"]
    with input_tied_low(push_pull, "PushPullModulator", "cut"):
        assert failed(config, tmp_path) == {"low_after_a_trip"}


def test_the_proof_fails_for_a_dead_time_one_clock_short(tmp_path):
    class Short(full_bridge.BridgeModulator):
        def __init__(self, *, dead_clocks, **others):
            super().__init__(dead_clocks=dead_clocks - 1, **others)

    with patch.object(full_bridge, "BridgeModulator", Short):
        names = failed(NOTEBOOK, tmp_path)
    assert names and all(name.endswith("_dead_time") for name in names)

"""The comparison can fail: gateware is built with a fault, and the golden model objects."""

from dataclasses import replace
from unittest.mock import patch

import pytest

from backlit_hdl.lx1691 import LX1691Config, LX1691Core, config, core, dimming, divider_chain

from ...sample import every, sampled
from ...verdicts import failed_ids
from ..mutants import broken, deaf, slow
from ..runner import cocotb_bench
from .stimulus import FAST, INTERVAL, STRIKE, Stimulus


def bursts():
    return Stimulus(dim_mode=0).lit(10_400)


def trips(port):
    stimulus = Stimulus().lit(10_000)
    for cycle in range(9000, 9030):
        stimulus.high(port, cycle + 0.1, cycle + 0.7)
    return stimulus


def short_steps():
    strike = replace(config.STRIKES["production"], cycles_per_step=8)
    return patch.dict(config.STRIKES, production=strike)


#: What is broken, the stimulus that shows it, its length, and the requirement that must object.
FAULTS = {
    "a divider that is 0.1 % off": (lambda: slow(config), bursts, 9000, "LX-01"),
    "a delay of 8191 periods": (
        lambda: patch.object(divider_chain, "POWER_ON_DELAY", 8191),
        Stimulus,
        STRIKE + 10,
        "LX-04",
    ),
    "ignition on three cycles": (
        lambda: patch.object(core, "LIT_CYCLES", 3),
        lambda: Stimulus().lamp(STRIKE + 10, 3),
        STRIKE + 30,
        "LX-09",
    ),
    "a burst of 256 cycles": (
        lambda: patch.object(dimming, "BURST_STEPS", 256),
        bursts,
        10_400,
        "LX-18",
    ),
    "sweep steps of 8 cycles": (short_steps, Stimulus, STRIKE + 200, "LX-05"),
    "pulses of 48 %": (
        lambda: patch.object(core, "widest_pulse", lambda period: period * 31 >> 6),
        lambda: Stimulus().lit(10_000),
        10_000,
        "LX-02",
    ),
    "no lamp-out fault": (
        lambda: deaf(core, "Supervisor", "interval"),
        lambda: Stimulus().lamp(STRIKE + 10, 4),
        STRIKE + INTERVAL + 50,
        "LX-11",
    ),
    "no clock-lost fault": (
        lambda: deaf(core, "Supervisor", "needs_clock"),
        lambda: Stimulus(dim_mode=3).lit(10_400),
        10_400,
        "LX-21",
    ),
    "no over-voltage cut": (
        lambda: deaf(core, "PushPullModulator", "cut"),
        lambda: trips("ov_trip"),
        9100,
        "LX-13",
    ),
    "no over-current cut-back": (
        lambda: deaf(core, "Regulator", "trip"),
        lambda: trips("oc_trip"),
        9100,
        "LX-14",
    ),
}


def broken_core(fault):
    return broken(LX1691Core, LX1691Config(**FAST), FAULTS[fault][0])


@pytest.mark.slow
@pytest.mark.parametrize("fault", sampled(FAULTS, every(3)))
@cocotb_bench(broken_core)
async def test_the_golden_model_objects_to(bench, fault):
    _, stimulus, periods, requirement = FAULTS[fault]
    _, verdict = await stimulus().run(bench, periods)
    assert requirement in failed_ids(verdict)

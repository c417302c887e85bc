"""What the golden model excuses in the extras, and that a fault just outside it still fails."""

from dataclasses import replace

import numpy as np
import pytest

from backlit.chips.registry import family_of, read_design
from backlit.simulation import run as simulation
from backlit_hdl.ccfl import bursts
from backlit_sim.engine.stepping import Engine
from backlit_sim.golden.extras.light import Light
from backlit_sim.golden.extras.requirements import Extras
from backlit_sim.golden.signals import ALWAYS, Level, Logic
from backlit_sim.golden.trace import Stay, Trace
from backlit_sim.golden.verdict import Verdict

from ...designs import EXAMPLES
from ...hdl.mutants import deaf
from ...verdicts import assert_holds, failed_ids
from .test_ccfl import bridge

PERIODS, PERIOD, CODE = 60, 1 / 120, 655


def judged(ratios, minimal):
    """A steady brightness whose periods carry ``ratios`` of their due.

    ``minimal`` picks the periods whose bursts could not have been shorter.
    """
    rises = PERIOD * np.arange(1, PERIODS + 1)
    logic = {"light_pulse": Logic.from_spans(rises, rises + 0.01 * PERIOD), "dims": ALWAYS}
    levels = {"brightness": Level.from_steps([(0, CODE)])}
    trace = Trace(48e6, [Stay("run", None, 0, rises[-1] + PERIOD)], logic, levels)
    light, verdict = Light(Extras(brightness="pwm"), trace, least=0), Verdict()
    current = Level(rises - 1e-4, np.resize(ratios, PERIODS) * light.share(rises))
    least = Logic.from_spans(rises[minimal], rises[minimal] + 1e-4)
    light.judge_mean(current, 1, ALWAYS, (6, 30), verdict, least)
    return verdict


EVERY, ALL_BUT_A_FIFTH = slice(None), np.arange(PERIODS) % 5 > 0


@pytest.mark.parametrize(
    ("ratios", "minimal", "fails", "warns"),
    [
        ([1.02], EVERY, False, False),
        ([1.5], EVERY, False, True),
        ([1.04], ALL_BUT_A_FIFTH, True, False),
        ([0.96], EVERY, True, False),
        ([1.4, 1.6], EVERY, True, True),
    ],
    ids=["right", "too bright", "could be dimmer", "too dim", "flickers"],
)
def test_xt_15_only_too_much_light_from_minimal_bursts_is_excused(ratios, minimal, fails, warns):
    verdict = judged(ratios, minimal)
    assert (failed_ids(verdict), bool(verdict.warnings)) == ({"XT-15"} if fails else set(), warns)


@pytest.mark.slow
def test_xt_15_gateware_without_its_charge_loop_fails(monkeypatch):
    def uncached(design, scenario, report):
        return Engine(family_of(design).hardware.top(design.sheet), scenario)

    monkeypatch.setattr(simulation, "engine_for", uncached)
    sets = ["step=[{at=0.2,host={brightness=0.05}}]", "duration=0.65"]
    with deaf(bursts, "BurstTimer", "extra"):
        run = simulation.simulate(read_design(EXAMPLES / "sp5000-extras.toml", sets))
    assert "XT-15" in failed_ids(run.verdict)


def test_xt_08_an_overshoot_is_excused_only_up_to_twice_the_spread():
    run = bridge(0.15, {"at": 0.05, "pins": {"dimdc": 1.2}})
    assert_holds(run.verdict, "XT-08")
    sense = run.trace.levels["inn"]

    def verdict(overshoot):
        """With every cycle that is near the set value raised to this, unbroken drive included."""
        raised = np.where(sense.values > 1.25, 1.25 * (1 + overshoot), sense.values)
        trace = replace(run.trace, levels=run.trace.levels | {"inn": Level(sense.times, raised)})
        return family_of(run.design).model.judge(run.design.sheet, trace)

    excused, too_far = verdict(0.21), verdict(0.23)  # 10 % and twice a spread of 6 % make 22 %
    assert "XT-08" not in failed_ids(excused) and "Lower the spread" in excused.warnings[0]
    assert "XT-08" in failed_ids(too_far)

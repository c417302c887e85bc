"""What the golden model excuses in the chips, and that a fault just outside it still fails."""

from dataclasses import replace

import numpy as np
import pytest

from backlit.chips.registry import family_of
from backlit.simulation import simulate
from backlit_sim.golden.signals import NEVER, Level, Logic

from ..designs import SETTLED, innomux, lx1691
from ..verdicts import assert_holds, failed_ids

CLOCK = 1 / 48e6


def judged(run, *, levels=None, **logic):
    trace = replace(
        run.trace, logic=run.trace.logic | logic, levels=run.trace.levels | (levels or {})
    )
    return family_of(run.design).model.judge(run.design.sheet, trace)


def test_lx_12_a_low_current_is_excused_only_while_nine_pulses_in_ten_are_at_full_width():
    steps = [{"at": 0.135, "stage": {"supply": 7}}]
    run = simulate(lx1691(duration=0.16, pins={"brite_in": 2.0}, steps=steps))

    def with_every(nth):
        """That cycle's pulses, from the step on, are a tenth short of full width."""
        gates = {}
        for name in ("a_out", "b_out"):
            gate = run.trace.logic[name]
            count = np.searchsorted(run.trace.logic["a_out"].rises, gate.rises, side="right")
            short = (count % nth == 0) & (gate.rises > 0.135)
            gates[name] = Logic.from_spans(gate.rises, gate.falls - short * 35 * CLOCK)
        return judged(run, **gates)

    def fails_on_the_mean(verdict):
        return any(each.id == "LX-12" and "Mean" in each.what for each in verdict.failures)

    assert not fails_on_the_mean(with_every(12)) and "full pulse" in with_every(12).warnings[0]
    assert fails_on_the_mean(with_every(8))


def test_im_11_a_sag_is_excused_only_while_pulses_are_asked_for():
    run = simulate(innomux(duration=SETTLED + 0.01))
    assert_holds(run.verdict, "IM-11")
    low = run.trace.levels["fb1_low"]
    sagged = {"fb1_low": Level(low.times, np.where(low.times > SETTLED, 0.94, 1) * low.values)}
    idle = Level.from_steps([(0, 2)])
    asking = Level.from_steps([(0, 3)])
    assert "IM-11" in failed_ids(judged(run, levels=sagged | {"req": idle}, sr=NEVER))
    excused = judged(run, levels=sagged | {"req": asking})
    assert "IM-11" not in failed_ids(excused) and "sagged" in excused.warnings[0]


@pytest.mark.parametrize(("duty", "next_ends_first"), [(0.78, False), (0.02, True)])
def test_im_27_a_pulse_may_end_early_only_with_the_inputs_next_one(duty, next_ends_first):
    def wave(share):
        return {"pwm": {"frequency": 1000, "duty": share}}

    drop = SETTLED + 0.02
    steps = [{"at": SETTLED, "pins": wave(0.8)}, {"at": drop, "pins": wave(duty)}]
    run = simulate(innomux(duration=drop + 0.2e-3, pins={"adim": 4.5, "pwm": "high"}, steps=steps))
    assert_holds(run.verdict, "IM-27")

    sink = run.trace.logic["led2"]
    last = np.searchsorted(sink.rises, drop) - 1
    assert (sink.falls[last] - sink.rises[last] < 0.79e-3) == next_ends_first
    falls = sink.falls - (np.arange(len(sink.falls)) == last) * 16 * CLOCK
    assert "IM-27" in failed_ids(judged(run, led2=Logic.from_spans(sink.rises, falls)))

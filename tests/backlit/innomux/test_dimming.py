"""Every part, string arrangement and dimming mode, at both ends of the PWM range."""

import numpy as np
import pytest

from backlit.simulation import simulate

from ...designs import SETTLED, innomux
from ...sample import every, sampled
from ...verdicts import assert_holds, assert_within, outcomes, values
from .random_designs import ARRANGEMENTS

FULL = 0.16135

#: 100 % comes first, to bring VLED down; then 2 % at 100 Hz, and 3 µs at 27 kHz.
WAVES = [(100, 0.02, 0.1), (27e3, 3e-6 * 27e3, 0.01), (27e3, 0.5, 0.005)]

#: ADIM, the pin that is pulsed, the other pins, and the share of full current while on.
MODES = {
    "pwm": (3.0, "pwm", {}, 1),
    "sequenced": (4.5, "pwm", {}, 1),
    "hybrid": (0.75, "led_en", {"pwm": "low"}, 0.5),
}


def mean_currents(simulation, start, end):
    starts = simulation.recording.bin_starts
    return simulation.recording.bins["amperes"][
        (starts >= start - 1e-9) & (starts < end - 1e-9)
    ].mean(axis=0)


def lit_pins(strings, count=4):
    return np.array([each != "unused" and pin < count for pin, each in enumerate(strings)])


CASES = [("IMX112", name, mode) for name in ARRANGEMENTS for mode in MODES]
CASES += [(chip, "four", mode) for chip in ("IMX101", "IMX111", "IMX102") for mode in MODES]


#: Each part and each arrangement once, with the modes in turn.
DIAGONAL = [CASES[3 * row + (row + 1) % 3] for row in range(len(CASES) // 3)]


@pytest.mark.slow
@pytest.mark.parametrize(("chip", "arrangement", "mode"), sampled(CASES, DIAGONAL))
def test_im_01_im_20_im_26_im_27_im_30_pulsed_modes(chip, arrangement, mode):
    adim, pin, others, share = MODES[mode]
    steps, windows, at = [], [(SETTLED - 0.005, SETTLED, 1)], SETTLED
    for hertz, duty, lasts in WAVES:
        lasts = lasts if mode == "sequenced" else min(lasts, 0.03)
        steps.append({"at": at, "pins": {pin: {"frequency": hertz, "duty": duty}}})
        at += lasts
        windows.append((at - (0.01 if hertz == 100 else 0.002), at, duty))
    strings, pins = ARRANGEMENTS[arrangement], {"adim": adim, "pwm": "high"} | others
    simulation = simulate(
        innomux(duration=at, chip=chip, pins=pins, load={"strings": strings}, steps=steps)
    )

    assert_holds(
        simulation.verdict,
        "IM-20 IM-24 IM-25 " + {"pwm": "IM-26", "sequenced": "IM-27", "hybrid": "IM-30"}[mode],
    )
    assert outcomes(simulation.trace) == ["off", "startup", "run"]
    assert {each["reason"] for each in simulation.as_json()["disabled_strings"]} <= {"unused"}
    lit = lit_pins(strings, 4 if chip[-1] == "2" else 1)
    for start, end, duty in windows:
        np.testing.assert_allclose(
            mean_currents(simulation, start, end), lit * FULL * share * duty, rtol=0.02
        )

    phases = {
        "four": [90, 180, 270],
        "three": [120, 240],
        "first and third": [180],
        "two pairs": [180, 180],
    }
    expected = phases.get(arrangement, []) if mode == "sequenced" and chip[-1] == "2" else []
    assert sorted(values(simulation.verdict, "IM-27", "Phase")) == pytest.approx(expected, abs=4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chip", "arrangement"),
    sampled([(chip, name) for chip, name, mode in CASES if mode == "pwm"], every(3)),
)
def test_im_28_im_29_analog_and_filtered_pwm(chip, arrangement):
    settings = [
        ({"adim": 2.2, "pwm": "low"}, 1),
        ({"adim": 0.6}, 0.4),
        ({"adim": 0}, 0.005 / FULL),
        ({"adim": "open", "pwm": {"frequency": 27e3, "duty": 0.081}}, 0.081),
        ({"pwm": "high"}, 1),
        ({"pwm": {"frequency": 100, "duty": 0.02}}, None),
    ]
    steps = [
        {"at": SETTLED + 0.015 * index, "pins": pins}
        for index, (pins, _) in enumerate(settings[1:])
    ]
    strings = ARRANGEMENTS[arrangement]
    design = innomux(
        duration=SETTLED + 0.09,
        chip=chip,
        pins=settings[0][0],
        load={"strings": strings},
        steps=steps,
    )
    simulation = simulate(design)
    assert_holds(simulation.verdict, "IM-28 IM-29")
    assert outcomes(simulation.trace) == ["off", "startup", "run"]
    assert {each["reason"] for each in simulation.as_json()["disabled_strings"]} <= {"unused"}
    lit = lit_pins(strings, 4 if chip[-1] == "2" else 1)
    for index, (_, share) in enumerate(settings[:-1]):
        end = SETTLED + 0.015 * index
        np.testing.assert_allclose(
            mean_currents(simulation, end - 0.002, end), lit * FULL * share, rtol=0.02
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "pwm", [{"frequency": 100, "duty": 0.02}, {"frequency": 27e3, "duty": 0.081}]
)
def test_im_14_im_23_a_start_at_the_minimum_duty_and_a_jump_to_full_are_no_fault(pwm):
    steps = [{"at": 0.14, "pins": {"pwm": "high"}}]
    simulation = simulate(innomux(duration=0.17, pins={"pwm": pwm}, steps=steps))
    assert_holds(simulation.verdict, "IM-27")
    assert outcomes(simulation.trace) == ["off", "startup", "run"]
    np.testing.assert_allclose(mean_currents(simulation, 0.165, 0.17), FULL, rtol=0.01)


@pytest.mark.parametrize("pin", ["led_en", "pwm"])
def test_im_31_with_the_leds_off_ctrl_is_frozen_and_they_come_back(pin):
    steps = [{"at": SETTLED, "pins": {pin: "low"}}, {"at": SETTLED + 0.04, "pins": {pin: "high"}}]
    simulation = simulate(innomux(duration=SETTLED + 0.06, pins={"pwm": "high"}, steps=steps))
    assert_holds(simulation.verdict, "IM-11 IM-31")
    assert outcomes(simulation.trace) == ["off", "startup", "run"]
    assert not mean_currents(simulation, SETTLED + 0.001, SETTLED + 0.04).any()
    np.testing.assert_allclose(simulation.recording.bins["volts"][-6000:, 0], 41.4, rtol=0.015)
    np.testing.assert_allclose(
        mean_currents(simulation, SETTLED + 0.045, SETTLED + 0.06), FULL, rtol=0.01
    )


@pytest.mark.parametrize("arrangement", [[40] * 4, [40, 40, 40, "unused"], [40, "unused"] * 2])
def test_im_27_every_string_keeps_its_phase_through_any_step_of_duty(arrangement):
    """Each duty lasts two periods. At 0 and 100 % the input has no edges at all."""
    duties, period = [0.9, 0.1, 0.98, 0.02, 0.6, 0, 0.5, 1, 0.3, 0.95, 0, 0.05, 0.5], 1e-3
    first = SETTLED + 12 * period

    def wave(duty):
        return {"pwm": {0: "low", 1: "high"}.get(duty, {"frequency": 1 / period, "duty": duty})}

    steps = [{"at": first + 2 * n * period, "pins": wave(each)} for n, each in enumerate(duties)]
    steps.insert(0, {"at": SETTLED, "pins": wave(0.9)})
    end, tables = steps[-1]["at"] + 2 * period, {"load": {"strings": arrangement}, "steps": steps}
    run = simulate(innomux(duration=end, pins={"adim": 4.5, "pwm": "high"}, **tables))
    assert_holds(run.verdict, "IM-27")

    edges = run.trace.logic["pwm"].edges
    edges = edges[(edges > first - period / 20) & (edges < end - period)]
    lit = [pin for pin, each in enumerate(arrangement, 1) if each != "unused"]
    for place, pin in enumerate(lit):
        due, seen = edges + place / len(lit) * period, run.trace.logic[f"led{pin}"].edges
        late = seen[np.searchsorted(seen, due[0] - 1e-6) :][: len(due)] - due
        assert_within("IM-27", "Error of an edge", np.abs(late).max(), high=32 / 48e6, unit="s")

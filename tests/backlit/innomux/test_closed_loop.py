"""The InnoMux's pin-level top with its flyback: regulation, faults and design errors."""

from dataclasses import replace

import numpy as np
import pytest

from backlit.chips.registry import family_of, read_design
from backlit.errors import InputError
from backlit.simulation import simulate
from backlit_sim.golden.signals import NEVER, Level

from ...designs import SETTLED, TELEVISION, innomux, simulate_with_waveforms
from ...sample import every, sampled
from ...verdicts import assert_holds, failed_ids, outcomes, values
from .random_designs import random_design

LIT = ["off", "startup", "run"]


def after(seconds, **change):
    return {"at": SETTLED + seconds, **change}


@pytest.mark.slow
def test_im_11_both_outputs_hold_5_percent_through_full_steps_on_either():
    loads = [
        (0, 0),
        (1, 0),
        (0, 0),
        (0, 1.25),
        (0, 0),
        (1, 1.25),
        (0, 1.25),
        (1, 1.25),
        (1, 0),
        (1, 1.25),
    ]
    steps = [
        {"at": 0.26 + 5e-3 * n, "load": {"cv1": a, "cv2": b}} for n, (a, b) in enumerate(loads)
    ]
    changes = {"parts": {"c_ctrl": 220e-9}, "stage": {"c_led": 220e-6}}
    pins = {"adim": 3, "pwm": {"frequency": 170, "duty": 0.7}}  # all strings at once
    simulation = simulate(innomux(duration=0.31, pins=pins, steps=steps, **changes))
    assert_holds(simulation.verdict, "IM-11")
    assert outcomes(simulation.trace) == LIT
    assert len(values(simulation.verdict, "IM-11", "in run")) == 2


@pytest.mark.slow
def test_energy_in_is_energy_out_plus_losses_and_storage():
    """Out and stored are worked out here, from the waveforms; and the run has DCM and CCM."""
    design = innomux(duration=0.12, pins={"pwm": "high"}, steps=[after(0, load={"cv1": 2})])
    simulation, (_, cv1, cv2, led, *strings) = simulate_with_waveforms(design, 0, 0.12, 0.5e-6)
    bins, later = simulation.recording.bins, np.arange(len(cv1)) * 0.5e-6 >= SETTLED
    bias = 18e-3 * np.where(cv2 >= 8, cv2, led * np.minimum(led, 1))
    power = cv1**2 / 5 * (1 + later) + cv2**2 / 9.6 + led * sum(strings) + bias
    stored = (1500e-6 * cv1[-1] ** 2 + 680e-6 * cv2[-1] ** 2 + 82e-6 * led[-1] ** 2) / 2
    taken, lost = (bins[key].sum(dtype=float) for key in ("energy_in", "energy_rectifiers"))
    assert power.sum() * 0.5e-6 + lost + stored == pytest.approx(taken, rel=0.01)
    assert 0.01 < lost / taken < 0.1

    fwc, sr = simulation.trace.logic["fwc"], simulation.trace.logic["sr"]
    continuous = sr.at(fwc.rises[-1000:] - 30e-9)
    assert 0.05 < continuous.mean() < 0.95
    on_times = (fwc.falls - fwc.rises)[-1000:-1][~continuous[:-1]]
    np.testing.assert_allclose(on_times, 490e-6 * 1.5 / 325, rtol=0.02)


def test_energy_goes_to_the_lowest_reflected_voltage_whatever_is_selected():
    simulation = simulate(
        innomux(duration=SETTLED + 0.005, steps=[after(0, stage={"turns_cv2": 14})])
    )
    assert_holds(simulation.verdict)
    bins = simulation.recording.bins[simulation.recording.bin_starts > SETTLED]
    # CV2's pulses lift VLED, far above what its strings need, until the two reflect alike.
    led, _, cv2 = bins["volts"][-1]
    assert led * 3.6 == pytest.approx(cv2 * 14, rel=0.03)
    assert led > 45


@pytest.mark.parametrize(
    ("pin", "share", "shunt", "ending"),
    [
        ("fb1", 1.075, 0, "run"),
        ("fb1", 1.115, 1, "run"),
        ("fb1", 1.125, 1, "over_voltage"),
        ("fb2", 1.125, 0, "over_voltage"),
        ("fb3", 1.195, 1, "run"),
        ("fb3", 1.205, 1, "over_voltage"),
    ],
)
def test_im_12_im_13_shunts_and_over_voltage(pin, share, shunt, ending):
    steps = [{"at": 0.085, "pins": {pin: share * 1.218}}]
    simulation = simulate(innomux(duration=0.0855, pins={"led_en": "low"}, steps=steps))
    assert_holds(simulation.verdict, "IM-12" * shunt)
    assert outcomes(simulation.trace) == LIT + [ending] * (ending != "run")
    assert sum(simulation.trips.values()) == shunt


@pytest.mark.parametrize(("amperes", "earliest", "latest"), [(6.4, 0.010, 0.030), (3.4, 0.1, 0.3)])
def test_im_15_the_power_limit_trips_in_its_window(amperes, earliest, latest):
    """CV1's limit is 30 kHz; with these turns the loads need twice that, and 10 % over."""
    stage = {"turns_cv1": 24, "turns_cv2": 11, "turns_led": 4.5, "c_cv1": 3e-3}
    changes = {"pins": {"led_en": "low"}, "load": {"cv2": 0}, "stage": stage}
    simulation = simulate(
        innomux(duration=SETTLED + latest, steps=[after(0, load={"cv1": amperes})], **changes)
    )
    assert_holds(simulation.verdict, "IM-15")
    lasted = simulation.first_fault.start - SETTLED
    pulses = len(simulation.trace.logic["sr"].between(SETTLED, SETTLED + lasted).rises)
    assert pulses / lasted / 30e3 == pytest.approx(2 if amperes > 5 else 1.11, rel=0.06)
    assert earliest < lasted < latest


@pytest.mark.parametrize(
    ("parts", "limits"),
    [
        ({"r_plim1": "5.1k", "c_plim1": "none", "r_plim2": "39k"}, [78, 30, 30]),
        ({"r_plim1": "10k", "c_plim1": "10n", "r_plim2": "22k"}, [56, 41, 41]),
        ({"r_plim1": "22k", "c_plim1": "none", "r_plim2": "10k", "c_plim2": "25n"}, [41, 56, 56]),
        ({"r_plim1": "39k", "c_plim1": "2.6n", "r_plim2": "5.1k", "c_plim2": "49n"}, [30, 78, 78]),
    ],
)
def test_im_16_the_plim_parts_are_measured_through_the_pins(parts, limits):
    verdict = simulate(innomux(duration=0.004, parts=parts)).verdict
    assert_holds(verdict, "IM-16")
    assert values(verdict, "IM-16", "Power limit") == [1000 * each for each in limits]


@pytest.mark.slow
def test_im_04_im_17_im_19_a_latch_holds_until_the_power_is_cycled():
    steps = [{"at": 0.02, "stage": {"bus": 0}}, {"at": 0.04, "stage": {"bus": 325}}]
    steps += [{"at": 0.06, "pins": {"bp": 4.39}}, {"at": 0.061, "pins": {"bp": 4.41}}]
    design = innomux(
        duration=0.15,
        chip="IMX101",
        fault_response="latch",
        stage={"restart_delay": 0.01},
        steps=steps,
    )
    simulation = simulate(design)
    assert_holds(simulation.verdict, "IM-02 IM-04 IM-17 IM-19")
    assert [stay.state for stay in simulation.trace.stays] == ["off", "startup", "latched", *LIT]
    assert simulation.first_fault.fault == "handshake"
    assert not simulation.trace.logic["fwc"].between(0.0201, 0.061)


def test_im_08_an_output_that_does_not_come_up_is_an_overload():
    simulation = simulate(innomux(duration=0.11, load={"cv2": "short"}))
    assert_holds(simulation.verdict, "IM-08")
    assert simulation.first_fault.fault == "overload"
    assert simulation.first_fault.start == pytest.approx(0.103, abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ratio", "ending", "pin"),
    [(42, "run", pin) for pin in sampled(range(4), [0, 3])]
    + [(50, "string_short", pin) for pin in range(4)],
)
def test_im_21_a_string_shorted_at_start_up(ratio, ending, pin):
    load = {"strings": ["short" if each == pin else 40 for each in range(4)]}
    duration = 0.09 if ending == "run" else 0.03
    simulation = simulate(innomux(duration=duration, parts={"fb3_ratio": ratio}, load=load))
    assert_holds(simulation.verdict, "IM-21")
    assert outcomes(simulation.trace)[2] == ending
    assert not simulation.trace.logic[f"led{pin + 1}"].between(0.02, 1)


@pytest.mark.slow
def test_im_21_a_shorted_string_restarts_even_where_faults_latch():
    tables = {"parts": {"fb3_ratio": 50}, "load": {"strings": ["short", 40, 40, 40]}}
    tables["stage"] = {"restart_delay": 0.02}
    simulation = simulate(innomux(duration=0.06, fault_response="latch", **tables))
    assert_holds(simulation.verdict, "IM-21")
    assert [each.state for each in simulation.trace.stays][:4] == [
        "off",
        "startup",
        "restart",
        "startup",
    ]


def test_im_20_im_23_a_grounded_string_trips_and_then_reads_as_unused():
    steps = [after(0, load={"strings": [40, "tied", "grounded", 40]})]
    changes = {"stage": {"restart_delay": 0.02}, "load": {"strings": [40, "tied", 40.5, 40]}}
    simulation = simulate(innomux(duration=0.19, steps=steps, **changes))
    assert_holds(simulation.verdict, "IM-20")
    assert simulation.first_fault.fault in ("overload", "power_limit")
    found = [check.measured for check in simulation.verdict.checks if check.id == "IM-20"]
    assert found[1] == "working, tied working, unused, working"


@pytest.mark.slow
def test_im_18_control_is_taken_back_if_the_primary_starts_while_cooling():
    steps = [after(0, stage={"temperature": 143})]
    simulation = simulate(innomux(duration=0.25, stage={"restart_delay": 0.01}, steps=steps))
    assert_holds(simulation.verdict, "IM-18")
    assert outcomes(simulation.trace) == [*LIT, "cooling"]
    assert simulation.recording.bins["volts"][-1, 0] == pytest.approx(15.2, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chip", "strings", "sinks"),
    [
        ("IMX111", [40, "tied", "tied", "tied"], 4),
        ("IMX101", [40, "tied"], 2),
        ("IMX111", [40, 40, "tied"], 1),
    ],
)
def test_im_01_im_20_a_one_string_part_lights_the_sinks_that_are_joined(chip, strings, sinks):
    design = innomux(duration=0.09, chip=chip, load={"strings": strings}, pins={"pwm": "high"})
    simulation = simulate(design)
    assert_holds(simulation.verdict, "IM-01 IM-20")
    amperes = simulation.recording.bins["amperes"][-100:].mean(axis=0)
    assert amperes == pytest.approx([0.1613] * sinks + [0] * (4 - sinks), rel=0.01)
    assert simulation.as_json()["disabled_strings"] == []

    def objections(*, levels=(), **logic):
        trace = simulation.trace
        trace = replace(trace, logic=trace.logic | logic, levels=trace.levels | dict(levels))
        return failed_ids(family_of(design).model.judge(design.sheet, trace))

    # A joined sink that stays dark, or one that is not joined and lights; and a wrong report.
    assert "IM-01" in objections(led4=NEVER if sinks == 4 else simulation.trace.logic["led1"])
    assert "IM-20" in objections(levels={"tied": Level.from_steps([(0, 0b1110 * (sinks < 4))])})


@pytest.mark.slow
def test_four_joined_sinks_carry_960_milliamperes():
    changes = {"parts": {"r_led": "3.94k", "r_plim2": "39k"}, "pins": {"pwm": "high"}}
    load = {"strings": [30, "tied", "tied", "tied"], "cv1": 0.2, "cv2": 0.2}
    changes["parts"]["fb3_ratio"] = 28
    simulation = simulate(innomux(duration="auto", chip="IMX111", load=load, **changes))
    assert simulation.review.verdict == "works"
    assert simulation.as_json()["measurements"]["led_current"] == pytest.approx(0.96, rel=0.01)


# In 285 PWM falls as LED_EN rises; in 833 the duty drops while a pulse is on its way.
@pytest.mark.slow
@pytest.mark.parametrize("seed", [*sampled(range(8), every(4)), 285, 833])
def test_random_designs_agree_with_the_golden_model(seed):
    assert_holds(simulate(random_design(seed)).verdict, "IM-19")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (
            "stage.turns_cv2=6",
            "turns_cv2: the reflected voltages are out of order: CV2 reflects 72 V and CV1 75 V",
        ),
        ("stage.turns_led=2.2", "turns_led: .* out of order: VLED reflects 91.08 V and CV2 96 V"),
        ("parts.r_plim1=15k", "r_plim1: 15 kΩ is none of the four .*: 5.1 kΩ, 10 kΩ, 22 kΩ, 39 kΩ"),
        ("parts.c_plim1=1n", "c_plim1: with its resistor gives an RC of 5.1 µs"),
        ("parts.r_led=1k", "r_led: gives a string current of 927.3 mA"),
        ('load.strings=["tied"]', "load.strings: string 1: it has no pin before it"),
        ('load.strings=["40 V", "opne"]', "string 2: .*did you mean open"),
        ("load.cv1=5 V", "load.cv1: .* is a voltage"),
        ("fault_response=hiccup", "fault_response: .*use one of restart, latch"),
    ],
)
def test_im_16_im_24_parts_that_cannot_work_are_refused(override, message):
    with pytest.raises(InputError, match=message):
        read_design(TELEVISION, [override])


@pytest.mark.parametrize(
    ("c_ctrl", "bounds"), [("180n", []), ("170n", ["177 nF"]), ("68n", ["69.3 nF", "177 nF"])]
)
def test_im_22_a_c_ctrl_under_a_stability_bound_is_warned_of(c_ctrl, bounds):
    warnings = read_design(TELEVISION, [f"parts.c_ctrl={c_ctrl}"]).warnings
    assert len(warnings) == len(bounds)
    assert all(bound in warning for bound, warning in zip(bounds, warnings, strict=True))

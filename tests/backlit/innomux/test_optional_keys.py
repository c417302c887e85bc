"""Every optional key of an InnoMux design has its effect.

One design sets them all away from their defaults, so that its runs share one build.
"""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from backlit.chips.innomux.tables import InnoMuxSheet
from backlit.chips.registry import family_of, read_design, static_review
from backlit.design.model import Sheet
from backlit.simulation import simulate

from ...designs import EXAMPLES, TELEVISION, innomux, real_parts
from ...verdicts import assert_holds, outcomes, values

CLOCK, V_REF, FULL_CURRENT = 1 / 48e6, 1.218, 0.16135

#: The outputs have settled by the first time. At the second, heat latches the controller.
STEADY, HOT = 0.12, 0.14

KEYS = {
    "fault_response": "latch",
    "hybrid_dimming": "sequenced",
    "parts": {"headroom": 2, "fb1_ratio": 4, "fb2_ratio": 10, "fb3_ratio": 44, "c_plim1": None},
    "pins": {
        "adim": 0.75,
        "led_en": {"frequency": 1000, "duty": 0.7},
        "pwm": {"frequency": 5000, "duty": 0.3},
    },
    "stage": {
        **real_parts(TELEVISION),
        "turns_cv2": 8.5,
        "primary_leakage": 1e-6,
        "c_cv2": 1000e-6,
        "start_frequency": 30e3,
        "start_time": 30e-3,
        "restart_delay": 15e-3,
        "max_frequency": 110e3,
        "ack_delay": 600e-9,
        "qr_delay": 1.5e-6,
        "ack_width": 1.2e-6,
        "sr_delay": 400e-9,
    },
    "load": {"cv1": 1.5, "cv2": 0.8},
}


def design(duration, steps=(), **changes):
    tables = KEYS | {name: KEYS[name] | table for name, table in changes.items()}
    return innomux(duration=duration, steps=steps, **tables)


@cache
def lit():
    return simulate(design(HOT + 1e-3, [{"at": HOT, "stage": {"temperature": 151}}]))


@cache
def with_dividers():
    parts = {}
    for pin, top in [(1, 30e3), (2, 90e3), (3, 430e3)]:
        parts |= {f"fb{pin}_ratio": None, f"r_fb{pin}_top": top, f"r_fb{pin}_bottom": 10e3}
    return simulate(design(STEADY, parts=parts))


@cache
def primary_alone():
    """FWC's rises, while FB3 says that VLED does not come up."""
    return simulate(design(0.05, pins={"fb3": 0})).trace.logic["fwc"].rises


def last_stay(**pins):
    stay = simulate(design(1e-3, pins=pins)).trace.stays[-1]
    return stay.state, stay.fault


def logic(port):
    return lit().trace.logic[port].between(STEADY, HOT)


def widths(signal):
    return (signal.falls - signal.rises)[1:-1]


def peak_volts(run, output):
    """``output`` is 0 for VLED, which is at its set point only as the ramp ends."""
    return run.recording.bins["volts"][:, output].max()


def load_amperes(output, farads):
    """From how fast the output falls once the controller has stopped."""
    recording = lit().recording
    late = recording.bin_starts > HOT + 0.3e-3
    volts = recording.bins["volts"][late, output]
    decay = -np.polyfit(recording.bin_starts[late], np.log(volts), 1)[0]
    return farads * decay * V_REF * KEYS["parts"][f"fb{output}_ratio"]


def ack_delays(in_ccm):
    trace = lit().trace
    asked, acks = trace.levels["req"].equals(3).rises, trace.logic["ack"].rises
    delays = acks - asked[np.searchsorted(asked, acks) - 1]
    dcm = ~trace.logic["sr"].touches(acks - delays, acks)
    return delays[~dcm if in_ccm else dcm]


def lowest_icc():
    """The third string has the highest voltage. Its pin is recorded only while it is lit."""
    volts = lit().trace.levels["icc3_low"].values_between(HOT - 5e-3, HOT)
    return volts[np.isfinite(volts)].mean()


def cv2_conduction_time():
    sr = logic("sr")
    return np.median(widths(sr)[logic("gdr2").at(sr.rises[1:-1])])


def cv2_power_limit(**parts):
    return values(simulate(design(4e-3, parts=parts)).verdict, "IM-16", "CV2")


def new_findings(**changes):
    before, after = (static_review(design(1, **each)).findings for each in ({}, changes))
    return {each.id for each in after} - {each.id for each in before}


def joules_a_pulse(kind):
    bins = lit().bins_between(STEADY, HOT)[1]
    return bins[f"energy_{kind}"].sum(dtype=float) / len(logic("fwc").rises)


def turn_on_volts():
    """The bus, plus the last output's reflected voltage in CCM, and less it in a valley."""
    on, emptying = logic("fwc").rises[2:], logic("fwc").falls[1:-1] + 200e-9
    gdr1, gdr2 = (logic(each).at(emptying) for each in ("gdr1", "gdr2"))
    reflected = np.where(gdr1, 15 * 4 * V_REF, np.where(gdr2, 8.5 * 10 * V_REF, 3.6 * 43))
    return 325 + np.where(logic("sr").at(on - 2 * CLOCK), reflected, -reflected)


def share_of_rating(key):
    return max(
        e.used for e in family_of(lit().design).reviewer.of_run(lit()).gauges() if e.key == key
    )


def locked_rate():
    overrides = ['pins.frame={ frequency = "70 Hz" }', "duration=0.1"]
    run = simulate(read_design(EXAMPLES / "imx112-extras.toml", overrides))
    pulses = run.trace.logic["light_pulse"].rises
    return 1 / np.diff(pulses)[-1] / run.design.sheet.extras.frame_lock


def clocks(seconds, count=2):
    return approx(seconds, abs=count * CLOCK)


#: The keys, a measurement that depends on them, and what it must give.
EFFECTS = {
    "fault_response pins.fb1": (lambda: last_stay(fb1=1.5), ("latched", "over_voltage")),
    "pins.fb2": (lambda: last_stay(fb2=1.5), ("latched", "over_voltage")),
    "pins.fb3": (lambda: last_stay(fb3=1.5), ("latched", "over_voltage")),
    "pins.bp": (lambda: last_stay(bp=4), ("off", None)),
    "pins.adim": (
        lambda: lit().trace.levels["sink_current"].at(STEADY),
        approx(FULL_CURRENT / 2, rel=0.01),
    ),
    "pins.led_en": (lambda: widths(logic("led1")), clocks(0.7e-3)),
    "pins.pwm": (lambda: widths(logic("probe")), clocks(60e-6)),
    "pins.frame": (locked_rate, approx(70, rel=0.001)),
    "hybrid_dimming": (
        lambda: sorted(values(lit().verdict, "IM-27", "Phase")),
        approx([90, 180, 270], abs=1),
    ),
    "parts.headroom": (lowest_icc, approx(2, abs=0.1)),
    "parts.fb1_ratio": (lambda: peak_volts(lit(), 1), approx(4 * V_REF, rel=0.025)),
    "parts.fb2_ratio": (lambda: peak_volts(lit(), 2), approx(10 * V_REF, rel=0.01)),
    "parts.fb3_ratio": (lambda: peak_volts(lit(), 0), approx(44 * V_REF, rel=0.01)),
    **{
        f"parts.r_fb{pin}_top parts.r_fb{pin}_bottom": (
            lambda pin=pin: peak_volts(with_dividers(), pin % 3),
            approx(ratio * V_REF, rel=0.025),
        )
        for pin, ratio in [(1, 4), (2, 10), (3, 44)]
    },
    "parts.c_plim1": (lambda: cv2_power_limit(c_plim1=33e-9), [41e3]),
    "parts.c_plim2": (lambda: cv2_power_limit(c_plim2=10e-9), [56e3]),
    "stage.temperature": (lambda: outcomes(lit().trace)[2:], ["run", "over_temperature"]),
    "stage.turns_cv2": (
        cv2_conduction_time,
        approx(490e-6 * 1.5 / (8.5 * 10 * V_REF) - 400e-9, rel=0.02),
    ),
    "stage.start_frequency": (lambda: np.median(np.diff(primary_alone())), clocks(1 / 30e3)),
    "stage.start_time": (
        lambda: primary_alone()[np.diff(primary_alone()).argmax()],
        approx(30e-3, rel=0.01),
    ),
    "stage.restart_delay": (lambda: np.diff(primary_alone()).max(), approx(15e-3, rel=0.01)),
    "stage.max_frequency": (lambda: np.diff(logic("fwc").rises).min(), clocks(1 / 110e3)),
    "stage.ack_delay": (lambda: ack_delays(in_ccm=True).min(), clocks(600e-9, 4)),
    "stage.qr_delay": (lambda: ack_delays(in_ccm=False).min(), clocks(600e-9 + 1.5e-6, 4)),
    "stage.ack_width": (lambda: widths(logic("ack")), clocks(1.2e-6)),
    "stage.sr_delay": (
        lambda: logic("sr").next_high(logic("fwc").falls[:-1]) - logic("fwc").falls[:-1],
        clocks(400e-9),
    ),
    "stage.fet_voltage": (lambda: new_findings(stage={"fet_voltage": 400}), {"fet_rating"}),
    "stage.fet_current": (lambda: share_of_rating("fet_current"), approx(1.5 / 4, rel=0.05)),
    "stage.saturation": (lambda: share_of_rating("flux"), approx(490 * 1.5 / 1100, rel=0.05)),
    # The clamp takes three times the leakage's energy.
    "stage.primary_leakage": (lambda: joules_a_pulse("clamp"), approx(3e-6 * 1.5**2 / 2, rel=0.03)),
    "stage.primary_resistance stage.fet_resistance": (
        lambda: joules_a_pulse("conduction"),
        approx((0.6 + 1.5) * 1.5**2 / 3 * 490e-6 * 1.5 / 325, rel=0.05),
    ),
    "stage.fet_capacitance": (
        lambda: joules_a_pulse("switching") / np.mean(turn_on_volts() ** 2),
        approx(60e-12 / 2, rel=0.05),
    ),
    "load.cv1": (lambda: load_amperes(1, 1500e-6), approx(1.5, rel=0.01)),
    # BP draws another 18 mA from CV2.
    "load.cv2 stage.c_cv2": (lambda: load_amperes(2, 1000e-6), approx(0.818, rel=0.01)),
    "load.rated_current": (lambda: new_findings(load={"rated_current": 0.05}), {"overdriven"}),
}


@pytest.mark.parametrize("keys", EFFECTS)
def test_an_optional_key_has_its_effect(keys):
    measure, expected = EFFECTS[keys]
    measured = measure()
    assert np.size(measured) and measured == expected


def test_no_optional_key_is_left_out():
    """The keys that every chip has are tested with the design file and the extras."""
    optional = set()
    for name, field in InnoMuxSheet.model_fields.items():
        if name not in Sheet.model_fields:
            table = getattr(field.annotation, "model_fields", None)
            keys = (
                {f"{name}.{key}": each for key, each in table.items()} if table else {name: field}
            )
            optional |= {key for key, each in keys.items() if not each.is_required()}
    assert {key for keys in EFFECTS for key in keys.split()} == optional


def test_the_design_with_every_key_set_meets_the_requirements():
    assert_holds(lit().verdict, "IM-24 IM-25 IM-27 IM-28 IM-29 IM-30 RB-10")

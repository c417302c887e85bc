"""Seeded closed-loop scenarios: any part, string arrangement, dimming mode and InnoSwitch."""

import math
import random

from ...designs import innomux
from ..random_parts import a_clock, parts_for, spread

TELEVISION = {"fb3_ratio": 42, "r_led": 5.9e3, "c_ctrl": 75e-9}
PARTS = [
    ("IMX112", "restart", TELEVISION, 48e6),
    ("IMX101", "latch", TELEVISION, 48e6),
    ("IMX112", "restart", TELEVISION, 48e6),
    ("IMX102", "restart", TELEVISION, 48e6),
]

ARRANGEMENTS = {
    "four": [40, 39.5, 40.5, 40],
    "three": [40, 39, 41, "unused"],
    "first and third": [40, "unused", 41, "unused"],
    "two pairs": [40, "tied", 41, "tied"],
    "first and second": [40, 41, "unused", "unused"],
    "all tied": [40, "tied", "tied", "tied"],
}


def draw_parts(rng):
    fb3_ratio = spread(rng, 20, 82)
    parts = {
        "fb3_ratio": fb3_ratio,
        "r_led": spread(
            rng, max(3.9e3, 140 * fb3_ratio), 200e3, bias=2
        ),  # within the stage's power
        "c_ctrl": spread(rng, 22e-9, 220e-9, bias=3),
        "headroom": spread(rng, 0.5, 5, bias=2),
    }
    chip = rng.choice(["IMX101", "IMX111", "IMX102", "IMX112", "IMX112"])
    return chip, rng.choice(["restart", "restart", "latch"]), parts, a_clock(rng)


def draw_stage(rng, parts, outputs):
    """The television's, fitted to other voltages; and the parts that need no compile."""
    led, cv1, cv2 = parts["fb3_ratio"] / 42, rng.uniform(0.8, 1.6), rng.uniform(0.8, 1.6)
    cv1, cv2 = outputs or (cv1, cv2)
    measured = {"fb1_ratio": 4.105 * cv1, "fb2_ratio": 9.852 * cv2}
    for pin in "12":
        ohms = measured[f"r_plim{pin}"] = rng.choice([5.1e3, 10e3, 22e3, 39e3, 39e3])
        measured[f"c_plim{pin}"] = rng.choice(["none", rng.uniform(105e-6, 240e-6) / ohms])
    stage = {
        "turns_cv1": 15 / cv1,
        "turns_cv2": 8 / cv2,
        "turns_led": 3.6 / led,
        "c_cv1": 1500e-6 / cv1,
        "c_cv2": 680e-6 / cv2,
        "c_led": max(1100 * parts["c_ctrl"] / led**2, 10e-6),
        "restart_delay": rng.choice([8e-3, 30e-3]),
        "ack_width": rng.uniform(100e-9, 2e-6),
        "ack_delay": rng.uniform(20e-9, 600e-9),
        "qr_delay": rng.uniform(0, 1e-6),
        "sr_delay": rng.uniform(100e-9, 300e-9),
        "start_frequency": rng.uniform(15e3, 40e3),
        "max_frequency": rng.uniform(120e3, 150e3),
    }
    return parts | measured, stage


def random_design(seed, outputs=None):
    """``outputs`` fixes the voltages of CV1 and CV2, as shares of the television's."""
    rng = random.Random(seed)
    chip, response, parts, clock = parts_for(seed, PARTS, draw_parts)
    parts, stage = draw_stage(rng, parts, outputs)
    scale = parts["fb3_ratio"] / 42
    arrangement = rng.choice(list(ARRANGEMENTS.values()))
    strings = [each if isinstance(each, str) else each * scale for each in arrangement]
    duration = 1.218 * parts["c_ctrl"] / 1.25e-6 + rng.uniform(0.04, 0.1)

    def pwm():
        hertz = math.exp(rng.uniform(math.log(100), math.log(27e3)))
        return rng.choice(
            ["high", "low", *[{"frequency": hertz, "duty": max(rng.random(), 3e-6 * hertz)}] * 5]
        )

    def broken_string():
        pin = rng.choice([pin for pin, each in enumerate(strings) if each != "tied"])
        strings[pin] = rng.choice(["open", "short", "grounded", 28 * scale])
        return {"load": {"strings": list(strings)}}

    def change():
        return rng.choice(
            [
                *[lambda: {"pins": {"pwm": pwm()}}] * 3,
                lambda: {"pins": {"led_en": pwm()}},
                lambda: {"pins": {"adim": rng.uniform(0, 2)}},
                lambda: {"load": {"cv1": rng.choice([0, 1, 1, 4, "short"])}},
                lambda: {"load": {"cv2": rng.choice([0, 1.25, 2.5])}},
                broken_string,
                lambda: {"stage": {"temperature": rng.choice([60, 100, 145, 145, 155])}},
                lambda: {"stage": {"bus": rng.choice([0, 250, 375])}},
                lambda: {"pins": {"bp": rng.choice([4.3, 5, 5])}},
                lambda: {"pins": {rng.choice(["fb1", "fb3"]): rng.choice([1.0, 1.33, 1.5])}},
            ]
        )()

    first = {"strings": list(strings)}
    times = sorted(0.9 * duration * rng.random() ** 0.5 for _ in range(rng.randint(1, 5)))
    steps = [{"at": at, **change()} for at in times]
    if rng.random() < 0.3:
        steps.append(
            {
                "at": duration * rng.uniform(0.5, 0.9),
                "stage": {"temperature": 25},
                "pins": {"bp": 5},
            }
        )
    pins = {"adim": rng.choice([1.0, "open", 3.0, 4.5, 4.5]), "pwm": pwm()}
    return innomux(
        duration=duration,
        clock=clock,
        parts=parts,
        chip=chip,
        fault_response=response,
        pins=pins,
        stage=stage,
        load=first,
        steps=steps,
    )

"""Seeded closed-loop scenarios: any part, string arrangement, dimming mode and InnoSwitch."""

import math
import random

from ...designs import innomux

#: Each set of parts is a compile, so seeds share a few.
PARTS = [("IMX112", "restart"), ("IMX101", "latch"), ("IMX112", "restart"), ("IMX102", "restart")]

ARRANGEMENTS = {
    "four": [40, 39.5, 40.5, 40],
    "three": [40, 39, 41, "unused"],
    "first and third": [40, "unused", 41, "unused"],
    "two pairs": [40, "tied", 41, "tied"],
    "first and second": [40, 41, "unused", "unused"],
    "all tied": [40, "tied", "tied", "tied"],
}


def random_design(seed):
    rng = random.Random(seed)
    chip, response = PARTS[seed % len(PARTS)]
    strings = list(rng.choice(list(ARRANGEMENTS.values())))

    def pwm():
        hertz = math.exp(rng.uniform(math.log(100), math.log(27e3)))
        return rng.choice(
            ["high", "low", *[{"frequency": hertz, "duty": max(rng.random(), 3e-6 * hertz)}] * 5]
        )

    def broken_string():
        pin = rng.choice([pin for pin, each in enumerate(strings) if each != "tied"])
        strings[pin] = rng.choice(["open", "short", "grounded", 28])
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
    times = sorted(rng.uniform(0.0, 0.2) ** 0.5 * 0.2**0.5 for _ in range(rng.randint(1, 5)))
    steps = [{"at": at, **change()} for at in times]
    if rng.random() < 0.3:
        steps.append({"at": rng.uniform(0.1, 0.2), "stage": {"temperature": 25}, "pins": {"bp": 5}})
    stage = {
        "restart_delay": rng.choice([8e-3, 30e-3]),
        "ack_width": rng.uniform(100e-9, 2e-6),
        "ack_delay": rng.uniform(20e-9, 600e-9),
        "qr_delay": rng.uniform(0, 1e-6),
        "sr_delay": rng.uniform(100e-9, 300e-9),
        "start_frequency": rng.uniform(15e3, 40e3),
        "max_frequency": rng.uniform(120e3, 150e3),
    }
    pins = {"adim": rng.choice([1.0, "open", 3.0, 4.5, 4.5]), "pwm": pwm()}
    return innomux(
        duration=0.22,
        chip=chip,
        fault_response=response,
        pins=pins,
        stage=stage,
        load=first,
        steps=steps,
    )

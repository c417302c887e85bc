"""Seeded closed-loop scenarios, over the whole range of parts."""

import math
import random

from ...designs import lx1691
from ..random_parts import a_clock, parts_for, spread

PARTS = [
    (20_000, "production", {}, 48e6),
    (80_600, "production", {}, 48e6),
    (175_000, "early", {}, 48e6),
    (
        52_300,
        "early",
        {"r_brite_out": 9090, "r_brite_out_vdda": 21e3, "r_brite_r_vdda": 280e3},
        48e6,
    ),
]


def draw_parts(rng):
    r_ir = spread(rng, 20e3, 175e3, bias=2)
    parts = {"r_brite_r": spread(rng, 5e3, 100e3), "r_brite_out": spread(rng, 5e3, 100e3)}
    for name in ("r_brite_r_vdda", "r_brite_out_vdda"):
        if rng.random() < 0.5:
            parts[name] = spread(rng, 20e3, 1e6)
    clock = max(a_clock(rng), 48e6 * (r_ir < 24e3))  # a period needs 163 clocks
    return r_ir, rng.choice(["production", "early"]), parts, clock


def random_pins(rng, frequency):
    def square(low, high):
        hertz = math.exp(rng.uniform(math.log(low), math.log(high)))
        return {"frequency": hertz, "duty": rng.uniform(0.05, 0.95)}

    def sense():
        return rng.choice(["stage", "stage", "stage", {"peak": rng.uniform(0.2, 3)}])

    return {
        "dim_mode": rng.choice(["low", "open", "high", round(rng.uniform(0, 3), 2)]),
        "dd_clk": rng.choice(["high", "low", square(80, 3000), square(frequency / 2, 1e6)]),
        "brite_in": rng.choice([2.1, *(round(rng.uniform(0.03, 2), 3) for _ in range(3))]),
        "brite_out": rng.choice(["open", 1.08, round(rng.uniform(0.3, 2.2), 3)]),
        "i_sns": sense(),
        "ov_sns": sense(),
        "oc_sns": sense(),
    }


def random_design(seed):
    rng = random.Random(seed)
    r_ir, revision, parts, clock = parts_for(seed, PARTS, draw_parts)
    period = r_ir / 5.24e9
    duration = period * rng.choice([*[12_000, 14_000, 16_000] * 3, 36_000])

    def change():
        pins = random_pins(rng, 1 / period)
        return rng.choice(
            [
                *[{"pins": dict(rng.sample(sorted(pins.items()), rng.randint(1, 2)))}] * 8,
                {"lamp": {"condition": rng.choice(["open", "short", "good"])}},
                {"stage": {"supply": rng.uniform(8, 16)}},
                {"pins": {"vddp": rng.choice([2.3, 2.4, 2.6, 5, 5])}},
            ]
        )

    steps = [
        {"at": rng.uniform(7000 * period, duration), **change()} for _ in range(rng.randint(1, 6))
    ]
    if rng.random() < 0.2:
        at = rng.uniform(0, duration / 2)
        steps.append({"at": at, "pins": {"enable": "low"}})
        steps.append({"at": at + 10 ** rng.uniform(-7.6, -3), "pins": {"enable": "high"}})
    pins = {k: v for k, v in random_pins(rng, 1 / period).items() if not k.endswith("_sns")}
    lamp = {"strike_voltage": rng.uniform(1000, 2000), "run_voltage": rng.uniform(450, 700)}
    tables = {"parts": parts, "pins": pins, "steps": steps, "lamp": lamp}
    return lx1691(r_ir, duration=duration, revision=revision, clock=clock, **tables)

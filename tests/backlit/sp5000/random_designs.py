"""Seeded closed-loop scenarios, over the whole range of parts."""

import random

from ...designs import sp5000
from ..random_parts import a_clock, parts_for, spread

PARTS = [
    ("SP5000", 350e-12, {}, 48e6),
    ("SP5001", 81e-12, {"c_ctpwm": 3.3e-9, "t_delay": 100e-9, "t_overlap": 50e-9}, 48e6),
    ("SP5002", 670e-12, {"c_ctpwm": 1.5e-9, "t_delay": 500e-9}, 48e6),
]


def draw_parts(rng):
    c_ctosc = spread(rng, 81e-12, 670e-12)
    half_period = 82e3 * c_ctosc / 1.65 / 2
    parts = {
        "c_sst": spread(rng, 0.62e-9, 22e-9),
        "c_ctpwm": spread(rng, 2.6 * c_ctosc, 68e-9),
        "t_delay": spread(rng, 50e-9, half_period / 8),
        "t_overlap": spread(rng, 10e-9, half_period / 8),
    }
    return rng.choice(["SP5000", "SP5001", "SP5002"]), c_ctosc, parts, a_clock(rng)


def random_design(seed):
    rng = random.Random(seed)
    chip, c_ctosc, parts, clock = parts_for(seed, PARTS, draw_parts)
    duration = 50 * 82e3 * parts.get("c_sst", 4.7e-9) + rng.uniform(0.02, 0.06)

    def change():
        sense = rng.choice(["stage", "stage", {"peak": rng.uniform(0, 3)}, rng.uniform(0, 3)])
        return rng.choice(
            [
                *[{"pins": {"dimdc": round(rng.uniform(0, 2.2), 3)}}] * 5,
                {"pins": {rng.choice(["inn", "olp", "clamp"]): sense}},
                {"lamp": {"condition": rng.choice(["open", "short", "good"])}},
                {"stage": {"supply": rng.uniform(9, 15)}},
                {"pins": {"vdd": rng.choice([3.7, 3.9, 4.1, 12, 12])}},
            ]
        )

    steps = [{"at": rng.uniform(0, duration), **change()} for _ in range(rng.randint(1, 6))]
    if rng.random() < 0.4:
        at = rng.uniform(0, 0.8 * duration)
        steps.append({"at": at, "pins": {"ea": "low"}})
        steps.append({"at": at + 10 ** rng.uniform(-7.6, -3), "pins": {"ea": "high"}})
    lamp = {"strike_voltage": rng.uniform(1000, 1500), "run_voltage": rng.uniform(450, 700)}
    tables = {"parts": parts, "steps": steps, "lamp": lamp}
    return sp5000(duration=duration, chip=chip, c_ctosc=c_ctosc, clock=clock, **tables)

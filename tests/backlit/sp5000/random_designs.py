"""Seeded closed-loop scenarios, over the whole range of parts."""

import random

from ...designs import sp5000

#: Each set of parts is a compile, so seeds share a few.
PARTS = [
    ("SP5000", 350e-12, {}),
    ("SP5001", 81e-12, {"c_ctpwm": 3.3e-9, "t_delay": 100e-9, "t_overlap": 50e-9}),
    ("SP5002", 670e-12, {"c_ctpwm": 1.5e-9, "t_delay": 500e-9}),
]


def random_design(seed):
    rng = random.Random(seed)
    chip, c_ctosc, parts = PARTS[seed % len(PARTS)]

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

    steps = [{"at": rng.uniform(0, 0.1), **change()} for _ in range(rng.randint(1, 6))]
    if rng.random() < 0.4:
        at = rng.uniform(0, 0.08)
        steps.append({"at": at, "pins": {"ea": "low"}})
        steps.append({"at": at + 10 ** rng.uniform(-7.6, -3), "pins": {"ea": "high"}})
    lamp = {"strike_voltage": rng.uniform(1000, 1500), "run_voltage": rng.uniform(450, 700)}
    return sp5000(duration=0.1, chip=chip, c_ctosc=c_ctosc, parts=parts, steps=steps, lamp=lamp)

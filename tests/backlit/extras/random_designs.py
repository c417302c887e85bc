"""The families' random designs, with random extras and the signals that drive them."""

import random
import tomllib

from backlit_chips import catalogue

from ...designs import design_of
from ..innomux import random_designs as supplies
from ..lamps import random_designs as lamps
from ..random_parts import SEEDS_A_SET, spread

FAMILIES = (*catalogue.FAMILIES, *catalogue.FAMILIES, "innomux")

#: Each set of extras is a compile.
SEEDS_A_CHOICE = 12


def draw_extras(rng, design):
    ccfl, extras = design.spec.name != "innomux", {}
    source = rng.choice([*["pins"] * (1 + ccfl), "host", "pwm", *["dc"] * ccfl])
    if source == "host" or rng.random() < 0.4 or (source == "pins" and not ccfl):
        extras["host"] = True
    if source != "pins":
        extras |= {"brightness": source, "frame_lock": rng.choice([0, 0, 1, 2, 3, 4])}
    if source == "pwm":
        extras["pwm_active"] = rng.choice(["high", "low"])
    if extras:
        extras["curve"] = rng.choice(["linear", "perceptual"])
        extras["fade"] = rng.choice([0, spread(rng, 0.01, 0.2)])
        extras["output_rate"] = spread(rng, 100, 1000, bias=2)
    if ccfl:
        first_pulse = getattr(design.sheet.golden_parts.strike, "first_pulse_time", 0)
        choices = {
            "strike_timeout": first_pulse + spread(rng, 0.01, 0.1),
            "retries": rng.randint(1, 3),
            "lamp_check": "driven",
            "soft_burst": True,
            "spread": spread(rng, 0.005, 0.06),
        }
        extras |= {key: value for key, value in choices.items() if rng.random() < 0.6}
        extras["cool_down"] = 0.1
    return extras


def random_design(seed):
    rng, choice = random.Random(f"extras {seed}"), seed // SEEDS_A_CHOICE
    family = FAMILIES[choice % len(FAMILIES)]
    # The host link has the outputs' dividers built in, so the seeds of one compile share them.
    shared = random.Random(f"outputs {choice}")
    outputs = [shared.uniform(0.8, 1.6) for _ in range(2)]
    plain_seed = (choice + 1) * SEEDS_A_SET + seed % SEEDS_A_CHOICE
    if family == "innomux":
        design = supplies.random_design(plain_seed, outputs)
    else:
        design = lamps.random_design(family, plain_seed)
    tables = tomllib.loads(design.text)
    extras = tables["extras"] = draw_extras(random.Random(choice), design)
    duration = tables["duration"] = tables["duration"] + rng.uniform(0.05, 0.2)

    def share():
        return rng.choice([0, 1.0, rng.random(), rng.random(), spread(rng, 1e-5, 1)])

    def pwm():
        wave = {"frequency": spread(rng, 100, 50e3), "duty": share()}
        return {"pins": {"pwm": rng.choice(["high", "low", wave, wave, wave, wave])}}

    def frame():
        wave = {"frequency": spread(rng, 48, 144), "duty": rng.uniform(0.01, 0.9)}
        return {"pins": {"frame": rng.choice(["low", wave, wave, wave])}}

    def host():
        return {"host": {"brightness": rng.choice(["release", *(share() for _ in range(5))])}}

    for used, change in [
        (extras.get("brightness") == "pwm", pwm),
        (extras.get("frame_lock"), frame),
        (extras.get("host"), host),
    ]:
        times = [0, *(rng.uniform(0, duration) for _ in range(rng.randint(0, 3)))]
        tables["step"] += [{"at": at, **change()} for at in times if used]
    return design_of(**tables)

"""Seeded working designs under harsh noise, each with one failure once it has run for a while."""

import random
from dataclasses import dataclass

from backlit.chips.innomux.results import string_events
from backlit.design.lamps import LAMP_TABLES
from backlit.simulation import simulate
from backlit_chips.catalogue import FAMILIES
from backlit_chips.choices import PulseCountDetection, SweepStrike

from ..designs import design_of
from .review.good_designs import good_tables


@dataclass(frozen=True)
class Failure:
    """``step`` injects a fault at the time ``at``. One of ``responses`` must follow ``within``."""

    at: float
    step: dict
    responses: tuple
    within: float


def _lamp(rng, tables):
    sheet = design_of(**tables).sheet
    chip, period = sheet.description, sheet.golden_parts.period
    if isinstance(chip.strike, SweepStrike):
        at = period * (chip.strike.delay_periods + rng.uniform(4600, 5400))
    else:
        at = rng.uniform(0.06, 0.07)
    # A check that counts only driven cycles may be delayed by a burst gap.
    is_counted = isinstance(chip.detection, PulseCountDetection)
    within = (2 * chip.detection.interval_periods + 4) * period if is_counted else 0.01
    names = LAMP_TABLES[: len(tables["lamp"])]
    steps = [{name: {"condition": each} for name in names} for each in ("open", "open", "short")]
    responses = tuple({"lamp_out", "open_lamp"} & set(chip.faults.names))
    return Failure(at, rng.choice([*steps, {"stage": {"supply": 0}}]), responses, within)


def _innomux(rng, tables):
    strings = list(tables["load"]["strings"])
    pin, how = rng.randrange(1 if "tied" in strings else 4), rng.choice(["open", "short"])
    strings[pin] = how
    step, responses, within = rng.choice(
        [
            *[({"load": {"strings": strings}}, (f"string {pin + 1} {how}",), 0.05)] * 3,
            ({"load": {rng.choice(["cv1", "cv2"]): "short"}}, ("overload",), 0.011),
            ({"stage": {"temperature": 155}}, ("over_temperature",), 200e-6),
            ({"stage": {"bus": 0}}, ("handshake",), 0.012),
            ({"pins": {rng.choice(["fb1", "fb2", "fb3"]): 1.5}}, ("over_voltage",), 30e-6),
        ]
    )
    return Failure(rng.uniform(0.11, 0.12), step, responses, within)


FAILURES = dict.fromkeys(FAMILIES, _lamp) | {"innomux": _innomux}


def noisy_design(family, seed):
    tables = good_tables(family, seed)
    failure = FAILURES[family](random.Random(f"failure {family} {seed}"), tables)
    tables["step"] = [{"at": failure.at, **failure.step}]
    tables["duration"] = failure.at + failure.within + 1e-4
    return design_of(**tables, noise={"preset": "harsh", "seed": seed}), failure


def outcome(family, seed, simulate=simulate):
    """What went wrong, if anything: a false fault, a missed one, or a check of the golden model."""
    design, failure = noisy_design(family, seed)
    run = simulate(design)
    stays = run.trace.stays
    first_run = next((n for n, each in enumerate(stays) if each.state == "run"), len(stays))
    events = [(each.start, each.fault or each.state) for each in stays[first_run + 1 :]]
    if family == "innomux":
        events += [
            (at, f"string {pin + 1} {why.name.lower()}") for at, pin, why in string_events(run)
        ]
    events.sort()
    is_running = first_run < len(stays) and stays[first_run].start < failure.at
    false = [what for at, what in events if at < failure.at] + ["no run"] * (not is_running)
    response = next(((at, what) for at, what in events if at >= failure.at), None)
    has_responded = (
        response and response[1] in failure.responses and response[0] <= failure.at + failure.within
    )
    return {
        "false": false,
        "missed": [] if has_responded else [f"{failure.step} gave {response}"],
        "wrong": [f"{each.id} {each.what}: {each.measured}" for each in run.verdict.failures],
        "seconds": run.trace.duration,
        "spikes": run.trace.board.spikes,
    }

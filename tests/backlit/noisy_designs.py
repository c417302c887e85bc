"""Seeded sound designs under harsh noise, each with one failure once it has run for a while."""

import random
from dataclasses import dataclass

from backlit.chips.innomux.results import string_events
from backlit.design.lamps import LAMP_TABLES
from backlit.simulation import simulate

from ..designs import design_of
from .review.sound_designs import sound_tables


@dataclass(frozen=True)
class Failure:
    """``step`` breaks the design ``at`` that time, and one of ``answers`` is due ``within``."""

    at: float
    step: dict
    answers: tuple
    within: float


def _lamp_failure(rng, tables, at, answers, within):
    names = LAMP_TABLES[: len(tables["lamp"])]
    steps = [{name: {"condition": each} for name in names} for each in ("open", "open", "short")]
    return Failure(at, rng.choice([*steps, {"stage": {"supply": 0}}]), answers, within)


def _lx1691(rng, tables):
    period = tables["parts"]["r_ir"] / 5.24e9
    at = period * (8192 + rng.uniform(4600, 5400))
    return _lamp_failure(rng, tables, at, ("lamp_out",), 4100 * period)


def _sp5000(rng, tables):
    # The lamp check counts driven cycles, so a gap may put it off.
    return _lamp_failure(rng, tables, rng.uniform(0.06, 0.07), ("open_lamp",), 0.01)


def _innomux(rng, tables):
    strings = list(tables["load"]["strings"])
    pin, how = rng.randrange(1 if "tied" in strings else 4), rng.choice(["open", "short"])
    strings[pin] = how
    step, answers, within = rng.choice(
        [
            *[({"load": {"strings": strings}}, (f"string {pin + 1} {how}",), 0.05)] * 3,
            ({"load": {rng.choice(["cv1", "cv2"]): "short"}}, ("overload",), 0.011),
            ({"stage": {"temperature": 155}}, ("over_temperature",), 200e-6),
            ({"stage": {"bus": 0}}, ("handshake",), 0.012),
            ({"pins": {rng.choice(["fb1", "fb2", "fb3"]): 1.5}}, ("over_voltage",), 30e-6),
        ]
    )
    return Failure(rng.uniform(0.11, 0.12), step, answers, within)


FAILURES = {"lx1691": _lx1691, "sp5000": _sp5000, "innomux": _innomux}


def noisy_design(family, seed):
    tables = sound_tables(family, seed)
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
    answer = next(((at, what) for at, what in events if at >= failure.at), None)
    is_answered = (
        answer and answer[1] in failure.answers and answer[0] <= failure.at + failure.within
    )
    return {
        "false": false,
        "missed": [] if is_answered else [f"{failure.step} gave {answer}"],
        "wrong": [f"{each.id} {each.what}: {each.measured}" for each in run.verdict.failures],
        "seconds": run.trace.duration,
        "spikes": run.trace.board.spikes,
    }

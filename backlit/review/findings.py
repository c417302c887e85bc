"""A review's findings, remedies and verdict, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from backlit_sim.notation import si

#: The title of every finding, by its id.
TITLES = {
    "never_starts": "The controller never starts",
    "dark": "The backlight is never on",
    "supply_lost": "The controller loses its supply",
    "light_lost": "The light drops out",
    "pwm_rate": "A PWM or burst frequency is unsuitable",
    "frame_beat": "The dimming beats with the frame rate",
    "audible": "The dimming may be audible",
    "transformer": "The transformer is faulty or was measured wrongly",
    "failed_part": "A part has failed",
    "leak": "Current leaks from the high-voltage side",
    "no_clock": "The burst clock is missing",
    "forced_pin": "A sense pin is disconnected from the stage",
    "no_strike": "The stage cannot strike the lamp",
    "strike_margin": "The strike voltage has little margin",
    "lamp_dark": "One lamp does not light",
    "late_strike": "A lamp that strikes late would stay dark",
    "sense_too_small": "The controller cannot detect the lit lamp",
    "false_sense": "The controller mistakes a stray signal for lamp current",
    "too_dim": "The lamp is dimmed too far to be detected",
    "overdriven": "The current is over its rating",
    "underdriven": "The current is far under its rating",
    "weak_stage": "The stage cannot deliver enough power",
    "imbalance": "The lamps or strings are out of balance",
    "voltage_limit": "The voltage limit is too low for the lamp",
    "current_limit": "The over-current limit is too low for the stage",
    "limit_too_high": "A protection limit is too high",
    "over_voltage": "The voltage overshoots its limit",
    "winding_rating": "The secondary voltage may exceed the winding's rating",
    "open_lamp_unseen": "The controller cannot detect an open lamp",
    "short_unseen": "The controller cannot detect a shorted lamp",
    "oscillation": "The current loop oscillates",
    "slow_loop": "The current is slow to settle after ignition",
    "burst_current": "The mean current in bursts is off its setting",
    "supply_ripple": "The supply's ripple or sag shows in the lamp current",
    "overshoot": "The current overshoots",
    "crest_factor": "The crest factor is outside the usual range",
    "saturation": "The core is near or in saturation",
    "fet_current": "The FET current is near or over its rating",
    "fet_rating": "The FET voltage is near or over its rating",
    "power_limit": "An output needs more than its power limit",
    "ramp_too_fast": "The CTRL ramp is too fast for the outputs",
    "ripple": "An output does not stay within 5 %",
    "odd_string": "One string needs more voltage than the others",
    "string_starved": "VLED is too low for a string",
    "string_uncontrolled": "A grounded string cannot be switched off",
    "sink_heat": "The current sinks run hot",
    "fault": "The controller stopped on a fault",
    "gateware": "The gateware broke a requirement",
    "too_short": "The simulation is too short for a verdict",
    "no_stage": "The design has no power stage",
    "not_asked": "No brightness is requested",
    "not_simulated": "This machine cannot simulate",
}

#: These concern the simulation, so there is nothing to measure or to replace.
_NOT_ABOUT_THE_BOARD = ("gateware", "too_short", "no_stage", "not_asked", "not_simulated")


class Severity(StrEnum):
    FAILURE = "failure"
    ADVICE = "advice"


class Action(StrEnum):
    """What a finding asks of the user."""

    #: A value in the design file is suspect.
    MEASURE = "measure"
    #: A part of the board, or a signal that it supplies, must change.
    REPLACE = "replace"
    #: A new bitstream is enough.
    REBUILD = "rebuild"


_INSTRUCTIONS = {
    Action.MEASURE: "Measure the board again, and enter only its real values in the design file.",
    Action.REPLACE: (
        "Measure first. If the design file is right, make the change on the board: editing the "
        "file alone fixes nothing."
    ),
    Action.REBUILD: "No part has to be replaced: edit the design file and rebuild the bitstream.",
}


class Outcome(StrEnum):
    WORKS = "works"
    PROTECTED = "protected"
    FAILS = "fails"
    UNDECIDED = "undecided"


def shown(value: float, unit: str) -> str:
    """Formats to three digits. A decayed voltage or current, under 1e-6, prints as zero."""
    if unit in ("V", "A") and abs(value) < 1e-6:
        value = 0
    return si(value, unit, 3) if unit else f"{float(f'{value:.3g}'):g}"


def as_percent(value: float) -> str:
    return f"{100 * value:.0f} %"


def plural(noun: str, count: int) -> str:
    return noun + "s" * (count != 1)


def listed(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


@dataclass(frozen=True)
class Change:
    """A new ``value`` for a design key, in design-file form, and the instruction to print."""

    key: str
    value: Any
    text: str

    @staticmethod
    def of(key: str, old: float, new: float, unit: str = "") -> "Change":
        value = float(f"{new:.2e}")
        verb = "Raise" if value > old else "Lower"
        text = f"{verb} {key} from {shown(old, unit)} to about {shown(value, unit)}"
        return Change(key, value, text)

    @staticmethod
    def to(key: str, value: float | str, unit: str = "") -> "Change":
        if isinstance(value, str):
            return Change(key, value, f'Set {key} to "{value}"')
        return Change(key, float(f"{value:.2e}"), f"Set {key} to about {shown(value, unit)}")


@dataclass(frozen=True)
class Remedy:
    """How to fix a finding.

    Attributes:
        changes: must all be made together.
        other_keys: further keys that can cause the finding, likeliest first.
        action: if ``None``, ``remedy_check.with_action`` derives it from the changed keys.
    """

    changes: Sequence[Change] = ()
    other_keys: Sequence[str] = ()
    note: str = ""
    action: Action | None = None


NO_REMEDY = Remedy()


@dataclass(frozen=True)
class Finding:
    """``message`` says what was found. ``text`` adds the remedy to it."""

    id: str
    severity: Severity
    message: str
    remedy: Remedy = NO_REMEDY

    @property
    def title(self) -> str:
        return TITLES[self.id]

    @property
    def is_failure(self) -> bool:
        return self.severity is Severity.FAILURE

    @property
    def keys(self) -> list[str]:
        return list(
            dict.fromkeys([*(each.key for each in self.remedy.changes), *self.remedy.other_keys])
        )

    @property
    def action(self) -> Action:
        return self.remedy.action or Action.MEASURE

    @property
    def text(self) -> str:
        changes = self.remedy.changes
        parts = [self.message, *(f"{each.text}." for each in changes), self.remedy.note]
        if self.id not in _NOT_ABOUT_THE_BOARD:
            parts.append(_INSTRUCTIONS[self.action])
        if others := self.keys[len(changes) :]:
            parts.append(f"{'Also check' if changes else 'Check'} {listed(others)}.")
        return " ".join(each for each in parts if each)

    def as_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "severity": self.severity.value,
            "action": self.action.value,
            "text": self.text,
            "keys": self.keys,
            "changes": {each.key: each.value for each in self.remedy.changes},
        }


def finding(id: str, message: str, remedy: Remedy = NO_REMEDY, *, fails: object) -> Finding:
    return Finding(id, Severity.FAILURE if fails else Severity.ADVICE, message, remedy)


def failure(id: str, message: str, remedy: Remedy = NO_REMEDY) -> Finding:
    return Finding(id, Severity.FAILURE, message, remedy)


def advice(id: str, message: str, remedy: Remedy = NO_REMEDY) -> Finding:
    return Finding(id, Severity.ADVICE, message, remedy)


@dataclass(frozen=True)
class Review:
    """The result of a review.

    Attributes:
        headline: one short sentence.
        findings: failures before advice, and causes before their effects.
        not_judged: what could not be checked, by the key of the rating that is missing, or by
            ``duration`` if the run was too short for it.
    """

    verdict: Outcome
    headline: str
    findings: Sequence[Finding]
    not_judged: Mapping[str, str] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        """The headline and, unless the design fails anyway, what could not be checked."""
        if self.verdict is Outcome.FAILS:
            return self.headline
        sentences, unrated = [self.headline], dict(self.not_judged)
        if unmeasured := unrated.pop("duration", None):
            sentences.append(f'The run is too short to check {unmeasured}; use duration = "auto".')
        if missing := listed([f"{what} ({key})" for key, what in unrated.items()]):
            sentences.append(f"Not checked, because no rating is given: {missing}.")
        return " ".join(sentences)

    @property
    def failures(self) -> list[Finding]:
        return [each for each in self.findings if each.is_failure]

    @property
    def is_unproven(self) -> bool:
        return self.verdict in (Outcome.FAILS, Outcome.UNDECIDED)

    def as_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict.value,
            "findings": [each.as_json() for each in self.findings],
            "not_judged": list(self.not_judged),
        }

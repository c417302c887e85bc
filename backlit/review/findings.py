"""What a review says, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from backlit_sim.notation import si

#: Every finding, by its id.
TITLES = {
    "never_starts": "The controller never starts",
    "dark": "The light is never on",
    "supply_lost": "The controller loses its supply",
    "light_lost": "The light drops out",
    "pwm_rate": "A PWM or burst rate is unsuitable",
    "frame_beat": "The dimming beats with the frame rate",
    "audible": "The dimming may be audible",
    "transformer": "The transformer is faulty or misread",
    "leak": "Current leaks from the high-voltage side",
    "no_clock": "The burst clock is missing",
    "forced_pin": "A sense pin is cut off from the stage",
    "no_strike": "The stage cannot strike the lamp",
    "strike_margin": "There is little margin to strike",
    "lamp_dark": "One lamp is left dark",
    "late_strike": "A lamp that strikes late would stay dark",
    "sense_too_small": "The controller cannot see the lit lamp",
    "false_sense": "The controller sees current that is not there",
    "too_dim": "The lamp is dimmed too far for the controller to see",
    "overdriven": "The current is over its rating",
    "underdriven": "The current is far under its rating",
    "weak_stage": "The stage cannot give what is asked of it",
    "imbalance": "The lamps or strings are out of balance",
    "voltage_limit": "The voltage limit is under what the lamp needs",
    "current_limit": "The over-current limit holds the stage back",
    "limit_too_high": "A limit is too high to protect",
    "over_voltage": "The voltage passes its limit",
    "winding_rating": "The winding is stressed near or past its rating",
    "open_lamp_unseen": "The controller cannot see an open lamp",
    "short_unseen": "The controller cannot see a shorted lamp",
    "oscillation": "The current loop oscillates",
    "overshoot": "The current overshoots",
    "crest_factor": "The crest factor is outside the usual range",
    "fet_rating": "The FETs are stressed near or past their rating",
    "power_limit": "An output needs more than its power limit",
    "ramp_too_fast": "The outputs cannot follow CTRL",
    "ripple": "An output does not stay within 5 %",
    "odd_string": "One string needs more voltage than the others",
    "string_starved": "VLED is too low for a string",
    "string_uncontrolled": "A grounded string burns on",
    "sink_heat": "The sinks run hot",
    "fault": "The controller stopped on a fault",
    "gateware": "The gateware broke a requirement",
    "too_short": "The run is too short to tell",
    "no_stage": "There is no stage to judge",
    "not_asked": "No brightness is asked for",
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
    Action.MEASURE: "Measure again, and put in the file only what the board really has.",
    Action.REPLACE: (
        "Measure again first; if the file is right, replace it on the board. Editing the file "
        "alone mends nothing."
    ),
    Action.REBUILD: "No part need be replaced: edit the file, and rebuild the bitstream.",
}


class Outcome(StrEnum):
    WORKS = "works"
    PROTECTED = "protected"
    FAILS = "fails"
    UNDECIDED = "undecided"


def shown(value: float, unit: str) -> str:
    """To three digits. What is left of a voltage or a current that has died away is zero."""
    if unit in ("V", "A") and abs(value) < 1e-6:
        value = 0
    return si(value, unit, 3) if unit else f"{float(f'{value:.3g}'):g}"


def share(value: float) -> str:
    return f"{100 * value:.0f} %"


def listed(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


@dataclass(frozen=True)
class Change:
    """A new ``value`` for a design key, as a design file takes it, and that in words."""

    key: str
    value: Any
    text: str

    @staticmethod
    def of(key: str, old: float, new: float, unit: str = "") -> "Change":
        value = float(f"{new:.2e}")
        way = "Raise" if value > old else "Lower"
        text = f"{way} {key} from {shown(old, unit)} to about {shown(value, unit)}"
        return Change(key, value, text)

    @staticmethod
    def to(key: str, value: float | str, unit: str = "") -> "Change":
        if isinstance(value, str):
            return Change(key, value, f'Set {key} to "{value}"')
        return Change(key, float(f"{value:.2e}"), f"Set {key} to about {shown(value, unit)}")


@dataclass(frozen=True)
class Remedy:
    """The ``changes`` go together. ``also`` has other keys to look at, likeliest first.

    An ``action`` that is left out follows from the keys that change; see ``vetting.py``.
    """

    changes: Sequence[Change] = ()
    also: Sequence[str] = ()
    note: str = ""
    action: Action | None = None


NO_REMEDY = Remedy()


@dataclass(frozen=True)
class Finding:
    id: str
    severity: Severity
    happened: str
    remedy: Remedy = NO_REMEDY

    @property
    def title(self) -> str:
        return TITLES[self.id]

    @property
    def is_failure(self) -> bool:
        return self.severity is Severity.FAILURE

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys([*(each.key for each in self.remedy.changes), *self.remedy.also]))

    @property
    def action(self) -> Action:
        return self.remedy.action or Action.MEASURE

    @property
    def text(self) -> str:
        changes = self.remedy.changes
        parts = [self.happened, *(f"{each.text}." for each in changes), self.remedy.note]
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


def finding(id: str, happened: str, remedy: Remedy = NO_REMEDY, *, fails: object) -> Finding:
    return Finding(id, Severity.FAILURE if fails else Severity.ADVICE, happened, remedy)


def failure(id: str, happened: str, remedy: Remedy = NO_REMEDY) -> Finding:
    return Finding(id, Severity.FAILURE, happened, remedy)


def advice(id: str, happened: str, remedy: Remedy = NO_REMEDY) -> Finding:
    return Finding(id, Severity.ADVICE, happened, remedy)


@dataclass(frozen=True)
class Review:
    """``headline`` is one short sentence. Failures come first in ``findings``, causes first.

    ``not_judged`` has what could not be judged, by the key of the rating that the design lacks.
    """

    verdict: Outcome
    headline: str
    findings: Sequence[Finding]
    not_judged: Mapping[str, str] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        """The headline and, unless the design fails anyway, what was not judged."""
        if not self.not_judged or self.verdict is Outcome.FAILS:
            return self.headline
        missing = listed([f"{what} ({key})" for key, what in self.not_judged.items()])
        return f"{self.headline} Not judged, for want of a rating: {missing}."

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

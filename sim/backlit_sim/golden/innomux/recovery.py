"""The restart after a grounded string has overloaded the supply (RB-10)."""

from ...notation import si
from ..trace import Stay
from ..verdict import Verdict
from .pins import Pins

#: Two counts of CTRL.
FLOOR_ERROR = 0.003


def judge_recovery(pins: Pins, stay: Stay, verdict: Verdict) -> None:
    """Checks CTRL as run begins. IM-05 checks that VLED was held low before that."""
    if (
        not pins.holds_floor.at(stay.start - pins.latency)
        or stay.end < stay.start + 2 * pins.latency
    ):
        return
    ctrl = float(pins.trace.levels["ctrl"].at(stay.start + pins.latency))
    verdict.check(
        "RB-10",
        "With a grounded pin after an overload, run begins with VLED at 15 V",
        abs(ctrl - pins.parts.stay_alive) <= FLOOR_ERROR,
        expected=f"CTRL at {si(pins.parts.stay_alive, 'V')}",
        measured=si(ctrl, "V"),
        at=stay.start,
        value=ctrl,
    )

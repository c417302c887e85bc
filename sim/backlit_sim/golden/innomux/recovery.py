"""The start that follows an overload by a grounded string (RB-10)."""

from ...notation import si
from ..trace import Stay
from ..verdict import Verdict
from .pins import Pins

#: Two counts of CTRL.
FLOOR_ERROR = 0.003


def judge_recovery(pins: Pins, stay: Stay, verdict: Verdict) -> None:
    """For a stay in run. That VLED got no needless pulse before it is for IM-05 to judge."""
    if not pins.led_held.at(stay.start - pins.latency) or stay.end < stay.start + 2 * pins.latency:
        return
    ctrl = float(pins.trace.levels["ctrl"].at(stay.start + pins.latency))
    verdict.check(
        "RB-10",
        "With a grounded pin after an overload, run begins from the floor of VLED",
        abs(ctrl - pins.parts.stay_alive) <= FLOOR_ERROR,
        expected=f"CTRL at {si(pins.parts.stay_alive, 'V')}",
        measured=si(ctrl, "V"),
        at=stay.start,
        value=ctrl,
    )

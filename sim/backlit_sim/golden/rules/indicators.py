"""The outputs that show burst gaps and lamp current, sampled in the middle of each cycle."""

import numpy as np

from backlit_chips.pins import Role

from ...notation import percent
from ..observe.start import Start
from ..signals import Flags, Floats
from ..verdict import Verdict
from .rule import BURST_SHAPE, CYCLES, rule


def judge(start: Start, verdict: Verdict) -> None:
    if start.lamp.has(Role.BURST_GAP):
        burst_gap(start, verdict)
    if start.lamp.has(Role.LAMP_PRESENT):
        lamp_present(start, verdict)


def _gaps(start: Start) -> tuple[Floats, Flags, Flags]:
    """Each cycle's middle, whether it is a gap, and whether the gates can show that."""
    starts, due = start.cycles.starts, start.regulated_from
    middles = (starts + start.cycle_ends) / 2
    gaps = ~start.cycles.driven & (starts > due) & (middles > start.lit)
    # Before a soft start's first pulse, a lit lamp's gaps show on the indicator alone.
    return middles, gaps, (starts > due + start.lamp.latency) | (middles < start.lit)


@rule("indicators", *CYCLES, Role.BURST_GAP)
def burst_gap(start: Start, verdict: Verdict) -> None:
    middles, gaps, known = _gaps(start)
    _judge_pin(start, verdict, Role.BURST_GAP, "is high in gaps only", gaps[known], middles[known])


@rule("indicators", *BURST_SHAPE, Role.BURST_GAP, Role.LAMP_PRESENT, Role.LAMP_CURRENT)
def lamp_present(start: Start, verdict: Verdict) -> None:
    """It shows the last cycle that was not a gap."""
    (middles, gaps, known), (maybe, surely) = _gaps(start), start.cycles_with_current
    gaps = np.where(known, gaps, start.lamp.logic(Role.BURST_GAP).at(middles))
    latest = np.maximum.accumulate(np.where(gaps, -1, np.arange(len(middles))))[:-1]
    clear = (latest >= 0) & (maybe == surely)[latest]
    if start.lamp.extras.stretches_bursts:  # it holds through the ramps too
        plateau = start.bursts.plateau
        clear &= np.isin(start.cycles.starts, plateau.starts[plateau.driven])[latest]
    what = "is low without lamp current, and holds through gaps"
    _judge_pin(start, verdict, Role.LAMP_PRESENT, what, surely[latest][clear], middles[1:][clear])


def _judge_pin(
    start: Start, verdict: Verdict, role: Role, what: str, due: Flags, times: Floats
) -> None:
    if len(times) and len(start.cycles.starts) >= 3:
        high, what = start.lamp.logic(role).at(times), f"{start.lamp.pin_name(role)} {what}"
        wrong, expected = high != due, f"high in {percent(due.mean())} of cycles"
        shown = expected, f"{percent(high.mean())}; {wrong.sum()} cycles wrong"
        verdict.check(
            "indicators", what, not wrong.any(), *shown, times[wrong.argmax()], high.mean()
        )

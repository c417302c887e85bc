"""All that is required of a lamp's current in one stay in run."""

import numpy as np

from ..notation import percent, si
from .burst_mean import judge_burst_mean
from .current_loop import LEAST_REFERENCE, LONG_BURST, CurrentLoop
from .cycles import Cycles, ages
from .extras.bursts import ShapedBursts
from .extras.requirements import LOOP_SETTLING
from .pulse_rules import ROUNDING
from .signals import Flags, Floats, Logic
from .verdict import Verdict

#: RB-05: no cycle is further over from the first time after ignition, or under from the second.
FLASH_TIME, ARRIVAL_TIME, IGNITION_TOLERANCE = 100e-6, 3e-3, 0.10

#: RB-08, for a supply that moves by no more volts in a step, at no more volts a second.
STEP_TOLERANCE, MOST_STEP, MOST_SLEW = 0.30, 1.05, 1.05e5


def judge_lamp_current(
    loop: CurrentLoop,
    bursts: ShapedBursts,
    span: tuple[float, float],
    reference: float,
    ids: str,
    verdict: Verdict,
) -> None:
    """For a ``span`` with one ``reference``, given by ``ids``, in which no protection acts."""
    loop.judge(*span, reference, ids, verdict)
    if reference < LEAST_REFERENCE or not len(bursts.cycles.starts):
        return
    trace, extras, lit = loop.trace, bursts.extras, bursts.lit
    full = loop.full_width(bursts.cycles.starts)
    bursts.judge_current(loop.sense, span, reference, full, loop.offset, verdict)
    for start, end in trace.steady_load.between(*span):
        if start <= lit + FLASH_TIME < end:
            cycles = bursts.cycles.between(lit, min(end, lit + loop.slowed(LOOP_SETTLING)))
            _judge_ignition(loop, cycles, lit, reference, verdict)
        unshaped = lit + LOOP_SETTLING * extras.stretches_bursts
        for first, last in (~bursts.dims).between(max(start, unshaped), end):
            asked, driven = (each.between(first, last) for each in (bursts.asked, bursts.cycles))
            followed = asked if extras.soft_burst else driven
            judge_burst_mean(loop, followed, driven, reference, verdict, ramped=extras.soft_burst)
    if extras.supply_sense:
        for start, end in trace.steady_but_for_supply.between(*span):
            _judge_supply_steps(loop, loop.cycles.between(start, end), reference, verdict)


def _shares(loop: CurrentLoop, cycles: Cycles, reference: float) -> tuple[Floats, Flags]:
    """Each cycle's current, of the set value; and whether a pulse was lately at its widest."""
    starts = cycles.starts
    widest = starts[cycles.widths >= loop.full_width(starts) - ROUNDING]
    limited = ~Logic.quiet_for(widest, loop.slowed(ARRIVAL_TIME)).at(starts)
    return loop.sense_level.mean(starts, starts + cycles.period) / reference, limited


def _judge_ignition(
    loop: CurrentLoop, cycles: Cycles, lit: float, reference: float, verdict: Verdict
) -> None:
    """Up to the first gap, after which the lamp is relit and no longer just struck."""
    unbroken = np.logical_and.accumulate(cycles.driven)
    # The last cycles may share their bin with what follows.
    cycles = cycles.between(lit, cycles.starts[unbroken][-3] if unbroken.sum() > 3 else lit)
    late = cycles.starts >= lit + loop.slowed(FLASH_TIME)
    if not late.any():
        return
    shares, limited = _shares(loop, cycles, reference)
    if not shares[0]:  # a forced pin, or a stray current, has passed for ignition
        return
    tolerance = IGNITION_TOLERANCE + loop.allowance(reference)
    arrived = (cycles.starts >= lit + loop.slowed(ARRIVAL_TIME)) & ~limited
    highest, lowest = shares[late].max(), shares[arrived].min(initial=1)
    # A warm lamp can strike at a pulse that cannot keep it lit, where a soft start allows no more.
    at_widest = cycles.widths >= loop.full_width(cycles.starts) - ROUNDING
    stays_lit = bool(shares[~np.logical_and.accumulate(at_widest)].all())
    verdict.check(
        "RB-05",
        "The current after ignition",
        highest <= 1 + tolerance and lowest >= 1 - tolerance and stays_lit,
        expected=f"lit; at most {percent(1 + tolerance)} from {si(loop.slowed(FLASH_TIME), 's')}, "
        f"and at least {percent(1 - tolerance)} from {si(loop.slowed(ARRIVAL_TIME), 's')}",
        measured=f"{'lit' if shares.min() > 0 else 'went out'}; at most {percent(highest)}"
        + f", at least {percent(lowest)}" * bool(arrived.any()),
        at=cycles.starts[late][shares[late].argmax()],
        value=highest,
    )


def _judge_supply_steps(
    loop: CurrentLoop, cycles: Cycles, reference: float, verdict: Verdict
) -> None:
    supply = loop.trace.levels["supply"]
    times = supply.changes
    if not len(times) or len(cycles.starts) < 3:
        return
    sizes = np.abs(supply.at(times) - supply.at(np.nextafter(times, 0)))
    abrupt = (sizes > MOST_STEP) | (sizes > MOST_SLEW * np.diff(times, prepend=0))
    settling, starts = loop.slowed(LOOP_SETTLING), cycles.starts
    chosen = ~Logic.quiet_for(times, settling).at(starts)
    chosen &= Logic.quiet_for(times[abrupt], settling).at(starts + cycles.period)
    chosen &= (ages(cycles.driven) * cycles.period > LONG_BURST) & (starts > starts[0] + settling)
    chosen &= np.append(cycles.driven[2:], [False, False])
    if not chosen.any():
        return
    shares, limited = _shares(loop, cycles, reference)
    highest, lowest = shares[chosen].max(), shares[chosen & ~limited].min(initial=1)
    worst, tolerance = max(highest - 1, 1 - lowest), STEP_TOLERANCE + loop.allowance(reference)
    verdict.check(
        "RB-08",
        "The current through a step of the supply",
        worst <= tolerance,
        expected=f"within {percent(tolerance)}",
        measured=f"{percent(lowest)} to {percent(highest)}",
        at=starts[chosen][0],
        value=worst,
    )

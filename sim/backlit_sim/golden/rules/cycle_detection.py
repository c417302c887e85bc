"""Lamp detection cycle by cycle."""

import math

from backlit_chips.choices import CycleDetection
from backlit_chips.pins import Role

from ..exits import Exit
from ..extras.requirements import RAMP_TIME
from ..observe.cycles import count_since
from ..observe.start import Start
from ..signals import Flags, Logic
from ..verdict import Verdict
from .open_lamp import Arming
from .rule import CYCLES, rule


@rule("ignition", Role.IGNITION)
def ignition(start: Start, verdict: Verdict) -> Exit:
    above, latency = start.lamp.logic(Role.IGNITION), start.lamp.latency
    deadline = above.next_high(start.begin + latency) + start.expected.period_range[1] + 2 * latency
    allowed = Logic.from_spans(above.next_high(start.begin - latency), deadline)
    return Exit("ignition", "Lit within a cycle of lamp current", "run", None, allowed, deadline)


@rule("lamp_out", Role.LAMP_CURRENT, *CYCLES)
def lamp_out(
    start: Start, verdict: Verdict, choice: CycleDetection, fault: str, armed: Arming
) -> Exit:
    extras, latency, ends = start.lamp.extras, start.lamp.latency, start.cycle_ends
    (shortest, longest), limit = start.expected.period_range, choice.dark_cycles
    maybe_seen, surely_seen = start.cycles_with_current

    def after(cycles: Flags, margin: float) -> Logic:
        return Logic.from_spans(ends[cycles] - margin, ends[cycles] + longest + margin)

    dark = count_since(start.cycles.driven, surely_seen)
    allowed = after(dark >= limit, latency)
    # The cycle in which the fault falls is not a whole one, and may have been the last. Where the
    # period varies, some whole cycles before it may have been left out too.
    unseen = math.ceil(longest / shortest - 1e-9)
    if len(dark) and dark[-1] >= limit - unseen:
        last = ends[-1]
        allowed |= Logic.from_spans(last + shortest - latency, last + unseen * longest + latency)

    # Cycles on a ramp do not count (XT-07): a fall, a burst that fails to light, and a rise.
    ramps = extras.stretches_bursts * 4 * RAMP_TIME / start.expected.period
    due = after(count_since(start.cycles.driven, maybe_seen) >= limit + ramps, 0)
    deadline = (due & ~Logic.from_spans(ends - latency, ends)).next_high(armed.late) + 2 * latency
    ids = f"lamp_out {armed.ids}" + " XT-07" * extras.checks_driven
    what = f"{limit} driven cycles without current{armed.title}"
    return Exit(ids, what, "fault", fault, allowed.between(armed.early, math.inf), deadline)

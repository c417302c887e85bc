"""Light that was asked for and is missing, once the controller has started."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from backlit_sim.golden.cycles import stretches
from backlit_sim.golden.signals import Level, Logic
from backlit_sim.golden.trace import Stay, Trace
from backlit_sim.stage.lamp import WARM_TIME

from ....design.model import Moment
from ....review import pins
from ....review.findings import Change, Finding, Remedy, failure, shown
from .. import limits
from ..inverter import Controller, Inverter
from ..tables import FORM_FACTOR
from . import remedies
from .estimate import lit
from .points import Points

#: The loop has followed a higher setting by then.
RISE_TIME = 10e-3

#: The controller stops this soon after its supply has failed.
LOCKOUT_TIME = 1e-3

#: An enable that changes with the supply is filtered, and so follows within this time.
ENABLE_LAG = 50e-6


class Dropout(NamedTuple):
    start: float
    end: float
    least_current: float

    @property
    def inside(self) -> float:
        """A moment past its cause. A cycle that a step cuts short starts just before that step."""
        return self.start + limits.DROPOUT_TIME / 2


def lost_supply(trace: Trace, chip: Controller, enable: Logic) -> Iterator[Finding]:
    """To cycle the supply after a fault is the way to clear it, and loses no light."""
    pin = chip.start_pins[1]
    supply = trace.levels[pin]
    low = supply.below(chip.lockout_volts)
    for was, stay in pairwise(trace.stays):
        if stay.state != "off" or was.fault:
            continue
        unpowered = (low & enable).between(stay.start, stay.end).held(ENABLE_LAG)
        was_low = low.touches(stay.start - LOCKOUT_TIME, stay.start)
        if was_low and enable.at(stay.start + ENABLE_LAG):
            at = stay.start
        elif unpowered:
            at = float(unpowered.rises[0])
        else:
            continue
        volts = supply.values_between(at - LOCKOUT_TIME, at + ENABLE_LAG).min()
        back = float(trace.during("run").next_high(at))
        if back < np.inf and not trace.during("run").touches(0, at):
            continue  # it only delayed the start
        until = f"until {shown(back, 's')}" if back < np.inf else "for the rest of the run"
        happened = (
            f"At {shown(at, 's')} {pin.upper()}, the controller's own supply, was at "
            f"{shown(volts, 'V')}, and it stops under {shown(chip.lockout_volts, 'V')}. The light "
            f"was out from then, {until}."
        )
        change = Change.of(f"pins.{pin}", volts, float(supply.values.max()), "V")
        note = "Look at what feeds that pin: its regulator, its series resistor and its capacitor."
        yield failure("supply_lost", happened, Remedy([change], (), note))
        return


def dropouts(points: Points, stay: Stay, wanted: Level) -> Iterator[Dropout]:
    """Each time that a lit lamp dropped out in run.

    ``wanted`` is the set current. A gap between bursts is dimming, so only driven cycles count.
    """
    bins, starts, driven, plateau, _ = points.cycles(stay.start, stay.end)
    raised = wanted.times[1:][np.diff(wanted.values) > 0]
    # A burst without a plateau never reaches the set current, but must still light the lamp.
    # A soft one is made longer until it has.
    burst = np.cumsum(np.diff(driven, prepend=False) & driven)
    is_short = driven & (np.bincount(burst, plateau)[burst] == 0) & (not points.ramps)
    judged = (plateau | is_short) & ~Logic.from_spans(raised, raised + RISE_TIME).at(starts)
    least = np.where(plateau, limits.DROPOUT, limits.DARK)[judged]
    starts, amperes = starts[judged], FORM_FACTOR * bins["current_mean"][judged].min(axis=1)
    is_low = amperes < least * wanted.at(starts)
    is_low[: is_low.argmin() if not is_low.all() else len(is_low)] = False  # still starting
    for first, past in zip(*stretches(is_low), strict=True):
        if starts[past - 1] - starts[first] >= limits.DROPOUT_TIME:
            yield Dropout(*map(float, (starts[first], starts[past - 1], amperes[first:past].min())))


def has_cooled(points: Points, inverter: Inverter, start: float) -> bool:
    """Whether a stage that can carry its lamp left it undriven for long before ``start``."""
    is_strong = inverter.stage.supply >= lit(inverter, remedies.aimed_current(inverter)).supply
    return is_strong and not points.gate.touches(start - WARM_TIME, start - limits.DROPOUT_TIME)


def explain_dropouts(
    moment: Moment[Any], inverter: Inverter, points: Points, found: Sequence[Dropout]
) -> Finding:
    """By the cause of the first, at whose time ``moment`` and ``inverter`` are in force."""
    (start, end, amperes), chip, supply = found[0], inverter.chip, inverter.stage.supply
    happened = (
        f"From {shown(start, 's')}, for {shown(end - start, 's')}, the lamp current fell to "
        f"{shown(amperes, 'A')}, and {shown(inverter.set_current, 'A')} is set."
    )
    happened += f" The light dropped out {len(found)} times." * (len(found) > 1)
    acting = [
        name
        for name, port in chip.ports.items()
        if name != "seen" and points.acted(port, (start + end) / 2, end)
    ]
    needed = lit(inverter, remedies.aimed_current(inverter)).supply
    if forced := pins.forced_pins(moment.sheet, (*chip.current_pins, *chip.limit_pins)):
        happened += f" {forced[0].upper()} was set in [pins] then."
        remedy = pins.back_to_the_stage(forced)
    elif has_cooled(points, inverter, start):
        happened += " The lamp had cooled while it was dimmed to dark, and had to strike again."
        remedy = remedies.strike_in_run(inverter)
    elif supply < needed and not acting:
        happened += (
            f" The rail, stage.supply, was at {shown(supply, 'V')}, and the stage needs about "
            f"{shown(needed, 'V')}."
        )
        remedy = remedies.more_drive(inverter, to_strike=False)
    else:
        happened += "".join(f" The {name} limit cut the drive back." for name in acting)
        happened += f" The step at {shown(moment.at, 's')} came before it." * bool(moment.changes)
        remedy = Remedy([], list(moment.changes) or ["parts.loop_gain"])
    return failure("light_lost", happened, remedy)

"""Finds light that was requested but is missing, after the controller has started."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from backlit_sim.golden.signals import Level, Logic, stretches
from backlit_sim.golden.trace import Stay, Trace
from backlit_sim.stage.lamp import WARM_TIME

from ....design.model import Moment
from ....review import pins
from ....review.findings import Change, Finding, Remedy, failure, shown
from .. import limits
from ..inverter import Controller, Inverter
from ..sheet import CcflSheet
from ..tables import FORM_FACTOR
from . import remedies
from .estimate import lit
from .operating_point import CycleData

#: The time that the loop is given to follow a higher setting.
RISE_TIME = 10e-3

#: The controller stops within this time of losing its supply.
LOCKOUT_TIME = 1e-3

#: An enable that changes together with the supply lags it by up to this, through its filter.
ENABLE_LAG = 50e-6


class Dropout(NamedTuple):
    start: float
    end: float
    min_current: float

    @property
    def inside(self) -> float:
        """A time just after the cause. A cycle that a step cuts short starts before that step."""
        return self.start + limits.DROPOUT_TIME / 2


def lost_supply(trace: Trace, chip: Controller) -> Iterator[Finding]:
    """Cycling the supply after a fault is how the fault is cleared, so that does not count."""
    pin = chip.start_pins[1]
    supply, enable = trace.levels[pin], trace.logic[chip.ports["enable"]]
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
        until = f"until {shown(back, 's')}" if back < np.inf else "to the end of the run"
        message = (
            f"At {shown(at, 's')} {pin.upper()}, the controller's own supply, was at "
            f"{shown(volts, 'V')}, below the lockout threshold of "
            f"{shown(chip.lockout_volts, 'V')}. The light was off from then {until}."
        )
        change = Change.of(f"pins.{pin}", volts, float(supply.values.max()), "V")
        note = "Check what feeds that pin: its regulator, its series resistor and its capacitor."
        yield failure("supply_lost", message, Remedy([change], (), note))
        return


def dropouts(data: CycleData, stay: Stay, wanted: Level) -> Iterator[Dropout]:
    """Each interval of a stay in run in which a lit lamp dropped out.

    ``wanted`` is the set current. A gap between bursts is dimming, so only driven cycles count.
    """
    bins, starts, driven, plateau, _ = data.cycles(stay.start, stay.end)
    raised = wanted.times[1:][np.diff(wanted.values) > 0]
    # A burst without a plateau never reaches the set current, but must still light the lamp.
    # A soft burst is exempt: the gateware lengthens it until the lamp lights.
    burst = np.cumsum(np.diff(driven, prepend=False) & driven)
    is_short = driven & (np.bincount(burst, plateau)[burst] == 0) & (not data.ramps)
    judged = (plateau | is_short) & ~Logic.from_spans(raised, raised + RISE_TIME).at(starts)
    threshold = np.where(plateau, limits.DROPOUT, limits.DARK)[judged]
    starts, amperes = starts[judged], FORM_FACTOR * bins["current_mean"][judged].min(axis=1)
    is_low = amperes < threshold * wanted.at(starts)
    is_low[: is_low.argmin() if not is_low.all() else len(is_low)] = False  # still starting
    for first, past in zip(*stretches(is_low), strict=True):
        if starts[past - 1] - starts[first] >= limits.DROPOUT_TIME:
            yield Dropout(*map(float, (starts[first], starts[past - 1], amperes[first:past].min())))


def has_cooled(data: CycleData, inverter: Inverter, start: float) -> bool:
    """Whether the stage can run its lamp, but left it undriven long enough to cool."""
    is_strong = inverter.stage.supply >= lit(inverter, remedies.target_current(inverter)).supply
    return is_strong and not data.gate.touches(start - WARM_TIME, start - limits.DROPOUT_TIME)


def explain_dropouts(
    moment: Moment[CcflSheet], inverter: Inverter, data: CycleData, found: Sequence[Dropout]
) -> Finding:
    """Diagnoses the first dropout. ``moment`` and ``inverter`` are those in force at its time."""
    (start, end, amperes), chip, supply = found[0], inverter.chip, inverter.stage.supply
    message = (
        f"From {shown(start, 's')}, for {shown(end - start, 's')}, the lamp current fell to "
        f"{shown(amperes, 'A')}; the set current is {shown(inverter.set_current, 'A')}."
    )
    message += f" The light dropped out {len(found)} times." * (len(found) > 1)
    tripped = data.tripped(chip, (start + end) / 2, end)
    needed = lit(inverter, remedies.target_current(inverter)).supply
    if forced := pins.forced_pins(moment.sheet, (*chip.current_pins, *chip.limit_pins)):
        message += f" {forced[0].upper()} was forced in [pins] at that time."
        remedy = pins.reconnect_to_stage(forced)
    elif has_cooled(data, inverter, start):
        message += " The lamp had cooled while it was dimmed to zero, and had to strike again."
        remedy = remedies.strike_in_run(inverter)
    elif supply < needed and not tripped:
        message += (
            f" The supply, stage.supply, was at {shown(supply, 'V')}, but the stage needs about "
            f"{shown(needed, 'V')}."
        )
        remedy = remedies.more_drive(inverter, to_strike=False)
    else:
        message += "".join(f" The {name} limit cut the drive back." for name in tripped)
        message += f" That follows the step at {shown(moment.at, 's')}." * bool(moment.changes)
        remedy = Remedy([], list(moment.changes) or ["parts.loop_gain"])
    return failure("light_lost", message, remedy)

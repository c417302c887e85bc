"""Light that was asked for and is missing, once the controller has started."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from backlit_sim.golden.cycles import stretches
from backlit_sim.golden.signals import Level, Logic
from backlit_sim.golden.trace import Stay, Trace
from backlit_sim.stage.lamp import WARM_TIME

from ....design.model import Design
from ....review import pins
from ....review.findings import Change, Finding, Remedy, advice, failure, shown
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


def lost_supply(trace: Trace, chip: Controller, enable: Logic) -> Iterator[Finding]:
    """To cycle the supply after a fault is the way to clear it, and loses no light."""
    pin = chip.start_pins[1]
    supply = trace.levels[pin]
    low = supply.below(chip.lockout_volts)
    for was, stay in pairwise(trace.stays):
        if stay.state != "off" or was.fault:
            continue
        unpowered = (low & enable).between(stay.start, stay.end).held(ENABLE_LAG)
        if enable.at(stay.start + ENABLE_LAG) and low.touches(
            stay.start - LOCKOUT_TIME, stay.start
        ):
            at = stay.start
        elif unpowered:
            at = float(unpowered.rises[0])
        else:
            continue
        volts = supply.values_between(at - LOCKOUT_TIME, at + ENABLE_LAG).min()
        back = float(trace.during("run").next_high(at))
        until = f"until {shown(back, 's')}" if back < np.inf else "for the rest of the run"
        happened = (
            f"At {shown(at, 's')} {pin.upper()}, the controller's own supply, was at "
            f"{shown(volts, 'V')}, and it stops under {shown(chip.lockout_volts, 'V')}. The light "
            f"went out then, {until}."
        )
        change = Change.of(f"pins.{pin}", volts, float(supply.values.max()), "V")
        note = "Look at what feeds that pin: its regulator, its series resistor and its capacitor."
        yield failure("supply_lost", happened, Remedy([change], (), note))
        return


def dropouts(points: Points, stay: Stay, wanted: Level) -> Iterator[tuple[float, float, float]]:
    """The start, the end and the least current of each time that a lit lamp dropped out in run.

    ``wanted`` is the set current. A gap between bursts is dimming, so only driven cycles count.
    """
    bins, starts, driven, plateau, _ = points.cycles(stay.start, stay.end)
    raised = wanted.times[1:][np.diff(wanted.values) > 0]
    # Bursts without a plateau never reach the set current, but must still light the lamp.
    judged, least = (
        (plateau, limits.DROPOUT) if plateau.any() or points.ramps else (driven, limits.DARK)
    )
    judged = judged & ~Logic.from_spans(raised, raised + RISE_TIME).at(starts)
    starts, amperes = starts[judged], FORM_FACTOR * bins["current_mean"][judged].min(axis=1)
    is_low = amperes < least * wanted.at(starts)
    is_low[: is_low.argmin() if not is_low.all() else len(is_low)] = False  # still starting
    for first, past in zip(*stretches(is_low), strict=True):
        if starts[past - 1] - starts[first] >= limits.DROPOUT_TIME:
            yield float(starts[first]), float(starts[past - 1]), float(amperes[first:past].min())


def explain_dropouts(
    design: Design[Any],
    inverter_at: Callable[[float], Inverter],
    points: Points,
    found: Sequence[tuple[float, float, float]],
) -> Finding:
    """By the cause of the first that a cooled lamp does not explain."""

    def had_cooled(start: float) -> bool:
        return not points.gate.touches(start - WARM_TIME, start - limits.DROPOUT_TIME)

    found = [each for each in found if not had_cooled(each[0])] or found
    start, end, amperes = found[0]
    # A cycle that a step cuts short counts as dark from its own start, just before the step.
    within = start + limits.DROPOUT_TIME / 2
    inverter, moment = inverter_at(within), design.moment_at(within)
    chip, supply = inverter.chip, inverter.stage.supply
    happened = (
        f"From {shown(start, 's')}, for {shown(end - start, 's')}, the lamp current fell to "
        f"{shown(amperes, 'A')}, and {shown(inverter.set_current, 'A')} is set."
    )
    happened += f" The light dropped out {len(found)} times." * (len(found) > 1)
    acting = [
        name
        for name in ("voltage", "current")
        if name in chip.ports and points.acted(chip.ports[name], (start + end) / 2, end)
    ]
    if forced := pins.forced_pins(moment.sheet, (*chip.current_pins, *chip.limit_pins)):
        happened += f" {forced[0].upper()} was set in [pins] then."
        return failure("light_lost", happened, pins.back_to_the_stage(forced))
    if supply < (needed := lit(inverter, remedies.aimed_current(inverter)).supply) and not acting:
        happened += (
            f" The rail, stage.supply, was at {shown(supply, 'V')}, and the stage needs about "
            f"{shown(needed, 'V')}."
        )
        return failure("light_lost", happened, remedies.more_drive(inverter, to_strike=False))
    if had_cooled(start):
        happened += " The lamp had cooled while it was dimmed to dark, and had to strike again."
        return advice("light_lost", happened, Remedy([], chip.gating_keys))
    happened += "".join(f" The {name} limit cut the drive back." for name in acting)
    keys = list(moment.changes) if moment.at else []
    happened += f" The step at {shown(moment.at, 's')} came before it." * bool(keys)
    return failure("light_lost", happened, Remedy([], keys or ["parts.loop_gain"]))

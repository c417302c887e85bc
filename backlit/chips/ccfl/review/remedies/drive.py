"""Remedies for a stage with too little drive, or too much."""

import math
from itertools import takewhile

import numpy as np

from .....review.findings import Change, Remedy, shown
from ... import limits
from ...inverter import Inverter
from ..estimate import unlit
from .sizing import (
    CURRENT_MARGIN,
    DRIVE_MARGIN,
    TANK_KEYS,
    at_full_brightness,
    current_limit_at,
    min_supply,
    needed_current,
    stage_change,
)

#: A fixed-frequency strike can use a resonance up to this multiple of its frequency.
USEFUL_RESONANCE = 2.2

#: Referred to the secondary, a ``c_series`` below this multiple of ``c_parallel`` drops much of the
#: drive.
SMALL_SERIES = 5

#: More turns make up for a supply that is too low by up to the first factor, or that falls by up to
#: the second during the run. Beyond either, the supply itself is suspect.
SMALL_SHORTFALL, USUAL_SUPPLY_RANGE = 1.5, 2

#: A supply this many times what the stage needs is suspect too.
FAR_TOO_HIGH = 3

#: A supply that loses this share of its voltage in its own resistance is what needs mending.
WEAK_SOURCE = 0.1

SENSE_THE_SUPPLY = Change(
    "extras.supply_sense",
    True,
    "Set extras.supply_sense to true, and feed the supply ÷ 8 to the ADC",
)


def more_drive(inverter: Inverter, *, to_strike: bool) -> Remedy:
    chip, stage = inverter.chip, inverter.stage
    lamp = inverter.key(
        inverter.hardest_to_strike, "strike_voltage" if to_strike else "run_voltage"
    )
    keys = ["stage.supply", "stage.turns_ratio"]
    if to_strike:
        keys += [*chip.frequency_keys, *reversed(TANK_KEYS), lamp]
    else:
        keys += ["stage.c_ballast"] * bool(stage.c_ballast)
        keys += ["stage.leakage", lamp, chip.frequency_keys[0]]
    series = stage.tank(inverter.arrangement).series_capacitance or math.inf
    keys += ["stage.c_series"] * (series < SMALL_SERIES * stage.c_parallel)
    if (sag := stage.sag(inverter.lamp_watts)) > WEAK_SOURCE * stage.supply:
        note = (
            f"Under load the supply's resistance drops about {shown(sag, 'V')}. Check the fuse, "
            f"the plug and the source."
        )
        return Remedy([], ["stage.supply_resistance", *keys], note)
    if change := retuned(inverter):
        note = f"Unlit, the tank resonates at {shown(inverter.resonance, 'Hz')}."
        return Remedy([change], [*TANK_KEYS, *keys], note)

    supply = max(DRIVE_MARGIN * min_supply(inverter), 1.1 * stage.supply)
    is_within_rating = supply * chip.fet_stress[1] <= inverter.fet_rating
    is_in_range = stage.supply < inverter.highest_supply <= USUAL_SUPPLY_RANGE * stage.supply
    keeps_supply = is_in_range or supply <= SMALL_SHORTFALL * stage.supply or not is_within_rating
    if keeps_supply and (turns := _more_turns(inverter, supply)):
        note = (
            f"That works with the present supply. But if the board used to work, first check "
            f"whether the supply sags: this transformer needs about {shown(supply, 'V')}."
        )
        return Remedy(turns, keys, note)
    if is_within_rating:
        note = (
            "Find out why the supply is low under load: check its fuse, its capacitors and its "
            "source."
        )
        return Remedy([stage_change(inverter, "supply", supply, "V")], keys, note)
    note = (
        f"This stage would need a supply of {shown(supply, 'V')}, which is too much for its FETs."
    )
    return Remedy([], keys, note)


def _more_turns(inverter: Inverter, supply: float) -> list[Change]:
    """A turns ratio equivalent to that supply, and an over-current limit to suit it."""
    stage = inverter.stage
    if not stage.supply:
        return []
    # A series capacitor cancels part of the gain from a higher ratio.
    for ratio in stage.turns_ratio * supply / stage.supply * np.geomspace(1, 2, 8):
        needed = min_supply(inverter.with_stage(turns_ratio=ratio))
        if ratio <= 1000 and 1.1 * needed <= stage.supply:
            changes = [stage_change(inverter, "turns_ratio", ratio)]
            hardest = inverter.with_stage(turns_ratio=ratio, supply=inverter.highest_supply)
            amperes = needed_current(hardest)
            if limits.STRIKE_MARGIN * amperes > inverter.chip.current_limit:
                changes.append(current_limit_at(inverter, CURRENT_MARGIN * amperes))
            return changes
    return []


def strike_in_run(inverter: Inverter) -> Remedy:
    """Enough drive to strike at the lamp frequency, with no sweep."""
    keys = [*inverter.chip.gating_keys, "stage.c_parallel"]
    shortfall = inverter.strike_peak / max(unlit(inverter).running_volts, 1)
    supply = max(DRIVE_MARGIN * shortfall, 1.1) * inverter.stage.supply
    note = "Alternatively, never dim to zero, so that the lamp stays warm."
    return Remedy(_more_turns(inverter, supply), keys, note)


def retuned(inverter: Inverter) -> Change | None:
    """If the strike cannot use the tank's resonance, one changed value that moves it into range."""
    chip, stage = inverter.chip, inverter.stage
    if 1 < inverter.resonance / chip.frequency < max(chip.sweep, USEFUL_RESONANCE):
        return None
    options = []
    for name, unit, minimum in [("c_parallel", "F", 1e-12), ("leakage", "H", 1e-3)]:
        for ratio in (1.8, 1.6, 1.45, 1.3):
            value = getattr(stage, name) * (inverter.resonance / ratio / chip.frequency) ** 2
            changed = inverter.with_stage(**{name: max(value, minimum)})
            if (needed := DRIVE_MARGIN * min_supply(changed)) <= stage.supply and value >= minimum:
                options.append((needed, stage_change(inverter, name, value, unit)))
                break
    # The one with the least drive to spare overshoots least.
    return max(options, key=lambda each: each[0])[1] if options else None


def supply_within_fet_rating(inverter: Inverter) -> Change | None:
    """A lower supply that still drives the lamps, if the present one is far too high.

    Otherwise the supply is taken as intended, and the FETs must change.
    """
    minimum = min_supply(at_full_brightness(inverter))
    supply = DRIVE_MARGIN * minimum
    fits = supply * inverter.chip.fet_stress[1] <= inverter.fet_rating
    is_suspect = inverter.stage.supply > FAR_TOO_HIGH * minimum
    return stage_change(inverter, "supply", supply, "V") if fits and is_suspect else None


def less_drive(inverter: Inverter, *others: str) -> Remedy:
    """Excess drive narrows the pulses, which raises the crest factor and the overshoot."""
    inverter = at_full_brightness(inverter)
    stage, keys = inverter.stage, ["stage.turns_ratio", "stage.supply", *others]
    # Where it is the strike that needs the drive, a tank nearer to resonance needs less.
    for farads in stage.c_parallel * np.array([1, 1.15, 1.3]):
        ratios = stage.turns_ratio * np.geomspace(0.9, 0.1, 45)
        options = (inverter.with_stage(c_parallel=farads, turns_ratio=each) for each in ratios)
        ample = takewhile(lambda each: DRIVE_MARGIN * min_supply(each) <= stage.supply, options)
        if fewer := [each.stage.turns_ratio for each in ample if each.stage.turns_ratio >= 1]:
            changes = [stage_change(inverter, "turns_ratio", fewer[-1])]
            if farads == stage.c_parallel:
                return Remedy(
                    changes, keys, "Lowering the supply by the same factor has the same effect."
                )
            return Remedy([*changes, stage_change(inverter, "c_parallel", farads, "F")], keys)
    return Remedy([], [*others, *keys])

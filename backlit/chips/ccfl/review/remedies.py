"""Which value mends what, sized by the estimate of the stage."""

import math
from dataclasses import replace
from itertools import takewhile

import numpy as np

from backlit_boards.circuit.values import nearest
from backlit_hdl.blocks.regulator import LOOP_GAIN_RANGE
from backlit_sim.stage.secondary import LampWiring

from ....review.findings import Change, Remedy, shown
from .. import limits
from ..inverter import Inverter
from .estimate import lit, one_broken, unlit

#: What a remedy leaves over the least that would do: of drive, of voltage, and of current.
DRIVE_MARGIN, VOLTAGE_MARGIN, CURRENT_MARGIN = 1.2, 1.2, 1.3

#: A sound lamp strikes at under this many times its run voltage.
USUAL_STRIKE_RATIO = 2.8

#: Under this reference the sense pin is too near the thresholds at which a lamp counts as lit.
LEAST_REFERENCE = 0.5

#: A fixed frequency strikes by a resonance up to this many times above it.
USEFUL_RESONANCE = 2.2

#: The secondary carries up to about this many times the lamps' own peak current in a usual strike.
USUAL_STRIKE_CURRENT = 4

#: Referred to the secondary and under this many times ``c_parallel``, it takes much of the drive.
SMALL_SERIES = 5

#: More turns make up for a supply that is short by up to this factor, or that falls by up to that
#: one during the run. Beyond either it is the supply that is suspect.
SMALL_SHORTFALL, USUAL_SUPPLY_RANGE = 1.5, 2

#: A supply of this many times what the stage needs is suspect too.
FAR_TOO_HIGH = 3

LAMP_WATCH = Remedy(
    [
        Change(
            "stage.lamp_watch",
            True,
            "Add a circuit that takes the lamp signal away while any one lamp is dark, and set "
            "stage.lamp_watch to true",
        )
    ],
    ["stage.sense"],
    "Your board may have one already: look for a diode from each lamp's cold end.",
)

_TANK_KEYS = ("stage.leakage", "stage.c_parallel")
_WORN = "That means a new lamp: a worn one needs more voltage."


def aimed_current(inverter: Inverter) -> float:
    """The set current, but never more than the rating: no remedy may drive a lamp past that."""
    return min(max(inverter.set_current, 0.2 * inverter.rating), inverter.rating)


def least_supply(inverter: Inverter) -> float:
    """To strike and then to carry the current."""
    return max(unlit(inverter).supply, lit(inverter, aimed_current(inverter)).supply)


def _stage_change(inverter: Inverter, name: str, new: float, unit: str = "") -> Change:
    value = nearest(new) if unit == "Ω" else new
    return Change.of(f"stage.{name}", getattr(inverter.stage, name), value, unit)


def rated_current(inverter: Inverter) -> Remedy:
    """Sets the rated current: now if that is too high, and otherwise at full brightness."""
    chip, keys = inverter.chip, ["stage.r_isns", *inverter.chip.reference_keys]
    keys += ["stage.sense"] * (inverter.branches > 1) + ["lamp.run_current"]
    keys += ["lamp.count"] * (inverter.count > len(inverter.kinds))
    keys += ["stage.rectifier"] * (len(chip.current_pins) > 1)
    volts = chip.set_volts if inverter.set_current > inverter.rating else chip.full_volts
    if volts < LEAST_REFERENCE:
        wanted = min(max(inverter.rating / inverter.amperes(1), LEAST_REFERENCE), 2)
        if reference := chip.reference_change(wanted):
            resistor = _stage_change(inverter, "r_isns", inverter.sense_resistor(wanted), "Ω")
            as_it_is = math.isclose(resistor.value, inverter.stage.r_isns, rel_tol=0.03)
            return Remedy([reference] if as_it_is else [reference, resistor], keys)
    ohms = max(inverter.sense_resistor(volts), 1)
    return Remedy([_stage_change(inverter, "r_isns", ohms, "Ω")], keys)


def visible_current(inverter: Inverter) -> Remedy:
    """A sense resistor on which the rated current counts as a lamp, and a reference to match."""
    chip = inverter.chip
    if chip.set_volts > LEAST_REFERENCE and inverter.set_current > inverter.rating:
        return rated_current(inverter)
    volts = max(min(chip.full_volts, 1.1), chip.ignition_volts)
    changes = [_stage_change(inverter, "r_isns", inverter.sense_resistor(volts), "Ω")]
    if volts != chip.full_volts and (reference := chip.reference_change(volts)):
        changes.append(reference)
    return Remedy(changes, [*chip.reference_keys, "lamp.run_current"])


def check_that_sees_a_dim_lamp(inverter: Inverter, *, is_driven: bool) -> Remedy:
    """Only if the lamp check is the driven one already must the lamp be brighter."""
    chip = inverter.chip
    if chip.full_volts < LEAST_REFERENCE:
        return rated_current(inverter)
    if not is_driven:
        change = Change.to("extras.lamp_check", "driven")
        return Remedy(
            [change], chip.gating_keys, "No brightness then counts as a lamp that is out."
        )
    least = chip.seen_volts / chip.full_volts if chip.set_volts < chip.full_volts else 0.05
    return Remedy([chip.dimming_change(least)], chip.reference_keys)


def more_drive(inverter: Inverter, *, to_strike: bool) -> Remedy:
    chip, stage = inverter.chip, inverter.stage
    lamp = inverter.key(inverter.hardest_lamp, "strike_voltage" if to_strike else "run_voltage")
    keys = ["stage.supply", "stage.turns_ratio"]
    if to_strike:
        keys += [*chip.frequency_keys, *reversed(_TANK_KEYS), lamp]
    else:
        keys += ["stage.c_ballast"] * bool(stage.c_ballast)
        keys += ["stage.leakage", lamp, chip.frequency_keys[0]]
    series = stage.tank(inverter.arrangement).series_capacitance or math.inf
    keys += ["stage.c_series"] * (series < SMALL_SERIES * stage.c_parallel)
    if retuned := _retuned(inverter):
        note = f"Unlit, the tank resonates at {shown(inverter.resonance, 'Hz')}."
        return Remedy([retuned], [*_TANK_KEYS, *keys], note)

    supply = max(DRIVE_MARGIN * least_supply(inverter), 1.1 * stage.supply)
    fets_stand_it = supply * chip.fet_stress[1] <= inverter.fet_rating
    is_in_range = stage.supply < inverter.highest_supply <= USUAL_SUPPLY_RANGE * stage.supply
    keeps_supply = is_in_range or supply <= SMALL_SHORTFALL * stage.supply or not fets_stand_it
    if keeps_supply and (turns := _more_turns(inverter, supply)):
        note = (
            f"That keeps the supply as it is. If the board once worked, first look for a rail that "
            f"sags: this transformer needs about {shown(supply, 'V')}."
        )
        return Remedy(turns, keys, note)
    if fets_stand_it:
        note = "Look for what makes the rail low under load: its fuse, its capacitors, its source."
        return Remedy([_stage_change(inverter, "supply", supply, "V")], keys, note)
    note = f"This stage would need {shown(supply, 'V')}, which is too much for its FETs."
    return Remedy([], keys, note)


def _more_turns(inverter: Inverter, supply: float) -> list[Change]:
    """In place of that supply, with an over-current limit to suit the new transformer."""
    stage = inverter.stage
    if not stage.supply:
        return []
    # A series capacitor takes back part of a higher ratio.
    for ratio in stage.turns_ratio * supply / stage.supply * np.geomspace(1, 2, 8):
        needed = least_supply(inverter.with_stage(turns_ratio=ratio))
        if ratio <= 1000 and 1.1 * needed <= stage.supply:
            changes = [_stage_change(inverter, "turns_ratio", ratio)]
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
    note = "A least brightness above zero would keep the lamp warm instead."
    return Remedy(_more_turns(inverter, supply), keys, note)


def _retuned(inverter: Inverter) -> Change | None:
    """If the resonance is where no strike can use it, the one value that brings it back."""
    chip, stage = inverter.chip, inverter.stage
    if 1 < inverter.resonance / chip.frequency < max(chip.sweep, USEFUL_RESONANCE):
        return None
    options = []
    for name, unit, least in [("c_parallel", "F", 1e-12), ("leakage", "H", 1e-3)]:
        for ratio in (1.8, 1.6, 1.45, 1.3):
            value = getattr(stage, name) * (inverter.resonance / ratio / chip.frequency) ** 2
            changed = inverter.with_stage(**{name: max(value, least)})
            if (needed := DRIVE_MARGIN * least_supply(changed)) <= stage.supply and value >= least:
                options.append((needed, _stage_change(inverter, name, value, unit)))
                break
    # The one with the least drive to spare overshoots least.
    return max(options, key=lambda each: each[0])[1] if options else None


def _at_full_brightness(inverter: Inverter) -> Inverter:
    """Whatever drive a remedy leaves must still do for that."""
    return replace(inverter, chip=replace(inverter.chip, set_volts=inverter.chip.full_volts))


def supply_for_the_fets(inverter: Inverter) -> Change | None:
    """The least that still drives the lamps, if the FETs stand that and today's is far too high.

    Otherwise the supply is what the design asks for, and the FETs must change.
    """
    least = least_supply(_at_full_brightness(inverter))
    supply = DRIVE_MARGIN * least
    fits = supply * inverter.chip.fet_stress[1] <= inverter.fet_rating
    is_suspect = inverter.stage.supply > FAR_TOO_HIGH * least
    return _stage_change(inverter, "supply", supply, "V") if fits and is_suspect else None


def less_drive(inverter: Inverter, *others: str) -> Remedy:
    """Drive to spare makes the pulses narrow, the current pointed and its overshoot high."""
    inverter = _at_full_brightness(inverter)
    stage, keys = inverter.stage, ["stage.turns_ratio", "stage.supply", *others]
    # Where it is the strike that needs the drive, a tank nearer to resonance needs less.
    for farads in stage.c_parallel * np.array([1, 1.15, 1.3]):
        ratios = stage.turns_ratio * np.geomspace(0.9, 0.1, 45)
        options = (inverter.with_stage(c_parallel=farads, turns_ratio=each) for each in ratios)
        ample = takewhile(lambda each: DRIVE_MARGIN * least_supply(each) <= stage.supply, options)
        if fewer := [each.stage.turns_ratio for each in ample if each.stage.turns_ratio >= 1]:
            changes = [_stage_change(inverter, "turns_ratio", fewer[-1])]
            if farads == stage.c_parallel:
                return Remedy(changes, keys, "A supply that is lower by as much does the same.")
            return Remedy([*changes, _stage_change(inverter, "c_parallel", farads, "F")], keys)
    return Remedy([], [*others, *keys])


def less_heat(inverter: Inverter, loading: float) -> Remedy:
    """Rounds the current if that takes much drive away, and otherwise lowers it."""
    remedy = less_drive(inverter, "stage.r_isns")
    if remedy.changes and remedy.changes[0].value < 0.7 * inverter.stage.turns_ratio:
        return remedy
    return Remedy(
        [_stage_change(inverter, "r_isns", inverter.stage.r_isns * loading, "Ω")], remedy.also
    )


def less_gain(gain: float) -> Remedy:
    """A stage's own gain grows as the current gets small beside that in its capacitor."""
    lower = max(gain / 2 if gain <= 1 else 1, LOOP_GAIN_RANGE[0])
    changes = [Change.to("parts.loop_gain", lower)] if lower < gain else []
    return Remedy(changes, ["parts.loop_gain", *_TANK_KEYS])


def voltage_limit_at(inverter: Inverter, volts: float) -> Change:
    stage, divider = inverter.stage, min(volts / inverter.chip.trip_volts, 100e3)
    if stage.c_ov_top:
        return _stage_change(inverter, "c_ov_bottom", stage.c_ov_top * (divider - 1), "F")
    return _stage_change(inverter, "ov_divider", divider)


def _highest_peak(inverter: Inverter) -> float:
    """The winding's, in the strike or in run."""
    # Narrow pulses, and a burst's relight, peak higher than the estimate's widest pulse.
    return max(inverter.strike_peak, 1.15 * lit(inverter, aimed_current(inverter)).winding_volts)


def higher_voltage_limit(inverter: Inverter) -> Remedy:
    """A lamp that needs more than sound ones do is replaced. The limit guards the transformer."""
    number = inverter.hardest_lamp
    lamp, running = inverter.lamps[number], lit(inverter, aimed_current(inverter)).winding_volts
    volts = VOLTAGE_MARGIN * max(_highest_peak(inverter), inverter.voltage_limit)
    limit = voltage_limit_at(inverter, volts)
    strike, run = (inverter.key(number, name) for name in ("strike_voltage", "run_voltage"))
    keys = [limit.key, run, strike] if running > inverter.voltage_limit else [limit.key, strike]
    keys += ["stage.c_ov_top"] * bool(inverter.stage.c_ov_top)
    keys += ["stage.c_ballast"] * bool(inverter.stage.c_ballast)

    allowed = lamp.strike_voltage * inverter.voltage_limit / inverter.strike_peak / VOLTAGE_MARGIN
    if lamp.strike_voltage > USUAL_STRIKE_RATIO * lamp.run_voltage and allowed > lamp.run_voltage:
        return Remedy([Change.of(strike, lamp.strike_voltage, allowed, "V")], keys, _WORN)
    if _stray_takes_the_voltage(inverter):
        stray = less_stray(inverter)
        note = f"Behind the ballast the stray takes voltage from the lamp. {stray.note}"
        return Remedy(stray.changes, keys, note)
    if volts > inverter.winding_rating:
        note = (
            f"Do not raise the limit: it would have to be {shown(volts, 'V')} peak, and the "
            f"winding stands {shown(inverter.winding_rating, 'V')}."
        )
        return Remedy([], [*keys[1:], "stage.winding_voltage"], note)
    note = f"Do so only if the transformer is rated for {shown(volts, 'V')} peak."
    return Remedy([limit], keys, note * (inverter.stage.winding_voltage is None))


def within_the_winding_rating(inverter: Inverter, peak: float) -> Remedy:
    """A lower limit if that leaves room to strike, and otherwise a transformer for ``peak``."""
    lower = inverter.winding_rating / limits.STRIKE_OVERSHOOT
    keys = ["stage.winding_voltage", inverter.key(inverter.hardest_lamp, "strike_voltage")]
    if limits.STRIKE_MARGIN * _highest_peak(inverter) <= lower < inverter.voltage_limit:
        return Remedy([voltage_limit_at(inverter, lower)], keys)
    rms = limits.STRIKE_OVERSHOOT * max(peak, inverter.voltage_limit) / math.sqrt(2)
    note = "That means a transformer with such a rating."
    return Remedy([_stage_change(inverter, "winding_voltage", rms, "V")], keys, note)


def _stray_takes_the_voltage(inverter: Inverter) -> bool:
    """Whether the limit is too low with the stray behind a ballast, and would do without it."""
    if not (inverter.stage.c_ballast and inverter.stage.c_return):
        return False
    without = _highest_peak(inverter.with_stage(c_return=0))
    return without < inverter.voltage_limit < _highest_peak(inverter)


def lamp_outgrows_limit(inverter: Inverter) -> str:
    """In words, if the set current needs more voltage than the limit allows."""
    if (needed := lit(inverter, aimed_current(inverter)).winding_volts) <= inverter.voltage_limit:
        return ""
    return (
        f" The set current needs {shown(needed, 'V')} peak, more than the voltage limit of "
        f"{shown(inverter.voltage_limit, 'V')} allows, so more drive would not help."
    )


def needed_current(inverter: Inverter) -> float:
    """The secondary's peak, in the strike or in run."""
    return max(unlit(inverter).amperes, lit(inverter, aimed_current(inverter)).amperes)


def current_limit_at(inverter: Inverter, amperes: float) -> Change:
    return _stage_change(inverter, "r_ocsns", inverter.chip.trip_volts / amperes, "Ω")


def higher_current_limit(inverter: Inverter) -> Remedy:
    needed, keys = needed_current(inverter), ["stage.r_ocsns", "stage.c_parallel"]
    keys += [inverter.key(inverter.hardest_lamp, "strike_voltage"), *inverter.chip.frequency_keys]
    usual = USUAL_STRIKE_CURRENT * math.sqrt(2) * inverter.rating * inverter.count
    if needed > usual and (retuned := _retuned(inverter)):
        return Remedy([retuned], keys, "The tank draws far more than the lamp does.")
    if inverter.stage.supply > 2 * least_supply(_at_full_brightness(inverter)):
        gentler = less_drive(inverter, *keys)
        values = {each.key.partition(".")[2]: each.value for each in gentler.changes}
        if 1.1 * needed_current(inverter.with_stage(**values)) < inverter.chip.current_limit:
            return gentler
    amperes = max(CURRENT_MARGIN * needed, 1.4 * inverter.chip.current_limit)
    return Remedy([current_limit_at(inverter, amperes)], keys)


def late_volts(inverter: Inverter, lamp: int) -> float:
    """The peak across a dark lamp, while the others run."""
    kind = inverter.arrangement.groups[lamp].kind
    _, dark, state = one_broken(inverter, aimed_current(inverter), "open", kind)
    return float(state.lamp_volts[dark])


def strike_the_last(inverter: Inverter, lamp: int) -> Remedy:
    """Once one lamp is lit the strike is over, and the others get what the running stage gives."""
    needed = math.sqrt(2) * inverter.lamps[lamp].strike_voltage
    name = "c_ballast" if inverter.stage.wiring is LampWiring.BALLASTED else "c_parallel"
    strike = inverter.key(lamp, "strike_voltage")
    keys = [f"stage.{name}", strike, *inverter.chip.frequency_keys]
    easiest = min(each.strike_voltage for each in inverter.lamps)
    if inverter.lamps[lamp].strike_voltage > 1.25 * easiest:
        old = inverter.lamps[lamp].strike_voltage
        return Remedy([Change.of(strike, old, easiest, "V")], keys, _WORN)

    way = -1 if name == "c_ballast" else 1
    for value in getattr(inverter.stage, name) * np.geomspace(1.05, 5, 24) ** way:
        changed = inverter.with_stage(**{name: value})
        if late_volts(changed, lamp) > 1.05 * needed and value >= 1e-12:
            changes = [_stage_change(inverter, name, value, "F")]
            if 1.1 * least_supply(changed) > inverter.stage.supply:
                changes += more_drive(changed, to_strike=False).changes
            return Remedy(changes, keys)
    return Remedy([], keys)


def better_balance(inverter: Inverter, worst: int) -> Remedy:
    """Lamps share a current evenly if their voltages match, or their ballast is large."""
    others = [each.run_voltage for n, each in enumerate(inverter.lamps) if n != worst]
    key, old = inverter.key(worst, "run_voltage"), inverter.lamps[worst].run_voltage
    ballast = "stage.c_ballast" if inverter.stage.c_ballast else "stage.leakage"
    if math.isclose(old, matched := float(np.median(others)), rel_tol=0.02):
        return Remedy([], [inverter.key(worst, "run_current"), "stage.sense", ballast])
    note = "That means a lamp that matches the others."
    return Remedy([Change.of(key, old, matched, "V")], [ballast], note)


def stray_peak(inverter: Inverter, winding_volts: float, hertz: float) -> float:
    """What the stray capacitance alone puts on the sense pin."""
    lamp_volts = winding_volts / (inverter.per_transformer if inverter.in_series else 1)
    amperes = 2 * math.pi * hertz * (inverter.stage.c_return or 0) * lamp_volts
    return amperes * inverter.sharing * inverter.stage.r_isns


def less_flash(inverter: Inverter, peak: float) -> Remedy:
    """The strike leaves the pulses as wide as it needed them, whatever the brightness."""
    chip, aimed = inverter.chip, min(peak / 2, inverter.rating)
    if inverter.set_current < 0.9 * min(aimed, inverter.full_current):
        brightness = min(aimed / inverter.full_current, 1)
        return Remedy([chip.dimming_change(brightness)], [], "Dim once the lamp is lit.")
    return less_drive(inverter)


def less_stray(inverter: Inverter) -> Remedy:
    """So little that, at the voltage limit, it gives half of what counts as a lamp."""
    chip, stage, old = inverter.chip, inverter.stage, inverter.stage.c_return or 0
    hertz = max(chip.frequency, inverter.resonance)  # an open tank rings at its resonance
    stray = old * min(
        chip.seen_volts / 2 / stray_peak(inverter, inverter.voltage_limit, hertz), 0.5
    )
    count, ballast = inverter.per_transformer, stage.c_ballast
    across_winding = count * ballast / (ballast + old) if ballast else 1 / count**inverter.in_series
    changes = [
        _stage_change(inverter, "c_return", stray, "F"),
        _stage_change(
            inverter, "c_parallel", stage.c_parallel + across_winding * (old - stray), "F"
        ),
    ]
    note = (
        "That means grounding the lamp's foil to the chassis, and not to the lamp's return. "
        "An open lamp may then peak higher for a moment; backlit run tries one."
    )
    return Remedy(changes, ["stage.r_isns"], note)

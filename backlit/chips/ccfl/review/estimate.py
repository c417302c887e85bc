"""Estimates the stage's steady state at maximum duty, from the engine's own equations.

The drive is a quasi-square wave, summed over its harmonics, and each lit lamp is a resistor with
its value at the given current. That is fast enough to search for a part's value, and needs no
compiler.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from backlit_sim.golden.signals import Floats
from backlit_sim.stage.front_end import Sense
from backlit_sim.stage.tank import Tank

from ..inverter import Inverter
from ..tables import FORM_FACTOR, with_last_lamp

HARMONICS = np.arange(1, 12, 2)
PHASES = np.exp(2j * np.pi * np.outer(HARMONICS, np.arange(48) / 96))
SWEEP_POINTS = 160

#: The soft start's narrow pulses drive into a capacitor charged to the opposite polarity, so they
#: draw more current than the widest. In the engine, the peak is the lesser of these multiples of
#: the drive and of the strike voltage, divided by the tank's impedance.
NARROW_DRIVE, NARROW_STRIKE = 1.85, 1.2

#: In run, the peak current rises with about this power of (supply / minimum supply).
NARROW_POWER = 0.6


@dataclass(frozen=True)
class Waves:
    """For each frequency, half a cycle of each lamp's or each winding's waveform."""

    lamp_volts: Floats
    winding_volts: Floats
    #: As the over-current pin senses it.
    secondary_amperes: Floats
    winding_amperes: Floats


def with_primary(inverter: Inverter, tank: Tank) -> Tank:
    """Counts the primary side's leakage and resistance with the secondary's, which is near enough
    while the magnetizing current is small."""
    stage = inverter.stage
    shared = stage.source_impedance(2 * inverter.chip.frequency)
    shared += inverter.chip.fets_in_series * stage.fet_resistance
    ohms = stage.turns_ratio**2 * (stage.primary_resistance + tank.transformers * shared)
    return replace(tank, leakage=stage.total_leakage, resistance=tank.resistance + ohms)


def _waves(
    inverter: Inverter, amperes: Floats, hertz: Floats, shorted: Collection[int] = ()
) -> Waves:
    """For one volt of supply. ``amperes`` gives each lamp's resistance; zero is a dark lamp."""
    stage, count = inverter.stage, len(inverter.lamps)
    tank = with_primary(inverter, stage.tank(inverter.arrangement, shorted))
    equations = tank.equations()
    loaded = equations.a.copy()
    loaded[:, :count] += equations.load * _conductances(inverter, amperes)

    turning = 2j * np.pi * np.multiply.outer(np.outer(hertz, HARMONICS), np.eye(len(loaded)))
    phasors = np.linalg.solve(turning - loaded, equations.drive[:, np.newaxis])[..., 0]
    steps = 4 / np.pi / HARMONICS * np.sin(np.pi * HARMONICS * inverter.chip.max_duty)
    states = (np.swapaxes(phasors, 1, 2) * steps * stage.turns_ratio @ PHASES).real

    windings = tank.secondary.windings
    voltages = equations.voltages
    currents = states[:, voltages : voltages + windings]
    together = np.array(inverter.arrangement.transformers) @ currents
    sensed = together if stage.sense == Sense.SUM else np.abs(currents).max(axis=1)
    return Waves(states[:, :count], states[:, voltages - windings : voltages], sensed, currents)


def _conductances(inverter: Inverter, amperes: Floats) -> Floats:
    lamps = (each.lamp() for each in inverter.lamps)
    return np.array([each / lamp.drop(each) for lamp, each in zip(lamps, amperes, strict=True)])


def _peak(wave: Floats) -> Floats:
    """At each frequency."""
    return np.abs(wave).reshape(len(wave), -1).max(axis=1)


@dataclass(frozen=True)
class Unlit:
    """The tank with every lamp dark and no protection acting. Voltages are the winding's peak."""

    #: The minimum supply that strikes the lamps.
    supply: float
    #: The highest voltage that the strike reaches.
    max_volts: float
    #: The voltage at maximum duty, at the frequency with which the strike begins.
    running_volts: float
    #: The secondary's highest current on the way to the strike.
    amperes: float
    #: The secondary's current at ``running_volts``.
    running_amperes: float


def _narrow_pulse_current(inverter: Inverter) -> float:
    stage = inverter.stage
    volts = min(
        NARROW_DRIVE * stage.supply * stage.turns_ratio, NARROW_STRIKE * inverter.strike_peak
    )
    windings = sum(inverter.arrangement.transformers) if stage.sense == Sense.SUM else 1
    return windings * volts / (2 * np.pi * inverter.resonance * stage.leakage)


def unlit(inverter: Inverter) -> Unlit:
    chip, supply = inverter.chip, inverter.stage.supply
    hertz = chip.strike_frequency * np.linspace(
        1, chip.sweep, SWEEP_POINTS if chip.sweep > 1 else 1
    )
    waves = _waves(inverter, np.zeros(len(inverter.lamps)), hertz)
    gains, needed = _peak(waves.winding_volts), inverter.strike_peak
    striking = supply * gains >= needed
    at = striking.argmax() if striking.any() else gains.argmax()
    currents = _peak(waves.secondary_amperes)
    amperes = float(max(currents[at] * needed / gains[at], _narrow_pulse_current(inverter)))
    highest, running = supply * gains.max(), supply * gains[0]
    return Unlit(needed / gains.max(), highest, running, amperes, supply * currents[0])


@dataclass(frozen=True)
class Lit:
    """The tank with the lamps at a given current."""

    #: The minimum supply for that current.
    supply: float
    #: Peaks of: the highest winding voltage, the current that the over-current pin senses, the
    #: highest winding current, and each lamp's voltage.
    winding_volts: float
    amperes: float
    winding_amperes: float
    lamp_volts: Floats
    #: Each lamp's rectified mean ÷ 0.9.
    currents: Floats


def _lit(inverter: Inverter, each: Floats, held: Floats, shorted: Collection[int] = ()) -> Lit:
    """``each`` has the lamps' currents. ``held`` weights the lamps in the loop's feedback."""
    waves = _waves(inverter, each, np.array([inverter.chip.frequency]), shorted)
    means = FORM_FACTOR * np.abs(waves.lamp_volts[0]).mean(axis=1) * _conductances(inverter, each)
    supply = float(held @ each / (held @ means))
    watts = inverter.lamp_watts * float(each.mean()) / inverter.rating
    # The part of the supply's resistance that its capacitor bypasses still drops DC.
    ohms = inverter.stage.supply_resistance
    ohms -= inverter.stage.source_impedance(2 * inverter.chip.frequency)
    needed = supply + ohms * watts / supply
    spare = max(inverter.stage.supply / needed, 1)
    return Lit(
        needed,
        supply * float(_peak(waves.winding_volts)[0]),
        supply * float(_peak(waves.secondary_amperes)[0]) * spare**NARROW_POWER,
        supply * float(_peak(waves.winding_amperes)[0]),
        supply * _peak(waves.lamp_volts[0]),
        supply * means,
    )


def lit(inverter: Inverter, amperes: float) -> Lit:
    """``amperes`` is in each lamp."""
    counts = np.array(inverter.arrangement.counts, float)
    return _lit(inverter, np.full(len(counts), amperes), counts)


def one_faulty(
    inverter: Inverter, amperes: float, condition: str, kind: int = -1
) -> tuple[Inverter, int, Lit]:
    """One lamp of this kind is open or shorted; with summed sensing, the rest take its current.

    Returns the inverter with that lamp as a group of its own, the group's index, and the steady
    state. The inverter must have more than one branch.
    """
    kinds = list(inverter.kinds)
    kinds.append(kinds.pop(kind))
    faulty = replace(inverter, kinds=with_last_lamp(kinds, condition))
    arrangement, lamp = faulty.arrangement, len(faulty.kinds) - 1
    string = arrangement.on_winding(arrangement.groups[lamp].winding)
    branch, is_open = string if faulty.in_series else [lamp], condition == "open"

    held = np.array(arrangement.counts, float)
    each = np.full(len(held), amperes * faulty.sharing / max(faulty.sharing - 1, 1))
    held[branch] = 0
    each[branch if is_open else lamp] = 0
    return faulty, lamp, _lit(faulty, each, held, [] if is_open else [lamp])

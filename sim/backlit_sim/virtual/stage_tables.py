"""The tables of the circuit and of the lamp."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from backlit_hdl.virtual import formats
from backlit_hdl.virtual.discharge import LEVEL_BITS
from backlit_hdl.virtual.formats import FULL_SCALE, Structure

from ..notation import si
from ..stage import lamp as law
from ..stage.state_space import Matrix
from .ideal import IdealStage
from .scales import SENSE_VOLTS, Misfit, Scales, resonance
from .weights import STEP, Step

#: Above this, a step is too long to follow the ringing.
MAX_RESONANCE_HZ = 300e3

#: With fewer counts in its run voltage, rounding would show in a lamp's current.
MIN_LAMP_COUNTS = 400

#: The decay of the lamp's level in a step without current, and the nepers per table entry.
_DECAY = 2 ** (formats.LEVEL_FRACTION_BITS - 1)
_NEPERS = STEP / law.ENVELOPE_TIME

#: The current at the end of the lamp's table, as a multiple of its rating.
MAX_LAMP_CURRENT = law.EXTINCTION_CURRENT * math.exp(_NEPERS * (formats.LAMP_LEVELS - 1))

_COLUMNS = 2 ** (formats.STEP_CLOCKS - 1).bit_length()


def quantise(values: Matrix | Sequence[float], key: str, cause: str) -> list[int]:
    """Rounds to words. Raises ``Misfit`` with ``key`` and ``cause`` if one overflows."""
    counts = np.rint(values)
    if not (counts.min() >= -FULL_SCALE and counts.max() < FULL_SCALE):
        raise Misfit(key, cause)
    return counts.astype(int).ravel().tolist()


def network_tables(
    structure: Structure,
    scales: Scales,
    circuits: Sequence[IdealStage],
    *,
    sense_gain: float,
    return_capacitance: float,
    trip_clocks: int,
) -> dict[str, list[int]]:
    """``circuits`` has the nominal circuit, then that with the lamp shorted.

    ``trip_clocks`` is the delay of the voltage comparators.
    """
    if (hertz := resonance(circuits[0]) / (2 * math.pi)) > MAX_RESONANCE_HZ:
        limit, time = si(MAX_RESONANCE_HZ, "Hz"), si(STEP, "s")
        cause = (
            f"the tank rings at {si(hertz, 'Hz', 3)}, and a step of {time} follows up to {limit}"
        )
        raise Misfit("stage.c_parallel", cause)
    mean_current = scales.drive_current * formats.CHARGE_DIVISOR / formats.STEP_CLOCKS
    operands = np.array(
        [*scales.states, *[scales.lamp_current] * 2, scales.drive_current, mean_current]
    )
    columns = [
        *range(structure.states),
        *(formats.EARLIER_LAMP_CURRENT, formats.LAMP_CURRENT),
        *(formats.DRIVE_CURRENT, formats.DRIVE_CHARGE),
    ]
    lead = formats.GATE_LATENCY + formats.WINDING_LATENCY - trip_clocks
    tables: dict[str, list[int]] = {}
    for step in map(Step, circuits):
        returning = step.lamp_current + return_capacitance * step.changes[0] / STEP
        outputs = {
            "opposing": step.opposing / scales.drive_voltage,
            "lamp_voltage": step.lamp_voltage / scales.lamp_voltage,
            "sense": returning * sense_gain / SENSE_VOLTS,
            "winding": step.winding_voltage(lead) / scales.states[structure.winding],
        }
        rows = {f"state{n}": row / scales.states[n] for n, row in enumerate(step.changes)}
        for name, row in (rows | outputs).items():
            weights = np.zeros(_COLUMNS)
            weights[columns] = row * operands * 2**formats.WEIGHT_BITS
            # A weight of 1 does not quite fit a word, and the largest that does is close enough.
            weights[np.rint(weights) == FULL_SCALE] -= 1
            key = "stage.c_return" if name == "sense" else "stage.c_parallel"
            cause = "its voltages and currents change by more than their whole range in one step"
            tables.setdefault(f"{name}_weights", []).extend(quantise(weights, key, cause))
    return tables


def drive_tables(scales: Scales, circuits: Sequence[IdealStage]) -> dict[str, list[int]]:
    """``circuits`` has one for each supply level."""
    drives = np.array([each.drives for each in circuits]) / scales.drive_voltage
    cause = "the drive is beyond the range that its value at power-up has set"
    return {
        name: quantise(drives[..., way], "stage.supply", cause)
        for way, name in enumerate(("forward", "backward"))
    }


def lamp_tables(lamp: law.Lamp, scales: Scales, nominal: IdealStage) -> Mapping[str, list[int]]:
    volts = scales.lamp_voltage
    if lamp.run_voltage < MIN_LAMP_COUNTS * volts:
        cause = (
            f"the stage can reach {si(volts * FULL_SCALE, 'V', 3)}, so 16 bits are too few for a "
            f"lamp that runs at {si(lamp.run_voltage, 'V', 3)}"
        )
        raise Misfit("stage.ov_divider", cause)
    entries = np.arange(formats.LAMP_LEVELS) + 0.5
    amperes = lamp.run_current * law.EXTINCTION_CURRENT * np.exp(_NEPERS * entries)
    drops = np.array([lamp.drop(each) for each in amperes])
    # The lamp's own current lowers its voltage within the step.
    loaded = volts / drops / (1 + Step(nominal).lamp_resistance * amperes / drops)
    loaded[0] = 0
    feeds = math.sqrt(_DECAY * 2**formats.SQUARE_SHIFT - formats.LAMP_ROUNDING)
    gains = np.column_stack([loaded * amperes / scales.lamp_current, loaded * feeds])

    tick = 2**formats.TICK_BITS / formats.CLOCK_HZ
    warmth = np.exp(
        np.minimum(law.WARM_TIME - tick * np.arange(formats.COOLING_ENTRIES), 0) / law.COOLING_TIME
    )
    warmth[-1] = 0
    peaks = lamp.coefficients(formats.CLOCK_HZ)
    needed = peaks["strike_peak"] + warmth * (peaks["relight_peak"] - peaks["strike_peak"])
    opening = 2 * _DECAY * law.ENVELOPE_TIME / (lamp.opening_time or 1e-30)
    ignition = math.log(law.BREAKDOWN_CURRENT / law.EXTINCTION_CURRENT) / _NEPERS
    cause = "the lamp's conductance is out of range beside the sense resistor and the voltage limit"
    return {
        "lamp_gains": quantise(gains * 2**formats.LAMP_BITS, "stage.r_isns", cause),
        # No voltage in the word's range strikes a lamp that needs more.
        "lamp_breakdown": np.minimum(np.rint(needed / volts), FULL_SCALE - 1).astype(int).tolist(),
        "lamp_fading": [min(round(opening), 2**LEVEL_BITS - 1), _DECAY],
        "lamp_ignition": [round(ignition * 2**formats.LEVEL_FRACTION_BITS)],
    }

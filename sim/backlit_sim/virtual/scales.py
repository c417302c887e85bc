"""The fixed-point scale of each of the virtual stage's quantities."""

import math
from dataclasses import dataclass

import numpy as np

from backlit_hdl.virtual.formats import CLOCK_HZ, FULL_SCALE, MAGNETIZING_DIVISOR, SENSE_MV

from ..stage.lamp import Lamp
from ..stage.state_space import Matrix
from .ideal import IdealStage

#: The ratio of a word's full scale to the expected peak of its quantity.
HEADROOM = 3

#: The lamp current's full scale as a multiple of its rating, if the sense pin's word has room.
LAMP_RANGE = 20

SENSE_VOLTS = SENSE_MV / 1000


class Misfit(ValueError):
    """The design cannot be a virtual stage. ``key`` is the design key most likely at fault."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


@dataclass(frozen=True, kw_only=True)
class Scales:
    """Volts or amperes per LSB. ``states`` has one for each of ``weights.kept_states``."""

    states: Matrix
    drive_voltage: float
    drive_current: float
    lamp_current: float
    secondary: float

    @property
    def lamp_voltage(self) -> float:
        return float(self.states[0])


def _shorted_peaks(shorted: IdealStage, frequency: float, volts: float) -> Matrix:
    """Each state's peak under a full square wave, doubled for the start-up transient."""
    equations = shorted.equations
    impedance = 2j * math.pi * frequency * np.eye(shorted.states) - equations.a
    return 2 * 4 / math.pi * volts * np.abs(np.linalg.solve(impedance, equations.drive))


def resonance(circuit: IdealStage) -> float:
    """The highest natural frequency, in rad/s."""
    return float(np.abs(np.linalg.eigvals(circuit.equations.a)).max())


def scales_for(
    nominal: IdealStage,
    shorted: IdealStage,
    lamp: Lamp,
    *,
    frequency: float,
    voltage_limit: float,
    sense_gain: float,
    current_bits: int,
    widening: int,
) -> Scales:
    """With an open lamp the voltage limit bounds the states; with a shorted one, the reactances.

    ``widening`` gives the voltages more range than they need, which makes their weights smaller.
    """
    equations, voltages = nominal.equations, nominal.voltages
    drive = float(np.abs(nominal.drives).max())
    peaks = _shorted_peaks(shorted, frequency, drive)
    max_volts = max(voltage_limit, drive, *peaks[:voltages])
    volts = widening * HEADROOM * max_volts
    series_volts = HEADROOM * np.maximum(drive, peaks[voltages + 2 :] / 2)

    ringing = max_volts * equations.drive[voltages] / resonance(nominal)
    min_amperes = max(2 * ringing, 1.5 * float(peaks @ equations.current))
    # The drive current is a sum of volts over clocks, so the two scales are tied. A weight must
    # also stay under 1, so the drive's voltage has a little more range than any other.
    amperes_per_volt = equations.slew * 2**current_bits / CLOCK_HZ
    drive_volts = max(1.05 * max(volts, *series_volts, 0), min_amperes / amperes_per_volt)
    amperes = drive_volts * amperes_per_volt

    lamp_amperes = min(LAMP_RANGE * lamp.run_current, 0.9 * SENSE_VOLTS * FULL_SCALE / sense_gain)
    in_winding = amperes * float(equations.along_drive[voltages])
    magnetizing = in_winding / MAGNETIZING_DIVISOR
    return Scales(
        states=np.array([*[volts] * voltages, magnetizing, *series_volts]) / FULL_SCALE,
        drive_voltage=drive_volts / FULL_SCALE,
        drive_current=amperes / FULL_SCALE,
        lamp_current=lamp_amperes / FULL_SCALE,
        secondary=2 * in_winding / FULL_SCALE,
    )

"""An inverter's measured values against their limits."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ....results.run import Simulation
from ....review.gauges import Gauge
from .. import limits
from ..inverter import Inverter
from ..measurements import sensed_voltage, voltage_ratios
from .operating_point import OperatingPoint


def of_voltage(simulation: Simulation) -> Iterator[Gauge]:
    peaks = simulation.recording.bins["voltage_peak"]
    if peaks.any():
        ratios = voltage_ratios(simulation)[0]
        volts, name = float(peaks[ratios.argmax()]), sensed_voltage(simulation.design.sheet)
        yield Gauge("voltage", f"Highest {name}", "V", volts, volts / float(ratios.max()))


def of_operating_point(
    inverter: Inverter, point: OperatingPoint, bins: NDArray[np.void]
) -> Iterator[Gauge]:
    """``bins`` are those of the settled half of its segment."""
    chip, currents, rating = inverter.chip, point.currents, inverter.rating
    yield Gauge("width", "Gate duty", "%", point.width, chip.max_duty)
    yield Gauge("current", "Lamp current", "A", float(currents.max()), limits.TOO_HIGH * rating)
    rms = float(point.rms.max())
    yield Gauge("rms", "Lamp current, true RMS", "A", rms, limits.TOO_HIGH_RMS * rating)
    if inverter.set_current:
        short = max(1 - point.mean_current / inverter.set_current, 0)
        yield Gauge("shortfall", "Shortfall from the set current", "%", short, 1 - limits.TOO_WEAK)
    if len(currents) > 1 and currents.any():
        apart = float(np.ptp(currents) / point.mean_current)
        yield Gauge("imbalance", "Lamp current imbalance", "%", apart, limits.IMBALANCE)
    if chip.current_limit < math.inf:
        peak = float(bins["secondary_peak"].max())
        yield Gauge("secondary", "Peak secondary current", "A", peak, chip.current_limit)

"""A supply's measured values against their limits."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from backlit_sim.golden.innomux import datasheet

from ....results.run import Simulation
from ....review.gauges import Gauge
from .budget import Budget
from .faults import pulse_rates


def of_segment(
    simulation: Simulation, budget: Budget, bins: NDArray[np.void], settled: tuple[float, float]
) -> Iterator[Gauge]:
    """``settled`` is the interval at the segment's end over which pulses are counted."""
    for index, rail in enumerate(budget.rails[1:], 1):
        ends = np.array([bins["fb_low"][:, index].min(), bins["fb_high"][:, index].max()])
        error, name = float(np.abs(ends / datasheet.V_REF - 1).max()), rail.output.name
        yield Gauge(
            f"{rail.name}_error", f"{name} regulation error", "%", error, datasheet.CV_TOLERANCE
        )
    for rail, hertz in zip(budget.rails, pulse_rates(simulation, budget, *settled), strict=True):
        name = f"{rail.output.name} pulse rate"
        yield Gauge(f"{rail.name}_rate", name, "Hz", float(hertz), budget.rate_limit(rail))
    if budget.strings:
        needed = max(float(budget.sheet.icc_pins[pin]) for pin in budget.strings)
        needed += budget.sheet.parts.headroom
        yield Gauge("vled", "VLED that the strings need", "V", needed, budget.rails[0].set_point)

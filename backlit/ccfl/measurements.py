"""The headline figures of a CCFL run."""

import math
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from backlit_sim.golden.signals import Floats, Logic
from backlit_sim.golden.verdict import percent, si
from backlit_sim.stage.front_end import CcflFrontEnd

from ..family import Measurement
from .tables import FORM_FACTOR

if TYPE_CHECKING:
    from ..simulation import Simulation
    from .family import CcflFamily

#: The lamp voltage, over its set point, that a well-damped stage keeps to while striking, and
#: in the first cycles after the lamp opens or a burst starts.
STRIKE_OVERSHOOT, RUN_OVERSHOOT = 1.10, 1.25


def half_cycle_pulses(simulation: "Simulation") -> list[Logic]:
    """The pulses that drive each half of a cycle, high while they last."""
    wiring = cast(CcflFrontEnd, simulation.scenario.front_end)
    pins = [simulation.trace.logic[port] for port in wiring.halves]
    return [(~pin).between(0, math.inf) for pin in pins] if wiring.halves_active_low else pins


def voltage_limits(family: "CcflFamily[Any]", simulation: "Simulation", times: Floats) -> Floats:
    timeline = simulation.design.timeline
    limits = np.array([family.voltage_limit(moment.sheet) for moment in timeline])
    return limits[np.searchsorted([moment.at for moment in timeline], times, side="right") - 1]


def measure(family: "CcflFamily[Any]", simulation: "Simulation") -> list[Measurement]:
    found = [
        Measurement(
            f"{name}_trips", f"{name.replace('_', '-').capitalize()} trips", count, str(count)
        )
        for name, count in simulation.trips.items()
    ]
    stays, verdict = simulation.trace.stays, simulation.verdict
    if len(stays) == 1:
        verdict.warn("The controller never started. Check its enable pin and its supply.")
    elif stays[-1].state == "delay" and len(stays) == 2:
        verdict.warn("The run ended before the strike began. Raise the duration.")
    elif stays[-1].state == "strike":
        verdict.warn(
            "The run ended before the lamp lit or the strike timed out. Raise the duration."
        )
    bins, starts = simulation.recording.bins, simulation.recording.bin_starts
    if not simulation.design.sheet.stage or not len(bins):
        return found

    shares = bins["voltage_peak"] / voltage_limits(family, simulation, starts)
    peak, share = float(bins["voltage_peak"].max()), float(shares.max())
    shown = f"{si(peak, 'V')}, {percent(share)} of the limit"
    found.insert(0, Measurement("lamp_voltage_peak", "Highest lamp voltage", peak, shown))
    allowed = np.where(
        simulation.trace.during("strike").at(starts), STRIKE_OVERSHOOT, RUN_OVERSHOOT
    )
    if (shares > allowed).any():
        verdict.warn(
            f"The lamp voltage reached {percent(share)} of its limit. The tank holds more energy "
            f"than ending a pulse can stop; check that the transformer can stand it."
        )

    # The median of the lit cycles in the last stretch of run is its amplitude, bursts or not.
    lit = simulation.trace.during("run").at(starts) & (bins["current_rms"] > 0)
    gate = half_cycle_pulses(simulation)[0]
    lit &= gate.touches(starts, starts + 1 / simulation.scenario.frequency)
    if lit.any():
        last = bins[np.flatnonzero(lit)[-300:]]
        current = float(np.median(last["current_mean"])) * FORM_FACTOR
        rms = float(np.median(last["current_rms"]))
        found[:0] = [
            Measurement("lamp_current", "Lamp current, mean ÷ 0.9", current, si(current, "A", 3)),
            Measurement("lamp_current_rms", "Lamp current, true RMS", rms, si(rms, "A", 3)),
        ]
    return found

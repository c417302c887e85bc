"""Checks of the flux and of the FETs' peaks against their ratings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....results.power import PEAKS
from ....results.run import Simulation
from ....review.findings import Action, Finding, Remedy, shown
from ....review.gauges import Gauge
from ....review.ratings import fet_current_findings, fet_voltage_finding, saturation_findings
from ..choices.drive import switches
from ..inverter import ASSUMED_FET_VOLTS, Inverter
from ..measurements import half_cycle_pulses
from ..power import Stress, is_measured, steady_flux
from . import remedies

#: This many cycles count as the start of a burst.
FIRST_CYCLES = 3

_FROM_SATURATION = Remedy(
    [], ["stage.saturation"], "A saturated core can cause this, so fix that first.", Action.REPLACE
)


def while_parts_are_sound(simulation: Simulation) -> Stress:
    """Up to the first failed part, since what follows from that is a finding of its own."""
    failed = (each.at for each in simulation.design.timeline if each.sheet.has_failed_part)
    ends = simulation.recording.bins["end"] / simulation.recording.clock_hz
    return Stress.of(simulation).where(ends <= next(failed, np.inf))


def stress_findings(simulation: Simulation) -> Iterator[Finding]:
    stress = while_parts_are_sound(simulation)
    yield from _flux(simulation, stress)
    for each in (*_fet_current(simulation, stress), *_fet_voltage(simulation, stress)):
        yield replace(each, remedy=_FROM_SATURATION) if stress.flux.share > 1 else each


def _flux(simulation: Simulation, stress: Stress) -> Iterator[Finding]:
    at, flux, saturation = stress.flux.worst
    steady, details = steady_flux(simulation), []
    if steady:
        details.append(f"In steady running it is {shown(steady, 'V·s')}.")
    if flux > saturation:
        details.append(f"The FETs' current reached {shown(stress.amperes.highest, 'A')}.")
    frequency = simulation.design.sheet.description.frequency
    causes = ["stage.supply", *(f"parts.{key}" for key in frequency.keys)]
    opening = f"{_when(simulation, at)} the flux reached"
    return saturation_findings(opening, flux, saturation, causes, " ".join(details))


def _fet_current(simulation: Simulation, stress: Stress) -> Iterator[Finding]:
    at, amperes, rating = stress.amperes.worst
    opening = f"{_when(simulation, at)} a FET carried"
    return fet_current_findings(opening, amperes, rating, ["stage.supply", "stage.leakage"])


def _fet_voltage(simulation: Simulation, stress: Stress) -> Iterator[Finding]:
    at, volts, rating = stress.volts.worst
    is_assumed, sheet = not stress.volts.share, simulation.design.moment_at(at).sheet
    rating = ASSUMED_FET_VOLTS if is_assumed else rating
    # A supply that is too high even without ringing is left to the static review's remedy.
    if volts > rating >= switches(sheet.description).fet_stress[0] * sheet.stage.supply:
        opening = f"{_when(simulation, at)} a drain reached"
        causes = ["stage.primary_leakage", "stage.fet_capacitance", "stage.supply"]
        yield fet_voltage_finding(opening, volts, rating, causes, assumed=is_assumed)


def _when(simulation: Simulation, at: float) -> str:
    period, gate = 1 / simulation.scenario.frequency, half_cycle_pulses(simulation)[0]
    during = ""
    if simulation.trace.during("strike").at(at):
        during = ", in the strike,"
    elif not gate.touches(at - (FIRST_CYCLES + 2) * period, at - FIRST_CYCLES * period):
        during = ", as a burst started,"
    return f"At {shown(at, 's')}{during}"


def stress_gauges(simulation: Simulation) -> Iterator[Gauge]:
    if not is_measured(simulation):
        return
    stress = while_parts_are_sound(simulation)
    for key, peaks in zip(PEAKS, (stress.flux, stress.amperes, stress.volts), strict=True):
        if peaks.share:
            yield Gauge(key, *PEAKS[key], *peaks.worst[1:])


def estimated_saturation(inverter: Inverter) -> Iterator[Finding]:
    """Only a steady flux that saturates is reported, since the peak takes a simulation."""
    chip, stage = inverter.chip, inverter.stage
    if not stage.saturation:
        return
    # However narrow the pulses, they have about the volt-seconds that the minimum supply needs.
    supply = min(remedies.min_supply(inverter), stage.supply)
    if (flux := supply * chip.max_duty / chip.frequency / 2) > stage.saturation:
        opening, causes = "Even in steady running, the flux is an estimated", chip.frequency_keys
        yield from saturation_findings(opening, flux, stage.saturation, causes)

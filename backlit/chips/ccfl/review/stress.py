"""Checks of the flux and of the FETs' peaks against their ratings."""

from collections.abc import Iterator

import numpy as np

from ....results.run import Simulation
from ....review.findings import Finding, shown
from ....review.gauges import Gauge
from ....review.ratings import fet_current_findings, fet_voltage_finding, saturation_findings
from ..inverter import ASSUMED_FET_VOLTS, Inverter
from ..power import Stress, is_measured, steady_flux
from ..sheet import CcflSheet
from . import remedies


def while_parts_are_sound(simulation: Simulation) -> Stress:
    """Up to the first failed part, since what follows from that is a finding of its own."""
    failed = (each.at for each in simulation.design.timeline if each.sheet.has_failed_part)
    ends = simulation.recording.bins["end"] / simulation.recording.clock_hz
    return Stress.of(simulation).where(ends <= next(failed, np.inf))


def stress_findings(simulation: Simulation) -> Iterator[Finding]:
    stress = while_parts_are_sound(simulation)
    sheet: CcflSheet = simulation.design.sheet

    at, flux, saturation = stress.flux.worst
    opening = f"{_when(simulation, at)} the flux reached"
    steady, amperes = steady_flux(simulation), stress.amperes.highest
    detail = f"In steady running it is {shown(steady, 'V·s')}. " if steady else ""
    if flux > saturation:
        detail += f"The FETs' current reached {shown(amperes, 'A')}."
    causes = ["stage.supply", *(f"parts.{key}" for key in sheet.description.frequency.keys)]
    yield from saturation_findings(opening, flux, saturation, causes, detail.strip())

    at, amperes, rating = stress.amperes.worst
    opening = f"{_when(simulation, at)} a FET carried"
    yield from fet_current_findings(opening, amperes, rating, ["stage.supply", "stage.leakage"])

    at, volts, rating = stress.volts.worst
    is_assumed = not stress.volts.share
    if volts > (rating := ASSUMED_FET_VOLTS if is_assumed else rating):
        opening = f"{_when(simulation, at)} a drain reached"
        causes = ["stage.primary_leakage", "stage.fet_capacitance", "stage.supply"]
        yield fet_voltage_finding(opening, volts, rating, causes, assumed=is_assumed)


def _when(simulation: Simulation, at: float) -> str:
    striking = simulation.trace.during("strike").at(at)
    return f"At {shown(at, 's')}{', in the strike,' * bool(striking)}"


def stress_gauges(simulation: Simulation) -> Iterator[Gauge]:
    if not is_measured(simulation):
        return
    stress = while_parts_are_sound(simulation)
    for key, name, unit, peaks in [
        ("flux", "Peak flux", "V·s", stress.flux),
        ("fet_current", "Peak FET current", "A", stress.amperes),
        ("fet_voltage", "Peak FET voltage", "V", stress.volts),
    ]:
        if peaks.share:
            yield Gauge(key, name, unit, *peaks.worst[1:])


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

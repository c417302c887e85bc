"""The primary's peaks and the losses of a flyback's run."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...results.power import PEAKS, efficiency, peak, power_listing
from ...results.run import Listing, Measurement, Simulation
from ...review.findings import Finding
from ...review.gauges import Gauge
from ...review.ratings import fet_current_findings, fet_voltage_finding, saturation_findings

#: The losses are averaged over this many bins, which is 20 ms at 48 MHz.
LAST_BINS = 2000


def last_in_run(simulation: Simulation) -> NDArray[np.intp]:
    in_run = simulation.trace.during("run").at(simulation.recording.bin_starts)
    return np.flatnonzero(in_run)[-LAST_BINS:]


def _peaks(simulation: Simulation) -> Iterator[tuple[str, float, float | None]]:
    """For each moment of the design: each of ``PEAKS``, with its value and any rating."""
    timeline = simulation.design.timeline
    for moment, end in zip(timeline, [*(e.at for e in timeline[1:]), np.inf], strict=True):
        stage, bins = moment.sheet.stage, simulation.bins_between(moment.at, end)[1]
        amperes, volts = (float(bins[key].max(initial=0)) for key in ("current_peak", "drain_peak"))
        yield "flux", amperes * stage.primary_inductance, stage.saturation
        yield "fet_current", amperes, stage.fet_current
        yield "fet_voltage", volts, stage.fet_voltage


def gauges(simulation: Simulation) -> Iterator[Gauge]:
    """Those for which the design gives a rating."""
    for key, value, rating in _peaks(simulation):
        if rating:
            yield Gauge(key, *PEAKS[key], value, rating)


def findings(simulation: Simulation) -> Iterator[Finding]:
    """Without ``primary_leakage``, the static review takes the ringing as only advice."""
    causes = ["stage.current_limit", "stage.primary_inductance"]
    for each in sorted(gauges(simulation), key=lambda each: -each.used):
        if each.key == "flux":
            yield from saturation_findings(
                "The flux reached", each.value, each.limit, causes, is_exact=True
            )
        elif each.key == "fet_current":
            yield from fet_current_findings("The FET carried", each.value, each.limit, causes[:1])
        elif each.used > 1 and simulation.design.sheet.stage.primary_leakage:
            yield fet_voltage_finding(
                "The drain reached", each.value, each.limit, ["stage.bus", "stage.turns_led"]
            )


def _watts(simulation: Simulation) -> dict[str, float]:
    if not len(chosen := last_in_run(simulation)):
        return {}
    bins, starts = simulation.recording.bins[chosen], simulation.recording.bin_starts[chosen]
    seconds = float(np.sum(bins["end"] / simulation.recording.clock_hz - starts))
    stage = simulation.design.moment_at(starts[-1]).sheet.stage

    def mean(name: str) -> float:
        return float(bins[f"energy_{name}"].sum(dtype=np.float64)) / seconds

    ohms = stage.fet_resistance + stage.primary_resistance
    in_the_fet = stage.fet_resistance / ohms if ohms else 0
    return {
        "strings": mean("strings") - mean("sinks"),
        "cv_loads": mean("loads"),
        "fet_conduction": in_the_fet * mean("conduction"),
        "fet_switching": mean("switching"),
        "primary": (1 - in_the_fet) * mean("conduction"),
        "clamp": mean("clamp"),
        "rectifiers": mean("rectifiers"),
        "sinks": mean("sinks"),
        "controller": mean("controller"),
    }


def measure(simulation: Simulation) -> Iterator[Measurement]:
    found = list(_peaks(simulation))
    for key in PEAKS:
        pairs = [(value, rating) for each, value, rating in found if each == key]
        share = max((value / rating for value, rating in pairs if rating), default=0)
        yield peak(key, max(value for value, _ in pairs), share)
    note = "From the bus, when last in run. Parts that are left out lose nothing."
    yield from efficiency(_watts(simulation), note)


def listing(simulation: Simulation) -> Listing:
    return power_listing(_watts(simulation))

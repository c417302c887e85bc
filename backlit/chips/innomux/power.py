"""The primary's peaks and the losses of a flyback's run."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...results.power import efficiency, peak, power_listing
from ...results.run import Listing, Measurement, Simulation
from ...review.findings import Finding
from ...review.gauges import Gauge
from ...review.ratings import fet_current_findings, fet_voltage_finding, saturation_findings
from .tables import StageTable

#: The losses are averaged over this many bins, which is 20 ms at 48 MHz.
LAST_BINS = 2000


def last_in_run(simulation: Simulation) -> NDArray[np.intp]:
    in_run = simulation.trace.during("run").at(simulation.recording.bin_starts)
    return np.flatnonzero(in_run)[-LAST_BINS:]


def _peaks(simulation: Simulation) -> list[tuple[StageTable, float, float]]:
    """For each moment: its stage, and the primary's peak current and voltage."""
    timeline, found = simulation.design.timeline, []
    for moment, end in zip(timeline, [*(e.at for e in timeline[1:]), np.inf], strict=True):
        bins = simulation.bins_between(moment.at, end)[1]
        amperes, volts = (float(bins[key].max(initial=0)) for key in ("current_peak", "drain_peak"))
        found.append((moment.sheet.stage, amperes, volts))
    return found


def gauges(simulation: Simulation) -> Iterator[Gauge]:
    """Those for which the design gives a rating."""
    for stage, amperes, volts in _peaks(simulation):
        for key, name, unit, value, rating in [
            ("flux", "Peak flux", "V·s", amperes * stage.primary_inductance, stage.saturation),
            ("fet_current", "Peak FET current", "A", amperes, stage.fet_current),
            ("fet_voltage", "Peak FET voltage", "V", volts, stage.fet_voltage),
        ]:
            if rating:
                yield Gauge(key, name, unit, value, rating)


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
    peaks, rated = _peaks(simulation), list(gauges(simulation))
    for key, name, unit, value in [
        ("flux", "Peak flux", "V·s", max(each.primary_inductance * i for each, i, _ in peaks)),
        ("fet_current", "Peak FET current", "A", max(amperes for _, amperes, _ in peaks)),
        ("fet_voltage", "Peak FET voltage", "V", max(volts for *_, volts in peaks)),
    ]:
        share = max((each.used for each in rated if each.key == key), default=0)
        limit = "saturation" if key == "flux" else "the rating"
        yield peak(f"{key}_peak", name, value, unit, share, limit)
    note = "From the bus, when last in run. Parts that are left out lose nothing."
    yield from efficiency(_watts(simulation), note)


def listing(simulation: Simulation) -> Listing:
    return power_listing(_watts(simulation))

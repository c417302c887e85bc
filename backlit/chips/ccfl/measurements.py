"""The measurements of a lamp inverter's run."""

import math
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from backlit_sim.golden.signals import Floats, Logic
from backlit_sim.notation import percent, si
from backlit_sim.stage.arrangement import LampGroup
from backlit_sim.stage.front_end import CcflFrontEnd
from backlit_sim.stage.secondary import LampWiring

from ...results.run import Listing, Measurement, Simulation
from . import limits
from .sheet import CcflSheet
from .tables import FORM_FACTOR


def half_cycle_pulses(simulation: Simulation) -> list[Logic]:
    """The pulses that drive each half of a cycle, high while they last."""
    wiring = cast(CcflFrontEnd, simulation.scenario.front_end)
    pins = [simulation.trace.logic[port] for port in wiring.halves]
    return [(~pin).between(0, math.inf) for pin in pins] if wiring.halves_active_low else pins


def sensed_voltage(sheet: CcflSheet) -> str:
    """The name of the voltage that the over-voltage protection senses."""
    is_direct = not sheet.stage or sheet.stage.wiring is LampWiring.OWN_TRANSFORMER
    return "lamp voltage" if is_direct else "winding voltage"


def voltage_limits(simulation: Simulation, times: Floats) -> Floats:
    timeline = simulation.design.timeline
    volts = np.array([moment.sheet.voltage_limit for moment in timeline])
    return volts[np.searchsorted([moment.at for moment in timeline], times, side="right") - 1]


def voltage_ratios(simulation: Simulation) -> tuple[Floats, Floats]:
    """For each bin: the ratio of its peak voltage to the limit, and the ratio that is allowed."""
    bins, starts = simulation.recording.bins, simulation.recording.bin_starts
    striking = simulation.trace.during("strike").at(starts)
    allowed = np.where(striking, limits.STRIKE_OVERSHOOT, limits.RUN_OVERSHOOT)
    return bins["voltage_peak"] / voltage_limits(simulation, starts), allowed


def last_lit(simulation: Simulation) -> NDArray[np.intp]:
    """The indices of the last driven cycles in run. Their median is the amplitude, even with burst
    dimming."""
    bins, starts = simulation.recording.bins, simulation.recording.bin_starts
    lit = simulation.trace.during("run").at(starts) & bins["current_rms"].any(axis=1)
    gate = half_cycle_pulses(simulation)[0]
    lit &= gate.touches(starts, starts + 1 / simulation.scenario.frequency)
    return np.flatnonzero(lit)[-300:]


def _by_lamp(last: NDArray[np.void]) -> dict[str, Floats]:
    rms = np.median(last["current_rms"], axis=0)
    return {
        "current": np.median(last["current_mean"], axis=0) * FORM_FACTOR,
        "current_rms": rms,
        "crest_factor": np.median(last["current_peak"], axis=0) / np.where(rms, rms, np.inf),
        "voltage_peak": np.median(last["lamp_voltage_peak"], axis=0).astype(np.float64),
    }


def measure(simulation: Simulation) -> list[Measurement]:
    found = [
        Measurement(
            f"{name}_trips", f"{name.replace('_', '-').capitalize()} trips", count, str(count)
        )
        for name, count in simulation.trips.items()
    ]
    bins = simulation.recording.bins
    if not simulation.design.sheet.stage or not len(bins):
        return found

    peak, share = float(bins["voltage_peak"].max()), voltage_ratios(simulation)[0].max()
    shown = f"{si(peak, 'V')}, {percent(share)} of the limit"
    name = f"Highest {sensed_voltage(simulation.design.sheet)}"
    found.insert(0, Measurement("lamp_voltage_peak", name, peak, shown))
    if (lit := bins["current_mean"].any(axis=1)).any():
        at = float(simulation.recording.bin_starts[lit.argmax()])
        found.insert(1, Measurement("lit_at", "First lit at", at, si(at, "s")))
    if len(last := bins[last_lit(simulation)]):
        found[:0] = _currents(simulation.design.sheet, _by_lamp(last))
    return found


def headline_current(measurements: Sequence[Measurement]) -> Measurement | None:
    """The one current that heads the report."""
    return next(
        (each for each in measurements if each.key.endswith("_current") and each.headline), None
    )


def group_name(group: LampGroup) -> str:
    first, *more = group.numbers
    return f"lamps {first} to {more[-1]}" if more else f"lamp {first}"


def _currents(sheet: CcflSheet, lamps: dict[str, Floats]) -> Iterator[Measurement]:
    """Each ``[[lamp]]`` table is represented by its first lamp, as in the CSV."""
    currents, rms = lamps["current"].tolist(), lamps["current_rms"].tolist()
    groups, counts = sheet.arrangement.groups, sheet.arrangement.counts
    is_single = sum(counts) == 1
    note = "The rectified mean ÷ 0.9, as in the datasheets, at the end of the run."
    for number, (table, _) in enumerate(sheet.kinds):
        name = "Lamp" if is_single else group_name(groups[number]).capitalize()
        mean, true = currents[number], rms[number]
        yield Measurement(
            f"{table}_current", f"{name} current", mean, si(mean, "A", 3), is_single, note
        )
        yield Measurement(
            f"{table}_current_rms", f"{name} current, true RMS", true, si(true, "A", 3), False
        )
    if not is_single:
        total = float(np.dot(counts, currents))
        mean = total / sum(counts)
        imbalance = (max(currents) - min(currents)) / (mean or 1)
        yield Measurement(
            "mean_lamp_current", "Mean lamp current", mean, si(mean, "A", 3), note=note
        )
        yield Measurement("total_current", "All lamps together", total, si(total, "A", 3), False)
        yield Measurement("lamp_imbalance", "Lamp current imbalance", imbalance, percent(imbalance))
    crest = float(lamps["crest_factor"].max())
    note = "The ratio of the peak current to its RMS value; {} to {} is usual.".format(
        *limits.USUAL_CREST
    )
    yield Measurement("crest_factor", "Crest factor", crest, f"{crest:.2f}", note=note)


def each_lamp(simulation: Simulation) -> list[Listing]:
    sheet = simulation.design.timeline[-1].sheet
    if not sheet.stage:
        return []
    last, rows, objects = simulation.recording.bins[last_lit(simulation)], [], []
    lamps = _by_lamp(last) if len(last) else {}
    for number, lamp in enumerate(sheet.lamps if lamps else ()):
        values = {key: float(each[number]) for key, each in lamps.items()}
        group = sheet.arrangement.groups[number]
        objects += [{"lamp": each, **values} for each in group.numbers]
        rows.append(
            (
                group_name(group),
                si(values["current"], "A", 3),
                f"{100 * values['current'] / lamp.run_current:.0f} %",
                si(values["current_rms"], "A", 3),
                f"{values['crest_factor']:.2f}",
                si(values["voltage_peak"], "V", 3),
            )
        )
    columns = ("", "Mean ÷ 0.9", "Of rating", "True RMS", "Crest", "Peak voltage")
    objects.sort(key=lambda each: each["lamp"])
    return [Listing("lamps", "Each lamp", columns, rows, objects)]


def protections(simulation: Simulation) -> list[Listing]:
    """How the controller responded to each injected lamp fault."""
    rows, objects = [], []
    for what, trial in simulation.trials.items():
        at, fault, recording = trial.design.timeline[-1].at, trial.first_fault, trial.recording
        peak = float(recording.bins["voltage_peak"][recording.bin_starts >= at].max(initial=0))
        name, after = (fault.fault, fault.start - at) if fault else (None, None)
        response = f"stops with {name}, after {si(after, 's', 3)}" if after else "runs on"
        rows.append((what, response, si(peak, "V", 3)))
        objects.append({"break": what, "fault": name, "after": after, "voltage_peak": peak})
    columns = ("", "The controller", "Peak voltage")
    return [Listing("protections", "The protections, simulated", columns, rows, objects)]

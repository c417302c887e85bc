"""Compares a virtual stage with the engine's, on the same design and the same gateware."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np

from backlit.chips.ccfl.measurements import half_cycle_pulses
from backlit.chips.virtual import made_virtual
from backlit.simulation import simulate
from backlit_hdl.virtual.formats import CLOCK_HZ, GATE_LATENCY

from ...designs import design_of
from ..review.good_designs import SP5000_PARTS, good_tables

TIME_TOLERANCE, TOLERANCE = 0.05, 0.03

#: The sense resistor is built into the host link, so each value needs a compile. Scaling every
#: impedance to one value leaves a stage's voltages and times as they were.
R_ISNS = 200
R_IR = 52_300

#: In seconds: by when a good lamp has settled, and how long any fault then takes.
TIMES = {"lx1691": (0.125, 0.045), "sp5000": (0.04, 0.012)}

#: The shortest and longest window over which the current is measured.
WINDOWS = (8e-3, 25e-3)


def seeded_design(family, seed):
    """A good stage with one lamp, some with ballast or stray capacitance. Of every five lamps two
    break, two are shorted, and one is missing from the start."""
    rng = random.Random(f"virtual {family} {seed}")
    wiring = "ballasted" if family == "lx1691" and seed % 7 == 6 else "own transformer"
    while True:
        tables = good_tables(family, rng.randrange(10**9))
        if tables["stage"]["lamp_wiring"] == wiring and tables["parts"] in (
            {"r_ir": R_IR},
            SP5000_PARTS,
        ):
            break
    stage, (lamp, *others) = tables["stage"], tables["lamp"]
    scale = R_ISNS / stage["r_isns"] / (1 + len(others))
    shared = 1 + len(others) if wiring == "ballasted" else 1
    for key in ("leakage", "magnetizing", "winding_resistance"):
        stage[key] *= scale * shared
    stage["c_parallel"] /= scale * shared
    for key, factor in [
        ("c_series", 1 / (scale * (1 + len(others)))),
        ("c_ballast", 1 / scale),
        ("r_ocsns", scale * (1 + len(others))),
    ]:
        stage |= {key: stage[key] * factor} if key in stage else {}
    stage |= {"r_isns": R_ISNS, "c_return": rng.choice([None, None, rng.uniform(0.1e-12, 0.5e-12)])}
    lamp |= {"run_current": lamp["run_current"] / scale}
    # With no time at all, the peak would depend on the exact clock, which a step cannot resolve.
    lamp |= {"opening_time": rng.choice([5e-6, 20e-6, 20e-6, 200e-6])}

    settled, fault_time = TIMES[family]
    condition = ("open", "short", "open", "short", None)[seed % 5]
    if condition:
        tables["step"] = [{"at": settled, "lamp": {"condition": condition}}]
    else:
        lamp["condition"] = "open"
    pins = {"brite_in": 2.1} if family == "lx1691" else {"dimdc": 2.1}
    tables |= {"lamp": lamp, "pins": tables["pins"] | pins, "duration": settled + fault_time}
    return design_of(**tables)


def _rms_current(simulation, start, end):
    """Over the end of a stretch, and in whole bursts if it has any."""
    bins, starts = simulation.recording.bins, simulation.recording.bin_starts
    start = end - np.clip((end - start) / 4, *WINDOWS)
    rises = half_cycle_pulses(simulation)[0].rises
    bursts = rises[1:][np.diff(rises) > 3 / simulation.scenario.frequency]
    if len(bursts := bursts[(bursts >= start) & (bursts < end)]) > 1:
        start, end = bursts[0], bursts[-1]
    chosen = (starts >= start) & (starts < end - 50e-6)
    clocks = np.diff(bins["end"], prepend=0)[chosen]
    return math.sqrt(np.average(bins["current_rms"][chosen, 0] ** 2, weights=clocks))


def _breaks(design):
    return [each.at for each in design.timeline if "lamp.condition" in each.changes]


def figures(simulation):
    """The figures to compare, each with its tolerance."""
    bins, starts = simulation.recording.bins, simulation.recording.bin_starts
    design, end, found = simulation.design, simulation.trace.duration, {}
    if (lit := bins["current_mean"].any(axis=1)).any():
        found["time to strike"] = starts[lit.argmax()], TIME_TOLERANCE
    for number, span in enumerate(pairwise([0, *_breaks(design), end])):
        chosen = (starts >= span[0]) & (starts < span[1] - 50e-6)
        found[f"peak voltage {number}"] = bins["voltage_peak"][chosen].max(), TOLERANCE
    for number, span in enumerate(pairwise([*(each.at for each in design.timeline), end])):
        found[f"RMS current {number}"] = _rms_current(simulation, *span), TOLERANCE
    return found


def _breaking_in_phase(design, virtual):
    """For the engine, with the lamp's break at the point of its cycle that ``virtual`` had.

    An open lamp's first peak moves by 15 % with that point, and the two strike at other times.
    """
    real = replace(design, is_virtual=False)
    if not (breaks := _breaks(design)):
        return real
    at, period = breaks[0], 1 / virtual.scenario.frequency
    first = replace(real.timeline[0], sheet=real.sheet.model_copy(update={"duration": at}))
    earlier = [each for each in real.timeline[1:] if each.at < at]
    until_then = simulate(replace(real, timeline=[first, *earlier]))
    ours, theirs = (
        (rises := half_cycle_pulses(each)[0].rises)[rises < at][-1]
        for each in (virtual, until_then)
    )
    shift = math.remainder(theirs - ours - GATE_LATENCY / CLOCK_HZ, period)
    moved = [replace(each, at=at + shift) if each.at == at else each for each in real.timeline]
    return replace(real, timeline=moved)


def compare(design):
    """``errors`` has each figure's relative error, ``wrong`` lists every mismatch, and ``late`` is
    the difference in strike time, in seconds."""
    design = made_virtual(design)
    virtual = simulate(design)
    real = simulate(_breaking_in_phase(design, virtual))
    stays = [[(each.state, each.fault) for each in run.trace.stays] for run in (virtual, real)]
    wrong = [f"the states are {stays[0]}, not {stays[1]}"] * (stays[0] != stays[1])
    shared = {(each.id, each.what) for each in real.verdict.failures}
    wrong += [
        f"{each.id} {each.what}: {each.measured}"
        for each in virtual.verdict.failures
        if (each.id, each.what) not in shared
    ]
    ours, theirs, errors = figures(virtual), figures(real), {}
    for name, (value, tolerance) in theirs.items():
        got = ours.get(name, (math.nan,))[0]
        errors[name] = error = float(got / value - 1 if value else got and math.inf)
        if not abs(error) <= tolerance:
            wrong.append(f"the {name} is {got:.4g}, not {value:.4g}")
    faults = sorted({fault for _, fault in stays[1] if fault})
    strikes = (each.get("time to strike", (0,))[0] for each in (ours, theirs))
    return {
        "late": float(np.subtract(*strikes)),
        "errors": errors,
        "wrong": wrong,
        "faults": faults,
    }

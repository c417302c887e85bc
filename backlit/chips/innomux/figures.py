"""The plots of an InnoMux run."""

import numpy as np

from backlit_sim.golden.innomux.datasheet import REQUEST
from backlit_sim.golden.signals import Floats
from backlit_sim.notation import si

from ...results.figures import SERIES_COLOURS, Figure, Panel, logic_panel, state_panel
from ...results.run import Closeup, Simulation
from .results import rails

#: Few enough that a report with every figure stays under 10 MB.
MAX_POINTS, MAX_STEP_FIGURES = 3000, 4


def _panel(name: str, unit: str, height: int, times: Floats, values: Floats, colour: str) -> Panel:
    panel = Panel(f"{name}<br>({unit})", height=height, max_points=MAX_POINTS)
    return panel.line(name, times, values, colour)


def _panels(simulation: Simulation, start: float, end: float, *, ctrl: bool = False) -> list[Panel]:
    """The rails' voltages, and under them either CTRL or the strings' total current."""
    times, bins = simulation.bins_between(start, end)
    panels = [
        _panel(name, "V", 110, times, bins["volts"][:, column], "voltage")
        for name, column in rails(simulation)
    ]
    if ctrl:
        last = _panel("CTRL", "V", 90, times, simulation.trace.levels["ctrl"].at(times), "gate")
    else:
        last = _panel("All strings", "mA", 90, times, 1000 * bins["amperes"].sum(axis=1), "current")
    return [*panels, last]


def overview(simulation: Simulation) -> list[Figure]:
    trace, steps = simulation.trace, simulation.design.timeline[1:]
    duration = trace.duration
    caption = "Dotted lines are the design's steps. Drag to zoom; double-click to go back."
    whole = [state_panel(trace.stays), *_panels(simulation, 0, duration, ctrl=True)]
    figures = [
        Figure(
            "The whole run", caption, whole, span=(0, duration), marks=[each.at for each in steps]
        )
    ]

    if (first_request := float(trace.levels["req"].equals(REQUEST).next_high(0))) < duration:
        end = min(2.5 * first_request, duration)
        caption = (
            "The primary's own pulses charge VLED, then each CV output. At the dotted line the "
            "controller takes over, and the ramp begins."
        )
        figures.append(
            Figure(
                "The start-up sequence",
                caption,
                _panels(simulation, 0, end, ctrl=True),
                span=(0, end),
                marks=[first_request],
            )
        )

    load_steps = [each for each in steps if any(key.startswith("load.") for key in each.changes)]
    for moment in load_steps[:MAX_STEP_FIGURES]:
        start, end = max(moment.at - 3e-3, 0), min(moment.at + 7e-3, duration)
        title = f"The load step at {si(moment.at, 's')}"
        figures.append(
            Figure(title, "", _panels(simulation, start, end), span=(start, end), marks=[moment.at])
        )

    if runs := [stay for stay in trace.stays if stay.state == "run"]:
        rises = trace.logic["led1"].between(runs[-1].start, runs[-1].end).rises
        length = (
            min(max(3.2 * float(np.diff(rises)[-1]), 0.5e-3), 32e-3) if len(rises) > 2 else 10e-3
        )
        start, end = max(runs[-1].end - length, runs[-1].start), runs[-1].end
        figures.append(_string_currents(simulation, start, end))
    return figures


def _string_currents(simulation: Simulation, start: float, end: float) -> Figure:
    times, bins = simulation.bins_between(start, end)
    amperes, sheet = bins["amperes"], simulation.design.sheet
    panels = [
        Panel(
            f"String {pin + 1}<br>(mA)",
            height=70,
            axis={"rangemode": "tozero"},
            max_points=MAX_POINTS,
        ).line(
            f"string {pin + 1}",
            times,
            1000 * amperes[:, sinks].sum(axis=1),
            SERIES_COLOURS[pin],
        )
        for pin, sinks in sheet.sinks.items()
        if pin < len(sheet.strings)
    ]
    return Figure(
        "The string currents",
        "At the end of the last run state, averaged over 10 µs.",
        panels,
        span=(start, end),
    )


def closeup(simulation: Simulation, event: Closeup) -> Figure:
    start, end, trace = float(event.times[0]), float(event.times[-1]), simulation.trace
    ports = ["ack", "fwc", "sr", "gdr1", *["gdr2"] * simulation.design.sheet.has_cv2]
    req = Panel("REQ level", height=80, axis={"range": [-0.3, 4.3], "dtick": 1})
    panels = [
        req.steps("REQ", trace.levels["req"], start, end),
        logic_panel({port.upper(): trace.logic[port] for port in ports}, start, end),
    ]
    for name, column in rails(simulation):
        volts = event.samples[:, (column - 1) % 3].astype(np.float64)
        panels.append(
            Panel(f"{name}<br>(V)", height=70, max_points=400).line(
                name, event.times, volts, "voltage"
            )
        )
    title = f"{si(event.at, 's', 6)}: {event.title}"
    return Figure(title, "", panels, span=(start, end), marks=[event.at], origin=event.at)

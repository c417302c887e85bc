"""What an InnoMux run shows: its figures, its strings and its events."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from backlit_hdl.innomux.codes import string_codes
from backlit_sim.engine.stepping import Chunk
from backlit_sim.golden.innomux.datasheet import REQUEST, RING, Status
from backlit_sim.golden.signals import Level
from backlit_sim.golden.verdict import percent, si

from ...design.model import Design
from ...results.figures import SERIES_COLOURS, Figure, Panel, logic_panel, state_panel
from ...results.run import Closeup, Listing, Measurement, Simulation
from .strings import Strings
from .tables import InnoMuxSheet
from .wiring import FAULT_NAMES, STATE_NAMES

_RAILS = (("CV1", 1), ("CV2", 2), ("VLED", 0))

#: Few enough that a report with every figure stays under 10 MB.
MOST_POINTS, MOST_STEP_FIGURES = 3000, 4

_DIMMING_KEYS = {"pins.pwm", "pins.led_en", "pins.adim", "host.brightness"}

#: What the controller saw. It cannot tell which string is at fault; ``_cause`` can.
REASONS = {
    Status.UNUSED: "Its pin was grounded at start-up: it is unused, or its return is shorted.",
    Status.OPEN: "Its pin stayed under 0.3 V, with VLED at its most or ample for another string.",
    Status.SHORT: "Its pin was within 3 V of VLED: the string is shorted.",
    Status.UNBALANCED: "Its pin was over 8.5 V above the lowest.",
}


def _rails(simulation: Simulation) -> list[tuple[str, int]]:
    return [each for each in _RAILS if each[0] != "CV2" or simulation.design.sheet.has_cv2]


def _mean_current(simulation: Simulation, bins: NDArray[np.void]) -> float:
    """At the last brightness in these bins, and over whole periods if the strings are pulsed."""
    times = bins["end"] / simulation.trace.clock_hz
    steps = simulation.design.moments_between(times[0], times[-1])[1:]
    dimmed_at = [each.at for each in steps if not _DIMMING_KEYS.isdisjoint(each.changes)]
    since = min(int(np.searchsorted(times, max(dimmed_at))) + 2, len(times) - 1) if dimmed_at else 0
    times, bins = times[since:], bins[since:]
    gates = (simulation.trace.logic[f"led{pin}"] for pin in "1234")
    rises = max((each.between(times[0], times[-1]).rises for each in gates), key=len)
    rises = rises[rises > times[0]]
    if len(rises) > 1 and times[-1] - rises[-1] < 1.1 * (period := rises[-1] - rises[-2]):
        whole = bins[times > times[-1] - (times[-1] - times[0]) // period * period]
        bins = whole if len(whole) else bins
    return float(bins["amperes"].sum(axis=1).mean())


def measure(simulation: Simulation) -> list[Measurement]:
    bins = simulation.recording.bins
    in_run = simulation.trace.during("run").at(simulation.recording.bin_starts)
    last = bins[np.flatnonzero(in_run)[-2000:]]
    if not len(last):
        return []
    found = []
    for name, column in _rails(simulation):
        volts = float(last["volts"][:, column].mean())
        key = f"v_{name.lower().removeprefix('v')}"
        found.append(Measurement(key, f"{name} when last in run", volts, si(volts, "V")))
    amperes = _mean_current(simulation, last)
    found.append(
        Measurement("led_current", "Mean current of all strings", amperes, si(amperes, "A", 3))
    )
    taken = float(bins["energy_in"].sum(dtype=np.float64))
    spent = sum(float(bins[key].sum(dtype=np.float64)) for key in ("energy_out", "energy_lost"))
    if taken:
        error = (spent + float(bins["stored"][-1])) / taken - 1
        note = "A check on the simulation itself; it should be near zero."
        name, shown = "Energy unaccounted for", percent(abs(error))
        found.append(Measurement("energy_error", name, error, shown, note=note))
    return found


def string_status(words: Level, pin: int) -> Level:
    """One pin's ``Status``, from the port ``strings``."""
    return Level(words.times, np.array([string_codes(word)[pin] for word in words.values], float))


def string_events(simulation: Simulation) -> list[tuple[float, int, Status]]:
    """When each string was disabled, its pin from zero, and why."""
    words, found = simulation.trace.levels["strings"], []
    for pin in range(len(simulation.design.sheet.strings)):
        codes = string_status(words, pin).values
        for index in np.flatnonzero(np.diff(codes, prepend=0)):
            if (status := Status(int(codes[index]))) in REASONS:
                found.append((float(words.times[index]), pin, status))
    return sorted(found)


def _cause(design: Design[InnoMuxSheet], at: float, pin: int) -> str:
    """What the design's own values add to what the controller saw."""
    strings = Strings(design.sheet, design.moment_at(at).sheet)
    if pin not in strings.volts:
        causes = {"opens": "No current flows through it.", "loses LEDs": "It has shorted LEDs."}
        return causes.get(strings.broken.get(pin, ""), "")
    if (odd := strings.odd) is None:
        return f"It needs {si(strings.volts[pin], 'V', 3)}."
    way = "less" if strings.odd_high is None else "more"
    if odd == pin:
        return f"It needs {way} voltage than the others."
    return f"It is sound: string {odd + 1} needs {way} voltage than the others."


def disabled_strings(simulation: Simulation) -> list[Listing]:
    objects, rows = [], []
    for at, pin, status in string_events(simulation):
        reason = status.name.lower()
        seen = f"{REASONS[status]} {_cause(simulation.design, at, pin)}".strip()
        objects.append({"string": pin + 1, "at": at, "reason": reason})
        rows.append((f"string {pin + 1}", si(at, "s"), reason, seen))
    return [
        Listing(
            "disabled_strings",
            "Disabled strings",
            ("", "At", "Reason", "What the controller saw"),
            rows,
            objects,
        )
    ]


def _panels(simulation: Simulation, start: float, end: float, *, ctrl: bool = False) -> list[Panel]:
    starts = simulation.recording.bin_starts
    chosen = slice(*np.searchsorted(starts, [start, end]))
    times, bins = starts[chosen], simulation.recording.bins[chosen]
    panels = [
        Panel(f"{name}<br>(V)", height=110, most_points=MOST_POINTS).line(
            name, times, bins["volts"][:, column], "voltage"
        )
        for name, column in _rails(simulation)
    ]
    if ctrl:
        level = simulation.trace.levels["ctrl"].at(times)
        panels.append(
            Panel("CTRL<br>(V)", height=90, most_points=MOST_POINTS).line(
                "CTRL", times, level, "gate"
            )
        )
    else:
        total = 1000 * bins["amperes"].sum(axis=1)
        panels.append(
            Panel("All strings<br>(mA)", height=90, most_points=MOST_POINTS).line(
                "strings", times, total, "current"
            )
        )
    return panels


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

    if (asked := float(trace.levels["req"].equals(REQUEST).next_high(0))) < duration:
        end = min(2.5 * asked, duration)
        caption = (
            "The primary's own pulses lift VLED, then each CV output. At the dotted line the "
            "controller takes over, and the ramp begins."
        )
        figures.append(
            Figure(
                "The start-up sequence",
                caption,
                _panels(simulation, 0, end, ctrl=True),
                span=(0, end),
                marks=[asked],
            )
        )

    load_steps = [each for each in steps if any(key.startswith("load.") for key in each.changes)]
    for moment in load_steps[:MOST_STEP_FIGURES]:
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
    starts = simulation.recording.bin_starts
    chosen = slice(*np.searchsorted(starts, [start, end]))
    amperes, sheet = simulation.recording.bins["amperes"][chosen], simulation.design.sheet
    panels = [
        Panel(
            f"String {pin + 1}<br>(mA)",
            height=70,
            axis={"rangemode": "tozero"},
            most_points=MOST_POINTS,
        ).line(
            f"string {pin + 1}",
            starts[chosen],
            1000 * amperes[:, sinks].sum(axis=1),
            SERIES_COLOURS[pin],
        )
        for pin, sinks in sheet.sinks.items()
        if pin < len(sheet.strings)
    ]
    return Figure(
        "The string currents", "At the end of run, as means over 10 µs.", panels, span=(start, end)
    )


def closeup(simulation: Simulation, seen: Closeup) -> Figure:
    start, end, trace = float(seen.times[0]), float(seen.times[-1]), simulation.trace
    ports = ["ack", "fwc", "sr", "gdr1", *["gdr2"] * simulation.design.sheet.has_cv2]
    req = Panel("REQ level", height=80, axis={"range": [-0.3, 4.3], "dtick": 1})
    panels = [
        req.steps("REQ", trace.levels["req"], start, end),
        logic_panel({port.upper(): trace.logic[port] for port in ports}, start, end),
    ]
    for name, column in _rails(simulation):
        volts = seen.samples[:, (column - 1) % 3].astype(np.float64)
        panels.append(
            Panel(f"{name}<br>(V)", height=70, most_points=400).line(
                name, seen.times, volts, "voltage"
            )
        )
    title = f"{si(seen.at, 's', 6)}: {seen.title}"
    return Figure(title, "", panels, span=(start, end), marks=[seen.at], origin=seen.at)


class Events:
    """Changes of state, steps, the taking of control, and the first pulse to each output in run."""

    def __init__(self, design: Design[InnoMuxSheet]) -> None:
        clock_hz = design.sheet.clock_hz
        self.before, self.after = round(25e-6 * clock_hz), round(35e-6 * clock_hz)
        self._steps = {round(each.at * clock_hz) for each in design.timeline[1:]}
        self._unseen: dict[str, str] = {}

    def find(self, chunk: Chunk) -> Iterator[tuple[int, str]]:
        if chunk.start in self._steps:  # a step always begins a chunk
            yield chunk.start, "Step"
        for port, title in list(self._unseen.items()):
            ticks, values = chunk.changes[port]
            if values.any():
                del self._unseen[port]
                yield int(ticks[values.argmax()]), title
        ticks, levels = chunk.changes["req"]
        yield from ((int(tick), "Taking control") for tick in ticks[levels == RING])

        faults = dict(zip(*(each.tolist() for each in chunk.changes["fault"]), strict=True))
        for tick, code in zip(*(each.tolist() for each in chunk.changes["state"]), strict=True):
            state, fault = STATE_NAMES[code], FAULT_NAMES[faults.get(tick, 0)]
            self._unseen = (
                {f"gdr{n}": f"A handshake for CV{n}" for n in "12"} if state == "run" else {}
            )
            if fault or state in ("run", "cooling", "off"):
                yield tick, f"Fault: {fault}" if fault else state.capitalize()

"""The measurements, the disabled strings and the events of an InnoMux simulation."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from backlit_hdl.innomux.codes import string_codes
from backlit_sim.engine.flyback_plant import SPENT
from backlit_sim.engine.stepping import Chunk
from backlit_sim.golden.innomux.datasheet import RING, Status
from backlit_sim.golden.signals import Level
from backlit_sim.notation import percent, si

from ...design.model import Design
from ...results.run import Listing, Measurement, Simulation
from .model import FAULT_NAMES, STATE_NAMES
from .power import last_in_run
from .strings import Strings
from .tables import InnoMuxSheet

_RAILS = (("CV1", 1), ("CV2", 2), ("VLED", 0))

_DIMMING_KEYS = {"pins.pwm", "pins.led_en", "pins.adim", "host.brightness"}

#: What the controller measured. It cannot know which string is faulty; ``_cause`` adds that.
REASONS = {
    Status.UNUSED: "Its pin was grounded at start-up: it is unused, or its return is shorted.",
    Status.OPEN: (
        "Its pin stayed under 0.3 V, with VLED at its maximum or high enough for another string."
    ),
    Status.SHORT: "Its pin was within 3 V of VLED: the string is shorted.",
    Status.UNBALANCED: "Its pin was more than 8.5 V above the lowest pin.",
}


def rails(simulation: Simulation) -> list[tuple[str, int]]:
    return [each for each in _RAILS if each[0] != "CV2" or simulation.design.sheet.has_cv2]


def _mean_current(simulation: Simulation, bins: NDArray[np.void]) -> float:
    """The mean at the last brightness in these bins, over whole periods if it is pulsed."""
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
    last = bins[last_in_run(simulation)]
    if not len(last):
        return []
    found = []
    for name, column in rails(simulation):
        volts = float(last["volts"][:, column].mean())
        key = f"v_{name.lower().removeprefix('v')}"
        found.append(Measurement(key, f"{name} when last in run", volts, si(volts, "V")))
    amperes = _mean_current(simulation, last)
    found.append(
        Measurement("led_current", "Mean current of all strings", amperes, si(amperes, "A", 3))
    )
    taken = float(bins["energy_in"].sum(dtype=np.float64))
    spent = sum(float(bins[key].sum(dtype=np.float64)) for key in SPENT)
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
    """For each string that was disabled: the time, its pin counted from zero, and the reason."""
    words, found = simulation.trace.levels["strings"], []
    for pin in range(len(simulation.design.sheet.strings)):
        codes = string_status(words, pin).values
        for index in np.flatnonzero(np.diff(codes, prepend=0)):
            if (status := Status(int(codes[index]))) in REASONS:
                found.append((float(words.times[index]), pin, status))
    return sorted(found)


def _cause(design: Design[InnoMuxSheet], at: float, pin: int) -> str:
    """Explains a disabled string from the design's values, which the controller cannot see."""
    strings = Strings(design.sheet, design.moment_at(at).sheet)
    if pin not in strings.volts:
        causes = {"opens": "No current flows through it.", "loses LEDs": "It has shorted LEDs."}
        return causes.get(strings.faulty.get(pin, ""), "")
    if (outlier := strings.outlier) is None:
        return f"It needs {si(strings.volts[pin], 'V', 3)}."
    way = "less" if strings.high_outlier is None else "more"
    if outlier == pin:
        return f"It needs {way} voltage than the others."
    return f"It is not faulty: string {outlier + 1} needs {way} voltage than the others."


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


class Events:
    """Finds state changes, steps, the takeover, and the first pulse in run to each CV output."""

    def __init__(self, design: Design[InnoMuxSheet]) -> None:
        clock_hz = design.sheet.clock_hz
        self.before, self.after = round(25e-6 * clock_hz), round(35e-6 * clock_hz)
        self._steps = {round(each.at * clock_hz) for each in design.timeline[1:]}
        self._pending: dict[str, str] = {}

    def find(self, chunk: Chunk) -> Iterator[tuple[int, str]]:
        if chunk.start in self._steps:  # a step always begins a chunk
            yield chunk.start, "Step"
        for port, title in list(self._pending.items()):
            ticks, values = chunk.changes[port]
            if values.any():
                del self._pending[port]
                yield int(ticks[values.argmax()]), title
        ticks, levels = chunk.changes["req"]
        yield from ((int(tick), "Taking control") for tick in ticks[levels == RING])

        faults = dict(zip(*(each.tolist() for each in chunk.changes["fault"]), strict=True))
        for tick, code in zip(*(each.tolist() for each in chunk.changes["state"]), strict=True):
            state, fault = STATE_NAMES[code], FAULT_NAMES[faults.get(tick, 0)]
            self._pending = (
                {f"gdr{n}": f"A handshake for CV{n}" for n in "12"} if state == "run" else {}
            )
            if fault or state in ("run", "cooling", "off"):
                yield tick, f"Fault: {fault}" if fault else state.capitalize()

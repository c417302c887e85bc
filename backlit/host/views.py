"""A status and a flight record, for the terminal and as files."""

import csv
import io
import textwrap
from collections.abc import Mapping
from itertools import groupby

import numpy as np

from backlit_sim.golden.signals import Floats, Logic
from backlit_sim.golden.trace import Stay
from backlit_sim.notation import percent, si

from ..chips.registry import find_chip
from ..report.page import fill
from ..report.terminal import width, wrapped
from ..results.figures import Figure, Panel, logic_panel, state_panel
from ..results.record import FlightRecord, Status

TITLES = {
    "lamp_current": "mean lamp current",
    "burst_current": "current in bursts",
    "set_current": "set current",
    "stage_supply": "stage's supply",
    "v_cv1": "CV1",
    "v_cv2": "CV2",
    "v_led": "VLED",
}
#: Omitted from the status line, which must fit a terminal.
_LEFT_OUT = ("burst_current", "pulse_width")
_BARS, _MAX_BARS = "▁▂▃▄▅▆▇█", 56


def _title(key: str, chip: str) -> str:
    if key == "supply":  # the chip's own, which must not be taken for the stage's
        return find_chip(chip)[0].link.supply_pin
    plain = key.removesuffix("_pin")
    return TITLES.get(plain, plain.replace("_", " ")) + " at its pin" * (plain != key)


def _shown(value: float, unit: str) -> str:
    if unit == "%":
        return percent(value)
    return f"{value:.0f} °C" if unit == "°C" else si(value, unit, 3)


def status_line(status: Status, units: Mapping[str, str]) -> str:
    parts = [f"{status.state}: {status.fault}" if status.fault else status.state]
    if status.brightness is None:
        parts.append("dimmed by its pins")
    else:
        parts.append(f"brightness {100 * status.brightness:.4g} %" + " (host)" * status.set_by_host)
    parts += ["frame locked"] * status.frame_locked
    # A mean decays slowly, and would show current in a lamp that is off.
    left_out = _LEFT_OUT + ("lamp_current", "set_current") * (status.state not in ("strike", "run"))
    parts += [
        f"{_title(key, status.chip)} {_shown(value, units[key])}"
        for key, value in status.values.items()
        if key.removesuffix("_pin") not in left_out
    ]
    parts += [f"strings {', '.join(status.strings)}"] * bool(status.strings)
    return " | ".join(parts)


def _series(record: FlightRecord, key: str) -> Floats:
    return np.array([each.values.get(key, np.nan) for each in record.samples])


def _plotted(record: FlightRecord, units: Mapping[str, str]) -> list[str]:
    return [key for key in units if not np.isnan(_series(record, key)).all()]


def record_summary(record: FlightRecord, units: Mapping[str, str]) -> str:
    lines = [wrapped(f"Fault {record.fault}: {record.cause}"), "The record shows:"]
    lines += [wrapped(each, "  - ") for each in record.findings]
    lines.append(wrapped("With the power off and the capacitors discharged, check in this order:"))
    lines += [wrapped(each, f"  {number}. ") for number, each in enumerate(record.check, 1)]
    lines.append(f"The last {si(-record.times[0], 's', 3)}, each from zero to its highest:")
    titles = {key: _title(key, record.samples[0].chip) for key in _plotted(record, units)}
    room = max(map(len, titles.values()))
    count = min(_MAX_BARS, max(width() - room - 13, 8), len(record.samples))
    for key, title in titles.items():
        values = np.maximum(np.nan_to_num(_series(record, key)), 0)
        peaks = [each.max() for each in np.array_split(values, count)]
        bars = "".join(_BARS[round(7 * each / (values.max() or 1))] for each in peaks)
        lines.append(f"  {title:<{room}} {bars} {_shown(values.max(), units[key])}")
    return "\n".join(lines)


def record_csv(record: FlightRecord, units: Mapping[str, str]) -> str:
    rows = csv.writer(text := io.StringIO(), lineterminator="\n")
    flags = "strings" if record.samples[0].strings else "events"
    rows.writerow(["t", "state", "fault", "brightness", *units, flags])
    for time, each in zip(record.times, record.samples, strict=True):
        numbers = [time, each.brightness, *map(each.values.get, units)]
        t, *rest = ("" if number is None else f"{number:.6g}" for number in numbers)
        rows.writerow([t, each.state, each.fault, *rest, " ".join(getattr(each, flags))])
    return text.getvalue()


def _figure(record: FlightRecord, units: Mapping[str, str]) -> Figure:
    ends = np.array(record.times)
    starts = ends - (ends[1] - ends[0] if len(ends) > 1 else 1e-3)
    stays = []
    for (state, fault), group in groupby(
        range(len(ends)), lambda n: (record.samples[n].state, record.samples[n].fault)
    ):
        indices = list(group)
        stays.append(Stay(state, fault, float(starts[indices[0]]), float(ends[indices[-1]])))
    panels = [state_panel(stays)]
    if names := find_chip(record.samples[0].chip)[0].link.event_names:
        events = {}
        for name in names:
            seen = np.array([name in each.events for each in record.samples])
            events[name.replace("_", " ")] = Logic.from_spans(starts[seen], ends[seen] + 1e-9)
        panels.append(logic_panel(events, starts[0], 0))
    for key in _plotted(record, units):
        scale, unit = {"A": (1000, "mA"), "%": (100, "%")}.get(units[key], (1, units[key]))
        title = textwrap.fill(_title(key, record.samples[0].chip), 12).replace("\n", "<br>")
        panel = Panel(f"{title}<br>({unit})", height=90, axis={"rangemode": "tozero"})
        colour = "current" if "current" in key else "voltage"
        panels.append(
            panel.line(
                _title(key, record.samples[0].chip), ends, scale * _series(record, key), colour
            )
        )
    return Figure("The record", "", panels, span=(float(starts[0]), -0.02 * float(starts[0])))


def record_page(record: FlightRecord, units: Mapping[str, str]) -> str:
    plots = {"figures": [_figure(record, units).as_plotly()], "closeups": []}
    return fill("record.html", record=record, plots=plots)

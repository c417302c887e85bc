"""Stacked panels on one time axis, as plotly's JSON. Text from a design file must not go in."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from backlit_sim.golden.signals import Floats, Level, Logic
from backlit_sim.golden.trace import Stay

#: For each line. With the limits on the number of figures, this keeps any report under 10 MB.
MAX_POINTS = 8000
MAX_STAYS, MAX_MARKS, MAX_EDGES = 500, 50, 400

COLOURS = {
    "voltage": "#1f5fa8",
    "current": "#c2410c",
    "gate": "#374151",
    "limit": "#b91c1c",
    "third": "#15803d",
    "fourth": "#7e22ce",
}
SERIES_COLOURS = ("current", "voltage", "third", "fourth")
STATE_COLOURS = {
    "strike": "#f4c15d",
    "run": "#86c79a",
    "fault": "#ee9a9a",
    "delay": "#b9cde6",
    "startup": "#f4c15d",
    "cooling": "#b9cde6",
}
NOTE_COLOURS = ("#fbe7b8", "#d6e4f5")
IDLE_COLOUR = "#d9dce1"


def decimate(times: Floats, values: Floats, max_points: int = MAX_POINTS) -> tuple[Floats, Floats]:
    """Min-max decimation: keeps each interval's ends and extremes, so no peak or gap is lost."""
    if len(times) <= max_points:
        return times, values
    edges = np.searchsorted(
        times, np.linspace(times[0], times[-1], max_points // 4, endpoint=False)
    )
    starts = np.unique(edges)
    ends = np.append(starts[1:], len(times)) - 1
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    falling = values[starts] > values[ends]
    extremes = np.where(falling, high, low), np.where(falling, low, high)
    kept = np.column_stack([values[starts], *extremes, values[ends]])
    return np.repeat(np.column_stack([times[starts], times[ends]]), 2), kept.ravel()


@dataclass
class Line:
    times: Floats
    values: Floats
    style: dict[str, Any]


@dataclass
class Panel:
    title: str
    height: int = 150
    axis: dict[str, Any] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    max_points: int = MAX_POINTS
    bands: Sequence[Stay] = ()
    #: Whether its lines are in the figure's legend.
    named: bool = False

    def line(self, name: str, times: Floats, values: Floats, colour: str) -> "Panel":
        style = {"name": name, "line": {"color": COLOURS[colour], "width": 1.3}}
        self.lines.append(
            Line(*decimate(times, values, self.max_points), style | {"yhoverformat": ".4~r"})
        )
        return self

    def steps(self, name: str, level: Level, start: float, end: float) -> "Panel":
        """Adds a level that holds its value between changes."""
        inside = level.times[slice(*np.searchsorted(level.times, [start, end]))][:MAX_EDGES]
        times = np.concatenate([[start], inside, [end]])
        line = {"color": COLOURS["gate"], "width": 1.3, "shape": "hv"}
        self.lines.append(Line(times, level.at(times), {"name": name, "line": line}))
        return self

    def reference(self, name: str, times: Floats, values: Floats) -> "Panel":
        """Adds a dashed, labelled level, such as a limit."""
        if len(times):
            kept = np.unique([0, *(np.flatnonzero(np.diff(values)) + 1), len(times) - 1])
            line = {"color": COLOURS["limit"], "width": 1, "dash": "dash", "shape": "hv"}
            label = {
                "mode": "lines+text",
                "text": [f"  {name}"],
                "textposition": "top right",
                "cliponaxis": False,
            }
            style = {"name": name, "line": line, "textfont": {"color": COLOURS["limit"]}, **label}
            self.lines.append(Line(times[kept], values[kept], style))
        return self


def state_panel(stays: Sequence[Stay]) -> Panel:
    axis = {"showticklabels": False, "showgrid": False, "range": [0, 1], "fixedrange": True}
    return Panel("State", height=44, axis=axis, bands=stays[:MAX_STAYS])


def logic_panel(
    signals: Mapping[str, Logic], start: float, end: float, row_height: int = 26
) -> Panel:
    rows = range(len(signals) - 1, -1, -1)
    axis = {
        "tickvals": [row + 0.35 for row in rows],
        "ticktext": list(signals),
        "range": [-0.2, len(signals)],
        "showgrid": False,
        "fixedrange": True,
    }
    panel = Panel("", height=row_height * len(signals), axis=axis)
    for row, (name, signal) in zip(rows, signals.items(), strict=True):
        edges = signal.between(start, end).edges[:MAX_EDGES]
        times = np.concatenate([[start], edges[(edges > start) & (edges < end)], [end]])
        line = {"color": COLOURS["gate"], "width": 1.2, "shape": "hv"}
        style = {"name": name, "line": line, "hoverinfo": "skip"}
        panel.lines.append(Line(times, row + 0.7 * signal.at(times), style))
    return panel


@dataclass(frozen=True)
class Figure:
    """With an ``origin``, time is in microseconds from it; otherwise in milliseconds."""

    title: str
    caption: str
    panels: Sequence[Panel]
    span: tuple[float, float]
    marks: Sequence[float] = ()
    origin: float | None = None
    #: Intervals to shade and label.
    notes: Sequence[tuple[float, float, str]] = ()

    def _x(self, seconds: Any) -> Any:
        return seconds * 1e3 if self.origin is None else (seconds - self.origin) * 1e6

    def as_plotly(self) -> dict[str, Any]:
        gap = 16
        total = sum(panel.height + gap for panel in self.panels) - gap
        top = total
        data: list[dict[str, Any]] = []
        shapes = [self._mark(each) for each in self.marks[:MAX_MARKS]]
        labels: list[dict[str, Any]] = []
        for index, (start, end, text) in enumerate(self.notes):
            place = {"x0": self._x(start), "x1": self._x(end), "yref": "paper", "y0": 0, "y1": 1}
            fill = {"fillcolor": NOTE_COLOURS[index % 2], "line": {"width": 0}, "layer": "below"}
            shapes.append({"type": "rect", **place, **fill})
            above = {"x": self._x((start + end) / 2), "yref": "paper", "y": 1, "yanchor": "bottom"}
            labels.append({"text": text, "showarrow": False, **above})
        layout: dict[str, Any] = {}
        for number, panel in enumerate(self.panels, 1):
            suffix = str(number) if number > 1 else ""
            layout[f"yaxis{suffix}"] = {
                "domain": [(top - panel.height) / total, top / total],
                "title": {"text": panel.title},
                "gridcolor": "#eceef1",
                "zeroline": False,
                "exponentformat": "none",
                **panel.axis,
            }
            top -= panel.height + gap
            shapes += [self._band(stay, f"y{suffix}") for stay in panel.bands]
            labels += self._labels_above(panel.bands, f"y{suffix}")
            # An axis is drawn only if a trace uses it.
            for line in panel.lines or [Line(np.empty(0), np.empty(0), {})]:
                x = _packed(self._x(line.times), "f8" if self.origin is None else "f4")
                trace: dict[str, Any] = {
                    "x": x,
                    "y": _packed(line.values, "f4"),
                    "yaxis": f"y{suffix}",
                }
                trace["showlegend"] = panel.named
                data.append({"type": "scatter", "mode": "lines", **trace, **line.style})
        layout["xaxis"] = {
            "anchor": f"y{len(self.panels) if len(self.panels) > 1 else ''}",
            "range": [self._x(each) for each in self.span],
            "title": {"text": "Time (ms)" if self.origin is None else "Time from the event (µs)"},
            "gridcolor": "#eceef1",
            "zeroline": False,
        }
        layout |= {"shapes": shapes, "annotations": labels, "height": total + 104}
        return {"data": data, "layout": layout}

    def _fraction_of_span(self, seconds: float) -> float:
        return seconds / (self.span[1] - self.span[0])

    def _label_fits(self, stay: Stay) -> bool:
        return self._fraction_of_span(stay.end - stay.start) > 0.007 * len(stay.fault or stay.state)

    def _labels_above(self, stays: Sequence[Stay], axis: str) -> list[dict[str, Any]]:
        """Labels for the bands that are too narrow to hold their own, where there is room."""
        labels, last = [], -np.inf
        for stay in stays:
            middle = (stay.start + stay.end) / 2
            if not self._label_fits(stay) and self._fraction_of_span(middle - last) > 0.07:
                place = {"x": self._x(middle), "yref": axis, "y": 1, "yanchor": "bottom"}
                place["xanchor"] = (
                    "right" if self._fraction_of_span(self.span[1] - middle) < 0.06 else "center"
                )
                labels.append({"text": stay.fault or stay.state, "showarrow": False, **place})
                last = middle
        return labels

    def _mark(self, seconds: float) -> dict[str, Any]:
        x, line = self._x(seconds), {"color": "#6b7280", "width": 1, "dash": "dot"}
        return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}

    def _band(self, stay: Stay, axis: str) -> dict[str, Any]:
        return {
            "type": "rect",
            "x0": self._x(stay.start),
            "x1": self._x(stay.end),
            "yref": axis,
            "y0": 0,
            "y1": 1,
            "fillcolor": STATE_COLOURS.get("fault" if stay.fault else stay.state, IDLE_COLOUR),
            "line": {"width": 0},
            "label": {"text": (stay.fault or stay.state) * self._label_fits(stay)},
        }


def _packed(values: Floats, dtype: str) -> dict[str, str]:
    return {
        "dtype": dtype,
        "bdata": base64.b64encode(values.astype(f"<{dtype}").tobytes()).decode(),
    }

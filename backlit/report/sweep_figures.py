"""A sweep's plots, as plotly's JSON. Only validated key names go in, and no other user text."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..sweeps import analysis
from ..sweeps.parameters import Parameter
from ..sweeps.sweep import Sweep, Trial, positions
from .sweep_words import of_parameter

Plot = dict[str, Any]

_WORKS, _BLUE, _GRID = "#15803d", "#1f5fa8", "#eceef1"
#: Each finding has a shape as well, for readers who cannot tell red from green.
_FAILS = [
    ("#b91c1c", "x"),
    ("#7e22ce", "diamond"),
    ("#b45309", "triangle-up"),
    ("#111827", "square"),
]

_MAP_CELLS = 40


def _series(sweep: Sweep) -> Iterator[tuple[Sequence[Trial], Plot]]:
    """The trials that work and each group of failures, with the style of their points."""
    groups = [("Works", [each for each in sweep.trials if each.works], _WORKS, "circle-open")]
    for index, group in enumerate(analysis.failures(sweep)):
        groups.append((group.cause.title, list(group.trials), *_FAILS[index % len(_FAILS)]))
    size = 9 if len(sweep.trials) <= 300 else 5
    for name, trials, colour, symbol in groups:
        marker = {"color": colour, "symbol": symbol, "size": size}
        yield trials, {"type": "scatter", "mode": "markers", "name": name, "marker": marker}


def _layout(height: int, x: Plot, y: Plot, **more: Any) -> Plot:
    axis = {"gridcolor": _GRID, "zeroline": False, "automargin": True}
    return {"height": height, "hovermode": "closest", "xaxis": axis | x, "yaxis": axis | y, **more}


def limits(sweep: Sweep, spreads: Sequence[analysis.Spread]) -> Plot:
    rows, data = {each.highest.key: row for row, each in enumerate(spreads)}, []
    for trials, style in _series(sweep):
        points = [(trial, each) for trial in trials for each in trial.digest.gauges.values()]
        data.append(
            style
            | {
                "x": [round(100 * each.used, 2) for _, each in points],
                # Spread over their row, so that they do not hide each other.
                "y": [rows[each.key] + (0.618 * t.number % 1 - 0.5) / 2 for t, each in points],
                "text": [f"trial {trial.number}" for trial, _ in points],
                "hovertemplate": "%{text}: %{x} %<extra></extra>",
            }
        )
    reach = max(110, min(105 * spreads[0].highest.used, 300))
    x = {"title": {"text": "Percent of the limit"}, "range": [-3, reach]}
    y = {"tickvals": list(rows.values()), "ticktext": [each.highest.name for each in spreads]}
    line = {"type": "line", "x0": 100, "x1": 100, "yref": "paper", "y0": 0, "y1": 1}
    line["line"] = {"color": _FAILS[0][0], "dash": "dash", "width": 1}
    layout = _layout(120 + 40 * len(rows), x, y | {"range": [len(rows) - 0.5, -0.5]}, shapes=[line])
    return {"data": data, "layout": layout}


def influence(influences: Sequence[analysis.Influence]) -> Plot:
    moves_yield = any(round(each.on_yield, 3) for each in influences)
    sizes = [100 * (each.on_yield if moves_yield else each.of_room) for each in influences]
    title = "Change in yield" if moves_yield else "Change in the margin to a limit"
    bars = {"type": "bar", "orientation": "h", "marker": {"color": _BLUE}, "xhoverformat": ".0f"}
    data = [bars | {"x": sizes, "y": [each.parameter.key for each in influences]}]
    x = {"title": {"text": f"{title}, from low end to high (%)"}, "zeroline": True}
    layout = _layout(90 + 26 * len(influences), x, {"autorange": "reversed"})
    return {"data": data, "layout": layout | {"margin": {"t": 30, "r": 16, "b": 50}}}


def _axis(parameter: Parameter) -> Plot:
    ticks = np.linspace(0, 1, 5).tolist()
    labels = [of_parameter(parameter, parameter.at(each)) for each in ticks]
    return {
        "title": {"text": parameter.key, "standoff": 14},
        "tickvals": ticks,
        "ticktext": labels,
        "showgrid": False,
    }


def _shade(sweep: Sweep, places: Any) -> Plot:
    """A heat map of the local yield, with each trial weighted by its distance."""
    grid, reach = np.linspace(0, 1, _MAP_CELLS + 1), max(0.7 / len(places) ** 0.45, 0.04)
    across, up = (np.exp(-(((grid[:, None] - each) / reach) ** 2) / 2) for each in places.T)
    works = np.array([each.works for each in sweep.trials])
    shares = (up * works) @ across.T / (up @ across.T + 1e-300)
    return {
        "type": "heatmap",
        **dict.fromkeys("xy", grid.tolist()),
        "z": np.round(100 * shares).tolist(),
        "zmin": 0,
        "zmax": 100,
        "zsmooth": "best",
        "colorscale": [[0, "#f3a5a5"], [0.5, "#fbeec9"], [1, "#d3eedb"]],
        "colorbar": {"title": {"text": "Yield (%)"}, "thickness": 12},
        "hoverinfo": "skip",
    }


def where_it_works(sweep: Sweep, parameters: Sequence[Parameter]) -> Plot:
    """The trials over two varied values. With only one, the other axis is the nearest limit."""
    has_two = len(parameters) > 1
    data = [_shade(sweep, positions(sweep.trials, parameters))] if has_two else []
    for trials, style in _series(sweep):
        if trials:
            x, *y = positions(trials, parameters).T.tolist()
            labels = [
                ", ".join(
                    [f"trial {t.number}", *(of_parameter(d, t.setting(d)) for d in parameters)]
                )
                for t in trials
            ]
            heights = y[0] if has_two else [100 * each.highest_share for each in trials]
            data.append(style | {"x": x, "y": heights, "text": labels, "hoverinfo": "text"})
    up = _axis(parameters[1]) if has_two else {"title": {"text": "Percent of the nearest limit"}}
    return {"data": data, "layout": _layout(480, _axis(parameters[0]), up, showlegend=True)}

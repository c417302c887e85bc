"""The measurements and plots of the extras."""

import numpy as np

from backlit_sim.golden.extras.light import LEAD
from backlit_sim.golden.extras.requirements import FULL_CODE, TRIANGLE_CYCLES
from backlit_sim.golden.signals import Floats, Level, stretches
from backlit_sim.notation import percent

from ...results.figures import Figure, Panel
from ...results.run import Measurement, Simulation

#: A spectrum needs this many periods of the spread, with no burst gap, to resolve its lines.
MIN_TRIANGLES = 4


def _values(simulation: Simulation, start: str) -> list[float]:
    checks = simulation.verdict.checks
    return [each.value for each in checks if each.what.startswith(start) and each.value is not None]


def measure(simulation: Simulation) -> list[Measurement]:
    found = []
    if lowest := min(_values(simulation, "Mean current, of the full"), default=0):
        ratio = 1 / lowest
        found.append(
            Measurement("dimming_ratio", "Deepest steady dimming", ratio, f"{ratio:.5g} : 1")
        )
    for key, name, start in [
        ("modulation", "Modulation under 100 Hz", "Modulation from period"),
        ("burst_overshoot", "Overshoot in soft bursts", "Overshoot of the current"),
    ]:
        if values := _values(simulation, start):
            found.append(Measurement(key, name, max(values), percent(max(values))))
    return found


def spectral_drop(rises: Floats, period: float) -> list[Measurement]:
    """How far the spread lowers the drive's fundamental, in the longest run of pulses."""
    firsts, pasts = stretches(np.diff(rises) < 1.5 * period)
    whole = (pasts - firsts) // TRIANGLE_CYCLES
    if whole.max(initial=0) < MIN_TRIANGLES:
        return []
    count = min(int(whole.max()), 64) * TRIANGLE_CYCLES
    times = rises[firsts[whole.argmax()] :][:count]
    lines = np.abs(np.fft.fft(np.exp(2j * np.pi * times / period), 8 * count)) / count
    drop = float(-20 * np.log10(lines.max()))
    return [Measurement("spectral_peak_drop", "Drop in the spectral peak", drop, f"{drop:.1f} dB")]


def figures(simulation: Simulation, light_current: Level) -> list[Figure]:
    trace = simulation.trace
    if "brightness" not in trace.levels or not trace.logic["dims"]:
        return []
    level, span = trace.levels["brightness"], (0, trace.duration)
    times = np.linspace(*span, 2000)
    percents = np.where(trace.logic["dims"].at(times), 100 * level.at(times) / FULL_CODE, np.nan)
    panels = [Panel("Brightness<br>(%)").line("brightness", times, percents, "gate")]

    # At full brightness and in the dark there are no pulses to mark the periods.
    rises = trace.logic["light_pulse"].rises - LEAD
    grid = np.arange(0, trace.duration, 10e-3)
    far = np.searchsorted(rises, grid - 15e-3) == np.searchsorted(rises, grid + 15e-3)
    edges = np.union1d(rises, grid[far])
    if len(edges) > 1:
        means = 1000 * light_current.mean(edges[:-1], edges[1:])
        panel = Panel("Mean current<br>(mA)", height=220, axis={"type": "log", "dtick": 1})
        panels.append(
            panel.line("mean", edges[:-1], np.where(means > 1e-4, means, np.nan), "current")
        )
    caption = "The 16-bit brightness after its fade, and the mean current of each output period."
    marks = [moment.at for moment in simulation.design.timeline[1:]]
    return [Figure("Brightness", caption, panels, span=span, marks=marks)]

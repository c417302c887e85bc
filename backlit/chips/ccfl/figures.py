"""The plots of a lamp inverter's run."""

import numpy as np

from backlit_chips.choices import FullBridge
from backlit_chips.pins import Role
from backlit_sim.golden.observe.cycles import pulses
from backlit_sim.golden.signals import Floats, Logic, first_from
from backlit_sim.golden.trace import Stay
from backlit_sim.notation import si

from ...results.figures import MAX_POINTS, SERIES_COLOURS, Figure, Panel, logic_panel, state_panel
from ...results.run import Closeup, Simulation
from . import power
from .measurements import group_name, half_cycle_pulses, sensed_voltage, voltage_limits
from .sheet import CcflSheet
from .tables import FORM_FACTOR

MAX_STRIKES_SHOWN = 3
BURST_PERIODS_SHOWN = 3

#: A frequency that moves by less than this share is fixed; a plot would show only its rounding.
MIN_SWEEP = 0.01

#: With several lamps, a figure shares this many points among them.
LAMP_POINTS = 8000


def overview(simulation: Simulation) -> list[Figure]:
    run = _Run(simulation)
    stays, duration = simulation.trace.stays, simulation.trace.duration
    figures = [
        Figure(
            "The whole run",
            "Dotted lines are the design's steps. Drag to zoom; double-click to go back.",
            [
                state_panel(stays),
                *run.envelopes(0, duration),
                run.duty(0, duration),
                *run.stress(0, duration),
            ],
            span=(0, duration),
            marks=[moment.at for moment in simulation.design.timeline[1:]],
        )
    ]
    figures += map(
        run.strike, [stay for stay in stays if stay.state == "strike"][:MAX_STRIKES_SHOWN]
    )
    return figures + run.bursts()


def _each_lamp(sheet: CcflSheet, title: str, kind: str, times: Floats, values: Floats) -> Panel:
    """``values`` has a column for each group. ``kind`` is "voltage" or "current"."""
    count = values.shape[1]
    if count == 1:
        return Panel(title).line(f"lamp {kind}", times, values[:, 0], kind)
    panel = Panel(title, max_points=LAMP_POINTS // count, named=kind == "current")
    for group, column in zip(sheet.arrangement.groups, values.T, strict=True):
        panel.line(group_name(group), times, column, SERIES_COLOURS[group.kind])
    return panel


class _Run:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._period = 1 / simulation.scenario.frequency
        self._halves = half_cycle_pulses(simulation)
        self._bin_starts = simulation.recording.bin_starts
        self._has_stage = simulation.design.sheet.stage is not None
        self._stress = power.Stress.of(simulation) if power.is_measured(simulation) else None
        self._sensed = sensed_voltage(simulation.design.sheet).capitalize()

    def _bins(self, start: float, end: float, field: str) -> tuple[Floats, Floats]:
        first, last = np.searchsorted(self._bin_starts, [start, end])
        return self._bin_starts[first:last], self._simulation.recording.bins[field][first:last]

    def voltage(self, start: float, end: float) -> Panel:
        times, peaks = self._bins(start, end, "voltage_peak")
        # With several lamps, the usual colour is taken by one of them.
        colour = "gate" if len(self._simulation.design.sheet.lamps) > 1 else "voltage"
        panel = Panel(f"{self._sensed}<br>(V peak)").line("lamp voltage", times, peaks, colour)
        limits = voltage_limits(self._simulation, times)
        return panel.reference("limit", times, limits)

    def current(self, start: float, end: float) -> Panel:
        if not self._has_stage:
            times, means = self._bins(start, end, "sense_mean")
            return Panel("Current sense<br>(V mean)").line("sense pin", times, means, "current")
        times, currents = self._bins(start, end, "current_mean")
        title = "Lamp current<br>(mA, mean ÷ 0.9)"
        return _each_lamp(
            self._simulation.design.sheet, title, "current", times, 1000 * FORM_FACTOR * currents
        )

    def envelopes(self, start: float, end: float) -> list[Panel]:
        voltage = [self.voltage(start, end)] if self._has_stage else []
        return [*voltage, self.current(start, end)]

    def stress(self, start: float, end: float) -> list[Panel]:
        """The flux's extremes in each cycle, and the FETs' peak current."""
        if not self._stress:
            return []
        times, highs = self._bins(start, end, "flux_high")
        lows, amperes = (self._bins(start, end, e)[1] for e in ("flux_low", "fet_current_peak"))
        flux = Panel("Flux<br>(V·µs)", max_points=MAX_POINTS // 2)
        for name, values in [("highest", highs), ("lowest", lows)]:
            flux.line(name, times, 1e6 * values.astype(np.float64), "third")
        if self._stress.flux.share:
            limits = 1e6 * self._stress.flux.ratings[np.searchsorted(self._bin_starts, times)]
            limits[np.isinf(limits)] = np.nan
            flux.reference("saturation", times, limits).reference("", times, -limits)
        current = Panel("FET current<br>(A peak)", max_points=MAX_POINTS // 2)
        return [flux, current.line("FET current", times, amperes.astype(np.float64), "fourth")]

    def _cycles(self, start: float, end: float) -> tuple[Floats, Floats, Floats]:
        """The start, pulse width and period of each driven cycle; NaN where no cycle follows."""
        rises, widths = pulses(self._halves[0], start, end)
        periods = np.diff(rises, append=np.inf)
        return rises, widths, np.where(periods < 1.5 * self._period, periods, np.nan)

    def duty(self, start: float, end: float) -> Panel:
        # The zeros at both ends lie outside the picture.
        margin = 4 * self._period + 0.01 * (end - start)
        start, end = start - margin, end + margin
        rises, widths, periods = self._cycles(start, end)
        last = np.isnan(periods)
        duties = 100 * widths / np.where(last, self._period, periods)
        # Down to zero on both sides of each gap.
        first = np.roll(last, 1)
        times = np.concatenate(
            [[start], rises[first] - 1e-9, rises, rises[last] + self._period, [end]]
        )
        values = np.concatenate([np.zeros(1 + first.sum()), duties, np.zeros(last.sum() + 1)])
        order = np.argsort(times, kind="stable")
        if len(rises) and rises[-1] + 2 * self._period > self._simulation.trace.duration:
            order = order[times[order] < rises[-1]]  # the run ended, not the drive
        return Panel("Pulse width<br>(% of period)").line(
            "width", times[order], values[order], "gate"
        )

    def strike(self, stay: Stay) -> Figure:
        """Starts at the first pulse, which a soft start may delay for most of the strike."""
        trace = self._simulation.trace
        first = first_from(self._halves[0].rises, stay.start)
        began = first if first < stay.end else stay.start
        margin = 0.04 * (stay.end - began)
        start, end = max(began - margin, 0), min(stay.end + 4 * margin, trace.duration)
        rises, _, periods = self._cycles(start, end)
        # A period is a whole number of clocks; averaging four hides that jitter.
        whole = len(rises) - len(rises) % 4
        times, grouped = rises[:whole:4], np.nan_to_num(periods[:whole], nan=np.inf).reshape(-1, 4)
        even = np.ptp(np.minimum(grouped, 1), axis=1) < 0.05 * grouped.min(axis=1, initial=np.inf)
        even &= np.isfinite(grouped).all(axis=1)
        times, kilohertz = times[even], 1e-3 / grouped[even].mean(axis=1)
        panels = [*self.envelopes(start, end), self.duty(start, end)]
        caption = (
            f"The first pulse came at {si(first, 's')}" if first < stay.end else "No pulse came"
        )
        if len(kilohertz) and np.ptp(kilohertz) > MIN_SWEEP * kilohertz.min():
            panels.insert(
                0, Panel("Frequency<br>(kHz)").line("frequency", times, kilohertz, "gate")
            )
        elif len(kilohertz):
            caption += f", and the frequency stayed at {si(1e3 * kilohertz.mean(), 'Hz', 3)}"
        following = next((each for each in trace.stays if each.start == stay.end), None)
        ending = {"run": "The controller detected ignition", "fault": "It timed out"}.get(
            following.state if following else "", "It had not ended"
        )
        caption += f". {ending} at {si(stay.end, 's')}. The dotted lines mark both."
        return Figure("The strike", caption, panels, span=(start, end), marks=[began, stay.end])

    def bursts(self) -> list[Figure]:
        """The last few bursts of the run, at full resolution."""
        for stay in reversed(self._simulation.trace.stays):
            if stay.state != "run":
                continue
            rises = pulses(self._halves[0], stay.start, stay.end)[0]
            onsets = rises[1:][np.diff(rises) > 2.5 * self._period][-BURST_PERIODS_SHOWN - 1 :]
            if len(onsets) > 1:
                margin = 0.03 * (onsets[-1] - onsets[0])
                start, end = onsets[0] - margin, onsets[-1] - margin
                rate = si((len(onsets) - 1) / (onsets[-1] - onsets[0]), "Hz")
                panels = [*self.envelopes(start, end), self.duty(start, end)]
                panels += self.stress(start, end)
                caption = f"The last whole bursts of the run, at {rate}, cycle by cycle."
                return [Figure("Bursts", caption, panels, span=(start, end))]
        return []


def gate_signals(simulation: Simulation) -> dict[str, Logic]:
    """By their label. A bridge's come leg by leg, the high side first."""
    chip = simulation.design.sheet.description
    gates = chip.gates
    if isinstance(chip.drive, FullBridge):
        n1, n2, p1, p2 = gates
        gates = (p1, n1, p2, n2)
    return {gate.upper(): simulation.trace.logic[gate] for gate in gates}


def _logic_signals(simulation: Simulation) -> dict[str, Logic]:
    chip, logic = simulation.design.sheet.description, simulation.trace.logic
    roles = (Role.LAMP_CURRENT, Role.IGNITION, Role.OVER_VOLTAGE, Role.OVER_CURRENT)
    comparators = [chip.comparators[role] for role in roles if chip.has(role)]
    return {
        **gate_signals(simulation),
        **{each.port.upper(): logic[each.port] for each in chip.indicators.values()},
        **{f"{e.pin.upper()} > {e.rising.typ:g} V": logic[e.port] for e in comparators},
    }


def closeup(simulation: Simulation, capture: Closeup) -> Figure:
    start, end = float(capture.times[0]), float(capture.times[-1])
    panels = [logic_panel(_logic_signals(simulation), start, end)]
    if (sheet := simulation.design.sheet).stage:
        samples = capture.samples.astype(np.float64)
        panels += [
            _each_lamp(sheet, "Lamp voltage<br>(V)", "voltage", capture.times, samples[:, 0::2]),
            _each_lamp(
                sheet, "Lamp current<br>(mA)", "current", capture.times, 1000 * samples[:, 1::2]
            ),
        ]
    title = f"{si(capture.at, 's', 6)}: {capture.title}"
    return Figure(title, "", panels, span=(start, end), marks=[capture.at], origin=capture.at)

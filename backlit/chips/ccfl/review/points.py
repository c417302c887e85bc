"""The state in which a segment of run has settled."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backlit_sim.golden.current_loop import BURST_SETTLING, LONG_BURST
from backlit_sim.golden.cycles import pulses, stretches
from backlit_sim.golden.extras.requirements import RAMP_TIME
from backlit_sim.golden.signals import Flags, Floats, Logic

from ....results.run import Simulation
from ....review.reviewer import Segment
from ..inverter import Controller
from ..measurements import half_cycle_pulses
from ..tables import FORM_FACTOR

#: A shorter segment has not settled.
LEAST_SPELL = 5e-3

#: Of a segment the later half is measured, and of a long one this much of its end.
LONGEST_WINDOW = 0.2

#: Fewer cycles than this are no measurement.
LEAST_BINS = 6

#: A current that crosses its own mean this often swings; one that does so less is on its way.
LEAST_CROSSINGS = 6

#: The loop has arrived within this share of its reference, and is at its end within this of it.
ARRIVED, END_STOP = 0.03, 0.02

#: In a short burst it holds the mean of the whole, and the plateau makes up for the start.
ARRIVED_IN_SHORT_BURSTS = 0.15


@dataclass(frozen=True)
class Point:
    """Means over the driven cycles. Currents are rectified means ÷ 0.9, and arrays are by lamp."""

    currents: Floats
    #: Over all lamps.
    mean_current: float
    mean_rms: float
    rms: Floats
    peaks: Floats
    lamp_volts: Floats
    winding_volts: float
    sense_mean: float
    sense_peak: float
    #: The lowest and the highest cycle of the lamps' mean current, if it swings between them.
    swing: tuple[float, float] | None
    #: The pulses' share of the period.
    width: float
    #: Whether the bursts have a stretch at full amplitude, which alone was measured.
    has_plateau: bool
    burst_length: float
    #: The comparators that keep on acting, by the names of ``Controller.ports``.
    acting: frozenset[str]

    def is_saturated(self, chip: Controller) -> bool:
        return self.width > chip.widest - END_STOP and not self.has_arrived(chip)

    def has_arrived(self, chip: Controller) -> bool:
        share = ARRIVED_IN_SHORT_BURSTS if self.burst_length < LONG_BURST else ARRIVED
        return abs(self.sense_mean - chip.set_volts) <= share * chip.set_volts + 2e-3

    def is_settled(self, chip: Controller) -> bool:
        held = self.acting - {"seen"} or not self.has_plateau
        return bool(held or self.has_arrived(chip) or self.is_saturated(chip))


class Points:
    def __init__(self, simulation: Simulation) -> None:
        self._logic, self._period = simulation.trace.logic, 1 / simulation.scenario.frequency
        self._bins, self._starts = simulation.recording.bins, simulation.recording.bin_starts
        self._clock_hz = simulation.trace.clock_hz
        self.gate: Logic = half_cycle_pulses(simulation)[0]
        sheet = simulation.design.sheet
        counts = np.array(sheet.arrangement.counts if sheet.stage else [1])
        self._shares = counts / counts.sum()
        self.ramps = sheet.golden_parts.extras.stretches_bursts

    def bins(self, start: float, end: float) -> NDArray[np.void]:
        return self._bins[slice(*np.searchsorted(self._starts, [start, end]))]

    def acted(self, port: str, start: float, end: float) -> bool:
        return bool(self._logic[port].touches(start, end))

    def cycles(
        self, start: float, end: float
    ) -> tuple[NDArray[np.void], Floats, Flags, Flags, float]:
        """The bins, their starts, which are driven and which on a plateau, and a burst's length."""
        chosen = slice(*np.searchsorted(self._starts, [start, end]))
        bins, starts = self._bins[chosen], self._starts[chosen]
        driven = self.gate.touches(starts, starts + self._period / 2)
        return bins, starts, driven, *self._plateau(starts, bins["end"] / self._clock_hz, driven)

    def of(self, segment: Segment[Any], chip: Controller) -> Point | None:
        """``None`` if the segment is too short, or its end is not driven."""
        if segment.age < LEAST_SPELL:
            return None
        start, end = segment.end - min(segment.age / 2, LONGEST_WINDOW), segment.end - self._period
        bins, _, driven, plateau, length = self.cycles(start, end - self._period)
        has_plateau = bool(plateau.sum() >= LEAST_BINS)
        if len(kept := bins[plateau if has_plateau else driven]) < LEAST_BINS:
            return None

        currents = FORM_FACTOR * kept["current_mean"]
        rms = np.sqrt((kept["current_rms"] ** 2).mean(axis=0))
        middle = (start + end) / 2
        # A trip at the start of each burst keeps on too, though no plateau shows it.
        halves = [(start, middle), (middle, end)] if length == np.inf else [(start, end)]
        return Point(
            currents=currents.mean(axis=0),
            mean_current=float(currents.mean(axis=0) @ self._shares),
            mean_rms=float(rms @ self._shares),
            rms=rms,
            peaks=np.median(kept["current_peak"], axis=0),
            lamp_volts=np.median(kept["lamp_voltage_peak"], axis=0),
            winding_volts=float(np.percentile(kept["voltage_peak"], 95)),
            sense_mean=float(kept["sense_mean"].mean()),
            sense_peak=float(np.median(kept["sense_peak"])),
            swing=_swing(currents @ self._shares) if has_plateau else None,
            width=float(np.median(pulses(self.gate, start, end)[1]) / self._period),
            has_plateau=has_plateau,
            burst_length=length,
            acting=frozenset(
                name
                for name, port in chip.ports.items()
                if all(self.acted(port, *half) for half in halves)
            ),
        )

    def _plateau(self, starts: Floats, ends: Floats, driven: Flags) -> tuple[Flags, float]:
        """The bins past a burst's relight and ramps, and its length: infinite without gaps."""
        if driven.all() or not driven.any():
            return driven, np.inf
        firsts, pasts = stretches(driven)
        burst = np.maximum(np.searchsorted(firsts, np.arange(len(starts)), side="right") - 1, 0)
        began, ended = starts[firsts], ends[pasts - 1]
        rise, fall = (RAMP_TIME + BURST_SETTLING, RAMP_TIME) if self.ramps else (BURST_SETTLING, 0)
        inside = (starts >= began[burst] + rise) & (ends < ended[burst] - fall)
        return driven & inside, float((ended - began).max())


def _swing(totals: Floats) -> tuple[float, float] | None:
    if np.count_nonzero(np.diff(totals > totals.mean())) < LEAST_CROSSINGS:
        return None
    low, high = np.percentile(totals, [2, 98])
    return float(low), float(high)

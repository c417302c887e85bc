"""Measures the operating point at which a segment of run has settled."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from backlit_sim.golden.extras.requirements import RAMP_TIME
from backlit_sim.golden.observe.cycles import pulses
from backlit_sim.golden.observe.loop import BURST_SETTLING, LONG_BURST
from backlit_sim.golden.signals import Flags, Floats, Logic, stretches

from ....results.run import Simulation
from ....review.reviewer import Segment
from ..inverter import Controller
from ..measurements import half_cycle_pulses
from ..sheet import CcflSheet
from ..tables import FORM_FACTOR

#: A shorter segment cannot have settled.
MIN_SEGMENT = 5e-3

#: The second half of a segment is measured, but no more than this much of its end.
MAX_WINDOW = 0.2

#: A measurement needs at least this many lamp cycles.
MIN_BINS = 6

#: A current that crosses its mean this often oscillates; otherwise it is still settling.
MIN_CROSSINGS = 6

#: The loop is regulating once the sense pin's mean is within this fraction of the reference.
REGULATION_ERROR = 0.03

#: In a short burst it regulates the mean of the whole burst, so the plateau is above the reference.
SHORT_BURST_ERROR = 0.15

#: The loop is saturated once the duty is this close to its maximum.
SATURATION_MARGIN = 0.02

#: The protections' comparators, by their keys in ``Controller.ports``.
LIMITS = ("voltage", "current")


@dataclass(frozen=True)
class OperatingPoint:
    """Means over the driven cycles. Currents are rectified means ÷ 0.9; arrays are by lamp."""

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
    #: The lowest and the highest cycle of the mean current, if it oscillates between them.
    swing: tuple[float, float] | None
    #: The pulse width, as a fraction of the period.
    width: float
    #: Whether the bursts reach a stretch at full amplitude. If so, only that was measured.
    has_plateau: bool
    burst_length: float
    #: Whether the lamp-current comparator keeps firing.
    detects_lamp: bool
    #: Those of ``LIMITS`` that keep tripping.
    tripping: frozenset[str]

    def is_saturated(self, chip: Controller) -> bool:
        return self.width > chip.max_duty - SATURATION_MARGIN and not self.is_regulating(chip)

    def is_regulating(self, chip: Controller) -> bool:
        error = SHORT_BURST_ERROR if self.burst_length < LONG_BURST else REGULATION_ERROR
        return abs(self.sense_mean - chip.set_volts) <= error * chip.set_volts + 2e-3

    def is_settled(self, chip: Controller) -> bool:
        is_limited = self.tripping or not self.has_plateau
        return bool(is_limited or self.is_regulating(chip) or self.is_saturated(chip))


class CycleData:
    """A run's recording, with one bin for each lamp cycle."""

    def __init__(self, simulation: Simulation) -> None:
        self._logic, self._period = simulation.trace.logic, 1 / simulation.scenario.frequency
        self._bins_between = simulation.bins_between
        self._clock_hz = simulation.trace.clock_hz
        self.gate: Logic = half_cycle_pulses(simulation)[0]
        sheet = simulation.design.sheet
        counts = np.array(sheet.arrangement.counts if sheet.stage else [1])
        self._shares = counts / counts.sum()
        self.ramps = sheet.golden_parts.extras.stretches_bursts

    def bins(self, start: float, end: float) -> NDArray[np.void]:
        return self._bins_between(start, end)[1]

    def tripped(self, chip: Controller, start: float, end: float) -> list[str]:
        """Those of ``LIMITS`` that tripped in an interval."""
        names = (name for name in LIMITS if name in chip.ports)
        return [name for name in names if self._logic[chip.ports[name]].touches(start, end)]

    def cycles(
        self, start: float, end: float
    ) -> tuple[NDArray[np.void], Floats, Flags, Flags, float]:
        """Returns (bins, start times, is driven, is on a plateau, length of a burst)."""
        starts, bins = self._bins_between(start, end)
        driven = self.gate.touches(starts, starts + self._period / 2)
        return bins, starts, driven, *self._plateau(starts, bins["end"] / self._clock_hz, driven)

    def operating_point(
        self, segment: Segment[CcflSheet], chip: Controller
    ) -> OperatingPoint | None:
        """``None`` if the segment is too short, or its end is not driven."""
        if segment.duration < MIN_SEGMENT:
            return None
        start, end = segment.end - min(segment.duration / 2, MAX_WINDOW), segment.end - self._period
        bins, _, driven, plateau, length = self.cycles(start, end - self._period)
        has_plateau = bool(plateau.sum() >= MIN_BINS)
        if len(kept := bins[plateau if has_plateau else driven]) < MIN_BINS:
            return None

        currents = FORM_FACTOR * kept["current_mean"]
        rms = np.sqrt((kept["current_rms"] ** 2).mean(axis=0))
        middle = (start + end) / 2
        # A trip at the start of every burst also counts as recurring, though it is off the plateau.
        halves = [(start, middle), (middle, end)] if length == np.inf else [(start, end)]
        return OperatingPoint(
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
            detects_lamp=all(self._logic[chip.ports["lamp"]].touches(*half) for half in halves),
            tripping=frozenset(LIMITS).intersection(
                *(self.tripped(chip, *half) for half in halves)
            ),
        )

    def _plateau(self, starts: Floats, ends: Floats, driven: Flags) -> tuple[Flags, float]:
        """The bins past a burst's relight and ramps, and its length (infinite with no gaps)."""
        if driven.all() or not driven.any():
            return driven, np.inf
        firsts, pasts = stretches(driven)
        burst = np.maximum(np.searchsorted(firsts, np.arange(len(starts)), side="right") - 1, 0)
        began, ended = starts[firsts], ends[pasts - 1]
        rise, fall = (RAMP_TIME + BURST_SETTLING, RAMP_TIME) if self.ramps else (BURST_SETTLING, 0)
        inside = (starts >= began[burst] + rise) & (ends < ended[burst] - fall)
        return driven & inside, float((ended - began).max())


def _swing(totals: Floats) -> tuple[float, float] | None:
    if np.count_nonzero(np.diff(totals > totals.mean())) < MIN_CROSSINGS:
        return None
    low, high = np.percentile(totals, [2, 98])
    return float(low), float(high)

"""The flux, the FETs' stress and the losses of an inverter's run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from backlit_sim.engine.power import energies, fet_voltage_peaks, flux_peaks
from backlit_sim.golden.signals import Flags, Floats
from backlit_sim.notation import si
from backlit_sim.stage.power_stage import PowerStage, Topology

from ...results.power import efficiency, peak, power_listing
from ...results.run import Listing, Measurement, Simulation
from .measurements import last_lit


def is_measured(simulation: Simulation) -> bool:
    """The virtual stage has no core and no FETs to measure."""
    design = simulation.design
    return bool(design.sheet.stage and not design.is_virtual and len(simulation.recording.bins))


@dataclass(frozen=True)
class Peaks:
    """A quantity's peak in each bin, and the rating then in force; infinite if there is none."""

    times: Floats
    values: Floats
    ratings: Floats

    def where(self, chosen: Flags) -> "Peaks":
        return Peaks(self.times, np.where(chosen, self.values, 0), self.ratings)

    @property
    def highest(self) -> float:
        return float(self.values.max())

    @property
    def share(self) -> float:
        """The most that it reaches of its rating; zero if there is none."""
        return float((self.values / self.ratings).max())

    @property
    def worst(self) -> tuple[float, float, float]:
        """The time, the value and the rating where it is nearest to that rating, or highest."""
        index = (self.values / self.ratings if self.share else self.values).argmax()
        return float(self.times[index]), float(self.values[index]), float(self.ratings[index])


@dataclass(frozen=True)
class Stress:
    flux: Peaks
    amperes: Peaks
    volts: Peaks

    @staticmethod
    def of(simulation: Simulation) -> "Stress":
        bins, starts = simulation.recording.bins, simulation.recording.bin_starts
        timeline = simulation.design.timeline
        moments = np.searchsorted([each.at for each in timeline], starts, side="right") - 1

        def peaks(values: Floats, key: str) -> Peaks:
            ratings = [getattr(each.sheet.stage, key) or math.inf for each in timeline]
            return Peaks(starts, values, np.array(ratings)[moments])

        volts = [fet_voltage_peaks(stage, bins[part]) for stage, part in _bins_by_stage(simulation)]
        return Stress(
            peaks(flux_peaks(bins), "saturation"),
            peaks(bins["fet_current_peak"].astype(np.float64), "fet_current"),
            peaks(np.concatenate(volts), "fet_voltage"),
        )

    def where(self, chosen: Flags) -> "Stress":
        """With zeros for the bins that are not chosen."""
        return Stress(*(each.where(chosen) for each in (self.flux, self.amperes, self.volts)))


def _bins_by_stage(simulation: Simulation) -> Iterator[tuple[PowerStage, slice]]:
    """Each setting's stage, and the bins that start under it."""
    settings, starts = simulation.scenario.settings, simulation.recording.bin_starts
    edges = np.searchsorted(starts, [*(each.at for each in settings), math.inf])
    for setting, first, past in zip(settings, edges, edges[1:], strict=False):
        if past > first:
            yield setting.stage.power, slice(first, past)


def mean_watts(simulation: Simulation, chosen: NDArray[np.intp]) -> dict[str, float]:
    """The mean power into each place, over the bins with these indices."""
    recording, joules = simulation.recording, dict[str, float]()
    for stage, part in _bins_by_stage(simulation):
        if len(inside := chosen[(chosen >= part.start) & (chosen < part.stop)]):
            spent = energies(stage, recording.bins[inside])
            joules = {place: each + joules.get(place, 0) for place, each in spent.items()}
    ends = recording.bins["end"][chosen] / recording.clock_hz
    seconds = float(np.sum(ends - recording.bin_starts[chosen]))
    return {place: each / seconds for place, each in joules.items()}


def steady_flux(simulation: Simulation) -> float | None:
    lit = simulation.recording.bins[last_lit(simulation)]
    return float(np.median(flux_peaks(lit))) if len(lit) else None


def measure(simulation: Simulation) -> Iterator[Measurement]:
    if not is_measured(simulation):
        return
    stress, stage = Stress.of(simulation), simulation.scenario.settings[0].stage.power
    flux, amperes, volts = stress.flux, stress.amperes, stress.volts
    note = "The core must stand this." * (not flux.share)
    if (steady := steady_flux(simulation)) is not None:
        shown = si(steady, "V·s", 3)
        note = f"{note} In steady running it is {shown}.".strip()
        yield Measurement("flux_steady", "Steady flux", steady, shown, headline=False)
    yield peak("flux", flux.highest, flux.share, note)
    yield peak("fet_current", amperes.highest, amperes.share)
    lacks_ringing = stage.topology is Topology.PUSH_PULL and not stage.drains_ring
    note = "Without the ringing, for which the design needs primary_leakage." * lacks_ringing
    yield peak("fet_voltage", volts.highest, volts.share, note)
    note = "While the lamp is driven, at the end of the run. Parts that are left out lose nothing."
    yield from efficiency(mean_watts(simulation, last_lit(simulation)), note)


def listings(simulation: Simulation) -> list[Listing]:
    watts = mean_watts(simulation, last_lit(simulation)) if is_measured(simulation) else {}
    return [power_listing(watts)]

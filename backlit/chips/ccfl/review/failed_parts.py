"""What the controller does about a failed FET, transformer or lamp contact, and what is at risk."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from backlit_sim.golden.trace import Stay
from backlit_sim.stage.condition import Condition

from ....results.run import Simulation
from ....review.findings import Action, Change, Finding, Remedy, as_percent, finding, shown
from .. import limits
from ..controller import inverter_of
from ..inverter import Inverter
from ..power import Stress, mean_watts
from ..tables import FORM_FACTOR

#: The heat of a failure is measured over this many of the last bins, which are about a cycle each.
HEAT_BINS = 50


@dataclass(frozen=True)
class Failure:
    """``what`` has happened, ``also`` is at risk from it, and ``repair`` mends it."""

    what: str
    also: str
    repair: str
    #: Whether it does harm for as long as it is driven, whatever the ratings.
    is_fire_hazard: bool = False


FAILURES = {
    Condition.FET_SHORTED: Failure(
        "A FET is shorted",
        "Only resistance limits the current, so the fuse, the other FETs and the primary are at "
        "risk. A shorted FET often puts its drain on its gate too, which harms the gate's driver.",
        "Replace all the FETs, and test the transformer and the fuse before you power up.",
        is_fire_hazard=True,
    ),
    Condition.FET_OPEN: Failure(
        "A FET is open",
        "The transformer is driven one way only, which strains the core and the other FETs.",
        "Check the FET's solder joints and its gate drive, and replace it if they are sound.",
    ),
    Condition.TURNS_SHORTED: Failure(
        "A transformer has shorted turns",
        "The short spreads as the winding heats, and the FETs carry its current.",
        "Replace the transformer, and test the FETs.",
        is_fire_hazard=True,
    ),
    Condition.SECONDARY_OPEN: Failure(
        "A transformer's secondary is open",
        "No protection senses the voltage across the break, where the winding may arc.",
        "Resolder the secondary's pins, and replace the transformer if it still reads open.",
    ),
    "arcing": Failure(
        "A lamp's contact is arcing",
        "An arc chars the plug and the board, and can start a fire.",
        "Resolder or replace the lamp's plug and its wires, and cut out anything that is charred.",
        is_fire_hazard=True,
    ),
}


def failures_of(inverter: Inverter) -> Iterator[tuple[str, str]]:
    """The key and the condition of each failed part. An open or a shorted lamp is not one."""
    if inverter.stage.has_failed:
        yield "stage.condition", inverter.stage.condition
    for lamp, each in enumerate(inverter.lamps):
        if each.condition == "arcing":
            yield inverter.key(lamp, "condition"), each.condition


def _finding(key: str, condition: str, observed: str, *, fails: object) -> Finding:
    failure = FAILURES[condition]
    remedy = Remedy([Change(key, "good", failure.repair.rstrip("."))], action=Action.REPLACE)
    message = " ".join(each for each in (f"{failure.what}.", observed, failure.also) if each)
    return finding("failed_part", message, remedy, fails=fails)


def static_findings(inverter: Inverter) -> Iterator[Finding]:
    """Only a shorted FET fails whatever the controller does."""
    for key, condition in failures_of(inverter):
        is_short = condition == Condition.FET_SHORTED
        yield _finding(key, condition, "It shorts the supply." * is_short, fails=is_short)


def failed_part_findings(simulation: Simulation) -> Iterator[Finding]:
    """Each failure is judged from its step to the end of the run."""
    seen = set()
    for moment in simulation.design.timeline:
        if moment.sheet.has_failed_part and (inverter := inverter_of(moment.sheet)):
            for key, condition in failures_of(inverter):
                if condition not in seen and moment.at < simulation.recording.bin_starts[-1]:
                    seen.add(condition)
                    yield _FailureResponse(simulation, inverter, moment.at).finding(key, condition)


class _FailureResponse:
    """The run from ``start``, when a part failed."""

    def __init__(self, simulation: Simulation, inverter: Inverter, start: float) -> None:
        self._simulation, self._inverter = simulation, inverter
        stays = [each for each in simulation.trace.stays if each.end > start]
        driving = [each for each in stays if each.state in ("strike", "run")]
        self._stop: Stay | None = next((each for each in stays if each.fault), None)
        #: When the controller first drove the failed part, if it did.
        self._began = max(driving[0].start, start) if driving else None
        self._end = self._stop.start if self._stop else simulation.trace.duration
        starts = simulation.recording.bin_starts
        self._after = simulation.recording.bins["end"] > start * simulation.recording.clock_hz
        self._driven = np.flatnonzero(self._after & (starts < self._end))

    @property
    def _goes_unnoticed(self) -> bool:
        if self._stop or self._began is None:
            return False
        return self._end - self._began > self._inverter.chip.longest_timeout

    def finding(self, key: str, condition: str) -> Finding:
        exceeded = list(self._exceeded())
        peak = self._simulation.recording.bins["fet_current_peak"][self._after].max()
        carried = f"The FETs carry up to {shown(peak, 'A')}."
        observed = " ".join([self._response(), *self._heat(condition), carried, *exceeded])
        is_fire_hazard = FAILURES[condition].is_fire_hazard and self._goes_unnoticed
        fails = exceeded or is_fire_hazard or condition == Condition.FET_SHORTED
        return _finding(key, condition, observed, fails=fails)

    def _response(self) -> str:
        if self._began is None:
            return "The controller does not drive it in this run."
        lasted = shown(self._end - self._began, "s")
        if self._stop:
            return f"The controller drives it for {lasted}, and then stops with {self._stop.fault}."
        if self._goes_unnoticed:
            return (
                f"The controller does not notice. After {lasted} it is still driving, with "
                f"{as_percent(min(self._loadings()))} of the rated current in "
                f"{'the lamp' if self._inverter.count == 1 else 'the dimmest lamp'}."
            )
        return f"The controller has not stopped by the end of the run, {lasted} later."

    def _heat(self, condition: str) -> Iterator[str]:
        simulation, bins = self._simulation, self._simulation.recording.bins
        if not len(self._driven):
            return
        if condition == Condition.FET_SHORTED:
            last = np.flatnonzero(self._after)[-HEAT_BINS:]
            watts = sum(mean_watts(simulation, last).values())
            if self._stop and last[0] > self._driven[-1] and watts > 1:
                yield f"Stopping does not help: the stage goes on taking {shown(watts, 'W')}."
        elif condition == Condition.TURNS_SHORTED:
            watts = mean_watts(simulation, self._driven[-HEAT_BINS:])["shorted_turns"]
            yield f"Meanwhile the shorted turns take {shown(watts, 'W')}."
        elif condition == "arcing":
            peak = float(bins["voltage_peak"][self._driven[-10 * HEAT_BINS :]].max())
            yield f"When the contact breaks, the voltage jumps to {shown(peak, 'V')} peak."

    def _exceeded(self) -> Iterator[str]:
        stress = Stress.of(self._simulation).where(self._after)
        if stress.amperes.share > 1:
            yield f"That is past their rating of {shown(stress.amperes.worst[2], 'A')}."
        if stress.flux.share > 1:
            yield "The core saturates."
        if stress.volts.share > 1:
            rating = shown(stress.volts.worst[2], "V")
            yield f"A FET's drain rings past its rating of {rating}, so it avalanches."
        if self._goes_unnoticed and (loading := max(self._loadings())) > limits.TOO_HIGH:
            yield f"A lamp is overloaded, at {as_percent(loading)} of its rated current."

    def _loadings(self) -> list[float]:
        """Each lamp's current over its rating, in the brighter cycles before the end."""
        last = self._simulation.recording.bins[self._driven[-20 * HEAT_BINS :]]
        currents = FORM_FACTOR * np.percentile(last["current_mean"], 90, axis=0)
        return list(currents / [each.run_current for each in self._inverter.lamps])

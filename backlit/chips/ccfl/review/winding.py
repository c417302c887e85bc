"""Checks of the secondary voltage against its limit and the winding's rating."""

from collections.abc import Callable, Iterator

import numpy as np

from ....results.run import Simulation
from ....review import pins
from ....review.findings import Finding, Remedy, advice, as_percent, finding, shown
from .. import limits
from ..inverter import Inverter
from ..measurements import voltage_ratios
from . import remedies

#: Gives the inverter as it is at a time of the run.
InverterAt = Callable[[float], Inverter]


def limit_findings(simulation: Simulation, inverter_at: InverterAt) -> Iterator[Finding]:
    ratios, allowed = voltage_ratios(simulation)
    if not (ratios > allowed).any():
        return
    worst = int(np.where(ratios > allowed, ratios, 0).argmax())
    at = float(simulation.recording.bin_starts[worst])
    sheet, inverter = simulation.design.moment_at(at).sheet, inverter_at(at)
    message = (
        f"At {shown(at, 's')} the voltage reached "
        f"{shown(ratios[worst] * inverter.voltage_limit, 'V')} peak, {as_percent(ratios[worst])} "
        f"of its limit. Check that the transformer withstands that."
    )
    if forced := pins.forced_pins(sheet, (inverter.chip.voltage_pin,)):
        remedy = pins.reconnect_to_stage(forced)
    else:
        message += (
            " The energy stored in the tank keeps raising the voltage after the pulse is cut off."
        )
        remedy = remedies.less_drive(inverter, "stage.c_parallel", "stage.leakage")
    yield finding("over_voltage", message, remedy, fails=ratios[worst] > limits.FAR_OVER)


def highest_peak(simulation: Simulation, inverter_at: InverterAt) -> Iterator[Finding]:
    """When a lamp opens, the tank's energy rings for a few cycles, beyond any limit."""
    peaks = simulation.recording.bins["voltage_peak"]
    if peaks.any():
        at = float(simulation.recording.bin_starts[peaks.argmax()])
        inverter, opening = inverter_at(at), f"At {shown(at, 's')} the winding reached"
        allowance = limits.RUN_OVERSHOOT if inverter.faulty_lamps else 1
        yield from rating_findings(inverter, opening, float(peaks.max()), allowance)


def rating_findings(
    inverter: Inverter, opening: str, peak: float, allowance: float = 1
) -> Iterator[Finding]:
    """``opening`` is the sentence up to the voltage. Up to ``allowance`` × the rating is advice."""
    message, rating = f"{opening} {shown(peak, 'V')} peak.", inverter.winding_rating
    if peak > rating:
        message += (
            f" The winding is rated for {shown(inverter.stage.winding_voltage or 0, 'V')} RMS, "
            f"which is {shown(rating, 'V')} peak."
        )
        remedy = remedies.within_winding_rating(inverter, peak)
        yield finding("winding_rating", message, remedy, fails=peak > allowance * rating)
    elif not inverter.stage.winding_voltage and peak > limits.OPEN_VOLTS:
        message += " Few transformers are built for that, and the design gives no rating."
        yield advice("winding_rating", message, Remedy([], ["stage.winding_voltage"]))

"""The secondary's voltage against its limit and its rating."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ....results.run import Simulation
from ....review import pins
from ....review.findings import Finding, Remedy, advice, finding, share, shown
from .. import limits
from ..chip import CcflChip
from ..inverter import Inverter
from ..measurements import voltage_shares
from . import remedies

#: Gives the inverter as it is at a time of the run.
InverterAt = Callable[[float], Inverter]


def over_its_limit(
    chip: CcflChip[Any], simulation: Simulation, inverter_at: InverterAt
) -> Iterator[Finding]:
    shares, allowed = voltage_shares(chip, simulation)
    if not (shares > allowed).any():
        return
    worst = int(np.where(shares > allowed, shares, 0).argmax())
    at = float(simulation.recording.bin_starts[worst])
    sheet, inverter = simulation.design.moment_at(at).sheet, inverter_at(at)
    happened = (
        f"At {shown(at, 's')} the voltage reached "
        f"{shown(shares[worst] * inverter.voltage_limit, 'V')} peak, {share(shares[worst])} of "
        f"its limit. Check that the transformer stands that."
    )
    if forced := pins.forced_pins(sheet, (inverter.chip.voltage_pin,)):
        remedy = pins.back_to_the_stage(forced)
    else:
        happened += " The tank holds more energy than ending a pulse can stop."
        remedy = remedies.less_drive(inverter, "stage.c_parallel", "stage.leakage")
    yield finding("over_voltage", happened, remedy, fails=shares[worst] > limits.FAR_OVER)


def highest_peak(simulation: Simulation, inverter_at: InverterAt) -> Iterator[Finding]:
    """A lamp that opens leaves the tank's energy to ring for a few cycles, past any limit."""
    peaks = simulation.recording.bins["voltage_peak"]
    if peaks.any():
        at = float(simulation.recording.bin_starts[peaks.argmax()])
        inverter, opening = inverter_at(at), f"At {shown(at, 's')} the winding reached"
        allowance = limits.RUN_OVERSHOOT if inverter.broken_lamps else 1
        yield from against_its_rating(inverter, opening, float(peaks.max()), allowance)


def against_its_rating(
    inverter: Inverter, opening: str, peak: float, allowance: float = 1
) -> Iterator[Finding]:
    """``opening`` leads up to the voltage. Within ``allowance`` times the rating it is advice."""
    happened, rating = f"{opening} {shown(peak, 'V')} peak.", inverter.winding_rating
    if peak > rating:
        happened += (
            f" The winding is rated for {shown(inverter.stage.winding_voltage or 0, 'V')} RMS, "
            f"which is {shown(rating, 'V')} peak."
        )
        remedy = remedies.within_the_winding_rating(inverter, peak)
        yield finding("winding_rating", happened, remedy, fails=peak > allowance * rating)
    elif not inverter.stage.winding_voltage and peak > limits.OPEN_VOLTS:
        happened += " Few transformers are built for that, and the design gives no rating."
        yield advice("winding_rating", happened, Remedy([], ["stage.winding_voltage"]))

"""Values that no sound part has. Retuning the stage round them would hide the fault."""

from collections.abc import Iterator

from ....review.findings import Action, Finding, Remedy, failure, finding, share, shown
from .. import limits
from ..inverter import Inverter


def broken_parts(inverter: Inverter) -> Iterator[Finding]:
    stage = inverter.stage
    if stage.magnetizing_inductance < limits.LEAST_MAGNETIZING * stage.leakage:
        happened = (
            f"The magnetizing inductance is {shown(stage.magnetizing_inductance, 'H')} and the "
            f"leakage {shown(stage.leakage, 'H')}. In a sound transformer the first is several "
            f"times the second. Either the two readings are swapped or wrong, or the transformer "
            f"has shorted turns."
        )
        note = "If the readings stand, replace the transformer; do not retune the stage round it."
        remedy = Remedy([], ["stage.magnetizing", "stage.leakage"], note, Action.MEASURE)
        yield failure("transformer", happened, remedy)

    in_series = inverter.per_transformer if inverter.in_series else 1
    amperes = in_series * max(each.run_voltage for each in inverter.lamps) / stage.r_parallel
    loss = amperes / (inverter.rating * inverter.per_transformer / in_series)
    if loss > limits.LEAKY:
        happened = (
            f"{shown(stage.r_parallel, 'Ω')} across the secondary draws about "
            f"{shown(amperes, 'A')}, {share(loss)} of the lamp current. A sound board has megohms "
            f"there."
        )
        note = "Look for a carbon track, a cracked capacitor or a burnt winding; raise no limit."
        remedy = Remedy([], ["stage.r_parallel"], note, Action.MEASURE)
        yield finding("leak", happened, remedy, fails=loss > limits.TOO_LEAKY)

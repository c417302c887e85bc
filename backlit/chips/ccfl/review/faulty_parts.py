"""Values that no good part has. Retuning the stage around them would hide the defect."""

from collections.abc import Iterator

from ....review.findings import Action, Finding, Remedy, as_percent, failure, finding, shown
from .. import limits
from ..inverter import Inverter


def faulty_parts(inverter: Inverter) -> Iterator[Finding]:
    stage = inverter.stage
    if stage.magnetizing_inductance < limits.MIN_MAGNETIZING_RATIO * stage.leakage:
        message = (
            f"The magnetizing inductance is {shown(stage.magnetizing_inductance, 'H')} and the "
            f"leakage {shown(stage.leakage, 'H')}. In a good transformer the first is several "
            f"times the second. Either the two readings are swapped or wrong, or the transformer "
            f"has shorted turns."
        )
        note = (
            "If the readings are right, replace the transformer; do not retune the stage around it."
        )
        remedy = Remedy([], ["stage.magnetizing", "stage.leakage"], note, Action.MEASURE)
        yield failure("transformer", message, remedy)

    in_series = inverter.per_transformer if inverter.in_series else 1
    amperes = in_series * max(each.run_voltage for each in inverter.lamps) / stage.r_parallel
    loss = amperes / (inverter.rating * inverter.per_transformer / in_series)
    if loss > limits.LEAKY:
        message = (
            f"{shown(stage.r_parallel, 'Ω')} across the secondary draws about "
            f"{shown(amperes, 'A')}, {as_percent(loss)} of the lamp current. A good board has "
            f"megohms there."
        )
        note = (
            "Look for a carbon track, a cracked capacitor or a burnt winding. Do not raise any "
            "limit."
        )
        remedy = Remedy([], ["stage.r_parallel"], note, Action.MEASURE)
        yield finding("leak", message, remedy, fails=loss > limits.TOO_LEAKY)

"""The secondary's voltage against its rating."""

from collections.abc import Iterator

from ....review.findings import Finding, Remedy, advice, finding, shown
from .. import limits
from ..inverter import Inverter
from . import remedies


def winding_findings(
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

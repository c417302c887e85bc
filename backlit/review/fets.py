"""The FETs' voltage against their rating."""

from collections.abc import Iterator

from .findings import Change, Finding, Remedy, finding, shown


def fet_findings(
    what: str, *, volts: float, ringing: float, rating: float, assumed: bool, causes: list[str]
) -> Iterator[Finding]:
    """``volts`` is what the circuit puts across them, and ``ringing`` what the leakage inductance
    may take that to on a board. ``causes`` are the keys that set them."""
    if ringing <= rating:
        return
    happened = (
        f"{what} {shown(volts, 'V')}, and with ringing about {shown(ringing, 'V')}. The rating is "
        f"{'assumed to be ' * assumed}{shown(rating, 'V')}."
    )
    fit = Change.of("stage.fet_voltage", rating, 1.05 * ringing, "V")
    note = "That means fitting such FETs, unless yours have that rating."
    yield finding("fet_rating", happened, Remedy([fit], causes, note), fails=volts > rating)

"""The FETs' voltage against their rating."""

from collections.abc import Iterator

from .findings import Change, Finding, Remedy, finding, shown


def fet_findings(
    what: str,
    *,
    volts: float,
    ringing: float,
    rating: float,
    assumed: bool,
    causes: list[str],
    lower: Change | None,
) -> Iterator[Finding]:
    """``volts`` is what the circuit puts across them, and ``ringing`` what the leakage inductance
    may take that to on a board. ``causes`` are the keys that set them, and
    ``lower`` a change of the first that is enough, if the design still works with it."""
    if ringing <= rating:
        return
    happened = (
        f"{what} {shown(volts, 'V')}, and with ringing about {shown(ringing, 'V')}. The rating is "
        f"{'assumed to be ' * assumed}{shown(rating, 'V')}."
    )
    fit = Change.of("stage.fet_voltage", rating, 1.05 * ringing, "V")
    note = "That means fitting such FETs, unless yours have that rating."
    remedy = Remedy([lower], [fit.key, *causes]) if lower else Remedy([fit], causes, note)
    yield finding("fet_rating", happened, remedy, fails=volts > rating)

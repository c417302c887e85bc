"""Checks against the ratings of the FETs and of the lamps or strings, shared by all families."""

from collections.abc import Iterator

from .findings import Change, Finding, Remedy, as_percent, finding, shown


def against_rating(amperes: float, where: str, rating: float) -> str:
    """For example "12 mA in the lamp, 200 % of its rated 6 mA"."""
    return (
        f"{shown(amperes, 'A')} in {where}, {as_percent(amperes / rating)} of its rated "
        f"{shown(rating, 'A')}"
    )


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
    """Checks the FETs' voltage.

    Args:
        what: the sentence up to the voltage.
        volts: the voltage across a FET in the ideal circuit.
        ringing: the peak that leakage ringing may add up to on a real board.
        assumed: whether ``rating`` is a default, because the design gives none.
        causes: the keys that set the voltage.
        lower: a change that lowers the voltage enough, if the design still works with it.
    """
    if ringing <= rating:
        return
    message = (
        f"{what} {shown(volts, 'V')}, or about {shown(ringing, 'V')} with ringing. Its rating is "
        f"{'assumed to be ' * assumed}{shown(rating, 'V')}."
    )
    fit = Change.of("stage.fet_voltage", rating, 1.05 * ringing, "V")
    note = "That means fitting higher-rated FETs, unless yours already have that rating."
    remedy = Remedy([lower], [fit.key, *causes]) if lower else Remedy([fit], causes, note)
    yield finding("fet_rating", message, remedy, fails=volts > rating)

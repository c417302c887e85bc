"""Checks against the ratings of the FETs, the core and the lamps or strings, for all families."""

from collections.abc import Iterator, Sequence

from .findings import Action, Change, Finding, Remedy, as_percent, finding, shown

#: A peak above this share of its rating gets advice. A ferrite's saturation falls about that far
#: between 25 and 100 °C.
NEAR_RATING = 0.8

#: A suggested rating leaves the peak at this share of it.
_DERATING = 0.7

_BETTER_FETS = "That means fitting higher-rated FETs, unless yours already have that rating."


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
    remedy = Remedy([lower], [fit.key, *causes]) if lower else Remedy([fit], causes, _BETTER_FETS)
    yield finding("fet_rating", message, remedy, fails=volts > rating)


def saturation_findings(
    opening: str,
    flux: float,
    saturation: float,
    causes: Sequence[str],
    detail: str = "",
    *,
    is_exact: bool = False,
) -> Iterator[Finding]:
    """``opening`` is the sentence up to the flux, and ``causes`` are the keys that set the flux.

    A flux ``is_exact`` if it would be no higher in a core that does not saturate.
    """
    if flux <= NEAR_RATING * saturation:
        return
    message = (
        f"{opening} {shown(flux, 'V·s')}, and the core saturates at {shown(saturation, 'V·s')}. "
        f"{detail}"
    ).strip()
    larger = "That takes a transformer with a larger core or more turns."
    if flux > saturation and not is_exact:
        # A saturated core holds the flux down, so this run cannot show how high it would go.
        note = f'{larger} Simulate with stage.saturation = "none" to see what it must stand.'
        remedy = Remedy([], ["stage.saturation", *causes], note, Action.REPLACE)
    else:
        change = Change.of("stage.saturation", saturation, flux / _DERATING, "V·s")
        remedy = Remedy([change], causes, f"A hot core saturates sooner. {larger}")
    yield finding("saturation", message, remedy, fails=flux > saturation)


def fet_current_findings(
    opening: str, amperes: float, rating: float, causes: Sequence[str]
) -> Iterator[Finding]:
    if amperes > NEAR_RATING * rating:
        message = f"{opening} {shown(amperes, 'A')} peak. It is rated for {shown(rating, 'A')}."
        change = Change.of("stage.fet_current", rating, amperes / _DERATING, "A")
        remedy = Remedy([change], causes, "That is the pulsed rating, not the continuous one.")
        yield finding("fet_current", message, remedy, fails=amperes > rating)


def fet_voltage_finding(
    opening: str, volts: float, rating: float, causes: Sequence[str], *, assumed: bool = False
) -> Finding:
    """For a simulated peak that is past the rating. The simulated FET does not break down."""
    message = (
        f"{opening} {shown(volts, 'V')} with its ringing. The FET's rating is "
        f"{'assumed to be ' * assumed}{shown(rating, 'V')}, past which it avalanches."
    )
    change = Change.of("stage.fet_voltage", rating, 1.25 * volts, "V")
    return finding("fet_rating", message, Remedy([change], causes, _BETTER_FETS), fails=not assumed)

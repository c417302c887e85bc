"""Checks of the burst frequency, and the remedy for bursts that are too short."""

from collections.abc import Iterator
from dataclasses import replace

from ....review import rates
from ....review.findings import Change, Finding, Remedy, shown
from ..inverter import EXTRAS_NOTE, GOOD_BURST_RATE, Bursts, Controller
from ..sheet import CcflSheet

#: Above this frequency, short bursts are blamed on the frequency and not on deep dimming.
FAST_RATE = 400


_SUBJECT = "The bursts repeat"


def rate_findings(chip: Controller, sheet: CcflSheet) -> Iterator[Finding]:
    if not chip.bursts or chip.duty in (0, 1):
        return
    rate, remedy = chip.bursts.rate, _good_rate(chip.bursts)
    yield from rates.flicker(_SUBJECT, rate, remedy)
    yield from rates.audible(_SUBJECT, rate, remedy)
    if chip.bursts.via_extras:
        yield from rates.frame_beat(_SUBJECT, rate, sheet, chip.bursts.via_extras)


def _good_rate(bursts: Bursts) -> Remedy:
    """Prefers a new bitstream to a different signal from the display's main board."""
    change = bursts.rate_change(GOOD_BURST_RATE) if bursts.rate_change else None
    if change and not (change.key.startswith("pins.") and bursts.via_extras):
        return Remedy([change], (), EXTRAS_NOTE * bool(bursts.via_extras))
    assert bursts.via_extras
    note = "The gateware then times the bursts itself, at the same brightness."
    if change:
        note += (
            f" Without that extra, change the burst frequency to about "
            f"{shown(GOOD_BURST_RATE, 'Hz')}."
        )
    return replace(bursts.via_extras, other_keys=[change.key] if change else [], note=note)


def longer_bursts(chip: Controller) -> Remedy:
    """Both remedies keep the requested brightness."""
    if chip.bursts and chip.bursts.rate_change and chip.bursts.rate > FAST_RATE:
        return Remedy([chip.bursts.rate_change(GOOD_BURST_RATE)], ["extras.soft_burst"])
    change = Change("extras.soft_burst", True, "Set extras.soft_burst to true")
    return Remedy([change], chip.gating_keys)

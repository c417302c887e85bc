"""Checks of the burst frequency, and the remedy for bursts that are too short."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ....review import rates
from ....review.findings import Change, Finding, Remedy, shown
from ..inverter import Bursts, Controller

#: Too fast to see, hard to hear, and halfway between two multiples of 60 Hz frames.
USUAL_RATE = 210

#: Above this frequency, short bursts are blamed on the frequency and not on deep dimming.
FAST_RATE = 400

DC_HANDOVER = Remedy([Change.to("extras.brightness", "dc")])
EXTRA_NOTE = "With extras.brightness, the gateware times the bursts itself, at extras.output_rate."

_SUBJECT = "The bursts repeat"


def of_the_extras(sheet: Any) -> Bursts:
    rate = sheet.extras.output_rate
    return Bursts(rate, lambda hertz: Change.of("extras.output_rate", rate, hertz, "Hz"), Remedy())


def rate_findings(chip: Controller, sheet: Any) -> Iterator[Finding]:
    if not chip.bursts or chip.duty in (0, 1):
        return
    rate, remedy = chip.bursts.rate, _usual_rate(chip.bursts)
    yield from rates.flicker(_SUBJECT, rate, remedy)
    yield from rates.audible(_SUBJECT, rate, remedy)
    if chip.bursts.handover:
        yield from rates.frame_beat(_SUBJECT, rate, sheet, chip.bursts.handover)


def _usual_rate(bursts: Bursts) -> Remedy:
    """Prefers a new bitstream to a different signal from the display's main board."""
    change = bursts.rate_change(USUAL_RATE) if bursts.rate_change else None
    if change and not (change.key.startswith("pins.") and bursts.handover):
        return Remedy([change], (), EXTRA_NOTE * bool(bursts.handover))
    assert bursts.handover
    note = "The gateware then times the bursts itself, at the same brightness."
    if change:
        note += (
            f" Without that extra, change the burst frequency to about {shown(USUAL_RATE, 'Hz')}."
        )
    return replace(bursts.handover, other_keys=[change.key] if change else [], note=note)


def longer_bursts(chip: Controller) -> Remedy:
    """Both remedies keep the requested brightness."""
    if chip.bursts and chip.bursts.rate_change and chip.bursts.rate > FAST_RATE:
        return Remedy([chip.bursts.rate_change(USUAL_RATE)], ["extras.soft_burst"])
    change = Change("extras.soft_burst", True, "Set extras.soft_burst to true")
    return Remedy([change], chip.gating_keys)

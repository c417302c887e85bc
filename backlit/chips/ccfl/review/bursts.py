"""The rate of the bursts: flicker, a beat with the frames, noise, and bursts that are too short."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ....review import rates
from ....review.findings import Change, Finding, Remedy, shown
from ..inverter import Bursts, Controller

#: Too fast to see, hard to hear, and halfway between two multiples of 60 Hz frames.
USUAL_RATE = 210

#: Above this, it is the rate that makes bursts short, and not the dimming.
FAST_RATE = 400

DC_HANDOVER = Remedy([Change.to("extras.brightness", "dc")])
EXTRA_NOTE = "With extras.brightness, the gateware times the bursts itself, at extras.output_rate."

_BURSTS_COME = "The bursts come"


def of_the_extras(sheet: Any) -> Bursts:
    rate = sheet.extras.output_rate
    return Bursts(rate, lambda hertz: Change.of("extras.output_rate", rate, hertz, "Hz"), Remedy())


def rate_findings(chip: Controller, sheet: Any) -> Iterator[Finding]:
    if not chip.bursts or chip.duty in (0, 1):
        return
    rate, remedy = chip.bursts.rate, _usual_rate(chip.bursts)
    yield from rates.flicker(_BURSTS_COME, rate, remedy)
    yield from rates.audible(_BURSTS_COME, rate, remedy)
    if chip.bursts.handover:
        yield from rates.frame_beat(_BURSTS_COME, rate, sheet, chip.bursts.handover)


def _usual_rate(bursts: Bursts) -> Remedy:
    """A new bitstream is preferred to another signal from the display."""
    change = bursts.rate_change(USUAL_RATE) if bursts.rate_change else None
    if change and not (change.key.startswith("pins.") and bursts.handover):
        return Remedy([change], (), EXTRA_NOTE * bool(bursts.handover))
    assert bursts.handover
    note = "The gateware then times the bursts itself, and the dimming stays."
    if change:
        note += f" Without that extra, bring them to about {shown(USUAL_RATE, 'Hz')}."
    return replace(bursts.handover, also=[change.key] if change else [], note=note)


def longer_bursts(chip: Controller) -> Remedy:
    """Either way, the lamp stays as dim as was asked."""
    if chip.bursts and chip.bursts.rate_change and chip.bursts.rate > FAST_RATE:
        return Remedy([chip.bursts.rate_change(USUAL_RATE)], ["extras.soft_burst"])
    change = Change("extras.soft_burst", True, "Set extras.soft_burst to true")
    return Remedy([change], chip.gating_keys)

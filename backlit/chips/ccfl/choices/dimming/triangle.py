"""Bursts at a fixed current, from a comparison of the brightness pin with a triangle wave."""

import math
from collections.abc import Iterator

from backlit_boards.circuit.values import E12, nearest
from backlit_chips.pins import Role
from backlit_hdl.ccfl.dimming.triangle import TriangleConfig
from backlit_sim.golden.expected import Triangle

from .....design.model import Design
from .....results.run import Fact
from .....review import pins
from .....review.findings import Change, Finding
from ...inverter import DC_VIA_EXTRAS, Bursts
from ...sheet import CcflSheet
from .base import Dimmer


class TriangleDimmer(Dimmer):
    def __init__(self, sheet: CcflSheet, expected: Triangle) -> None:
        super().__init__(sheet)
        self._choice, volts = expected.choice, sheet.pin_volts(Role.BRIGHTNESS)
        follows_pin = self._source in ("pins", "dc") and not math.isnan(volts)
        self._pin_duty = expected.burst_duty(volts) if follows_pin else None
        self.duty = None if sheet.extras.host else self._pin_duty
        self.set_volts = self.full_volts = expected.reference
        self.full_scale = max(self._choice.dark, self._choice.full)
        self.gating_keys, self.burst_rate = [self.dimming_key], expected.frequency

    def brightness_volts(self, brightness: float) -> float:
        return self._choice.dark + brightness * (self._choice.full - self._choice.dark)

    def facts(self) -> Iterator[Fact]:
        built, pin = self._sheet.config.dimming, self._label(Role.BRIGHTNESS)
        assert isinstance(built, TriangleConfig)
        achieved = float(built.step_rate.achieved / 2 / built.steps)
        yield Fact("Burst frequency", "Hz", self.burst_rate, achieved)
        yield Fact(f"{pin} for dark", "V", self._choice.dark)
        yield Fact(f"{pin} for full", "V", self._choice.full)
        if self._pin_duty is not None:
            yield Fact("Burst duty at the start", "%", self._pin_duty)
        yield from self._current_facts()

    def warnings(self) -> Iterator[str]:
        if self._sheet.stage and self._pin_duty == 0:
            yield (
                f"{self._label(Role.BRIGHTNESS)} starts at the {self._sheet.chip}'s dark end, so "
                f"the lit lamp gets no drive."
            )

    def findings(self, design: Design[CcflSheet]) -> Iterator[Finding]:
        return pins.pulsed_analog(design, self._sheet.pin_name(Role.BRIGHTNESS), self.full_scale)

    def _own_bursts(self) -> Bursts:
        return Bursts(self.burst_rate, self._rate_change, DC_VIA_EXTRAS)

    def _rate_change(self, hertz: float) -> Change:
        key, old, new, unit = self._sheet.retuned(self._choice.frequency, hertz / self.burst_rate)
        return Change.of(key, old, nearest(new, E12), unit)

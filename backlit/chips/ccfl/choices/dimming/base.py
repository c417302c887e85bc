"""What every kind of dimming tells the facts and the review."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from backlit_chips.pins import Role

from .....design.model import Design
from .....results.run import Fact
from .....review.findings import Change, Finding
from ...inverter import Bursts
from ...sheet import CcflSheet
from ...tables import FORM_FACTOR


class Dimmer(ABC):
    """The dimming at one moment of a design. ``Controller`` explains the attributes."""

    set_volts: float
    full_volts: float
    duty: float | None
    reference_keys: Sequence[str] = ()
    gating_keys: Sequence[str]
    #: The highest voltage of the brightness pin's range.
    full_scale: float
    #: The frequency of the bursts that the chip times itself.
    burst_rate: float

    def __init__(self, sheet: CcflSheet) -> None:
        self._sheet, self._source = sheet, sheet.extras.unscaled.source
        self.dimming_key = self._key(Role.BRIGHTNESS)

    @abstractmethod
    def brightness_volts(self, brightness: float) -> float:
        """The voltage on the brightness pin for a share of full brightness."""

    @abstractmethod
    def facts(self) -> Iterator[Fact]: ...

    @abstractmethod
    def warnings(self) -> Iterator[str]: ...

    @abstractmethod
    def findings(self, design: Design[CcflSheet]) -> Iterator[Finding]:
        """What is wrong with the signals on the dimming pins, at any time of the run."""

    @abstractmethod
    def _own_bursts(self) -> Bursts | None:
        """The bursts when no extra times them."""

    def bursts(self) -> Bursts | None:
        if self._source == "pins":
            return self._own_bursts()
        return Bursts.timed_by_extras(self._sheet.extras.output_rate)

    def reference_change(self, volts: float) -> Change | None:
        return None

    def dimming_change(self, brightness: float) -> Change:
        if self._source == "pwm":
            return Change.to("pins.pwm", self._sheet.extras.pwm_active)
        return Change.to(self.dimming_key, self.brightness_volts(brightness), "V")

    def _key(self, role: Role) -> str:
        return f"pins.{self._sheet.pin_name(role)}"

    def _label(self, role: Role) -> str:
        """A pin's name as a datasheet prints it."""
        return self._sheet.pin_name(role).upper()

    def _current_facts(self) -> Iterator[Fact]:
        if stage := self._sheet.stage:
            sensed = FORM_FACTOR * self.set_volts / stage.sense_resistance
            lamps = stage.sharing(self._sheet.arrangement)
            yield Fact("Lamp current, mean ÷ 0.9", "A", sensed / lamps)
            if lamps > 1:
                yield Fact(f"All {lamps} lamps together", "A", sensed)

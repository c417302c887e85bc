"""A chip's parts, checked and turned into the counts that the lamp core is built with."""

from dataclasses import dataclass, field

from backlit_chips import choices
from backlit_chips.description import LampChip, LampParts

from ..extras.config import CcflExtras
from ..units import CLOCK_RANGE_HZ, ParameterError, require_range
from .dimming.multi_mode import MultiModeConfig
from .dimming.triangle import TriangleConfig
from .drive.full_bridge import FullBridgeConfig
from .drive.push_pull import PushPullConfig
from .strike.soft_start import SoftStartConfig
from .timing import LampTiming, refusal


@dataclass(unsafe_hash=True)
class LampConfig:
    """All that fixes a lamp core. Raises ``ParameterError`` if none can be built.

    Attributes:
        chip: the description.
        timing: the lamp period.
        dimming, drive, strike: the counts of each of these choices.
    """

    parts: LampParts
    clock_hz: int = 48_000_000
    extras: CcflExtras = field(default_factory=CcflExtras)
    # A field, because the engine finds a compiled model by this class's repr.
    chip: LampChip = field(init=False, hash=False)

    def __post_init__(self) -> None:
        _check_ranges(self.parts)
        require_range("clock_hz", self.clock_hz, *CLOCK_RANGE_HZ)
        self.chip = self.parts.description
        self.timing = self._timing()
        self.dimming = self._dimming()
        self.drive = self._drive()
        self.strike = self._strike()

    def _timing(self) -> LampTiming:
        chip, strike_hz = self.chip, None
        lamp_hz, (low, high) = self.parts.value(chip.frequency), chip.frequency_range
        if not low <= lamp_hz <= high:
            raise refusal(
                chip.frequency,
                "frequency",
                f"gives a lamp frequency of {float(lamp_hz) / 1e3:.5g} kHz; "
                f"allowed: {low / 1e3:g} to {high / 1e3:g} kHz",
            )
        if isinstance(chip.strike, choices.SoftStartStrike):
            strike_hz = self.parts.optional(chip.strike.frequency)
        return LampTiming(self.clock_hz, lamp_hz, strike_hz, self.extras.spread)

    def _dimming(self) -> MultiModeConfig | TriangleConfig:
        match self.chip.dimming:
            case choices.MultiModeDimming() as choice:
                return MultiModeConfig(choice, self.parts)
            case choices.TriangleDimming() as choice:
                return TriangleConfig(choice, self.parts, self.timing)

    def _drive(self) -> PushPullConfig | FullBridgeConfig:
        match self.chip.drive:
            case choices.PushPull() as choice:
                return PushPullConfig(choice, self.chip, self.timing)
            case choices.FullBridge() as choice:
                return FullBridgeConfig(choice, self.parts, self.timing)

    def _strike(self) -> choices.SweepStrike | SoftStartConfig:
        match self.chip.strike:
            case choices.SweepStrike() as choice:
                return choice
            case choices.SoftStartStrike() as choice:
                return SoftStartConfig(
                    choice, self.parts, self.timing, self.drive.max_width, self.extras
                )


def _check_ranges(parts: LampParts) -> None:
    for key, known in parts.variants().items():
        if (given := getattr(parts, key)) not in known:
            raise ParameterError(key, f"must be one of {list(known)}, not {given!r}")
    for key, allowed in parts.ranges().items():
        if (value := getattr(parts, key)) is not None:
            require_range(key, value, allowed.low, allowed.high)


@dataclass(frozen=True, kw_only=True)
class PartsConfig(LampParts):
    """Adds the clock and the extras to a family's parts, so that users pass flat keywords."""

    clock_hz: int = 48_000_000
    extras: CcflExtras = field(default_factory=CcflExtras)

    def __post_init__(self) -> None:
        _ = self.lamp  # refuses bad values at once

    @property
    def lamp(self) -> LampConfig:
        return LampConfig(self, self.clock_hz, self.extras)

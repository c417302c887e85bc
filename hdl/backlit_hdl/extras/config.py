"""Which extras are on, and the ports that they add."""

from dataclasses import dataclass, fields
from typing import ClassVar

from amaranth.lib.wiring import In, Member, Out

from ..units import ParameterError, require_range

BRIGHTNESS_BITS = 16

#: The stage's supply reaches the ADC through a divider of 8, so it reads up to 32.7 V.
SUPPLY_DIVIDER_BITS = 3

CURVES = ("linear", "perceptual")
POLARITIES = ("high", "low")
LAMP_CHECKS = ("datasheet", "driven")

FADE_RANGE = (10e-3, 10)
OUTPUT_RATE_RANGE = (100, 1000)
FRAME_LOCK_RANGE = (0, 8)
DEPTH_RANGE = (10, 10_000)
STRIKE_TIMEOUT_RANGE = (10e-3, 3)
RETRIES_RANGE = (0, 7)
COOL_DOWN_RANGE = (0.1, 10)
SPREAD_RANGE = (0.005, 0.06)

HOST_PORTS = {"uart_rx": In(1, init=1), "uart_tx": Out(1, init=1)}


class ExtrasError(ParameterError):
    """A ``ParameterError`` whose name is that of an extra."""


def _require_choice(name: str, value: str | None, known: tuple[str, ...]) -> None:
    if value is not None and value not in known:
        raise ExtrasError(name, f"must be one of {list(known)}, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Extras:
    """The extras that every family has, in seconds and hertz. docs/extras.md describes each.

    ``scales`` and ``virtual`` are constants for the host. The first convert the recorded channels
    to SI units; the second says that the power stage is simulated inside the FPGA.
    """

    #: The possible sources of the brightness, and the default if only ``frame_lock`` is set.
    SOURCES: ClassVar[tuple[str, ...]] = ("pins", "host", "pwm")
    LOCKED_SOURCE: ClassVar[str] = "pwm"
    #: Settings that need the 16-bit brightness.
    _SHAPING: ClassVar[tuple[str, ...]] = ("curve", "fade", "output_rate", "depth")

    host: bool = False
    brightness: str | None = None
    pwm_active: str = "high"
    curve: str = "linear"
    fade: float = 0
    output_rate: float = 120
    frame_lock: int = 0
    scales: tuple[float, ...] = ()
    virtual: bool = False

    def __post_init__(self) -> None:
        _require_choice("brightness", self.brightness, self.SOURCES)
        _require_choice("pwm_active", self.pwm_active, POLARITIES)
        _require_choice("curve", self.curve, CURVES)
        self._require_ranges(output_rate=OUTPUT_RATE_RANGE, frame_lock=FRAME_LOCK_RANGE)
        if self.fade:
            self._require_ranges(fade=FADE_RANGE)
        if self.source == "host" and not self.host:
            raise ExtrasError("brightness", "comes from the host, so it needs host = true")
        if self.source == "pins" and self.frame_lock:
            raise ExtrasError(
                "frame_lock",
                "cannot synchronise the chip's own dimming; "
                f'use brightness = "{self.LOCKED_SOURCE}"',
            )
        if self.source != "pwm" and self.pwm_active != "high":
            raise ExtrasError("pwm_active", 'needs brightness = "pwm"')
        for each in fields(self):
            changed = getattr(self, each.name) != each.default
            if each.name in self._SHAPING and changed and not self.dims:
                raise ExtrasError(each.name, "needs the 16-bit brightness; set brightness or host")

    def _require_ranges(self, **ranges: tuple[float, float]) -> None:
        for name, (low, high) in ranges.items():
            try:
                require_range(name, getattr(self, name), low, high)
            except ParameterError as error:
                raise ExtrasError(name, error.cause) from None

    @property
    def source(self) -> str:
        return self.brightness or (self.LOCKED_SOURCE if self.frame_lock else "pins")

    @property
    def dims(self) -> bool:
        """Whether there is a 16-bit brightness."""
        return self.host or self.source != "pins"

    @property
    def any_on(self) -> bool:
        return self.dims

    @property
    def dimming_ports(self) -> dict[str, Member]:
        ports: dict[str, Member] = {}
        if self.source == "pwm":
            ports["pwm"] = In(1)
        if self.frame_lock:
            ports["frame"] = In(1)
        if self.dims:
            ports |= {"brightness": Out(BRIGHTNESS_BITS), "dims": Out(1), "light_pulse": Out(1)}
        return ports

    @property
    def ports(self) -> dict[str, Member]:
        return (HOST_PORTS if self.host else {}) | self.dimming_ports


@dataclass(frozen=True, kw_only=True)
class CcflExtras(Extras):
    SOURCES = (*Extras.SOURCES, "dc")
    LOCKED_SOURCE = "dc"

    depth: float = 1000
    strike_timeout: float = 0
    retries: int = 0
    cool_down: float = 1.0
    lamp_check: str | None = None
    soft_burst: bool = False
    spread: float = 0
    supply_sense: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_choice("lamp_check", self.lamp_check, LAMP_CHECKS)
        self._require_ranges(depth=DEPTH_RANGE, retries=RETRIES_RANGE, cool_down=COOL_DOWN_RANGE)
        if self.strike_timeout:
            self._require_ranges(strike_timeout=STRIKE_TIMEOUT_RANGE)
        if self.spread:
            self._require_ranges(spread=SPREAD_RANGE)
        if self.dims and self.lamp_check == "datasheet":
            raise ExtrasError(
                "lamp_check", 'must be "driven" with brightness or host, or a dim lamp would fault'
            )

    @property
    def checks_driven(self) -> bool:
        return self.dims or self.lamp_check == "driven"

    @property
    def shapes_bursts(self) -> bool:
        return self.checks_driven or self.soft_burst

    @property
    def restarts(self) -> bool:
        return self.checks_driven or self.retries > 0

    @property
    def any_on(self) -> bool:
        others = (self.strike_timeout, self.retries, self.spread, self.supply_sense)
        return self.shapes_bursts or any(others)

    @property
    def ports(self) -> dict[str, Member]:
        if self.shapes_bursts or self.spread:
            return super().ports | {"cycle": Out(1), "pins_ask": Out(1)}
        return super().ports

    @property
    def readings(self) -> dict[str, Member]:
        """The additional core inputs that come from the ADC, in mV."""
        return {"supply": In(12 + SUPPLY_DIVIDER_BITS)} if self.supply_sense else {}

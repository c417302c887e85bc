"""An FPGA board: its Amaranth platform, and what the platform does not record."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from . import platforms
from .abilities import BARE_LED, CONFIGURES, OPEN_DRAIN, TAKEN_BY_PLL, Limit
from .clocks import USUAL_CLOCK_HZ, Oscillator, megahertz
from .fpgas import Fpga, fpga_of
from .headers import Header, Place
from .programmer import programmer_of


@dataclass(frozen=True)
class Button:
    label: str
    package_pin: str
    is_active_low: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Board:
    """The ``given_`` fields override what would otherwise be derived from ``platform``."""

    #: A plain identifier.
    name: str
    title: str
    platform: Any
    headers: Mapping[str, Header]
    #: The maker's documents against which its headers were checked, if any.
    makers_files: str | None = None
    #: What to do to the board before any use.
    setup: Sequence[str] = ()
    #: What to do to the board before each of these headers or pins is used.
    notes: Mapping[str, str] = field(default_factory=dict)
    #: The pins that can carry an indicator without the steps in ``notes``.
    fit_for_indicators: Collection[Place] = ()
    #: For a virtual stage, in this order: dim, open the lamp, drop the supply, restart.
    buttons: Sequence[Button] = ()
    #: Whether LEDs on the FPGA's LED drivers are known to have resistors.
    has_led_resistors: bool = False
    #: Restrictions that the platform does not record, by package pin.
    more_limits: Mapping[str, Limit] = field(default_factory=dict)

    given_clock: str | None = None
    given_leds: tuple[str, str] | None = None
    given_limits: Mapping[str, Limit] | None = None
    given_places: Sequence[Place] | None = None
    given_programmer: str | None = None

    @cached_property
    def fpga(self) -> Fpga:
        return fpga_of(self.platform.device, self.platform.package)

    @property
    def nextpnr_device(self) -> str:
        return self.fpga.device.removeprefix("iCE40").lower()

    @property
    def is_ultraplus(self) -> bool:
        return self.fpga.series == "UP"

    @property
    def synthesis_options(self) -> list[list[str]]:
        """Options for ``synth_ice40``: the default, then alternatives if the design does not fit.

        A clock enable is slow to route and is shared by a whole tile, so small groups of flip-flops
        use logic instead. That costs cells, and a full HX1K may run out of either tiles or cells.
        """
        device, groups = self.fpga.series.lower(), [8, 6, 5, 4]
        if self.is_ultraplus:
            device, groups = "u", [4]
        return [[f"-device {device}", f"-dffe_min_ce_use {size}"] for size in groups]

    @cached_property
    def programmer(self) -> str:
        return self.given_programmer or programmer_of(self.platform)

    @cached_property
    def oscillator(self) -> Oscillator:
        clock = self.given_clock or self.platform.default_clk
        return platforms.oscillator_of(self.platform, self.fpga, clock)

    @property
    def usual_clock_hz(self) -> int:
        """The default for a design with no ``clock`` key."""
        if self.oscillator.problem:
            return USUAL_CLOCK_HZ
        return self.oscillator.nearest(USUAL_CLOCK_HZ)

    def clock_problem(self, clock_hz: int) -> str | None:
        """Why the board cannot make that clock, if it cannot."""
        if self.oscillator.problem:
            return self.oscillator.problem
        if (nearest := self.oscillator.nearest(clock_hz)) == clock_hz:
            return None
        maker = "PLL" if self.oscillator.feeds_pll else "oscillator"
        return (
            f"the {self.name}'s {maker} cannot make {megahertz(clock_hz)}; "
            f"the nearest is {megahertz(nearest)}"
        )

    @cached_property
    def leds(self) -> Mapping[str, platforms.Wire]:
        """Those of ``led_run`` and ``led_fault`` that the board has."""
        return platforms.leds_of(self.platform, self.given_leds)

    @property
    def current_driven_pins(self) -> list[str]:
        """The FPGA's LED-driver pins that have an LED with no known series resistor."""
        lit = {each.pin for each in platforms.wires(self.platform) if "led" in each.name}
        return [pin for pin in self.fpga.led_drivers if pin in lit and not self.has_led_resistors]

    @cached_property
    def own_pins(self) -> dict[str, str]:
        """The package pins of the ports that every family has and no header carries."""
        pins = {"oscillator": self.oscillator.pin} if self.oscillator.pin else {}
        return pins | {port: led.pin for port, led in self.leds.items()}

    @cached_property
    def serial_pins(self) -> dict[str, str]:
        """The package pins of the board's USB serial port, if it has one."""
        return platforms.serial_pins_of(self.platform)

    @cached_property
    def package_pins(self) -> dict[Place, str]:
        """Every header pin that reaches the FPGA."""
        return {
            Place(name, number): pin
            for name, header in self.headers.items()
            for number, pin in header.pins.items()
        }

    @cached_property
    def pll_pad(self) -> str | None:
        """The pin whose input path the PLL takes. With two PLLs, an unused pad is preferred."""
        if not self.oscillator.feeds_pll:
            return None
        wanted = {*self.package_pins.values(), *self.serial_pins.values()}
        return min(self.fpga.pll_pads, key=lambda pad: (pad != self.oscillator.pin, pad in wanted))

    @cached_property
    def limits(self) -> Mapping[str, Limit]:
        """The restrictions by package pin. Those of the FPGA itself cannot be overridden."""
        limits: dict[str, Limit] = {}
        for more in (
            platforms.limits_of(self.platform) if self.given_limits is None else self.given_limits,
            self.more_limits,
            dict.fromkeys(self.fpga.led_drivers, OPEN_DRAIN),
            dict.fromkeys(self.current_driven_pins, BARE_LED),
            dict.fromkeys(self.fpga.configuration, CONFIGURES),
            {self.pll_pad: TAKEN_BY_PLL} if self.pll_pad else {},
        ):
            limits |= {pin: limit.joined(limits.get(pin)) for pin, limit in more.items()}
        return {pin: limit for pin, limit in limits.items() if pin != self.oscillator.pin}

    @cached_property
    def places(self) -> Sequence[Place]:
        """Signals take these in order, unless a design moves them."""
        if self.given_places is not None:
            return self.given_places
        # A PLL's pad stays free without a PLL too, so that fitting an oscillator moves no signal.
        unfit = {*self.limits, *self.own_pins.values(), *self.fpga.pll_pads}
        first: dict[str, Place] = {}
        for place, pin in self.package_pins.items():
            first.setdefault(pin, place)
        return [place for pin, place in first.items() if pin not in unfit]

    def label(self, place: Place) -> Place:
        """The same pin, as the board's maker names it."""
        return self.headers[place.header].label(place)

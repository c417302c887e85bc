"""The supported boards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.icestick import ICEStickPlatform
from amaranth_boards.icesugar import ICESugarPlatform


class Place(NamedTuple):
    """A pin of a header, as the silkscreen names it."""

    header: str
    pin: int

    def __str__(self) -> str:
        return f"{self.header}.{self.pin}"


def _places(header: str, pins: Sequence[int] = (1, 2, 3, 4, 7, 8, 9, 10)) -> list[Place]:
    return [Place(header, pin) for pin in pins]


@dataclass(frozen=True, kw_only=True)
class Board:
    """An iCE40 board. Package pins come from its amaranth-boards platform.

    ``headers`` gives the platform's connector for each header. Signals take ``places`` in order,
    unless a design moves them. ``leds`` names the platform's run and fault LEDs.
    """

    name: str
    title: str
    platform: Any
    nextpnr_device: str
    logic_cells: int
    headers: Mapping[str, tuple[str, int]]
    places: Sequence[Place]
    leds: tuple[tuple[str, int], tuple[str, int]]
    programmer: str
    #: What to do to the board before each of these headers or pins is used.
    notes: Mapping[str, str] = field(default_factory=dict)
    #: Package pins that reach a pad, but that the platform does not list.
    pads: Mapping[Place, str] = field(default_factory=dict)

    @property
    def is_ultraplus(self) -> bool:
        return self.nextpnr_device.startswith("up")

    @property
    def synthesis_options(self) -> list[str]:
        """For ``synth_ice40``. A clock enable is slow to reach, so small groups do without."""
        return ["-device u" if self.is_ultraplus else "-device hx", "-dffe_min_ce_use 4"]

    @property
    def oscillator_hz(self) -> int:
        return round(self._resource(self.platform.default_clk, 0).clock.frequency)

    @property
    def leds_are_active_low(self) -> bool:
        return bool(self._resource(*self.leds[0]).ios[0].invert)

    @cached_property
    def own_pins(self) -> dict[str, str]:
        """The package pins of the ports that every family has and no header carries."""
        names = {"oscillator": (self.platform.default_clk, 0)}
        names |= zip(("led_run", "led_fault"), self.leds, strict=True)
        return {port: self._resource(*name).ios[0].names[0] for port, name in names.items()}

    @cached_property
    def serial_pins(self) -> dict[str, str]:
        """The package pins of the board's USB serial port."""
        wires = {each.name: each.ios[0].names[0] for each in self._resource("uart", 0).ios}
        return {"uart_rx": wires["rx"], "uart_tx": wires["tx"]}

    @cached_property
    def package_pins(self) -> dict[Place, str]:
        """Every header pin that reaches the FPGA."""
        connectors = {(each.name, each.number): each.mapping for each in self.platform.connectors}
        return {
            Place(header, int(pin)): package_pin
            for header, key in self.headers.items()
            for pin, package_pin in connectors[key].items()
        } | dict(self.pads)

    def _resource(self, name: str, number: int) -> Any:
        return next(e for e in self.platform.resources if (e.name, e.number) == (name, number))


_ALL = (
    Board(
        name="icebreaker",
        title="iCEBreaker",
        platform=ICEBreakerPlatform,
        nextpnr_device="up5k",
        logic_cells=5280,
        headers={"PMOD1A": ("pmod", 0), "PMOD1B": ("pmod", 1), "PMOD2": ("pmod", 2)},
        # The break-off section's LEDs come before its buttons.
        places=[
            *_places("PMOD1A"),
            *_places("PMOD1B"),
            *_places("PMOD2", (1, 2, 3, 7, 8, 4, 9, 10)),
            Place("RGB", 1),
        ],
        leds=(("led_g", 0), ("led_r", 0)),
        programmer="iceprog",
        notes={
            "PMOD2": "The break-off section has LEDs and buttons on PMOD2; take it off.",
            "RGB": "RGB.1 is the pad for the red of an RGB LED; fit none, and use it as an input.",
        },
        pads={Place("RGB", 1): "39"},
    ),
    Board(
        name="icesugar",
        title="iCESugar",
        platform=ICESugarPlatform,
        nextpnr_device="up5k",
        logic_cells=5280,
        headers={f"PMOD{n + 1}": ("pmod", n) for n in range(4)},
        # The rest of PMOD1 is shared with the USB socket and the serial port.
        places=[
            *_places("PMOD2"),
            *_places("PMOD3"),
            *_places("PMOD1", (3, 4, 9, 10)),
            *_places("PMOD4", (1, 2, 3, 4)),
            Place("PMOD1", 1),
        ],
        leds=(("led_g", 0), ("led_r", 0)),
        programmer="icesprog",
        notes={
            "PMOD4": "PMOD4 is shared with the DIP switches; take their jumpers off.",
            "PMOD1.1": "PMOD1.1 is shared with the FPGA's USB socket; leave that empty.",
        },
    ),
    Board(
        name="hx8k",
        title="iCE40-HX8K breakout",
        platform=ICE40HX8KBEVNPlatform,
        nextpnr_device="hx8k",
        logic_cells=7680,
        headers={f"J{n}": ("j", n) for n in range(1, 5)},
        places=_places("J2", (*range(9, 15), *range(17, 23), *range(25, 31), *range(33, 39), 4)),
        leds=(("led", 0), ("led", 1)),
        programmer="iceprog",
    ),
    Board(
        name="icestick",
        title="iCEstick",
        platform=ICEStickPlatform,
        nextpnr_device="hx1k",
        logic_cells=1280,
        headers={"J2": ("pmod", 0), "J1": ("j", 1), "J3": ("j", 3)},
        places=[*_places("J2"), *_places("J1", range(3, 11)), *_places("J3", range(3, 11))],
        leds=(("led", 4), ("led", 0)),
        programmer="iceprog",
    ),
)

BOARDS = {board.name: board for board in _ALL}

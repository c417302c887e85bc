"""Every iCE40 board of amaranth-boards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from amaranth_boards.blackice import BlackIcePlatform
from amaranth_boards.blackice_ii import BlackIceIIPlatform
from amaranth_boards.fomu_hacker import FomuHackerPlatform
from amaranth_boards.fomu_pvt import FomuPVTPlatform
from amaranth_boards.ice40_hx1k_blink_evn import ICE40HX1KBlinkEVNPlatform
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.ice40_up5k_b_evn import ICE40UP5KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.icebreaker_bitsy import ICEBreakerBitsyPlatform
from amaranth_boards.icestick import ICEStickPlatform
from amaranth_boards.icesugar import ICESugarPlatform
from amaranth_boards.icesugar_nano import ICESugarNanoPlatform
from amaranth_boards.nandland_go import NandlandGoPlatform
from amaranth_boards.tinyfpga_bx import TinyFPGABXPlatform
from amaranth_boards.upduino_v1 import UpduinoV1Platform
from amaranth_boards.upduino_v2 import UpduinoV2Platform
from amaranth_boards.upduino_v3 import UpduinoV3Platform

from .abilities import READ_BY_BRIDGE, driven_by_bridge
from .board import Board, Button
from .headers import Header, Place, pmod, strip, zigzag
from .platforms import connector

_UNCHECKED = "Check each gate's pin against the board's schematic before you connect a stage."


def _places(header: str, pins: Sequence[int] = (1, 2, 3, 4, 7, 8, 9, 10)) -> list[Place]:
    return [Place(header, pin) for pin in pins]


def _labelled(pins: Mapping[int, str], *row: int | str) -> Header:
    """A single row whose pins go by the numbers that are printed on the board."""
    own = {number: pin for number, pin in pins.items() if number in row}
    return Header(rows=(row,), pins=own, has_printed_numbers=True)


def _unchecked_header(platform: Any, name: str, number: int, count: int) -> Header:
    """A header whose layout and rails are unknown."""
    return strip(connector(platform, name, number), count)


_ICEBREAKER = Board(
    name="icebreaker",
    title="iCEBreaker",
    platform=ICEBreakerPlatform,
    makers_files="the layout of v1.0e, and the schematic of v1.1a",
    headers={
        **{
            name: pmod(connector(ICEBreakerPlatform, "pmod", number))
            for number, name in enumerate(("PMOD1A", "PMOD1B", "PMOD2"))
        },
        "RGB": Header(
            rows=zigzag(8),
            rails={3: "1V2", 5: "GND", 6: "GND", 7: "5V", 8: "3V3"},
            pins={1: "39", 2: "40", 3: "41"},
            renumbered={1: 2, 2: 1, 3: 4},
            makers_name="J25",
        ),
    },
    # The break-off section's LEDs come before its buttons.
    given_places=[
        *_places("PMOD1A"),
        *_places("PMOD1B"),
        *_places("PMOD2", (1, 2, 3, 7, 8, 4, 9, 10)),
        Place("RGB", 1),
    ],
    notes={
        "PMOD2": "The break-off section has LEDs and buttons on PMOD2; take it off.",
        "RGB": "J25 is shared with the RGB LED, which has no resistor. Fit none; on v1.1a, "
        "which has it, cut the solder jumpers J4, J5 and J6.",
    },
    fit_for_indicators=_places("PMOD2", (1, 2, 3, 7, 8)),
    buttons=(
        Button("BTN1", "20"),
        Button("BTN2", "19"),
        Button("BTN3", "18"),
        Button("the main board's button", "10", is_active_low=True),
    ),
)

#: The iCESugar's numbers run down one row and back up the other.
_U_SHAPED_ROWS = (range(1, 7), range(12, 6, -1))

_ICESUGAR = Board(
    name="icesugar",
    title="iCESugar",
    platform=ICESugarPlatform,
    makers_files="the schematic of v1.5, and its io.pcf",
    headers={
        **{
            f"PMOD{number + 1}": Header(
                rows=_U_SHAPED_ROWS,
                rails={5: "GND", 6: "3V3", 7: "3V3", 8: "GND"},
                pins=connector(ICESugarPlatform, "pmod", number),
                renumbered={7: 12, 8: 11, 9: 10, 10: 9},
            )
            for number in range(3)
        },
        "PMOD4": Header(
            rows=_U_SHAPED_ROWS,
            rails={1: "3V3", 12: "3V3", 2: "GND", 11: "GND"} | dict.fromkeys(range(3, 7), "switch"),
            pins=connector(ICESugarPlatform, "pmod", 3),
            renumbered={1: 7, 2: 8, 3: 9, 4: 10},
        ),
    },
    # The rest of PMOD1 is shared with the USB socket and the serial port.
    given_places=[
        *_places("PMOD2"),
        *_places("PMOD3"),
        *_places("PMOD1", (3, 4, 9, 10)),
        *_places("PMOD4", (1, 2, 3, 4)),
        Place("PMOD1", 1),
    ],
    setup=["Fit the jumper J1: it brings the clock to the FPGA, and nothing runs without it."],
    notes={
        "PMOD4": "Take the jumpers off PMOD4: they join it to the DIP switches, whose pull-ups "
        "would turn a FET on.",
        "PMOD1.1": "PMOD1.1 is shared with the FPGA's USB socket; leave that empty.",
        "PMOD1.7": "PMOD1.7 is shared with the FPGA's USB socket; leave that empty.",
    },
    given_limits={"4": driven_by_bridge("take the jumpers off J5"), "6": READ_BY_BRIDGE},
    has_led_resistors=True,
    buttons=[
        Button(f"the switch on package pin {pin}", pin, is_active_low=True)
        for pin in ("18", "19", "20", "21")
    ],
)


def _hx8k_header(number: int) -> Header:
    rails = {pin: "GND" for first in range(7, 40, 8) for pin in (first, first + 1)} | {2: "3V3"}
    rails |= {2: {1: "1V2", 3: "1V2"}, 4: {1: "3V3", 3: "3V3"}}.get(number, {})
    return Header(rows=zigzag(40), rails=rails, pins=connector(ICE40HX8KBEVNPlatform, "j", number))


_HX8K = Board(
    name="hx8k",
    title="iCE40-HX8K breakout",
    platform=ICE40HX8KBEVNPlatform,
    makers_files="Lattice's user guide EB85, 1.1",
    headers={f"J{n}": _hx8k_header(n) for n in range(1, 5)},
    given_places=_places("J2", (*range(9, 15), *range(17, 23), *range(25, 31), *range(33, 39), 4)),
    given_leds=("led0", "led1"),
    more_limits={
        pin: driven_by_bridge(f"take {resistor} off the board")
        for pin, resistor in [("B10", "R12"), ("B13", "R15"), ("A16", "R17")]
    },
)

_ICESTICK = Board(
    name="icestick",
    title="iCEstick",
    platform=ICEStickPlatform,
    makers_files="Lattice's user guide EB82, 1.0",
    headers={
        "J2": pmod(connector(ICEStickPlatform, "pmod", 0)),
        **{
            f"J{n}": strip(connector(ICEStickPlatform, "j", n), 10, {1: "3V3", 2: "GND"})
            for n in (1, 3)
        },
    },
    given_leds=("led4", "led0"),
)

_UPDUINO_V3 = Board(
    name="upduino_v3",
    title="UPduino v3",
    platform=UpduinoV3Platform,
    makers_files="the layout of v3.0, and its upduino.pcf",
    # amaranth-boards leaves out the first four pins of each.
    headers={
        "J2": strip(
            connector(UpduinoV3Platform, "j", 0, shift=4),
            24,
            {1: "GND", 2: "VIO", 3: "RESET", 4: "DONE", 8: "5V", 9: "3V3", 10: "GND"},
        ),
        "J3": strip(
            connector(UpduinoV3Platform, "j", 1, shift=4),
            24,
            dict.fromkeys(range(1, 5), "flash") | {7: "GND", 8: "12 MHz"},
        ),
    },
    notes={"J3": "On v3.0 the labels GND and 12M of J3 are printed the wrong way round."},
)


def _early_upduino(version: int, platform: Any) -> Board:
    return Board(
        name=f"upduino_v{version}",
        title=f"UPduino v{version}",
        platform=platform,
        makers_files=f"the schematic of v{version}.0",
        headers={
            "JP5": strip(connector(platform, "j", 0), 16, {1: "3V3", 2: "GND"}),
            "JP6": strip(connector(platform, "j", 1), 16),
        },
    )


def _both_clocks(board: Board, joining: str) -> list[Board]:
    """The board as sold, on the RC oscillator, and with its 12 MHz oscillator connected."""
    setup = [f"{joining}: that brings the 12 MHz clock to the FPGA, and nothing runs without it."]
    return [board, replace(board, name=f"{board.name}_12mhz", given_clock="clk12", setup=setup)]


_BX_PINS = connector(TinyFPGABXPlatform, "gpio", 0)

_TINYFPGA_BX = Board(
    name="tinyfpga_bx",
    title="TinyFPGA BX",
    platform=TinyFPGABXPlatform,
    makers_files="the layout, and its pins.pcf",
    headers={
        "LEFT": _labelled(_BX_PINS, "GND", *range(1, 14)),
        "RIGHT": _labelled(_BX_PINS, "5V", "GND", "3V3", *range(24, 13, -1)),
        "PADS": _labelled(_BX_PINS, *range(25, 32)),
    },
    notes={"PADS": "PADS are solder pads on the underside, and not in one row as they are drawn."},
)

_BITSY_PINS = connector(ICEBreakerBitsyPlatform, "edge", 0)

_BITSY = Board(
    name="icebreaker_bitsy",
    title="iCEBreaker-bitsy",
    platform=ICEBreakerBitsyPlatform,
    makers_files="the layout of v1.1c",
    headers={
        "LEFT": _labelled(_BITSY_PINS, "GND", *range(13)),
        "RIGHT": _labelled(_BITSY_PINS, "VIN", "GND", "3V3", *range(23, 12, -1)),
    },
)


def _blackice(name: str, title: str, platform: Any, makers_files: str | None = None) -> Board:
    """PMOD1/2 has the serial port, so it comes last. PMOD14 has only the configuration port."""
    headers = {
        f"PMOD{2 * n + 1}/{2 * n + 2}": pmod(connector(platform, "pmod", n))
        for n in (1, 2, 3, 4, 5, 0)
    }
    headers["PMOD13"] = strip(connector(platform, "pmod", 6), 6, {5: "GND", 6: "3V3"})
    return Board(
        name=name,
        title=title,
        platform=platform,
        headers=headers,
        makers_files=makers_files,
        setup=[] if makers_files else [_UNCHECKED],
    )


_UP5K_BREAKOUT = Board(
    name="ice40_up5k_b_evn",
    title="iCE40 UltraPlus breakout",
    platform=ICE40UP5KBEVNPlatform,
    # Its other connectors only repeat these pins, the LED's and the configuration port's.
    headers={
        "J2": _unchecked_header(ICE40UP5KBEVNPlatform, "j", 1, 20),
        "J3": _unchecked_header(ICE40UP5KBEVNPlatform, "j", 2, 20),
    },
    setup=["Leave the jumper J51 on: it brings the clock to the FPGA.", _UNCHECKED],
)


def _too_small(name: str, title: str, platform: Any) -> Board:
    """No family fits this board. It is listed so that a refusal can give the reason."""
    headers = {
        f"{each.name.upper()}{each.number}": _unchecked_header(platform, each.name, each.number, 12)
        for each in platform.connectors
    }
    return Board(name=name, title=title, platform=platform, headers=headers)


_ALL = (
    _ICEBREAKER,
    _ICESUGAR,
    _HX8K,
    _ICESTICK,
    *_both_clocks(_UPDUINO_V3, "Bridge the solder jumper OSC"),
    *_both_clocks(_early_upduino(2, UpduinoV2Platform), "Join J8 to JP6.1, package pin 12"),
    _early_upduino(1, UpduinoV1Platform),
    _TINYFPGA_BX,
    _BITSY,
    _blackice("blackice_ii", "BlackIce II", BlackIceIIPlatform, "the layout, BlackIce.brd"),
    _blackice("blackice", "BlackIce", BlackIcePlatform),
    _UP5K_BREAKOUT,
    _too_small("fomu_hacker", "Fomu Hacker", FomuHackerPlatform),
    _too_small("fomu_pvt", "Fomu PVT", FomuPVTPlatform),
    _too_small("ice40_hx1k_blink_evn", "iCEblink40-HX1K", ICE40HX1KBlinkEVNPlatform),
    _too_small("icesugar_nano", "iCESugar-nano", ICESugarNanoPlatform),
    _too_small("nandland_go", "Nandland Go", NandlandGoPlatform),
)

BOARDS = {board.name: board for board in _ALL}

"""A user's own board: the keys of its file, and the ``Board`` that they describe."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

from amaranth.build import Clock, Pins, Resource, Subsignal
from amaranth.vendor import SiliconBluePlatform
from pydantic import PlainValidator, model_validator

from backlit_boards.abilities import shared_with
from backlit_boards.board import Board
from backlit_boards.boards import BOARDS
from backlit_boards.fpgas import DEVICES, Fpga, fpga_of, packages_of
from backlit_boards.headers import Header
from backlit_boards.platforms import RC_CLOCK
from backlit_boards.programmer import NONE, PROGRAMMERS

from ..errors import MAX_MISTAKES, quoted
from .board_headers import entries, read_headers, read_pin
from .fields import KeyProblem, Table, parse_word, raise_together, word
from .values import HERTZ, parse_value

MAX_TITLE = 40

#: The export has modules and FuseSoC targets of these names, and YAML reads the rest as values.
_RESERVED = ("core", "top", "default", "lint", "sim", "synth")
_RESERVED_BY_YAML = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")


def _name(given: object) -> str:
    name = str(given).strip().lower()
    if not isinstance(given, str) or not re.fullmatch(r"[a-z](_?[a-z0-9]){0,31}", name, re.ASCII):
        raise ValueError(
            f"{quoted(given)} cannot name a Verilog module; use up to 32 letters and digits, "
            f"with a letter first and _ between words, like my_board"
        )
    if name in (*BOARDS, *_RESERVED, *_RESERVED_BY_YAML):
        raise ValueError(f"{quoted(given)} is taken; choose another, like my_{name}")
    return name


def _title(given: object) -> str:
    if not isinstance(given, str) or len(given) > MAX_TITLE:
        raise ValueError(f"{quoted(given)} is not a text of up to {MAX_TITLE} characters")
    if not given.isprintable():
        raise ValueError(f"{quoted(given)} has a line break or an invisible character")
    return given.strip()


def _device(given: object) -> str:
    short = [each for each in DEVICES if str(given).strip().upper() == each.removeprefix("iCE40")]
    return short[0] if short else parse_word(given, DEVICES)


def _oscillator(given: object) -> int | None:
    if isinstance(given, str) and given.strip()[:1].isalpha():
        if given.strip().lower() != "internal":
            raise ValueError(
                f'{quoted(given)} is neither a frequency, like "12 MHz", nor "internal"'
            )
        return None
    return round(parse_value(given, HERTZ, 10e6, 133e6))


_Pin = Annotated[str, PlainValidator(read_pin)]


class LedsTable(Table):
    run: _Pin | None = None
    fault: _Pin | None = None
    active: Annotated[str, word("high", "low")] = "high"


class SerialTable(Table):
    rx: _Pin
    tx: _Pin


class BoardTable(Table):
    name: Annotated[str, PlainValidator(_name)]
    title: Annotated[str, PlainValidator(_title)] = ""
    device: Annotated[str, PlainValidator(_device)]
    package: Annotated[str, PlainValidator(str)]
    #: In hertz; ``None`` for the FPGA's own.
    oscillator: Annotated[int | None, PlainValidator(_oscillator)]
    oscillator_pin: _Pin | None = None
    programmer: Annotated[str, word(*PROGRAMMERS)] = NONE
    shared: Annotated[
        Sequence[str], PlainValidator(lambda given: list(map(read_pin, entries(given))))
    ] = ()
    leds: LedsTable | None = None
    serial: SerialTable | None = None
    headers: Annotated[Mapping[str, Header], PlainValidator(read_headers)]

    @property
    def fpga(self) -> Fpga:
        return fpga_of(self.device, self.package.strip().upper())

    @model_validator(mode="after")
    def _check_package(self) -> "BoardTable":
        try:
            parse_word(self.package, packages_of(self.device))
        except ValueError as error:
            raise KeyProblem("package", f"for an {self.device}, {error}") from None
        return self

    @model_validator(mode="after")
    def _check_oscillator(self) -> "BoardTable":
        if self.oscillator and not self.oscillator_pin:
            raise KeyProblem("oscillator_pin", "missing; give the package pin that it drives")
        if not self.oscillator and self.oscillator_pin:
            raise KeyProblem("oscillator_pin", "the internal oscillator has no pin; leave it out")
        if not self.oscillator and self.fpga.series != "UP":
            raise KeyProblem("oscillator", f"an {self.device} has no internal oscillator")
        return self

    def _own_pins(self) -> Iterator[tuple[str, str]]:
        """The key and the pin of the oscillator, each LED and the serial port."""
        if self.oscillator_pin:
            yield "oscillator_pin", self.oscillator_pin
        for name, table in [("leds", self.leds), ("serial", self.serial)]:
            yield from ((f"{name}.{k}", pin) for k, pin in table or () if pin and k != "active")

    @model_validator(mode="after")
    def _check_pins_exist_once(self) -> "BoardTable":
        """One of the board's own pins may be on a header too."""
        on_headers = [
            (f"headers.{name.lower()}", pin)
            for name, header in self.headers.items()
            for pin in header.pins.values()
        ]
        fpga, problems = self.fpga, []
        for group in (self._own_pins(), on_headers, [("shared", pin) for pin in self.shared]):
            users: dict[str, str] = {}
            for key, pin in group:
                if pin not in fpga.pins:
                    cause = f"{pin} is not an I/O pin of the {fpga.device} in {fpga.package}"
                    problems.append(KeyProblem(key, cause))
                elif pin in users:
                    problems.append(
                        KeyProblem(key, f"package pin {pin} is in {users[pin]} already")
                    )
                users.setdefault(pin, key)
        raise_together(problems[: MAX_MISTAKES + 1])
        return self

    @model_validator(mode="after")
    def _check_pin_functions(self) -> "BoardTable":
        fpga, serial = self.fpga, self.serial
        are_active_high = self.leds and self.leds.active == "high"
        for key, pin in self._own_pins():
            if pin in fpga.led_drivers and key == "serial.tx":
                raise KeyProblem(key, f"{pin} is an open-drain pin, which cannot drive high")
            if pin in fpga.led_drivers and key.startswith("leds") and are_active_high:
                raise KeyProblem("leds.active", f'must be "low": {pin} is an open-drain pin')
            if pin in fpga.configuration and not key.startswith("leds"):
                raise KeyProblem(key, f"{pin} is in the port that configures the FPGA")
        if serial and self.oscillator and [serial.rx] == fpga.pll_pads:
            raise KeyProblem("serial.rx", f"{serial.rx} cannot be an input while the PLL runs")
        return self

    def _resources(self) -> Iterator[Any]:
        """Named as in amaranth-boards."""
        if self.oscillator:
            yield Resource("clk", 0, Pins(self.oscillator_pin, dir="i"), Clock(self.oscillator))
        if leds := self.leds:
            for name, pin in [("led_g", leds.run), ("led_r", leds.fault)]:
                if pin:
                    yield Resource(name, 0, Pins(pin, dir="o", invert=leds.active == "low"))
        if serial := self.serial:
            rx, tx = Pins(serial.rx, dir="i"), Pins(serial.tx, dir="o")
            yield Resource("uart", 0, Subsignal("rx", rx), Subsignal("tx", tx))

    def board(self) -> Board:
        facts = {
            "device": self.device,
            "package": self.fpga.package,
            "default_clk": "clk" if self.oscillator else RC_CLOCK,
            "hfosc_div": 0,
            "resources": list(self._resources()),
            "connectors": [],
        }
        return Board(
            name=self.name,
            title=self.title or self.name,
            platform=type("OwnPlatform", (SiliconBluePlatform,), facts),
            headers=self.headers,
            more_limits=dict.fromkeys(self.shared, shared_with("another part of the board")),
            given_programmer=self.programmer,
        )

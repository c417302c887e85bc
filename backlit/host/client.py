"""The host's end of the link."""

import struct
import sys
from collections.abc import Callable
from functools import partial
from types import TracebackType
from typing import Any, TypeVar

import minimalmodbus

from backlit_hdl.host import registers
from backlit_hdl.host.registers import REGISTERS

from ..chips.registry import find_chip
from ..design.brightness import code_of
from ..errors import LinkError, printable
from ..results.record import FlightRecord, Status
from .ports import IN_USE, find_port, open_port
from .readings import Decoder
from .virtual_stage import VirtualStage

if sys.platform == "win32":
    _TERMINAL_ERRORS = ()
else:
    import termios

    _TERMINAL_ERRORS = (termios.error,)  # pyserial lets these through when a port is pulled out

T = TypeVar("T")

TRIES, WORDS_PER_READ = 3, 120


class Backlight:
    """A controller on a serial port, or at a ``socket://`` address. Raises ``LinkError``.

    A request with no valid reply within ``timeout`` seconds is retried twice.
    """

    def __init__(self, port: str | None = None, *, timeout: float = 2.0) -> None:
        self.port = port or find_port()
        self._serial = open_port(self.port, timeout)
        try:
            self._modbus = minimalmodbus.Instrument(self._serial, registers.STATION)
            self._identify()
        except BaseException:
            self.close()
            raise

    def _identify(self) -> None:
        words = self._read(0, REGISTERS["live"].address)
        names = ("magic", "version", "chip", "slot_time", "virtual")
        magic, version, chip, slot, virtual = (words[REGISTERS[name].address] for name in names)
        if magic != registers.MAGIC:
            raise LinkError(f"what answers on {printable(self.port)} is not Backlit gateware")
        if version > registers.MAP_VERSION or chip >= len(registers.CHIPS):
            raise LinkError("the gateware is from a later version of Backlit; install that version")
        scales = REGISTERS["scales"]
        halves = struct.pack(f">{scales.words}H", *words[scales.address :][: scales.words])
        family, self.chip = find_chip(registers.CHIPS[chip])
        self._decoder = Decoder(family, self.chip, struct.unpack(f">{registers.SCALES}f", halves))
        self._slot_time = slot / 1e6
        #: ``None`` where the stage is real.
        self.virtual: VirtualStage | None = None
        if virtual & registers.IS_VIRTUAL:
            squares = bool(virtual & registers.IS_PERCEPTUAL)
            self.virtual = VirtualStage(partial(self._write, "command"), squares=squares)

    @property
    def units(self) -> dict[str, str]:
        """The unit of each of ``Status.values``."""
        return {each.name: each.unit for each in self._decoder.channels}

    def explain(self, fault: str) -> str:
        """A fault's cause, in plain words."""
        return self._decoder.cause(fault)

    def status(self) -> Status:
        return self._decoder.status(self._read(REGISTERS["live"].address, REGISTERS["live"].words))

    def set_brightness(self, share: float) -> None:
        """``share`` is from 0 to 1. Any value above zero gives some light."""
        self._write("set_brightness", code_of(share))

    def release_brightness(self) -> None:
        """Hands the brightness back to the design's own source."""
        self._write("command", registers.RELEASE)

    def record(self) -> FlightRecord | None:
        """The samples up to the first fault since power-up or ``clear_record``, if any."""
        if not self.status().recorded_fault:
            return None
        ring = self._read(REGISTERS["record"].address, REGISTERS["record"].words)
        return self._decoder.record(ring, self._slot_time)

    def clear_record(self) -> None:
        """Re-arms the recorder. A latched fault stays latched."""
        self._write("command", registers.CLEAR)

    def close(self) -> None:
        self._serial.close()

    def __enter__(self) -> "Backlight":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()

    def _read(self, address: int, count: int) -> list[int]:
        words: list[int] = []
        while (left := count - len(words)) > 0:
            words += self._ask(
                self._modbus.read_registers, address + len(words), min(left, WORDS_PER_READ)
            )
        return words

    def _write(self, name: str, value: int) -> None:
        self._ask(self._modbus.write_register, REGISTERS[name].address, value, functioncode=6)

    def _ask(self, request: Callable[..., T], *arguments: Any, **options: Any) -> T:
        shown = printable(self.port)
        for _ in range(TRIES):
            try:
                return request(*arguments, **options)
            except minimalmodbus.ModbusException:
                continue
            except (OSError, *_TERMINAL_ERRORS) as error:
                raise LinkError(f"lost {shown}: {printable(str(error))}") from None
        # A socket accepts a second client, and leaves it waiting.
        shared = f" Or another program has the port. {IN_USE}" * self.port.startswith("socket:")
        raise LinkError(
            f"no valid answer on {shown}. Was the design built with host = true in [extras]?"
            + shared
        )

"""Finds a board's serial port, and opens it."""

import errno
import os
import re

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from backlit_boards.usb_devices import FT2232H, ICELINK
from backlit_hdl.host.registers import BAUD_RATE

from ..errors import LinkError, printable

IN_USE = "If that is backlit monitor, stop it, or set the brightness with its keys."


def _board_and_order(port: ListPortInfo) -> tuple[tuple[str, str], list[str]]:
    """An FTDI chip shows two ports. The first programs the board, and the second is the FPGA's.

    Windows gives them no location, and adds A or B to the serial number.
    """
    number, location = port.serial_number or "", port.location or ""
    is_lettered = not location and (port.vid, port.pid) == FT2232H
    board = re.sub(r"[AB]$", "", number) if is_lettered else number
    device = re.sub(r"\d+", lambda digits: digits[0].zfill(9), port.device)
    return (board, location.partition(":")[0]), [location, number, device]


def find_port() -> str:
    """``BACKLIT_PORT``, or else the one board that is plugged in."""
    if named := os.environ.get("BACKLIT_PORT"):
        return named
    ports = [each for each in list_ports.comports() if (each.vid, each.pid) in (FT2232H, ICELINK)]
    boards = {
        _board_and_order(each)[0]: each.device for each in sorted(ports, key=_board_and_order)
    }
    if len(boards) == 1:
        return str(*boards.values())
    found = "none of the known boards is plugged in"
    if boards:
        found = f"several boards are plugged in: {', '.join(boards.values())}"
    raise LinkError(f"{found}. Name a port with --port or BACKLIT_PORT.")


def open_port(port: str, timeout: float) -> serial.Serial:
    try:
        return serial.serial_for_url(
            port, BAUD_RATE, timeout=timeout, write_timeout=timeout, exclusive=True
        )
    except (OSError, ValueError, TypeError) as error:
        raise LinkError(f"cannot open {printable(port)}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None)
    # On Windows, pyserial puts the error for a busy port into its text alone.
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError(13" in str(error):
        return f"another program has it open. {IN_USE}"
    if number == errno.EACCES:
        return "permission denied. On Linux, join the group that owns it, usually dialout."
    if number == errno.ENOENT:
        return "there is no such port."
    return printable(str(error))

"""How each programmer finds a board, is told which one, and shows that it succeeded.

None of them can be judged by its exit status alone. docs/flashing.md has the cases.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

from . import usb_devices
from .usb_devices import FT232H, FT2232H, ICELINK, Device

CHECKLIST = (
    "Check that the board is plugged in with a cable that carries data, that no other program has "
    "it open, and that you may use the USB device: on Linux that takes a udev rule."
)
_BOOTLOADER = "The board must be in its bootloader."
_DISCONNECTED_EARLY = (
    "The board took the bitstream, but disconnected before it acknowledged the restart. "
    "Bootloaders may do that; if the gateware does not run, unplug the board and plug it in again."
)


class Failed(Exception):
    """The message is the remedy."""


class Tool(ABC):
    install: str
    #: The flags for a board whose platform gives none.
    usual_flags: Sequence[str] = ()

    @abstractmethod
    def candidates(self, flags: Sequence[str]) -> list[Device]:
        """The connected devices that it could program."""

    @abstractmethod
    def selecting(self, device: Device) -> list[str]:
        """The flags that select one device; empty if it has no such flag."""

    @abstractmethod
    def judge(self, output: str, status: int) -> list[str]:
        """Checks a run's output and exit status, and returns warnings. Raises ``Failed``."""

    def flashing(self, flags: Sequence[str]) -> list[str]:
        """A platform's flags, changed so that they write the flash."""
        return list(flags)

    def names(self, device: Device) -> set[str]:
        """The values of ``--device`` that select this device."""
        return {device.socket, device.address, device.serial} - {""}

    def passing_on(self, text: str) -> list[str]:
        """The flags for a ``--device`` in the programmer's own notation; otherwise empty."""
        return []

    def knows_its_board(self, flags: Sequence[str]) -> bool:
        """Whether a lone candidate can be assumed to be the board."""
        return True


class Iceprog(Tool):
    install = "It is part of IceStorm; on Debian or Ubuntu, `sudo apt install fpga-icestorm`."

    def candidates(self, flags: Sequence[str]) -> list[Device]:
        return usb_devices.with_ids((FT2232H, FT232H))

    def selecting(self, device: Device) -> list[str]:
        return ["-d", f"d:{device.address}"]

    def flashing(self, flags: Sequence[str]) -> list[str]:
        # -S loads only the SRAM, and after a loss of power the flash's old gateware would run.
        return [each for each in flags if each != "-S"]

    def names(self, device: Device) -> set[str]:
        ids = "0x{:04x}:0x{:04x}".format(*device.ids)
        own = {f"d:{device.address}", f"i:{ids}", f"s:{ids}:{device.serial}"}
        return super().names(device) | own

    def passing_on(self, text: str) -> list[str]:
        return ["-d", text] if re.match("[dis]:", text) else []

    def judge(self, output: str, status: int) -> list[str]:
        # It reads CDONE three times: at the start, with the FPGA in reset, and after reset.
        levels = re.findall(r"^cdone: (high|low)$", output, re.MULTILINE)
        if status or "VERIFY OK" not in output or len(levels) < 3:
            raise Failed(CHECKLIST)
        if levels[-1] == "low":
            raise Failed(
                "The flash holds the bitstream, but the FPGA did not start: CDONE stayed low. "
                "Check that the design names this board, that its jumpers are set for the flash, "
                "and that nothing holds the FPGA's reset or the flash's pins."
            )
        if levels[-2] == "high":
            return [
                "CDONE read high even in reset, so on this board iceprog cannot see whether the "
                "FPGA started. Check that it did before you power the stage."
            ]
        return []


class Icesprog(Tool):
    install = "Build it from the tools folder of wuxx/icesugar, on GitHub."

    def candidates(self, flags: Sequence[str]) -> list[Device]:
        return usb_devices.with_ids([ICELINK])

    def selecting(self, device: Device) -> list[str]:
        return []

    def judge(self, output: str, status: int) -> list[str]:
        if status or re.search("fail|error", output, re.IGNORECASE):
            raise Failed(CHECKLIST)
        return []


class Tinyprog(Tool):
    install = "It is on PyPI: `pip install tinyprog`."
    usual_flags = ("-p",)

    def candidates(self, flags: Sequence[str]) -> list[Device]:
        return usb_devices.serial_ports([(0x1D50, 0x6130), (0x1209, 0x2100)])

    def selecting(self, device: Device) -> list[str]:
        return ["-c", device.address]

    def passing_on(self, text: str) -> list[str]:
        return ["-c", text] if re.match(r"/|COM\d+$", text, re.IGNORECASE) else []

    def judge(self, output: str, status: int) -> list[str]:
        if "Success!" not in output:
            raise Failed(f"{_BOOTLOADER} Its reset button starts that. {CHECKLIST}")
        return [_DISCONNECTED_EARLY] if status else []


class DfuUtil(Tool):
    install = "On Debian or Ubuntu, `sudo apt install dfu-util`."
    usual_flags = ("-a", "0", "-R", "-D")

    @staticmethod
    def _ids(flags: Sequence[str]) -> list[usb_devices.Ids]:
        pairs = re.findall(r"([0-9a-f]{4}):([0-9a-f]{4})", " ".join(flags))
        return [(int(vendor, 16), int(product, 16)) for vendor, product in pairs]

    def candidates(self, flags: Sequence[str]) -> list[Device]:
        ids = self._ids(flags)
        return usb_devices.with_ids(ids) if ids else usb_devices.in_dfu_mode()

    def selecting(self, device: Device) -> list[str]:
        return ["-p", device.socket]

    def knows_its_board(self, flags: Sequence[str]) -> bool:
        # Without ids it writes any device that offers DFU, even the computer's own webcam.
        return bool(self._ids(flags))

    def judge(self, output: str, status: int) -> list[str]:
        codes = re.findall(r"status\((\d+)\)", output.partition("Download done.")[2])
        is_stored = "Done!" in output and not any(map(int, codes))
        if not is_stored or (status and "Resetting USB" not in output):
            raise Failed(f"{_BOOTLOADER} {CHECKLIST}")
        unread = "dfu-util does not read the flash back. Check that the gateware runs."
        return [_DISCONNECTED_EARLY, unread] if status else [unread]


TOOLS = {
    "iceprog": Iceprog(),
    "icesprog": Icesprog(),
    "tinyprog": Tinyprog(),
    "dfu-util": DfuUtil(),
}

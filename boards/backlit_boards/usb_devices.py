"""Lists the boards that are plugged in, as a programmer would find them."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from serial.tools import list_ports

#: The USB vendor and product ids.
Ids = tuple[int, int]

#: The FTDI chip of the iCEBreaker and of Lattice's boards, and the UPduino's.
FT2232H, FT232H = (0x0403, 0x6010), (0x0403, 0x6014)
#: The iCESugar's own bridge.
ICELINK = (0x1D50, 0x602B)

#: The class, subclass and protocol of a bootloader. A webcam that offers DFU has protocol 1.
_DFU_MODE = (0xFE, 1, 2)


@dataclass(frozen=True)
class Device:
    ids: Ids
    #: Where it is plugged in, such as ``1-2.3``. It stays the same when the board is replugged.
    socket: str
    #: Its current bus and device number, such as ``001/005``, or its serial port.
    address: str
    #: Many boards have none, and on some models every board has the same.
    serial: str = ""
    product: str = ""

    def __str__(self) -> str:
        facts = ["{:04x}:{:04x}".format(*self.ids), self.product, f"at {self.address}"]
        facts += [f"serial number {self.serial}" if self.serial else "no serial number"]
        return "".join(filter(str.isprintable, ", ".join(filter(None, facts))))


def _every_device() -> list[Any]:
    """Uses libusb, because a board has no serial port once a programmer has detached its driver."""
    import libusb_package
    from usb.core import NoBackendError, USBError

    try:
        return list(libusb_package.find(find_all=True))
    except (NoBackendError, USBError):
        return []


def _described(found: Any) -> Device:
    from usb.util import dispose_resources

    texts = {}
    for field, name in (("serial", "serial_number"), ("product", "product")):
        # Reading these needs permission to open the device.
        with suppress(OSError, ValueError, NotImplementedError):
            texts[field] = getattr(found, name) or ""
    dispose_resources(found)  # otherwise Windows denies the programmer access
    address = f"{found.bus:03}/{found.address:03}"
    ports = ".".join(map(str, found.port_numbers or ()))
    socket = f"{found.bus}-{ports}" if ports else address
    return Device((found.idVendor, found.idProduct), socket, address, **texts)


def with_ids(ids: Collection[Ids]) -> list[Device]:
    return [_described(each) for each in _every_device() if (each.idVendor, each.idProduct) in ids]


def _is_in_dfu_mode(found: Any) -> bool:
    with suppress(OSError):
        return any(
            (each.bInterfaceClass, each.bInterfaceSubClass, each.bInterfaceProtocol) == _DFU_MODE
            for configuration in found
            for each in configuration
        )
    return False


def in_dfu_mode() -> list[Device]:
    return [_described(each) for each in _every_device() if _is_in_dfu_mode(each)]


def serial_ports(ids: Collection[Ids]) -> list[Device]:
    return [
        Device(
            (each.vid or 0, each.pid or 0),
            (each.location or "").partition(":")[0] or each.device,
            each.device,
            each.serial_number or "",
            each.product or "",
        )
        for each in list_ports.comports()
        if (each.vid, each.pid) in ids
    ]

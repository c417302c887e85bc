"""The host link's register map, from which the gateware, the client and the docs are built."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.lib import data

BAUD_RATE = 115_200
STATION = 1
MAGIC, MAP_VERSION = 0xB1C7, 1

#: A chip's code is its index here, so add new chips at the end.
CHIPS = ("LX1691", "SP5000", "SP5001", "SP5002", "IMX101", "IMX102", "IMX111", "IMX112")

WORDS, SLOT_WORDS = 2048, 8
SLOT_MICROSECONDS = 500
SCALES = 3


@dataclass(frozen=True)
class Register:
    address: int
    meaning: str
    words: int = 1
    writable: bool = False


REGISTERS = {
    "magic": Register(0, f"Always 0x{MAGIC:04X}"),
    "version": Register(1, f"The version of this map: {MAP_VERSION}"),
    "chip": Register(2, ", ".join(f"{code} {chip}" for code, chip in enumerate(CHIPS))),
    "slot_time": Register(3, "The interval between slots of the record, in µs"),
    "scales": Register(4, "Three 32-bit floats, high word first; 0 where unknown", 2 * SCALES),
    "virtual": Register(10, "0 with a real stage; else 1, or 3 with the perceptual curve"),
    "set_brightness": Register(14, "Overrides the brightness, 0 to 65535; reads 0", 1, True),
    "command": Register(15, "1 ends the override, 2 clears the record; reads 0", 1, True),
    "live": Register(16, "The latest slot; it is updated even after a fault", SLOT_WORDS),
    "record": Register(32, "A ring buffer of slots", WORDS - 32),
}
RELEASE, CLEAR = 1, 2
IS_VIRTUAL, IS_PERCEPTUAL = 1, 2

#: A slot's first word.
STATUS = data.StructLayout(
    {"state": 3, "fault": 3, "cause": 3, "written": 1, "lap": 1, "dims": 1, "held": 1, "locked": 1}
)
STATUS_MEANINGS = {
    "state": "As on the `state` port",
    "fault": "As on the `fault` port",
    "cause": "The fault that stopped the record; set in its last slot, and in the live one",
    "written": "The slot has been written",
    "lap": "Toggles each time the ring wraps around",
    "dims": "The 16-bit brightness controls the light, not the chip's own dimming pins",
    "held": "The host has set the brightness",
    "locked": "The bursts are locked to the frame signal",
}


@dataclass(frozen=True)
class Channel:
    """A word of a slot. Its value is ``count × step + offset``, times ``scales[scale]`` if any."""

    name: str
    meaning: str
    unit: str = ""
    step: float = 1
    offset: float = 0
    scale: int | None = None


COMMON_CHANNELS = (
    Channel("status", "See below"),
    Channel("brightness", "The 16-bit brightness, after its fade", "%", 1 / 65535),
)

#: The flags in a CCFL's ``events`` word.
CCFL_EVENTS = data.StructLayout({"driven": 1, "lamp_seen": 1, "over_voltage": 1, "over_current": 1})

CCFL_CHANNELS = (
    *COMMON_CHANNELS,
    Channel("lamp_current", "The rectified mean ÷ 0.9, over about 90 ms", "A", 1e-3 / 16, scale=0),
    Channel("burst_current", "The same for one cycle; the highest in the slot", "A", 1e-3, scale=0),
    Channel("set_current", "The current loop's reference", "A", 1e-3, scale=0),
    Channel("pulse_width", "The loop's pulse, as a share of the lamp period", "%", scale=1),
    Channel("supply", "VDDP or VDD: the chip's own supply, not the stage's", "V", 1e-3),
    Channel("events", f"Seen in the slot, from bit 0: {', '.join(CCFL_EVENTS.members)}"),
)

#: A slot has no word to spare, so this shares the ``events`` word, above its flags.
STAGE_SUPPLY = Channel("stage_supply", "The stage's supply, with `supply_sense`", "V", scale=2)

INNOMUX_CHANNELS = (
    *COMMON_CHANNELS,
    Channel("v_cv1", "CV1", "V", 1e-3, scale=0),
    Channel("v_cv2", "CV2", "V", 1e-3, scale=1),
    Channel("v_led", "VLED", "V", 1e-3, scale=2),
    Channel("headroom", "The lowest ICC pin when last lit; a count of 4095 if none", "V", 0.032),
    Channel("temperature", "The controller's temperature", "°C", 0.1, offset=-50),
    Channel("strings", "As on the `strings` port"),
)


def fields(layout: data.StructLayout, word: int) -> data.Const:
    """Bits above the layout are left out, since a later map may use them."""
    return layout.from_bits(word % 2**layout.size)


def constants(chip: str, scales: Sequence[float], virtual: int = 0) -> list[int]:
    """The constant words at the start of the map."""
    padded = [*scales, *[0.0] * SCALES][:SCALES]
    halves = struct.unpack(f">{2 * SCALES}H", struct.pack(f">{SCALES}f", *padded))
    values = {
        "magic": [MAGIC],
        "version": [MAP_VERSION],
        "chip": [CHIPS.index(chip)],
        "slot_time": [SLOT_MICROSECONDS],
        "scales": list(halves),
        "virtual": [virtual],
    }
    words = [0] * REGISTERS["live"].address
    for name, each in values.items():
        register = REGISTERS[name]
        words[register.address : register.address + register.words] = each
    return words

"""The blocks that only an InnoMux needs."""

from . import parts
from .diagram import GROUND, LOGIC, PLUS_5, VBUF, Block, fpga, pad
from .gates import PULL_DOWN, PULL_UP, pulled_down
from .values import nearest, shown

#: Each tap adds its own step, so that REQ lands in the middle of each band: 0.375, 0.75, 1.5 and
#: 2.5 times 1.218 V. Together they are 1 kΩ.
LADDER_TAPS, LADDER_FOOT = (7.15e3, 7.15e3, 3.57e3, 2.67e3), 12.7e3

SENSE_OHMS = 0.75

#: How far under +5V the readers' current sources hold their resistors.
SOURCE_VOLTS = 0.511


def req_ladder() -> Block:
    taps = ", ".join(shown(each, "Ω") for each in LADDER_TAPS)
    b = Block("REQ ladder", f"{taps} into {shown(LADDER_FOOT, 'Ω')}")
    for tap, ohms in enumerate(LADDER_TAPS):
        y = -8 * tap
        b.lead(fpga(f"req_n[{tap}]"), (0, y), (7, y))
        b.pull(PULL_UP, (1, y), LOGIC)
        b.gate(parts.INVERTER, (7, y), LOGIC)
        b.resistor(ohms, (11, y), (18, y))
    b.lead(pad("req"), (20, 0), (18, 0), (18, -24))
    b.pull(LADDER_FOOT, (18, -24), GROUND)
    return b


def sink_reference() -> Block:
    """The pin is squared up against the reference, as the FPGA's own rail is not exact."""
    b = Block("The sinks' current", "256 mA at full duty; two poles of 20 µs")
    pulled_down(b, "iset")
    b.gate(parts.LEVEL_SHIFTER, (7, 0), VBUF)
    b.resistor(2.05e3, (11, 0), (17, 0), precise=True)
    b.bypass(10e-9, (17, 0))
    b.resistor(40.2e3, (17, 0), (23, 0), precise=True)
    b.pull(2.08e3, (23, 0), GROUND, precise=True)
    b.bypass(10e-9, (29, 0))
    b.lead("ISET", (31, 0), (23, 0))
    return b


def current_sink(number: int) -> Block:
    """While off, the amplifier is shown 3.3 V in place of the sense voltage, which no offset can
    undo. The pull-up lifts an idle pin to about 4 V, for the core to find its string."""
    b = Block(f"Current sink {number}")
    b.box(parts.SWITCH, (8, 0), ["S1", "SEL", "S2"], ["D"], PLUS_5)
    b.lead(LOGIC, (7, 1), (7, 0), (8, 0))
    b.lead(fpga(f"led{number}"), (0, -2), (8, -2))
    b.pull(PULL_DOWN, (1, -2), GROUND)
    b.lead("ISET", (18, 2), (19, 2))
    b.wire((16, 0), (19, 0))
    b.amplifier(parts.SINK_AMPLIFIER, (19, 2), PLUS_5, GROUND)
    b.resistor(10, (23, 1), (29, 1))
    b.fet(parts.SINK_NMOS, (29, 1))
    b.wire((32, -1), (32, -8), (7, -8), (7, -4), (8, -4))
    b.pull(SENSE_OHMS, (32, -8), GROUND)
    b.wire((32, 3), (32, 5))
    b.lead(pad(f"icc{number}"), (35, 4), (32, 4))
    b.place(parts.BLOCKING_DIODE, (32, 9), (32, 5))
    b.pull(46.4e3, (32, 9), PLUS_5)
    return b


def source_reference() -> Block:
    b = Block("The readers' reference", f"{shown(SOURCE_VOLTS, 'V')} under +5V")
    b.box(parts.SHUNT_REFERENCE, (0, 0), [], ["K", "A"])
    b.lead(PLUS_5, (10, 4), (10, 0), (8, 0))
    b.wire((10, 3), (18, 3))
    b.wire((8, -2), (10, -2), (10, -5), (18, -5))
    b.pull(10e3, (10, -5), GROUND)
    b.resistor(10e3, (18, 3), (18, -1), precise=True)
    b.resistor(14e3, (18, -1), (18, -5), precise=True)
    b.lead("VTOP", (24, -1), (18, -1))
    b.lead(fpga("probe"), (8, -14), (10, -14))
    b.pull(PULL_DOWN, (10, -14), GROUND)
    return b


def reader(pin: str, amperes: float) -> Block:
    """The current always flows, and is steered, so that the amplifier never has to recover."""
    ohms = nearest(SOURCE_VOLTS / amperes)
    b = Block(f"Current into {pin.upper()}", f"{shown(amperes, 'A')}, by {shown(ohms, 'Ω')}")
    b.lead("VTOP", (0, -1), (2, -1))
    b.amplifier(parts.BUFFER, (2, -1), PLUS_5, GROUND, inverting=True)
    b.resistor(1e3, (6, 0), (11, 0))
    b.fet(parts.SMALL_PMOS, (11, 0))
    b.wire((2, 1), (1, 1), (1, 5), (14, 5), (14, 2))
    b.pull(ohms, (14, 5), PLUS_5, precise=True)
    b.box(parts.SWITCH, (17, -5), ["D", "SEL"], ["S2", "S1"], PLUS_5)
    b.wire((14, -2), (14, -5), (17, -5))
    b.lead(fpga("probe"), (15, -7), (17, -7))
    b.lead(pad(pin), (27, -5), (25, -5))
    b.lead(GROUND, (26, -8), (26, -7), (25, -7))
    return b

"""The InnoMux's LED current sinks, and the current sources that measure its setting resistors."""

from .. import ics, interlock, parts
from ..diagram import GROUND, LOGIC, PLUS_5, VREF, Block, fpga, pad
from ..values import nearest, shown
from .innomux_supply import ALIVE

SENSE_OHMS = 0.75

#: The voltage across each current source's resistor, below +5V.
SOURCE_VOLTS = 0.511


def sink_reference() -> Block:
    """Filters the ``iset`` pin into a voltage. Its buffer runs from VREF, as +3V3 is not exact."""
    b = Block("The sinks' current", "256 mA at full duty; two poles of 20 µs")
    interlock.pulled(b, "iset", GROUND)
    b.gate(ics.SCHMITT_BUFFER, (7, 0), VREF)
    b.wire((11, 0), (14, 0))
    b.resistor(2.05e3, (14, 0), (20, 0), precise=True)
    b.bypass(10e-9, (20, 0))
    b.resistor(40.2e3, (20, 0), (26, 0), precise=True)
    b.pull(2.08e3, (26, 0), GROUND, precise=True)
    b.bypass(10e-9, (32, 0))
    b.lead("ISET", (34, 0), (26, 0))
    return b


def current_sink(number: int) -> Block:
    """While the sink is off, its amplifier's feedback input is switched to 5 V, so that no offset
    can turn it on.

    The pull-up lifts an idle pin to about 4 V, by which the core detects a string.
    """
    b = Block(f"Current sink {number}")
    interlock.pulled(b, f"led{number}", GROUND, -1)
    b.wire((7, -1), (12, -1))
    b.gate(ics.AND, (12, -1), LOGIC)
    b.lead(ALIVE, (11, -3), (12, -3))
    b.wire((16, -2), (22, -2))
    b.box(ics.SWITCH, (22, 0), {}, PLUS_5)
    b.lead(PLUS_5, (21, 1), (21, 0), (22, 0))
    b.lead("ISET", (37, 2), (38, 2))
    b.wire((32, 0), (38, 0))
    b.amplifier(ics.SINK_AMPLIFIER, (38, 2), PLUS_5)
    b.wire((42, 1), (44, 1))
    b.resistor(10, (44, 1), (50, 1))
    b.fet(parts.SINK_NMOS, (50, 1))
    b.wire((53, -1), (53, -8), (21, -8), (21, -4), (22, -4))
    b.pull(SENSE_OHMS, (53, -8), GROUND)
    b.wire((53, 3), (53, 5))
    b.lead(pad(f"icc{number}"), (56, 4), (53, 4))
    b.place(parts.BLOCKING_DIODE, (53, 9), (53, 5))
    b.pull(46.4e3, (53, 9), PLUS_5)
    return b


def source_reference() -> Block:
    b = Block("The readers' reference", f"{shown(SOURCE_VOLTS, 'V')} under +5V")
    b.box(ics.SHUNT_REFERENCE, (-2, 0), {})
    b.lead(PLUS_5, (10, 4), (10, 0), (8, 0))
    b.wire((10, 3), (18, 3))
    b.wire((8, -2), (10, -2), (10, -5), (18, -5))
    b.pull(10e3, (10, -5), GROUND)
    b.resistor(10e3, (18, 3), (18, -1), precise=True)
    b.resistor(14e3, (18, -1), (18, -5), precise=True)
    b.lead("VTOP", (24, -1), (18, -1))
    b.lead(fpga("probe"), (8, -14), (10, -14))
    b.pull(interlock.PULL, (10, -14), GROUND)
    return b


def current_source(pin: str, amperes: float) -> Block:
    """The current is steered, never switched off, so the amplifier does not saturate."""
    ohms = nearest(SOURCE_VOLTS / amperes)
    b = Block(f"Current into {pin.upper()}", f"{shown(amperes, 'A')}, by {shown(ohms, 'Ω')}")
    b.lead("VTOP", (0, -1), (2, -1))
    b.amplifier(ics.AMPLIFIER, (2, -1), PLUS_5, inverting=True)
    b.wire((6, 0), (15, 0))
    b.fet(parts.SMALL_PMOS, (15, 0))
    b.wire((2, 1), (1, 1), (1, 5), (18, 5), (18, 2))
    b.pull(ohms, (18, 5), PLUS_5, precise=True)
    b.box(ics.SWITCH, (3, -8), {"S1": GROUND, "SEL": fpga("probe"), "S2": pad(pin)}, PLUS_5)
    b.wire((18, -2), (18, -8), (13, -8))
    return b

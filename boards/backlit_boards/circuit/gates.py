"""From the FPGA to the FETs. Every pin has a resistor that holds it safe without the gateware."""

import math

from . import parts
from .diagram import GROUND, LOGIC, LOGIC_VOLTS, PLUS_5, STAGE_SUPPLY, Block, fpga
from .sensing import threshold
from .values import E12, nearest, shown

#: An iCE40's pull-up gives at most 128 µA, which is 0.28 V on this.
PULL_DOWN = 2.21e3
PULL_UP = 1e3

#: Above a gate driver's thresholds, so that a sagging 3.3 V rail turns the N-FET off first.
NMOS_THRESHOLD = 2.5

#: The longest that the P-FET takes to turn off once its pin is released.
PMOS_RELEASE_TIME = 80e-9


def pulled_down(b: Block, port: str) -> None:
    """Ends at (7, 0)."""
    b.lead(fpga(port), (0, 0), (7, 0))
    b.pull(PULL_DOWN, (1, 0), GROUND)


def push_pull_fet(port: str, drain: str) -> Block:
    b = Block(f"FET on {port}")
    pulled_down(b, port)
    b.gate(parts.GATE_DRIVER, (7, 0), PLUS_5)
    b.resistor(10, (11, 0), (17, 0))
    b.pull(10e3, (17, 0), GROUND)
    b.wire((17, 0), (21, 0))
    b.fet(parts.POWER_NMOS, (21, 0))
    b.lead(drain, (26, 3), (24, 3), (24, 2))
    b.labels[24, -2] = GROUND
    return b


def bridge_leg(number: int, dead_time: float) -> Block:
    """The P-FET is driven through a capacitor, so it is off whenever its pin stands still. The
    N-FET turns on late, which keeps the dead time when all pins are released at once."""
    b = Block(f"Bridge leg {number}")
    b.lead(fpga(f"pout{number}"), (0, 14), (2, 14))
    b.pull(PULL_UP, (1, 14), LOGIC)
    b.resistor(1e3, (2, 14), (8, 14))  # makes up for the comparator in the other path
    b.bypass(47e-12, (8, 14))
    b.wire((8, 14), (18, 14))
    b.gate(parts.GATE_DRIVER, (18, 14), STAGE_SUPPLY)
    b.capacitor(100e-9, (22, 14), (28, 14))
    b.resistor(10e3, (28, 14), (28, 19))
    b.place(parts.SCHOTTKY, (33, 14), (33, 19))
    b.wire((28, 14), (37, 14))
    b.resistor(4.75, (37, 14), (44, 14))
    b.fet(parts.POWER_PMOS, (44, 14))
    b.lead(STAGE_SUPPLY, (47, 20), (47, 16))
    b.wire((28, 19), (47, 19))

    # The shortest delay: a high rail, a small capacitor, and a diode that has left some charge.
    time_constants = 0.93 * math.log(
        (1.05 * LOGIC_VOLTS - 0.3) / (1.05 * LOGIC_VOLTS - NMOS_THRESHOLD)
    )
    time_constant = (dead_time + PMOS_RELEASE_TIME) / time_constants
    farads = nearest(time_constant / 4e3, E12)
    ohms = nearest(time_constant / farads)
    b.lead(fpga(f"nout{number}"), (0, 0), (6, 0))
    b.pull(PULL_UP, (1, 0), LOGIC)
    b.resistor(ohms, (6, 0), (12, 0))
    b.place(parts.FAST_SCHOTTKY, (12, 4), (6, 4))
    b.wire((6, 0), (6, 4))
    b.wire((12, 4), (12, 0), (24, 0))
    b.bypass(farads, (12, 0))
    b.amplifier(parts.COMPARATOR, (24, 0), LOGIC, GROUND)
    threshold(b, NMOS_THRESHOLD, (24, -2))
    b.wire((28, -1), (30, -1))
    b.gate(parts.GATE_DRIVER, (30, -1), STAGE_SUPPLY)
    b.resistor(4.75, (34, -1), (40, -1))
    b.pull(10e3, (40, -1), GROUND)
    b.wire((40, -1), (44, -1))
    b.fet(parts.POWER_NMOS, (44, -1))
    b.labels[47, -3] = GROUND
    b.wire((47, 1), (47, 12))
    b.lead(f"PRIMARY{number}", (50, 6), (47, 6))
    b.setting = (
        f"N-FET on at least {shown(dead_time, 's')} late, by {shown(ohms, 'Ω')} "
        f"and {shown(farads, 'F')}"
    )
    return b


def selection_fet(number: int) -> Block:
    """The capacitor charges to the output while the pin is low; the core's refresh is for that."""
    b = Block(f"Selection FET for CV{number}")
    pulled_down(b, f"gdr{number}")
    b.gate(parts.GATE_DRIVER, (7, 0), PLUS_5)
    b.resistor(10, (11, 0), (16, 0))
    b.capacitor(100e-9, (16, 0), (21, 0))
    b.place(parts.SCHOTTKY, (21, -5), (21, 0))
    b.resistor(100e3, (29, 0), (29, -5))
    b.wire((21, 0), (33, 0))
    b.fet(parts.POWER_NMOS, (33, 0))
    b.lead(f"WINDING{number}", (38, 3), (36, 3), (36, 2))
    b.lead(f"CV{number}", (38, -5), (21, -5))
    b.wire((36, -2), (36, -5))
    return b


def shunt(port: str, rail: str, volts: float, amperes: float) -> Block:
    ohms = nearest(volts / amperes)
    b = Block(
        f"Shunt on {rail}", f"{shown(ohms, 'Ω')}: {shown(amperes, 'A')} at {shown(volts, 'V')}"
    )
    pulled_down(b, port)
    b.fet(parts.SMALL_NMOS, (7, 0))
    b.labels[10, -2] = GROUND
    b.place(parts.power_resistor(ohms), (10, 2), (10, 7), ohms)
    b.lead(rail, (12, 8), (10, 8), (10, 7))
    return b

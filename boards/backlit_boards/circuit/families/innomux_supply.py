"""The InnoMux's flyback side: BP, the REQ link, the selection FETs and the protections."""

from .. import ics, interlock, parts
from ..diagram import GROUND, LOGIC, Block, fpga, pad
from ..supplies import POWER_GOOD
from ..values import nearest, shown

#: Each tap adds its own step, so that REQ lands in the middle of each band: 0.375, 0.75, 1.5 and
#: 2.5 times 1.218 V. Together they are 1 kΩ.
LADDER_TAPS, LADDER_FOOT = (7.15e3, 7.15e3, 3.57e3, 2.67e3), 12.7e3

#: ALIVE is high while the power is good and the FPGA's clock runs. DEAD is its inverse.
ALIVE, DEAD = "ALIVE", "DEAD"

BP = pad("bp")


def bp_regulator() -> Block:
    """BP feeds the InnoSwitch, so it must start without the FPGA.

    The source follower gives about 8 V from VLED, and turns off once VCV2 is above that.
    """
    b = Block("BP regulator")
    b.lead(pad("vled"), (0, 6), (14, 6), (14, 2))
    b.resistor(301e3, (2, 6), (2, 0))
    b.place(parts.ZENER, (2, -4), (2, 0))
    b.labels[2, -4] = GROUND
    b.wire((2, 0), (11, 0))
    b.fet(parts.FOLLOWER_NMOS, (11, 0))
    b.place(parts.DIODE, (14, -2), (14, -8))
    b.labels[0, -8] = pad("vcv2")
    b.wire((0, -8), (6, -8))
    b.place(parts.SCHOTTKY, (6, -8), (14, -8))
    b.wire((14, -8), (28, -8))
    b.bypass(1e-6, (20, -8))
    b.lead("BP_SOURCE", (24, -5), (24, -8))
    b.box(ics.BP_REGULATOR, (28, -8), {})
    b.lead(GROUND, (27, -14), (27, -10), (28, -10))
    b.wire((27, -12), (28, -12))
    b.lead(BP, (44, -8), (38, -8))
    b.bypass(4.7e-6, (41, -8))
    return b


def watchdog() -> Block:
    """The ADC's clock pumps up a capacitor, which discharges if the clock stops at either level."""
    b = Block("Watchdog")
    b.labels[0, 0] = fpga("adc_sclk")
    b.resistor(332, (0, 0), (6, 0))
    b.capacitor(100e-12, (6, 0), (12, 0))
    b.place(parts.FAST_SCHOTTKY, (12, -4), (12, 0))
    b.labels[12, -4] = GROUND
    b.wire((12, 0), (16, 0))
    b.place(parts.FAST_SCHOTTKY, (16, 0), (22, 0))
    b.bypass(100e-12, (22, 0))
    b.pull(100e3, (28, 0), GROUND)
    b.wire((22, 0), (43, 0))
    b.lead("CLOCK_RUNS", (34, 3), (34, 0))
    b.lead(POWER_GOOD, (42, -2), (43, -2))
    b.gate(ics.NAND, (43, 0), LOGIC)
    b.lead(DEAD, (52, 4), (50, 4), (50, -1), (50, -3), (52, -3))
    b.wire((47, -1), (52, -1))
    b.gate(ics.NAND, (52, -1), LOGIC)
    b.lead(ALIVE, (58, -2), (56, -2))
    return b


def req_ladder() -> Block:
    taps = ", ".join(shown(each, "Ω") for each in LADDER_TAPS)
    b = Block("REQ ladder", f"{taps} into {shown(LADDER_FOOT, 'Ω')}")
    for tap, ohms in enumerate(LADDER_TAPS):
        y = -9 * tap
        interlock.pulled(b, f"req_n[{tap}]", LOGIC, y)
        b.gate(ics.NOR, (7, y), LOGIC)
        b.lead(DEAD, (6, y - 2), (7, y - 2))
        b.wire((11, y - 1), (14, y - 1))
        b.resistor(ohms, (14, y - 1), (20, y - 1))
    b.lead(pad("req"), (22, -1), (20, -1), (20, -28))
    b.pull(LADDER_FOOT, (20, -28), GROUND)
    return b


def over_voltage_latch() -> Block:
    """Without the FPGA the primary keeps switching, so this protection needs only BP.

    A feedback pin well above the gateware's own limit lifts REQ to the level that latches the
    InnoSwitch off.
    """
    b = Block("Over-voltage latch-off", "a feedback pin over a third of BP")
    b.pull(20e3, (0, 6), BP)
    b.pull(10e3, (0, 6), GROUND)
    b.lead("V_LATCH", (6, 6), (0, 6))
    for row, pin in enumerate(("fb1", "fb2", "fb3")):
        y = -4 - 7 * row
        b.labels[0, y] = pad(pin)
        b.resistor(47.5e3, (0, y), (6, y))
        b.wire((6, y), (20, y))
        b.bypass(100e-12, (7, y))  # so that a switching spike cannot latch it
        b.amplifier(ics.COMPARATOR, (20, y), BP)
        b.lead("V_LATCH", (19, y - 2), (20, y - 2))
        b.wire((24, y - 1), (27, y - 1))
        b.place(parts.DIODE, (27, y - 1), (33, y - 1))
    b.wire((33, -19), (33, -5))
    b.resistor(332, (33, -5), (40, -5))
    b.labels[40, -5] = pad("req")
    return b


def _bootstrap(number: int) -> Block:
    """The board's capacitor from CDR to GDR charges to the output while CDR is low."""
    b = Block(f"Lift of GDR{number}")
    b.labels[0, 8] = f"CDR{number}_DRIVE"
    b.resistor(15, (0, 8), (8, 8))
    b.labels[8, 8] = pad(f"cdr{number}")
    b.lead(pad(f"gdr{number}"), (0, 4), (10, 4))
    b.place(parts.SCHOTTKY, (2, 0), (2, 4))
    b.resistor(100e3, (10, 4), (10, 0))
    b.lead(pad(f"vcv{number}"), (0, 0), (10, 0))
    return b


def selection() -> list[Block]:
    b = Block("Interlock of the selection FETs")
    for port, y in [("gdr1", 0), ("gdr2", -10)]:
        interlock.pulled(b, port, GROUND, y)
        b.wire((7, y), (27, y))
    interlock.decoder(b, 0, -10, {"Y1": "CV1_ON", "Y2": "CV2_ON"}, enable=ALIVE)
    drive = interlock.level_shifter(
        "Gate drive", ["CV1_ON", "CV2_ON"], BP, ["CDR1_DRIVE", "CDR2_DRIVE"]
    )
    return [b, drive, _bootstrap(1), _bootstrap(2)]


def shunt(port: str, output: str, pin: str, volts: float, amperes: float) -> Block:
    """Its resistor is rated for a shunt that stays on."""
    ohms = nearest(max(volts / amperes, 100))
    setting = f"{shown(ohms, 'Ω')}: {shown(amperes, 'A')} at {shown(volts, 'V')}"
    b = Block(f"Shunt on {output}", setting)
    interlock.pulled(b, port, GROUND)
    b.fet(parts.SMALL_NMOS, (7, 0))
    b.labels[10, -2] = GROUND
    b.place(parts.power_resistor(ohms), (10, 2), (10, 7), ohms)
    b.lead(pad(pin), (12, 8), (10, 8), (10, 7))
    return b

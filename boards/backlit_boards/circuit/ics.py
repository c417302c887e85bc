"""The ICs. Each records which figures were checked in its datasheet, and its pinout's source."""

from collections.abc import Sequence
from typing import Any

from .parts import SOT_23, Part, pins

_SOIC_8 = "Package_SO:SOIC-8_3.9x4.9mm_P1.27mm"
_SSOP_8 = "Package_SO:SSOP-8_2.95x2.8mm_P0.65mm"
_TSSOP_14 = "Package_SO:TSSOP-14_4.4x5mm_P0.65mm"
_TSSOP_16 = "Package_SO:TSSOP-16_4.4x5mm_P0.65mm"
_WSON_6 = "Package_SON:WSON-6-1EP_2x2mm_P0.65mm_EP1x1.6mm"
_DATASHEET = "its datasheet"


def _units(
    number: str, description: str, symbol: str, footprint: str, units: Sequence[str], **more: Any
) -> Part:
    """A multi-unit IC. Each of ``units`` lists its input pin numbers, then its output's."""
    inputs = ["plus", "minus"] if symbol == "amplifier" else ["a", "b"]
    made = []
    for *numbers, out in map(str.split, units):
        named = (f"{each} {name} input" for each, name in zip(numbers, inputs, strict=False))
        made.append(pins(", ".join([*named, f"{out} out output"])))
    return Part(number, description, "U", symbol, footprint, made, **more)


def _box(number: str, description: str, footprint: str, left: str, right: str, **more: Any) -> Part:
    sides = pins(left) if left else ()
    every = [(*sides, *pins(right))]
    return Part(number, description, "U", "box", footprint, every, left=len(sides), **more)


AMPLIFIER = _units(
    "TLV9064IPWR",
    "TI, quad rail-to-rail amplifier",
    "amplifier",
    _TSSOP_14,
    ["3 2 1", "5 6 7", "10 9 8", "12 13 14"],
    power=(4, 11),
    model="amplifier",
    limits={"gbw": (10e6, 0), "slew": (6.5e6, 0), "offset": (0, 2e-3), "load": (5e3, 0)},
    read="SBOS839N: supply range and current, offset, bandwidth, slew rate, input range",
    pinout=_DATASHEET,
)
SINK_AMPLIFIER = _units(
    "OPA2365AIDR",
    "TI, dual rail-to-rail amplifier",
    "amplifier",
    _SOIC_8,
    ["3 2 1", "5 6 7"],
    power=(8, 4),
    model="amplifier",
    limits={"gbw": (50e6, 0), "slew": (25e6, 0), "offset": (0, 0.2e-3), "load": (1e3, 0)},
    read="SBOS365F: supply range and current, offset, bandwidth, slew rate, input range",
    pinout=_DATASHEET,
)
COMPARATOR = _units(
    "TLV9034PWR",
    "TI, quad push-pull comparator",
    "amplifier",
    _TSSOP_14,
    ["5 4 2", "7 6 1", "9 8 14", "11 10 13"],
    power=(3, 12),
    model="comparator",
    limits={"offset": (0, 2e-3), "delay": (115e-9, 0)},
    read="SNOSDA3H: supply range, offset, input range, inputs above the supply, typical delay",
    pinout=_DATASHEET,
)

#: Thresholds as shares of the supply. The spread is far wider than that of the family's gates,
#: because the decoder's is not known.
_HCS = {"rising": (0.54, 0.18), "falling": (0.335, 0.165)}
_QUAD_GATE = ["1 2 3", "4 5 6", "9 10 8", "12 13 11"]


def _quad_gate(number: str, kind: str, units: Sequence[str], **more: Any) -> Part:
    description = f"TI, four {'Schmitt ' * ('HCS' in number)}{kind.upper()} gates"
    model = f"{kind}_gate"
    return _units(number, description, kind, _TSSOP_14, units, power=(14, 7), model=model, **more)


NAND = _quad_gate(
    "SN74HCS00PWR",
    "nand",
    _QUAD_GATE,
    limits=_HCS,
    read="SCLS775E: supply range, thresholds, delay",
    pinout=_DATASHEET,
)
AND = _quad_gate(
    "SN74HCS08QPWRQ1",
    "and",
    _QUAD_GATE,
    limits=_HCS,
    read="SCLS756F: supply range, thresholds, delay",
    pinout="the SN74LVC08A's datasheet",
)
NOR = _quad_gate(
    "SN74LVC02APWR",
    "nor",
    ["2 3 1", "5 6 4", "8 9 10", "11 12 13"],
    limits={"rising": (0.47, 0.14), "falling": (0.38, 0.14)},
    read="SCAS280T: supply range, input levels, drive, delay",
    pinout="the SN74HC02's datasheet",
)
OR = _units(
    "SN74LVC2G32DCTR",
    "TI, two OR gates",
    "or",
    _SSOP_8,
    ["1 2 7", "5 6 3"],
    power=(8, 4),
    model="or_gate",
    read="SCES201N: supply range, input levels, delay",
    pinout=_DATASHEET,
)
SCHMITT_BUFFER = _units(
    "SN74LVC1G17DBVR",
    "TI, Schmitt buffer with a 5 V input",
    "buffer",
    f"{SOT_23}-5",
    ["2 4"],
    power=(5, 3),
    model="buffer",
    limits={"rising": (0.56, 0.08), "falling": (0.36, 0.07)},
    read="SCES351W: absolute maxima, thresholds, delay",
    pinout=_DATASHEET,
)
DECODER = _box(
    "SN74HCS238PWR",
    "TI, Schmitt decoder with active-high outputs",
    _TSSOP_16,
    "1 A0 input, 2 A1 input, 3 A2 input, 4 G0_N input, 5 G1_N input, 6 G2 input",
    "15 Y0 output, 14 Y1 output, 13 Y2 output, 12 Y3 output",
    power=(16, 8),
    model="decoder",
    limits=_HCS,
    read="JAJSKL7: its enables, and that all outputs are low without them; not its tables",
    pinout="KiCad's 74HC238",
)
LEVEL_SHIFTER = _box(
    "SN74LVC2T45DCTR",
    "TI, two-bit level shifter",
    _SSOP_8,
    "1 VCCA power_in, 2 A1 input, 3 A2 input, 5 DIR input, 4 GND power_in",
    "8 VCCB power_in, 7 B1 tri_state, 6 B2 tri_state",
    model="level_shifter",
    read="SCES516I: supply ranges, input levels, drive, delay; it floats without either supply",
    pinout=_DATASHEET,
)
DRIVER = _units(
    "UCC27524ADR",
    "TI, dual gate driver; its enables are left open",
    "buffer",
    _SOIC_8,
    ["2 7", "4 5"],
    power=(6, 3),
    model="driver",
    limits={"lockout": (3.9, 0.5)},
    read="SLUSBP4C: supply range, lockout, input thresholds, delay, low with an open input",
    pinout=_DATASHEET,
)
INVERTING_DRIVER = _units(
    "TC4426AEOA",
    "Microchip, dual inverting gate driver",
    "inverter",
    _SOIC_8,
    ["2 7", "4 5"],
    power=(6, 3),
    model="inverting_driver",
    read="DS21423F: supply range, input levels, delay, output resistance",
    pinout=_DATASHEET,
)
SWITCH = _box(
    "TS5A3159DBVR",
    "TI, analog switch; S2 while SEL is high",
    f"{SOT_23}-6",
    "3 S1, 6 SEL input, 1 S2",
    "4 D",
    power=(5, 2),
    model="switch",
    read="SCDS174D: supply and input ranges, resistance, capacitance, times",
    pinout=_DATASHEET,
)
CONVERTER = _box(
    "ADC128S102CIMTX/NOPB",
    "TI, 8-channel ADC",
    _TSSOP_16,
    ", ".join(f"{4 + n} IN{n} input" for n in range(8)),
    "2 VA power_in, 13 VD power_in, 3 AGND power_in, 12 DGND power_in, "
    "1 CS input, 16 SCLK input, 14 DIN input, 15 DOUT tri_state",
    model="converter",
    read="SNAS298G: supplies, absolute maxima, clock, input capacitance",
    pinout=_DATASHEET,
)
REFERENCE = _box(
    "REF3040AIDBZR",
    "TI, 4.096 V reference",
    SOT_23,
    "1 IN power_in, 3 GND power_in",
    "2 OUT power_out",
    model="regulator",
    # It is rated for 25 mA, and gives about 45 mA into a short, as when its capacitors charge.
    limits={"volts": (4.096, 0.022), "amperes": (0.04, 0)},
    read="SBVS032J: accuracy, drift from 0 to 70 °C, output current, dropout",
    pinout=_DATASHEET,
)
REGULATOR = _box(
    "TLV70030DDCR",
    "TI, 3.0 V regulator",
    "Package_TO_SOT_SMD:TSOT-23-5",
    "1 IN power_in, 3 EN input, 2 GND power_in",
    "5 OUT power_out",
    model="switched_regulator",
    limits={"volts": (3.0, 0.06)},
    read="SLVSA00E: accuracy, current, dropout, output capacitor",
    pinout=_DATASHEET,
)
BP_REGULATOR = _box(
    "TPS70950DRVR",
    "TI, 5 V regulator for up to 30 V; its enable is left open",
    _WSON_6,
    "6 IN power_in, 3 GND power_in, 7 PAD",
    "1 OUT power_out",
    model="switched_regulator",
    limits={"volts": (5.0, 0.11)},
    read="SBVS186G: input range, accuracy, current, dropout, capacitors",
    pinout=_DATASHEET,
)
CHARGE_PUMP = _box(
    "TPS60150DRVR",
    "TI, regulated 5 V charge pump",
    _WSON_6,
    "2 VIN power_in, 6 ENA input, 1 GND power_in, 7 PAD",
    "3 VOUT power_out, 4 CP+, 5 CP-",
    model="pump",
    limits={"volts": (5.05, 0.25)},
    read="SLVS888C: input range, output, current, capacitors",
    pinout=_DATASHEET,
)
SUPERVISED_VOLTS = 2.93
SUPERVISOR = _box(
    "TLV803EB29DBZR",
    "TI, open-drain supervisor, 2.93 V, 40 µs",
    SOT_23,
    "3 VDD power_in, 1 GND power_in",
    "2 RESET_N open_collector",
    model="supervisor",
    limits={"volts": (SUPERVISED_VOLTS, 0.06)},
    read="SLVSES2J: threshold, hysteresis, delay, and what its output sinks from 0.7 V",
    pinout=_DATASHEET,
)
SHUNT_REFERENCE = _box(
    "LM4041C12IDBZR",
    "TI, shunt reference",
    SOT_23,
    "",
    "1 K, 2 A",
    model="shunt",
    limits={"volts": (1.225, 0.014)},
    read="SLCS146F: accuracy from -40 to 85 °C, current",
    pinout=_DATASHEET,
)
THERMOMETER = _box(
    "TMP235A2DBZR",
    "TI, temperature sensor",
    SOT_23,
    "1 VDD power_in, 3 GND power_in",
    "2 OUT output",
    model="thermometer",
    read="SBOS857E: supply range, transfer function",
    pinout=_DATASHEET,
)

"""The parts that the circuits are made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .values import capacitor_code, resistor_code


@dataclass(frozen=True)
class Part:
    """``symbol`` says how it is drawn, and ``model`` names its subcircuit in ``models.lib``.

    ``limits`` gives each of the model's parameters as its typical value and its worst deviation.
    ``read`` says what was read in the maker's datasheet. **Every other figure is assumed.**
    """

    number: str
    description: str
    symbol: str
    model: str = ""
    units: int = 1
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    tolerance: float = 0.0
    read: str = ""

    @property
    def letter(self) -> str:
        letters = {"resistor": "R", "capacitor": "C", "nmos": "Q", "pmos": "Q"}
        return (letters | dict.fromkeys(("diode", "schottky"), "D")).get(self.symbol, "U")

    @property
    def unit(self) -> str:
        return {"R": "Ω", "C": "F"}[self.letter]


def resistor(ohms: float, *, precise: bool = False) -> Part:
    code = resistor_code(ohms)
    if ohms < 1:
        return Part(f"RL0805FR-07{code}L", "Yageo, 0805, 1 %", "resistor", tolerance=0.01)
    if precise:
        return Part(f"RT0603BRD07{code}L", "Yageo, 0603, 0.1 %", "resistor", tolerance=0.001)
    return Part(f"RC0603FR-07{code}L", "Yageo, 0603, 1 %", "resistor", tolerance=0.01)


def power_resistor(ohms: float) -> Part:
    """100 Ω or more."""
    digits = str(round(ohms))
    number = f"CRM2512-FX-{digits[:3]}{len(digits) - 3}ELF"
    return Part(number, "Bourns, 2512, 2 W, 1 %", "resistor", tolerance=0.01)


def capacitor(farads: float) -> Part:
    code = capacitor_code(farads)
    if farads <= 10e-9:
        return Part(f"C0603C{code}J5GACTU", "KEMET, 0603, C0G, 5 %", "capacitor", tolerance=0.05)
    size, volts = ("0603", 5) if farads <= 100e-9 else ("1206", 3)
    number = f"C{size}C{code}K{volts}RACTU"
    return Part(number, f"KEMET, {size}, X7R, 10 %", "capacitor", tolerance=0.1)


def _amplifier(
    number: str, description: str, units: int, *, gbw: float, slew: float, offset: float
) -> Part:
    limits = {"gbw": (gbw, 0.0), "slew": (slew, 0.0), "offset": (0.0, offset)}
    return Part(number, description, "amplifier", "amplifier", units, limits)


FAST_AMPLIFIER = _amplifier(
    "OPA810IDR", "TI, FET-input amplifier", 1, gbw=70e6, slew=190e6, offset=0.5e-3
)
BUFFER = _amplifier(
    "TLV9064IPWR", "TI, quad rail-to-rail amplifier", 4, gbw=10e6, slew=6.5e6, offset=2e-3
)
SINK_AMPLIFIER = _amplifier(
    "OPA2365AIDR", "TI, dual rail-to-rail amplifier", 2, gbw=50e6, slew=25e6, offset=0.2e-3
)

COMPARATOR_HYSTERESIS = 6e-3
COMPARATOR = Part(
    "TLV3502AIDR",
    "TI, dual comparator",
    "amplifier",
    "comparator",
    units=2,
    limits={"offset": (0, 6.5e-3), "hysteresis": (COMPARATOR_HYSTERESIS, 0), "delay": (6e-9, 0)},
    read="delay against overdrive; supply range",
)

GATE_DRIVER = Part(
    "UCC27524ADR",
    "TI, dual gate driver; leave ENA and ENB open",
    "buffer",
    "driver",
    units=2,
    limits={"rising": (2.1, 0.2), "falling": (1.2, 0.2), "delay": (13e-9, 0)},
    read="typical delay; supply range; low under lockout",
)
_SCHMITT = {"rising": (1.7, 0.4), "falling": (1.0, 0.4)}
INVERTER = Part("SN74LVC14APWR", "TI, six Schmitt inverters", "inverter", "inverter", 6, _SCHMITT)
LOGIC_BUFFER = Part("SN74LVC3G17DCUR", "TI, three Schmitt buffers", "buffer", "gate", 3, _SCHMITT)
LEVEL_SHIFTER = Part("SN74LV1T34DBVR", "TI, level-shifting buffer", "buffer", "gate", 1, _SCHMITT)
SWITCH = Part("TMUX1119DBVR", "TI, analog switch; S2 while SEL is high", "box", "switch")

CONVERTER = Part(
    "ADC128S102CIMTX/NOPB", "TI, 8-channel ADC", "box", "converter", read="pins; supplies; clock"
)
REFERENCE = Part(
    "REF5040AIDR",
    "TI, 4.096 V reference",
    "box",
    "reference",
    limits={"volts": (4.096, 0.006)},
    read="pins",
)
SHUNT_REFERENCE = Part(
    "LM4041CIM3-1.2/NOPB", "TI, shunt reference", "box", "shunt", limits={"volts": (1.225, 0.006)}
)
CHARGE_PUMP = Part("LM2776DBVR", "TI, inverting charge pump", "box", "pump")
THERMOMETER = Part("TMP36GRTZ-REEL7", "Analog Devices, temperature sensor", "box", "thermometer")

DIODE = Part("BAS16,215", "Nexperia, switching diode", "diode", "silicon")
BLOCKING_DIODE = Part("BAS21,215", "Nexperia, 200 V diode", "diode", "silicon")
FAST_SCHOTTKY = Part("BAS70,215", "Nexperia, 2 pF Schottky diode", "schottky", "small_schottky")
SCHOTTKY = Part("PMEG4005EH,115", "Nexperia, 0.5 A Schottky diode", "schottky", "schottky")


def _fet(number: str, description: str, symbol: str, gain: float, farads: float) -> Part:
    limits = {"threshold": (1.5, 0.5), "gain": (gain, 0.0), "farads": (farads, 0.0)}
    return Part(number, description, symbol, symbol, limits=limits)


POWER_FET_VOLTS = 55
POWER_NMOS = _fet("IRLR024NTRPBF", "Infineon, 55 V logic-level N-FET", "nmos", 6, 500e-12)
POWER_PMOS = _fet("IRFR5505TRPBF", "Infineon, 55 V P-FET", "pmos", 2, 650e-12)
SINK_NMOS = _fet("IRLR120NTRPBF", "Infineon, 100 V logic-level N-FET", "nmos", 1.5, 440e-12)
SMALL_NMOS = _fet("BSS123,215", "Nexperia, 100 V N-FET", "nmos", 0.2, 25e-12)
SMALL_PMOS = _fet("BSS84,215", "Nexperia, 50 V P-FET", "pmos", 0.05, 25e-12)

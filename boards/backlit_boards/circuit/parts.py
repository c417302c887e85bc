"""The record of a part, and the discrete parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .values import capacitor_code, resistor_code


class Pin(NamedTuple):
    """``kind`` is its electrical type, as KiCad names them."""

    number: int
    name: str
    kind: str = "passive"


def pins(text: str) -> tuple[Pin, ...]:
    """From a list like ``"1 IN input, 2 OUT output"``."""
    words = (each.split() for each in text.split(","))
    return tuple(Pin(int(number), *rest) for number, *rest in words)


@dataclass(frozen=True, eq=False)
class Part:
    """A part to order, or a shape of copper if it has no ``number``.

    Attributes:
        symbol: how it is drawn. A box has its first ``left`` pins on the left.
        units: the pins of each, in the order of the ``model`` in ``models.lib``.
        power: its supply and ground pins, if the units leave them out.
        limits: each of the model's parameters, as its typical value and its worst deviation.
        read: what was read in the maker's datasheet. **Every other figure is assumed.**
        pinout: where its pin numbers are from.
    """

    number: str
    description: str
    letter: str
    symbol: str
    footprint: str
    units: Sequence[Sequence[Pin]]
    power: tuple[int, int] | None = None
    left: int = 0
    model: str = ""
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    tolerance: float = 0.0
    read: str = ""
    pinout: str = ""

    @property
    def unit(self) -> str:
        return {"R": "Ω", "C": "F"}[self.letter]

    @property
    def name(self) -> str:
        """The part number without its packaging suffix, or else the description."""
        return self.number.split(",")[0] or self.description


_ENDS = [pins("1 start, 2 end")]
_METRIC = {"0603": 1608, "0805": 2012, "1206": 3216, "2512": 6332}


def _passive(symbol: str, number: str, maker: str, size: str, kind: str, share: float) -> Part:
    letter = symbol[0].upper()
    footprint = f"{symbol.title()}_SMD:{letter}_{size}_{_METRIC[size]}Metric"
    description = f"{maker}, {size}, {kind}{100 * share:g} %"
    return Part(number, description, letter, symbol, footprint, _ENDS, tolerance=share)


def resistor(ohms: float, *, precise: bool = False) -> Part:
    code = resistor_code(ohms)
    if ohms < 1:
        return _passive("resistor", f"RL0805FR-07{code}L", "Yageo", "0805", "", 0.01)
    if precise:
        return _passive("resistor", f"RT0603BRD07{code}L", "Yageo", "0603", "", 0.001)
    return _passive("resistor", f"RC0603FR-07{code}L", "Yageo", "0603", "", 0.01)


def power_resistor(ohms: float) -> Part:
    """100 Ω or more."""
    digits = str(round(ohms))
    number = f"CRM2512-FX-{digits[:3]}{len(digits) - 3}ELF"
    return _passive("resistor", number, "Bourns", "2512", "2 W, ", 0.01)


def capacitor(farads: float) -> Part:
    code = capacitor_code(farads)
    if farads <= 1e-9:
        return _passive("capacitor", f"C0603C{code}J5GACTU", "KEMET", "0603", "C0G, ", 0.05)
    if farads <= 10e-9:
        return _passive("capacitor", f"C0603C{code}J3GACTU", "KEMET", "0603", "C0G, ", 0.05)
    if farads <= 100e-9:
        return _passive("capacitor", f"C0603C{code}K5RACTU", "KEMET", "0603", "X7R, ", 0.1)
    return _passive("capacitor", f"C0805C{code}K3RACTU", "KEMET", "0805", "25 V X7R, ", 0.1)


def _diode(number: str, description: str, symbol: str, model: str) -> Part:
    """Its ``start`` pin is the anode."""
    ends = [pins("2 start, 1 end")]
    return Part(number, description, "D", symbol, "Diode_SMD:D_SOD-323", ends, model=model)


DIODE = _diode("BAS316,115", "Nexperia, 100 V switching diode", "diode", "silicon")
BLOCKING_DIODE = _diode("BAS321,115", "Nexperia, 200 V diode", "diode", "silicon")
SCHOTTKY = _diode("1PS76SB10,115", "Nexperia, 30 V Schottky diode", "schottky", "schottky")
FAST_SCHOTTKY = _diode("1PS76SB70,115", "Nexperia, 2 pF Schottky diode", "schottky", "fast")
ZENER = _diode("BZX384-C12,115", "Nexperia, 12 V Zener diode", "zener", "zener")

SOT_23 = "Package_TO_SOT_SMD:SOT-23"


def _fet(
    number: str, description: str, symbol: str, gain: float, farads: float, volts: float = 1.5
) -> Part:
    """The threshold is assumed to be within a third of ``volts``."""
    footprint, terminals = SOT_23, "3 drain, 1 gate input, 2 source"
    if farads > 100e-12:
        footprint, terminals = "Package_TO_SOT_SMD:TO-252-2", "2 drain, 1 gate input, 3 source"
    limits = {"threshold": (volts, volts / 3), "gain": (gain, 0.0), "farads": (farads, 0.0)}
    units = [pins(terminals)]
    return Part(number, description, "Q", symbol, footprint, units, model=symbol, limits=limits)


SINK_NMOS = _fet("IRLR120NTRPBF", "Infineon, 100 V logic-level N-FET", "nmos", 1.5, 440e-12)
FOLLOWER_NMOS = _fet("IRFR220NTRPBF", "Infineon, 200 V N-FET", "nmos", 1, 300e-12, volts=3)
SMALL_NMOS = _fet("BSS123-7-F", "Diodes, 100 V N-FET", "nmos", 0.2, 25e-12)
SMALL_PMOS = _fet("BSS84,215", "Nexperia, 50 V P-FET", "pmos", 0.05, 25e-12)


def solder_jumper(*, is_high: bool) -> Part:
    footprint = "Jumper:SolderJumper-3_P1.3mm_Open_RoundedPad1.0x1.5mm"
    units, limits = [pins("2 C, 3 H, 1 L")], {"is_high": (float(is_high), 0.0)}
    setting = f"Bridge {'H' if is_high else 'L'}"
    return Part("", setting, "JP", "box", footprint, units, left=1, model="jumper", limits=limits)


TEST_POINT = Part(
    "", "Test point", "TP", "point", "TestPoint:TestPoint_Pad_D1.5mm", [pins("1 start")]
)

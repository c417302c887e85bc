"""The supply rails, their supervisors, and the threshold ladder."""

from collections.abc import Mapping

from . import ics
from .diagram import GROUND, LOGIC, PLUS_5, VREF, VREF_VOLTS, Block
from .values import ladder, shown

#: High only while both +3V3 and VREF are up. It enables every gate drive.
POWER_GOOD = "POWER_GOOD"
ADC_LOGIC = "ADC_VD"


def charge_pump() -> Block:
    """A Pmod has only 3.3 V. The resistor keeps the pump's ripple from the reference."""
    b = Block("+5V: for the reference")
    b.box(ics.CHARGE_PUMP, (8, 0), {})
    b.lead(LOGIC, (0, 2), (0, 0), (8, 0))
    b.bypass(2.2e-6, (0, 0))
    b.wire((7, 0), (7, -2), (8, -2))
    b.lead(GROUND, (7, -8), (7, -4), (8, -4))
    b.wire((7, -6), (8, -6))
    b.wire((18, -2), (21, -2))
    b.capacitor(1e-6, (21, -2), (21, -6))
    b.wire((21, -6), (19, -6), (19, -4), (18, -4))
    b.wire((18, 0), (28, 0))
    b.bypass(2.2e-6, (28, 0))
    b.resistor(22.1, (28, 0), (35, 0))
    b.lead(PLUS_5, (35, 2), (35, 0))
    b.bypass(2.2e-6, (35, 0))
    return b


def reference() -> Block:
    b = Block("VREF: the ADC's full scale, its buffers' supply, and every threshold")
    b.box(ics.REFERENCE, (2, 0), {})
    b.lead(PLUS_5, (0, 2), (0, 0), (2, 0))
    b.lead(GROUND, (1, -4), (1, -2), (2, -2))
    b.lead(VREF, (15, 2), (15, 0), (12, 0))
    b.bypass(2.2e-6, (15, 0))
    return b


def three_volts(title: str, source: str, output: str) -> Block:
    b = Block(title)
    b.box(ics.REGULATOR, (2, 0), {})
    b.lead(source, (0, 2), (0, 0), (2, 0))
    b.wire((1, 0), (1, -2), (2, -2))
    b.lead(GROUND, (1, -6), (1, -4), (2, -4))
    b.lead(output, (18, 0), (12, 0))
    b.bypass(1e-6, (15, 0))
    return b


def power_good() -> Block:
    """An unpowered supervisor releases its output. So the pull-up is to VREF and the logic that
    reads it runs from +3V3: losing either rail then turns the gates off."""
    b = Block(POWER_GOOD, f"+3V3 and VREF over {shown(ics.SUPERVISED_VOLTS, 'V')}")
    for y, rail in [(0, LOGIC), (-9, VREF)]:
        b.box(ics.SUPERVISOR, (2, y), {})
        b.lead(rail, (0, y + 1), (0, y), (2, y))
        b.lead(GROUND, (1, y - 3), (1, y - 2), (2, y - 2))
    b.wire((12, -9), (15, -9), (15, 0))
    b.lead(POWER_GOOD, (21, 0), (12, 0))
    b.pull(301e3, (15, 0), VREF)  # on a low supply a supervisor sinks only 15 µA
    return b


def rails() -> list[Block]:
    """The ADC's logic supply must never exceed VREF, so it is regulated from VREF."""
    return [reference(), three_volts(f"{ADC_LOGIC}: for the ADC", VREF, ADC_LOGIC), power_good()]


class Taps:
    """Collects the threshold voltages that the comparators need. Equal ones share a tap."""

    def __init__(self) -> None:
        self._nets: dict[float, str] = {}

    def at(self, volts: float, pin: str | None = None) -> str:
        """The tap's net. A new one is named after ``pin`` if that name is free, or else by mV."""
        net = f"V_{pin}".upper()
        if pin is None or net in self._nets.values():
            net = f"V_{1000 * volts:.0f}MV"
        return self._nets.setdefault(volts, net)

    def ladder(self) -> Block:
        return thresholds({self._nets[each]: each for each in sorted(self._nets, reverse=True)})


def thresholds(taps: Mapping[str, float]) -> Block:
    """One ladder, with the highest tap first."""
    b, ohms = Block("Thresholds"), ladder([each / VREF_VOLTS for each in taps.values()])
    b.labels |= {(0, 0): VREF, (0, -7 * len(ohms)): GROUND}
    for row, each in enumerate(ohms):
        b.resistor(each, (0, -7 * row), (0, -7 * row - 7), precise=True)
    for row, net in enumerate(taps, 1):
        b.lead(net, (10, -7 * row), (0, -7 * row))
        if ohms[row - 1] > 1e3:  # otherwise the capacitor of the tap above serves it too
            b.bypass(10e-9, (7, -7 * row))
    levels = ", ".join(shown(each, "V") for each in taps.values())
    b.setting = f"{levels}, from {', '.join(shown(each, 'Ω') for each in ohms)}"
    return b

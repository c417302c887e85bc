"""The comparators and logic inputs between the chip's pins and the FPGA."""

from collections.abc import Sequence

from . import ics, parts
from .diagram import GROUND, LOGIC, LOGIC_VOLTS, VREF, VREF_VOLTS, Block, fpga, pad
from .values import ladder, nearest, shown

#: Where an input for 3.3 V or 5 V logic trips, and lets go.
LOGIC_INPUT_VOLTS = (2.0, 1.8)

EXTRAS_SHEET = "Inputs of the extras, which are not on the board"


def midpoint(rising: float, falling: float) -> float:
    """The threshold with which feedback from a comparator's output gives these two."""
    return rising / (1 + (rising - falling) / LOGIC_VOLTS)


def _compare(b: Block, port: str, threshold: str, x: int) -> Block:
    b.amplifier(ics.COMPARATOR, (x, 0), LOGIC)
    b.lead(threshold, (x - 1, -2), (x, -2))
    b.lead(fpga(port), (x + 7, -1), (x + 4, -1))
    return b


def comparator(source: str, port: str, threshold: str, volts: float) -> Block:
    """For a source that stays within the comparator's range."""
    b = Block(f"Comparator for {port}", shown(volts, "V"))
    b.lead(source, (0, 0), (1, 0))
    return _compare(b, port, threshold, 1)


def pin_comparator(
    pin: str,
    port: str,
    threshold: str,
    volts: tuple[float, float],
    *,
    series: float,
    pull: tuple[float, str] | None,
    is_clamped: bool = False,
) -> Block:
    """``volts`` are where it trips and lets go. A pin that can pass 5.5 V must be clamped."""
    rising, falling = volts
    b = Block(f"Comparator for {port}", shown(rising, "V"))
    b.lead(pad(pin), (0, 0), (5, 0))
    if pull:
        b.pull(pull[0], (1, 0), pull[1])
    b.resistor(series, (5, 0), (11, 0))
    b.wire((11, 0), (22, 0))
    if is_clamped:
        b.place(parts.DIODE, (11, 0), (11, 4))
        b.labels[11, 4] = LOGIC
    if rising > falling:
        b.wire((19, 0), (19, 5), (21, 5))
        b.resistor(nearest(series * LOGIC_VOLTS / (rising - falling)), (21, 5), (27, 5))
        b.wire((27, 5), (28, 5), (28, -1))
        b.setting += f" up, {shown(falling, 'V')} down"
    return _compare(b, port, threshold, 22)


def extra_input(pin: str, pulled_up: Sequence[str]) -> Block:
    """With a threshold of its own, so that the family's circuit stays as it is."""
    pull, threshold = (47.5e3, LOGIC if pin in pulled_up else GROUND), f"V_{pin.upper()}"
    b = pin_comparator(pin, pin, threshold, LOGIC_INPUT_VOLTS, series=20e3, pull=pull)
    upper, lower = ladder([midpoint(*LOGIC_INPUT_VOLTS) / VREF_VOLTS])
    b.pull(upper, (40, 0), VREF)
    b.pull(lower, (40, 0), GROUND)
    b.lead(threshold, (45, 0), (40, 0))
    return b


def logic_input(pin: str) -> Block:
    b = Block(f"{pin.upper()}: 5 V to 3.3 V")
    b.lead(pad(pin), (0, 0), (5, 0))
    b.pull(100e3, (1, 0), GROUND)
    b.resistor(100, (5, 0), (11, 0))
    b.gate(ics.SCHMITT_BUFFER, (11, 0), LOGIC)
    b.lead(fpga(pin), (17, 0), (15, 0))
    return b


def extras_sheet(blocks: Sequence[Block]) -> dict[str, list[Block]]:
    return {EXTRAS_SHEET: list(blocks)} if blocks else {}

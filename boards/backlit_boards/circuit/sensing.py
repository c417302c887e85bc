"""The comparators and logic inputs between the chip's pins and the FPGA."""

from collections.abc import Sequence

from . import ics, parts
from .diagram import GROUND, LOGIC, LOGIC_VOLTS, VREF, VREF_VOLTS, Block, fpga, pad
from .values import E192, ladder, nearest, shown

#: The rising and falling thresholds of an input for 3.3 V or 5 V logic.
LOGIC_INPUT_VOLTS = (2.0, 1.8)

#: A window comparator's network shifts its pin into the range from ground to these volts.
WINDOW_VOLTS = 0.7

EXTRAS_SHEET = "Inputs of the extras, which are not on the board"


def midpoint(rising: float, falling: float) -> float:
    """The reference that gives these two thresholds, with positive feedback from the output."""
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


def magnitude(pin: str) -> str:
    """The net at the output of the pin's ``rectifier``."""
    return f"{pin.upper()}_ABS"


def rectifier(pin: str) -> Block:
    """A precision full-wave rectifier on a single supply.

    The follower cannot go below ground, so it passes only the positive half-wave. The second
    amplifier subtracts the input from twice that.
    """
    b = Block(f"{pin.upper()}: rectifier")
    b.lead(pad(pin), (0, 0), (7, 0))
    b.pull(178e3, (1, 0), GROUND)
    b.resistor(20e3, (7, 0), (15, 0))
    b.follower(ics.AMPLIFIER, (15, 0), VREF)
    b.wire((20, -1), (26, -1))
    b.amplifier(ics.AMPLIFIER, (26, -1), VREF)
    b.wire((7, 0), (7, -8), (16, -8))
    b.resistor(20e3, (16, -8), (24, -8), precise=True)
    b.resistor(20e3, (24, -8), (32, -8), precise=True)
    b.wire((24, -8), (24, -3), (26, -3))
    b.wire((32, -8), (32, -2))
    b.lead(magnitude(pin), (34, -2), (30, -2))
    return b


def window_comparator(pin: str, port: str, top: str, volts: float, *, restores_dc: bool) -> Block:
    """Trips beyond ±``volts``, which the network shifts to ground and to the tap ``top``.

    The network loads both half-waves equally, so it does not charge a capacitive divider. The
    window narrows if VREF falls, which is the safe direction.
    """
    series = 100e3
    upper = nearest(series * VREF_VOLTS / volts, E192)
    amperes = (volts - WINDOW_VOLTS) / series + (VREF_VOLTS - WINDOW_VOLTS) / upper
    b = Block(f"Comparator for {port}", f"±{shown(volts, 'V')}")
    b.lead(pad(pin), (0, 0), (5, 0))
    if restores_dc:
        b.pull(24.3e3, (1, 0), GROUND)
    b.resistor(series, (5, 0), (11, 0), precise=True)
    b.pull(upper, (11, 0), VREF, precise=True)
    b.pull(nearest(WINDOW_VOLTS / amperes, E192), (11, 0), GROUND, precise=True)
    b.wire((11, 0), (26, 0))
    b.amplifier(ics.COMPARATOR, (26, 0), LOGIC)
    b.lead(top, (25, -2), (26, -2))
    b.wire((18, 0), (18, -8), (26, -8))
    b.amplifier(ics.COMPARATOR, (26, -10), LOGIC, inverting=True)
    b.lead(GROUND, (25, -11), (25, -10), (26, -10))
    b.wire((30, -1), (33, -1), (33, -4), (35, -4))
    b.wire((30, -9), (33, -9), (33, -6), (35, -6))
    b.gate(ics.OR, (35, -4), LOGIC)
    b.lead(fpga(port), (41, -5), (39, -5))
    return b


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
    """``volts`` are the rising and falling thresholds. A pin above 5.5 V needs the clamp."""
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
    """Has its own threshold divider, so that the rest of the circuit does not change."""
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

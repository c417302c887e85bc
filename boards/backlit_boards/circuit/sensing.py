"""The blocks between the chip's input pins and the FPGA."""

from collections.abc import Sequence

from . import parts
from .diagram import (
    GROUND,
    LOGIC,
    LOGIC_VOLTS,
    MINUS_5,
    PLUS_5,
    VBUF,
    VREF,
    VREF_VOLTS,
    Block,
    Point,
    fpga,
    pad,
)
from .values import divider, nearest, shown


def magnitude(pin: str) -> str:
    return f"{pin.upper()}_ABS"


def rectifier(pin: str) -> Block:
    """Full wave. It has no stage with gain ahead of the sum, which would clip first and fold the
    output back under the threshold in a heavy fault."""
    b = Block(f"{pin.upper()}: protection and rectifier")
    b.lead(pad(pin), (0, 4), (2, 4))
    b.pull(1e6, (1, 4), GROUND)
    b.resistor(1e3, (2, 4), (7, 4))
    b.place(parts.DIODE, (7, 4), (7, 8))
    b.place(parts.DIODE, (7, 0), (7, 4))
    b.labels |= {(7, 8): PLUS_5, (7, 0): MINUS_5}
    b.resistor(221, (7, 4), (16, 4))
    b.follower(parts.FAST_AMPLIFIER, (16, 4), PLUS_5, MINUS_5)

    b.resistor(1e3, (21, 3), (27, 3), precise=True)
    b.amplifier(parts.FAST_AMPLIFIER, (29, 1), PLUS_5, MINUS_5, inverting=True)
    b.lead(GROUND, (28, 0), (28, 1), (29, 1))
    b.wire((29, 3), (27, 3), (27, 10))
    b.wire((33, 2), (34, 2), (34, 7))
    b.place(parts.FAST_SCHOTTKY, (34, 7), (27, 7))
    b.place(parts.FAST_SCHOTTKY, (39, 2), (34, 2))
    b.resistor(1e3, (27, 10), (39, 10), precise=True)
    b.wire((39, 10), (39, 2))

    b.wire((21, 3), (21, 13))
    b.resistor(1e3, (21, 13), (44, 13), precise=True)
    b.resistor(499, (39, 2), (44, 2), precise=True)
    b.wire((44, 13), (44, 2), (46, 2))
    b.amplifier(parts.FAST_AMPLIFIER, (46, 0), PLUS_5, MINUS_5, inverting=True)
    b.lead(GROUND, (45, -1), (45, 0), (46, 0))
    b.resistor(1e3, (44, 7), (51, 7), precise=True)
    b.wire((51, 7), (51, 1))
    b.lead(magnitude(pin), (53, 1), (50, 1))
    return b


def threshold(b: Block, volts: float, minus: Point) -> tuple[float, float]:
    """A divider from the reference, under and to the left of a comparator's input."""
    (x, y), (upper, lower) = minus, divider(volts / VREF_VOLTS)
    b.wire(minus, (x - 1, y), (x - 1, y - 5))
    b.lead(VREF, (x - 7, y - 4), (x - 7, y - 5))
    b.resistor(upper, (x - 7, y - 5), (x - 1, y - 5), precise=True)
    b.pull(lower, (x - 1, y - 5), GROUND, precise=True)
    b.wire((x - 1, y - 5), (x + 4, y - 5))
    b.bypass(100e-9, (x + 4, y - 5))
    return upper, lower


def comparator(
    source: str,
    port: str,
    rising: float,
    falling: float,
    *,
    series: float,
    shunt: float,
    pull_up: float | None = None,
) -> Block:
    """``series`` and ``shunt`` bring the most that ``source`` can be to within a diode of 3.3 V."""
    b = Block(f"Comparator for {port}")
    b.lead(source, (0, 0), (2, 0))
    if pull_up:
        b.pull(pull_up, (1, 0), LOGIC)
    b.resistor(series, (2, 0), (7, 0), precise=True)
    b.pull(shunt, (7, 0), GROUND, precise=True)
    b.wire((7, 0), (19, 0))
    b.amplifier(parts.COMPARATOR, (19, 0), LOGIC, GROUND)
    b.lead(fpga(port), (26, -1), (23, -1))

    own, conductance = parts.COMPARATOR_HYSTERESIS, 1 / series + 1 / shunt
    feedback = ((rising - falling) / series - own * conductance) / (LOGIC_VOLTS + own)
    if feedback > 1e-6:
        b.wire((17, 0), (17, 4))
        b.resistor(nearest(1 / feedback), (17, 4), (24, 4))
        b.wire((24, 4), (24, -1))
        conductance += feedback
    upper, lower = threshold(b, rising / series / conductance - own / 2, (19, -2))
    b.setting = f"{shown(rising, 'V')}, from {shown(upper, 'Ω')} over {shown(lower, 'Ω')}"
    return b


def logic_input(pin: str) -> Block:
    b = Block(f"{pin.upper()}: 5 V to 3.3 V")
    b.lead(pad(pin), (0, 0), (2, 0))
    b.pull(100e3, (1, 0), GROUND)
    b.resistor(100, (2, 0), (8, 0))
    b.gate(parts.LOGIC_BUFFER, (8, 0), LOGIC)
    b.lead(fpga(pin), (14, 0), (12, 0))
    return b


def adc_net(name: str) -> str:
    return f"ADC_{name.upper()}"


def _buffer(b: Block, name: str, x: int) -> Block:
    """The converter's 30 pF would load any source above a few hundred ohms. The amplifier's supply
    is also the converter's full scale, so no input can be overdriven."""
    b.follower(parts.BUFFER, (x, 0), VBUF, GROUND)
    b.resistor(49.9, (x + 5, -1), (x + 10, -1))
    b.bypass(100e-12, (x + 10, -1))
    b.lead(adc_net(name), (x + 12, -1), (x + 10, -1))
    return b


def adc_input(
    pin: str,
    *,
    series: float = 10e3,
    shunt: float | None = None,
    pulls: Sequence[tuple[float, str]] = (),
) -> Block:
    b = Block(f"{pin.upper()} to the ADC")
    b.lead(pad(pin), (0, 0), (2, 0))
    for ohms, rail in pulls:
        b.pull(ohms, (1, 0), rail)
    b.resistor(series, (2, 0), (8, 0), precise=shunt is not None and series <= 1e6)
    b.wire((8, 0), (15, 0))
    if shunt:
        b.pull(shunt, (8, 0), GROUND, precise=shunt <= 1e6)
        b.setting = f"÷ {1 + series / shunt:.3g}, by {shown(series, 'Ω')} over {shown(shunt, 'Ω')}"
    return _buffer(b, pin, 15)


def mean_filter(pin: str) -> Block:
    """The second pole is a hundred times the first's impedance, so that they stay apart."""
    b = Block(f"The mean of {pin.upper()}", setting="two poles of 4.7 µs")
    b.lead(magnitude(pin), (0, 0), (1, 0))
    b.resistor(464, (1, 0), (6, 0))
    b.bypass(10e-9, (6, 0))
    b.resistor(45.3e3, (6, 0), (12, 0))
    b.bypass(100e-12, (12, 0))
    b.wire((12, 0), (19, 0))
    return _buffer(b, pin, 19)


def thermometer() -> Block:
    b = Block("Temperature; mount it by the sinks")
    b.box(parts.THERMOMETER, (0, 0), [], ["OUT"], PLUS_5)
    b.resistor(10e3, (8, 0), (15, 0))
    return _buffer(b, "temperature", 15)

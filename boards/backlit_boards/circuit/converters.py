"""The ADC, and the buffers before it."""

from collections.abc import Sequence

from . import ics, parts
from .diagram import GROUND, LOGIC, VREF, Block, fpga, pad
from .supplies import ADC_LOGIC
from .values import shown

_BUS = {"CS": "cs_n", "SCLK": "sclk", "DIN": "din"}


def adc_net(name: str) -> str:
    return f"ADC_{name.upper()}"


def converter(inputs: Sequence[str | None], dout: str) -> Block:
    """An input of ``None`` is grounded."""
    b = Block(f"ADC on {dout}")
    padded = [*inputs, *[None] * (8 - len(inputs))]
    nets = {f"IN{n}": adc_net(name) if name else GROUND for n, name in enumerate(padded)}
    nets |= {pin: pin for pin in _BUS} | {"VD": ADC_LOGIC, "AGND": GROUND, "DGND": GROUND}
    b.box(ics.CONVERTER, (0, 0), nets)
    b.lead(VREF, (19, 2), (19, 0), (10, 0))
    b.bypass(100e-9, (19, 0))
    b.lead(ADC_LOGIC, (28, 0), (25, 0))
    b.bypass(100e-9, (25, 0))
    # Pulled up, a missing converter reads as all ones, which the gateware takes for no supply.
    b.lead(fpga(dout), (22, -14), (10, -14))
    b.pull(100e3, (19, -14), LOGIC)
    return b


def bus() -> Block:
    """The resistors keep the converter's inputs under 10 mA while it has no supply."""
    b = Block("ADC bus")
    for row, (net, port) in enumerate(_BUS.items()):
        b.resistor(332, (0, -4 * row), (6, -4 * row))
        b.labels |= {(0, -4 * row): fpga(f"adc_{port}"), (6, -4 * row): net}
    return b


def buffer(b: Block, net: str, x: int) -> Block:
    """Ends ``b`` with a voltage follower that drives ``net``.

    The ADC's 30 pF would load any source above a few hundred ohms. The amplifier runs from the
    ADC's reference, so it cannot overdrive an input.
    """
    b.follower(ics.AMPLIFIER, (x, 0), VREF)
    b.lead(net, (x + 7, -1), (x + 5, -1))
    return b


def adc_input(
    pin: str,
    *,
    series: float = 10e3,
    shunt: float | None = None,
    pulls: Sequence[tuple[float, str]] = (),
    source: str | None = None,
) -> Block:
    """``source`` is the pad, if that has another name than the design's pin."""
    b = Block(f"{pin.upper()} to the ADC")
    b.lead(pad(source or pin), (0, 0), (5, 0))
    for ohms, rail in pulls:
        b.pull(ohms, (1, 0), rail)
    b.resistor(series, (5, 0), (11, 0), precise=shunt is not None and series <= 1e6)
    b.wire((11, 0), (18, 0))
    if shunt:
        b.pull(shunt, (11, 0), GROUND, precise=shunt <= 1e6)
        b.setting = f"÷ {1 + series / shunt:.3g}, by {shown(series, 'Ω')} over {shown(shunt, 'Ω')}"
    return buffer(b, adc_net(pin), 18)


def supply_input() -> Block:
    """For ``supply_sense``."""
    return adc_input("supply", series=140e3, shunt=20e3)


def dark_when_open(pin: str, ohms: float, high: str, pulled_up: Sequence[str]) -> Block:
    """A pull resistor, with a jumper to the rail that means dark.

    ``pulled_up`` lists the brightness inputs that are dark when high (RB-11).
    """
    jumper = parts.solder_jumper(is_high=pin in pulled_up)
    b = Block(f"{pin.upper()} when open", jumper.description)
    b.labels[0, 0] = pad(pin)
    b.resistor(ohms, (0, 0), (6, 0))
    b.box(jumper, (6, 0), {"H": high, "L": GROUND})
    return b


def feedback_buffer(pin: str, net: str) -> Block:
    """For a lamp current that the original board rectifies. Its network must not be loaded.

    With that network's resistor, the capacitor rounds off peaks which the buffer would clip.
    """
    b = Block(f"{pin.upper()}: buffer")
    b.labels[0, 0] = pad(pin)
    b.resistor(1e3, (0, 0), (6, 0))
    b.bypass(100e-12, (6, 0))
    b.wire((6, 0), (14, 0))
    return buffer(b, net, 14)


def mean_filter(pin: str, source: str) -> Block:
    b = Block(f"The mean of {pin.upper()}", setting="two poles of 4.7 µs")
    b.labels[0, 0] = source
    b.resistor(10e3, (0, 0), (6, 0))
    b.resistor(10e3, (6, 0), (12, 0))
    b.bypass(470e-12, (12, 0))
    b.wire((12, 0), (19, 0))
    b.wire((6, 0), (6, 4), (10, 4))
    b.capacitor(470e-12, (10, 4), (16, 4))
    b.wire((16, 4), (24, 4), (24, -1))
    return buffer(b, adc_net(pin), 19)

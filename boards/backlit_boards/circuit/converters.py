"""The converters, their references and the negative rail."""

from collections.abc import Sequence

from . import parts
from .diagram import GROUND, LOGIC, MINUS_5, PLUS_5, VBUF, VREF, Block, fpga
from .sensing import adc_net


def converter(inputs: Sequence[str | None], dout: str) -> Block:
    """An input of ``None`` is grounded."""
    b = Block(f"ADC on {dout}")
    channels = [f"IN{number}" for number in range(8)]
    b.box(parts.CONVERTER, (2, 0), channels, ["CS", "SCLK", "DIN", "DOUT"], VREF, LOGIC)
    padded = [*inputs, *[None] * (8 - len(inputs))]
    for row, name in enumerate(padded):
        if name:
            b.lead(adc_net(name), (1, -2 * row), (2, -2 * row))
        else:
            b.lead(GROUND, (0, -2 * row), (2, -2 * row))
    for row, net in enumerate(("CS", "SCLK", "DIN")):
        b.lead(net, (11, -2 * row), (10, -2 * row))
    # Pulled up, an unplugged converter reads as all ones, which the gateware takes for no supply.
    b.lead(fpga(dout), (19, -6), (10, -6))
    b.pull(10e3, (17, -6), LOGIC)
    return b


def bus() -> Block:
    """The resistors keep the converter's inputs under 10 mA if the FPGA is powered first."""
    b = Block("ADC bus")
    for row, (port, net) in enumerate([("cs_n", "CS"), ("sclk", "SCLK"), ("din", "DIN")]):
        b.resistor(332, (0, -4 * row), (6, -4 * row))
        b.labels |= {(0, -4 * row): fpga(f"adc_{port}"), (6, -4 * row): net}
    return b


def reference(rail: str) -> Block:
    jobs = {VREF: "the ADC's VA, and every threshold", VBUF: "for the buffers"}
    b = Block(f"{rail}: {jobs[rail]}")
    b.box(parts.REFERENCE, (5, 0), ["VIN"], ["VOUT"])
    b.lead(PLUS_5, (0, 1), (0, 0), (5, 0))
    b.bypass(1e-6, (0, 0))
    b.lead(rail, (15, 1), (15, 0))
    b.wire((13, 0), (15, 0))
    b.resistor(1, (15, 0), (15, -4))  # the reference wants some resistance in its capacitor
    b.bypass(10e-6, (15, -4))
    if rail == VREF:  # VD may not pass VA by more than 0.3 V
        b.place(parts.SCHOTTKY, (26, 0), (19, 0))
        b.wire((15, 0), (19, 0))
        b.lead(LOGIC, (26, 1), (26, 0))
    return b


def negative_rail() -> Block:
    b = Block("-5V: for the rectifiers")
    b.box(parts.CHARGE_PUMP, (5, 0), ["VIN", "EN"], ["VOUT", "C1+", "C1-"])
    b.lead(PLUS_5, (0, 1), (0, 0), (5, 0))
    b.wire((4, 0), (4, -2), (5, -2))
    b.bypass(2.2e-6, (0, 0))
    b.wire((13, -2), (15, -2))
    b.capacitor(1e-6, (15, -2), (15, -6))
    b.wire((15, -6), (13, -6), (13, -4))
    b.lead(MINUS_5, (26, -1), (26, 0), (13, 0))
    b.bypass(10e-6, (21, 0))
    return b

"""The pulse limiters, interlock and level shifter between the FPGA and a pair of FETs.

None of them needs a clock.
"""

import math

from . import ics, parts
from .diagram import GROUND, LOGIC, Block, fpga
from .supplies import POWER_GOOD
from .values import nearest, shown

#: An iCE40's pull-up gives at most 128 µA, which is 0.28 V on this.
PULL = 2.21e3

#: The share of the rail that the reset diode's drop leaves on a pulse limiter's capacitor.
_DIODE_DROP = 0.1

#: For spread spectrum, and for the tolerance of the capacitor.
_PULSE_MARGIN = 1.2


def pulled(b: Block, port: str, rail: str, y: int = 0) -> None:
    """An FPGA output with a pull resistor to ``rail``. Its wire ends at x = 7."""
    b.lead(fpga(port), (0, y), (7, y))
    b.pull(PULL, (1, y), rail)


def pulse_limiter(b: Block, port: str, idle: str, longest: float, y: int) -> None:
    """AC-couples an output, so that a stuck level times out but pulses up to ``longest`` pass.

    ``idle`` is the rail at which the output is off. Its wire ends at x = 27.
    """
    rising, falling = (ics.DECODER.limits[each] for each in ("rising", "falling"))
    earliest_trip = sum(falling) if idle == GROUND else 1 - rising[0] + rising[1]
    time_constant = _PULSE_MARGIN * longest / math.log((1 - _DIODE_DROP) / earliest_trip)
    ohms = nearest(time_constant / 1e-9)
    b.setting = f"passes pulses of {shown(longest, 's')}, by {shown(ohms, 'Ω')} and 1 nF"

    pulled(b, port, idle, y)
    b.capacitor(1e-9, (7, y), (13, y))
    b.wire((13, y), (27, y))
    b.pull(ohms, (13, y), idle)
    far = (19, y + (-4 if idle == GROUND else 4))
    b.place(parts.SCHOTTKY, *((far, (19, y)) if idle == GROUND else ((19, y), far)))
    b.labels[far] = idle


def decoder(
    b: Block, first_y: int, second_y: int, used: dict[str, str], enable: str = POWER_GOOD
) -> None:
    """The interlock: at most one output is high, and none while ``enable`` is low.

    Its two inputs start at x = 27. ``used`` gives the outputs' nets.
    """
    middle = (first_y + second_y) // 2 + 1
    b.wire((27, first_y), (27, middle), (38, middle))
    b.wire((27, second_y), (27, middle - 2), (38, middle - 2))
    inputs = {"A2": GROUND, "G0_N": GROUND, "G1_N": GROUND, "G2": enable}
    outputs = {f"Y{n}": used.get(f"Y{n}") for n in range(4)}
    b.box(ics.DECODER, (38, middle), inputs | outputs, LOGIC)


def level_shifter(title: str, inputs: list[str], supply: str, outputs: list[str]) -> Block:
    """Its outputs float without either supply, so they are pulled down."""
    b = Block(title)
    nets = {"DIR": LOGIC, "A1": inputs[0], "A2": inputs[1], "GND": GROUND}
    b.box(ics.LEVEL_SHIFTER, (12, 0), nets)
    b.lead(LOGIC, (0, 2), (0, 0), (12, 0))
    b.bypass(100e-9, (0, 0))
    b.lead(supply, (46, 0), (22, 0))
    b.bypass(2.2e-6, (43, 0))
    for net, x, y in [(outputs[0], 33, -2), (outputs[1], 25, -4)]:
        b.lead(net, (x + 2, y), (22, y))
        b.wire((x, y), (x, -5))
        b.pull(PULL, (x, -5), GROUND)
    return b

"""The circuit that replaces a lamp controller, drawn from the chip's description.

Reference designators are assigned in the order of the blocks, so a change of that order makes the
schematics disagree with the routed boards in ``boards/pcb``.
"""

from collections.abc import Sequence

from backlit_chips.description import LampChip, LampParts
from backlit_chips.pins import AdcInput, Comparator, Role

from . import connectors, converters, lamp_outputs, sensing, supplies
from .circuit import Circuit
from .diagram import GROUND, LOGIC, LOGIC_VOLTS, VREF, VREF_VOLTS, Block, fpga, pad
from .values import nearest

_LOGIC_ROLES = (Role.ENABLE, Role.DIMMING_CLOCK)

#: Defines the level of an open pin without loading a driven one.
_WEAK_PULL = 10e6


def circuit(
    parts: LampParts, *, supply_volts: float | None, pulled_up: Sequence[str], more: Sequence[Block]
) -> Circuit:
    """Draws the circuit with the timing that ``parts`` give.

    Args:
        supply_volts: the chip's supply, if it is steady.
        pulled_up: the brightness inputs that are dark when high.
        more: the blocks for the inputs of the extras.
    """
    chip = parts.description
    feedback, taps = chip.adc_inputs[Role.FEEDBACK].pin, supplies.Taps()
    comparators = sorted(chip.comparators.values(), key=lambda each: _position(chip, each))
    channels = sorted(chip.adc_inputs.values(), key=lambda each: each.channel)
    compared = [_comparator(chip, each, taps) for each in comparators]
    indicators = lamp_outputs.indicators(chip, taps)
    sheets = {
        "Gates": [*lamp_outputs.gates(parts), *_regulator(chip)],
        "Comparators and indicators" if indicators else "Comparators": [
            *compared,
            *indicators,
            taps.ladder(),
        ],
        "Analog inputs": _analog_inputs(chip, pulled_up),
        "Converter and supplies": [
            converters.converter([*(each.pin for each in channels), "supply"], "adc_dout"),
            converters.bus(),
            supplies.charge_pump(),
            *supplies.rails(),
        ],
    }
    test_points = [
        *(GROUND, LOGIC, VREF, supplies.POWER_GOOD),
        *(sensing.magnitude(pin.name) for pin in chip.pins if pin.rectified),
        converters.adc_net(feedback),
        *(fpga(each.port) for each in comparators if not any(_position(chip, each))),
    ]
    blocks = [block for each in sheets.values() for block in each]
    sheets[connectors.SHEET] = [
        connectors.pads(chip.pads, blocks),
        connectors.points_to_probe(test_points),
    ]
    warnings = lamp_outputs.warnings(chip, supply_volts)
    return Circuit(chip.name, sheets | sensing.extras_sheet(more), warnings)


def _regulator(chip: LampChip) -> list[Block]:
    if not chip.regulator_pad:
        return []
    return [supplies.three_volts(chip.regulator_pad, pad(chip.supply_pad), pad(chip.regulator_pad))]


def _position(chip: LampChip, comparator: Comparator) -> tuple[bool, bool]:
    """Comparators on a sense pad come first, then logic inputs, then those behind a rectifier."""
    return chip.pin(comparator.pin).rectified, comparator.role in _LOGIC_ROLES


def _comparator(chip: LampChip, comparator: Comparator, taps: supplies.Taps) -> Block:
    pin, port = chip.pin(comparator.pin), comparator.port
    rising, falling = comparator.rising.typ, (comparator.falling or comparator.rising).typ
    if (pin.rectified or pin.bipolar) and rising != falling:
        raise ValueError(f"{port}: a comparator on both polarities cannot have hysteresis")
    if pin.rectified:
        return sensing.comparator(sensing.magnitude(pin.name), port, taps.at(rising), rising)
    if pin.bipolar:
        # The lamp voltage comes from a capacitive divider, which has no DC level of its own.
        restores_dc = comparator.role is Role.OVER_VOLTAGE
        top = taps.at(sensing.WINDOW_VOLTS)
        return sensing.window_comparator(pin.name, port, top, rising, restores_dc=restores_dc)

    threshold = sensing.midpoint(rising, falling)
    if pin.pull:
        series, pull = 20e3, nearest(pin.pull)
    elif rising == falling:
        series, pull = 20e3, _WEAK_PULL
    else:
        series = 49.9e3
        pull = min(140e3, _max_pull_down(series, threshold, rising - falling))
    high = pad(chip.regulator_pad) if chip.regulator_pad else LOGIC
    return sensing.pin_comparator(
        pin.name,
        port,
        taps.at(threshold, pin.name),
        (rising, falling),
        series=series,
        pull=(pull, high if pin.floating else GROUND),
        is_clamped=pin.maximum > lamp_outputs.FIVE_VOLT_RATING,
    )


def _max_pull_down(series: float, threshold: float, hysteresis: float) -> float:
    """With more, the hysteresis resistor could hold an open pin high. The margin is 20 %."""
    feedback, open_volts = series * LOGIC_VOLTS / hysteresis, 0.8 * threshold
    return nearest(feedback * open_volts / (LOGIC_VOLTS - open_volts) - series)


def _analog_inputs(chip: LampChip, pulled_up: Sequence[str]) -> list[Block]:
    """The slow inputs are in the order of their pads, so that each amplifier is near its own."""
    feedback = chip.pin(chip.adc_inputs[Role.FEEDBACK].pin)
    pads = {
        chip.supply_pad if each.role is Role.SUPPLY else each.pin.upper(): each
        for each in chip.adc_inputs.values()
        if each.role is not Role.FEEDBACK
    }
    slow = []
    for name in sorted(pads, key=chip.pads.index):
        slow.append(_slow_input(chip, pads[name], name))
        if pads[name].role is Role.BRIGHTNESS:
            slow.append(converters.dark_when_open(pads[name].pin, _WEAK_PULL, VREF, pulled_up))
    slow.append(converters.supply_input())

    rectifiers = [sensing.rectifier(pin.name) for pin in chip.pins if pin.rectified]
    if feedback.rectified:
        mean = converters.mean_filter(feedback.name, sensing.magnitude(feedback.name))
        return [*rectifiers, mean, *slow]
    # The buffer is last, so that it gets a package of its own, which can sit by its pad.
    buffered = f"{feedback.name.upper()}_BUFFERED"
    mean = converters.mean_filter(feedback.name, buffered)
    return [*rectifiers, *slow, mean, converters.feedback_buffer(feedback.name, buffered)]


def _slow_input(chip: LampChip, port: AdcInput, source: str) -> Block:
    floating, lower = chip.pin(port.pin).floating, 100e3
    pulls = []
    if floating is None:
        pulls = [(_WEAK_PULL, VREF)]
    elif floating:
        pulls = [(nearest(lower * (VREF_VOLTS / floating - 1)), VREF), (lower, GROUND)]
    if port.divider == 1:
        return converters.adc_input(port.pin, pulls=pulls, source=source)
    upper = nearest(lower * (port.divider - 1))
    return converters.adc_input(port.pin, series=upper, shunt=lower, pulls=pulls, source=source)

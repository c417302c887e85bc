"""A lamp controller's outputs: the gate drive for each kind of stage, and the indicators."""

from backlit_chips.choices import FullBridge, SoftStartStrike
from backlit_chips.description import LampChip, LampParts
from backlit_chips.pins import Role

from . import ics, interlock, parts, sensing, supplies
from .diagram import GROUND, LOGIC, Block, fpga, pad
from .values import E12, nearest, shown

#: A pin that is rated for no more than these volts can go straight to a 5 V part.
FIVE_VOLT_RATING = 6

#: The N-FET driver is certain to be out of its under-voltage lockout at these volts.
_MIN_DRIVER_SUPPLY = 4.65


def gates(fitted: LampParts) -> list[Block]:
    """The pulse limiters and interlocks, and then the drivers."""
    chip = fitted.description
    supply, longest = pad(chip.driver_supply_pad), _longest_pulse(fitted)
    if isinstance(chip.drive, FullBridge):
        dead_time = float(fitted.value(chip.drive.dead_time))
        n1, n2, p1, p2 = chip.gates
        return [
            _leg_logic(1, n1, p1, longest, dead_time),
            _leg_logic(2, n2, p2, longest, dead_time),
            _driver("P1_ON", p1, supply, is_pmos=True),
            _driver("P2_ON", p2, supply, is_pmos=True),
            _driver("N1_ON", n1, supply),
            _driver("N2_ON", n2, supply),
        ]
    a, b = chip.gates
    logic = _push_pull_logic(a, b, longest)
    if _has_gate_drivers(chip):
        return [logic, _driver("A_ON", a, supply), _driver("B_ON", b, supply)]
    shifter = interlock.level_shifter("Gate drive", ["A_ON", "B_ON"], supply, [pad(a), pad(b)])
    return [logic, shifter]


def warnings(chip: LampChip, supply_volts: float | None) -> list[str]:
    if _has_gate_drivers(chip) and supply_volts and 0 < supply_volts < _MIN_DRIVER_SUPPLY:
        needed = f"{_MIN_DRIVER_SUPPLY} V or more on {chip.driver_supply_pad}"
        return [f"The circuit's gate drivers need {needed}."]
    return []


def indicators(chip: LampChip, taps: supplies.Taps) -> list[Block]:
    blocks = []
    if chip.has(Role.LAMP_PRESENT):
        enable = chip.comparators[Role.ENABLE]  # its threshold suits 3.3 V logic, and saves a tap
        volts = sensing.midpoint(enable.rising.typ, (enable.falling or enable.rising).typ)
        blocks.append(_open_drain_low(chip.port(Role.LAMP_PRESENT), taps.at(volts)))
    if chip.has(Role.BURST_GAP):
        blocks.append(_open_drain_high(chip.port(Role.BURST_GAP), pad(chip.supply_pad)))
    return blocks


def _has_gate_drivers(chip: LampChip) -> bool:
    """Otherwise a level shifter drives the gates, which suits only N-FETs on a 5 V supply."""
    supply = chip.pin(chip.adc_inputs[Role.SUPPLY].pin)
    return isinstance(chip.drive, FullBridge) or supply.maximum > FIVE_VOLT_RATING


def _longest_pulse(fitted: LampParts) -> float:
    """Half a period at the lowest frequency. A swept strike only raises the frequency."""
    chip = fitted.description
    run = fitted.value(chip.frequency)
    formula = chip.strike.frequency if isinstance(chip.strike, SoftStartStrike) else None
    return float(1 / min(run, fitted.optional(formula) or run) / 2)


def _push_pull_logic(gate_a: str, gate_b: str, longest_pulse: float) -> Block:
    b = Block("Pulse limit and interlock")
    interlock.pulse_limiter(b, gate_a, GROUND, longest_pulse, 0)
    interlock.pulse_limiter(b, gate_b, GROUND, longest_pulse, -10)
    interlock.decoder(b, 0, -10, {"Y1": "A_ON", "Y2": "B_ON"})
    return b


def _leg_logic(leg: int, nmos: str, pmos: str, longest_pulse: float, dead_time: float) -> Block:
    """The N-FET's input is pulled down, so both FETs are off when the FPGA's pins float.

    An RC delays its turn-on by about ``dead_time``, as the engine and the ADC's timing expect.
    """
    b = Block(f"Bridge leg {leg}")
    interlock.pulse_limiter(b, pmos, LOGIC, longest_pulse, 0)

    time_constant = dead_time / 0.75
    farads = nearest(time_constant / 3e3, E12)
    ohms = nearest(time_constant / (farads + 15e-12))  # the diode and the input add capacitance
    b.setting += f"; N-FET about {shown(dead_time, 's')} late, by {shown(ohms, 'Ω')} and "
    b.setting += shown(farads, "F")
    interlock.pulled(b, nmos, GROUND, -10)
    b.resistor(ohms, (7, -10), (15, -10))
    b.place(parts.SCHOTTKY, (15, -6), (7, -6))
    b.wire((7, -6), (7, -10))
    b.wire((15, -6), (15, -10), (27, -10))
    b.bypass(farads, (19, -10))
    interlock.decoder(b, 0, -10, {"Y0": f"P{leg}_ON", "Y3": f"N{leg}_ON"})
    return b


def _driver(source: str, gate: str, supply: str, *, is_pmos: bool = False) -> Block:
    """A low input turns the FET off. The N-FET driver also locks out on a low supply."""
    b = Block(f"Drive of {gate.upper()}")
    b.lead(source, (0, 0), (7, 0))
    if is_pmos:  # the N-FET driver has an internal pull-down
        b.pull(47.5e3, (1, 0), GROUND)
    b.gate(ics.INVERTING_DRIVER if is_pmos else ics.DRIVER, (7, 0), supply)
    b.resistor(33.2, (11, 0), (18, 0))
    b.pull(10e3, (18, 0), supply if is_pmos else GROUND)
    b.lead(pad(gate), (24, 0), (18, 0))
    return b


def _open_drain_high(port: str, supply: str) -> Block:
    """Pulls the pad to ``supply`` while the FPGA's pin is high."""
    b = Block(f"Drive of {port.upper()}")
    interlock.pulled(b, port, GROUND)
    b.fet(parts.SMALL_NMOS, (7, 0))
    b.labels[10, -2] = GROUND
    b.wire((10, 2), (10, 4), (18, 4))
    b.resistor(10e3, (10, 4), (10, 8))
    b.fet(parts.SMALL_PMOS, (18, 4))
    b.lead(supply, (24, 8), (10, 8))
    b.wire((21, 8), (21, 6))
    b.resistor(200, (21, 2), (21, -2))
    b.lead(pad(port), (24, -2), (21, -2))
    return b


def _open_drain_low(port: str, threshold: str) -> Block:
    """Pulls the pad low while the FPGA's pin is low. A spare comparator is the inverter."""
    b = Block(f"Drive of {port.upper()}")
    b.lead(fpga(port), (0, 0), (9, 0))
    b.pull(10e3, (1, 0), LOGIC)
    b.amplifier(ics.COMPARATOR, (9, -2), LOGIC, inverting=True)
    b.lead(threshold, (8, -2), (9, -2))
    b.wire((13, -1), (16, -1))
    b.fet(parts.SMALL_NMOS, (16, -1))
    b.labels[19, -3] = GROUND
    b.resistor(200, (19, 1), (19, 5))
    b.lead(pad(port), (22, 5), (19, 5))
    return b

"""The circuit between a chip's pins and the FPGA's: comparators, a filter and the ADC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum, StrEnum

from backlit_chips.choices import FullBridge
from backlit_chips.description import LampChip
from backlit_chips.pins import Pin as ChipPin
from backlit_chips.pins import Role

ADC_REFERENCE = 4.096

#: From SCLK falling at the FPGA to DOUT arriving there: the ADC's 27 ns and both pads.
ADC_OUTPUT_DELAY = 40e-9

#: Each of the two RC poles between the current rectifier and the ADC. They leave under 1 % of
#: ripple at the sampling rate, where it would alias into the mean.
FILTER_TIME = 4.7e-6


class Probe(IntEnum):
    """What a sense pin follows in the stage. The voltage is the highest of any winding."""

    LAMP_VOLTAGE = 0
    LAMP_CURRENT = 1
    SECONDARY_CURRENT = 2
    #: The lamp current again, for the pin that detects the lamp. A lamp watch can take it away.
    WATCHED_CURRENT = 3


class Sense(StrEnum):
    """Which of several lamps' currents reaches the current-sense pin.

    The windings' currents add up for ``SUM``; otherwise the highest of them is sensed.
    """

    SUM = "sum"
    FIRST = "first"
    HIGHEST = "highest"


class Rectifier(StrEnum):
    """Which half-waves of the lamp current the board's diodes pass to the current-sense pins."""

    FULL = "full"
    HALF = "half"


@dataclass(frozen=True)
class Pin:
    """The volts that ``"high"`` and ``"open"`` stand for, and the probe of a sense pin."""

    high: float
    open: float = 0.0
    probe: int | None = None


@dataclass(frozen=True)
class Comparator:
    """On the magnitude of a pin, with the figures that ngspice gives for the drawn circuit.

    ``tolerance`` is the most volts by which its parts move a threshold. ``delay`` is from a
    crossing at the chip's pad to the FPGA's pin, and only counts on a sense pin.
    """

    pin: str
    rising: float
    falling: float
    tolerance: float = 0.0
    delay: float = 0.0

    def delay_clocks(self, clock_hz: int) -> int:
        """The clock in which the FPGA takes a level in is part of the delay, and not counted."""
        return max(round(self.delay * clock_hz) - 1, 0)

    @staticmethod
    def at(pin: str, volts: float, tolerance: float = 0.0, delay: float = 0.0) -> "Comparator":
        """With no hysteresis."""
        return Comparator(pin, volts, volts, tolerance, delay)


@dataclass(frozen=True)
class Channel:
    pin: str
    gain: float = 1.0


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """One family's wiring, by the port names of its pin-level top.

    ``recorded`` lists the ports to keep; the comparators are always kept. ``told_open`` lists the
    pins whose open state the golden model must be told of, not just their voltage.
    ``plant_inputs`` are the logic inputs that the plant drives with no comparator.
    """

    pins: Mapping[str, Pin]
    comparators: Mapping[str, Comparator]
    recorded: Sequence[str]
    told_open: frozenset[str] = frozenset()
    plant_inputs: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class CcflFrontEnd(FrontEnd):
    """``sense`` is the pin that is rectified and filtered on its way to the ADC. ``gates`` are the
    stage's gate bits, lowest first. A pulse on each of ``halves`` starts that half of a cycle.
    """

    channels: Sequence[Channel]
    sense: str
    gates: Sequence[str]
    halves: tuple[str, str]
    halves_active_low: bool = False
    records_switching: bool = False


#: Seconds from a crossing at a sense pin to the FPGA, by the circuit that the pin gets. ngspice
#: gives these for the slower half-wave.
_WINDOW_DELAY, _RECTIFIER_DELAY, _DIRECT_DELAY = 345e-9, 300e-9, 235e-9

#: A pin with several of these roles follows the probe of the last.
_PROBES = {
    Role.FEEDBACK: Probe.LAMP_CURRENT,
    Role.LAMP_CURRENT: Probe.WATCHED_CURRENT,
    Role.IGNITION: Probe.WATCHED_CURRENT,
    Role.OVER_VOLTAGE: Probe.LAMP_VOLTAGE,
    Role.OVER_CURRENT: Probe.SECONDARY_CURRENT,
}


def lamp_front_end(chip: LampChip) -> CcflFrontEnd:
    """The pins keep the description's order, in which the noise generator draws for them."""
    inputs = chip.comparators | chip.adc_inputs
    probes = {inputs[role].pin: probe for role, probe in _PROBES.items() if role in inputs}
    is_bridge = isinstance(chip.drive, FullBridge)
    first, second = chip.gates[-2:]  # a bridge's P-FETs carry the pulses
    return CcflFrontEnd(
        pins={
            pin.name: Pin(
                pin.high,
                ADC_REFERENCE if pin.floating is None else pin.floating,
                probes.get(pin.name),
            )
            for pin in chip.pins
        },
        comparators={
            each.port: Comparator(
                each.pin,
                each.rising.typ,
                (each.falling or each.rising).typ,
                each.tolerance,
                _sense_delay(chip.pin(each.pin)) if each.pin in probes else 0.0,
            )
            for each in chip.comparators.values()
        },
        channels=[
            Channel(each.pin, 1 / each.divider)
            for each in sorted(chip.adc_inputs.values(), key=lambda each: each.channel)
        ],
        sense=chip.adc_inputs[Role.FEEDBACK].pin,
        gates=chip.gates,
        halves=(first, second),
        halves_active_low=is_bridge,
        recorded=[*chip.gates, *(e.port for e in chip.indicators.values()), "state", "fault"],
        records_switching=is_bridge,
        told_open=frozenset(pin.name for pin in chip.pins if pin.floating is None),
    )


def _sense_delay(pin: ChipPin) -> float:
    if pin.rectified:
        return _RECTIFIER_DELAY
    return _WINDOW_DELAY if pin.bipolar else _DIRECT_DELAY

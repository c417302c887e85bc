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
    """The stage quantity that a sense pin follows. The voltage is the highest of any winding."""

    LAMP_VOLTAGE = 0
    LAMP_CURRENT = 1
    SECONDARY_CURRENT = 2
    #: The lamp current at the pin that detects the lamp, which a board's lamp watch can cut off.
    WATCHED_CURRENT = 3
    #: The rail's voltage less the supply's mean: its ripple, and its sag under load.
    RAIL_DEVIATION = 4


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
    #: The probe adds to any voltage that the pin is given, and not only to ``"stage"``.
    always_senses: bool = False


@dataclass(frozen=True)
class Comparator:
    """Compares a pin's magnitude. The figures are those of the drawn circuit in ngspice.

    Attributes:
        tolerance: the maximum volts by which the parts' tolerances move a threshold.
        delay: seconds from a crossing at the chip's pad to the FPGA's pin; only on a sense pin.
        is_trip: it is a protection's, whose threshold may differ between the two half-waves.
    """

    pin: str
    rising: float
    falling: float
    tolerance: float = 0.0
    delay: float = 0.0
    is_trip: bool = False

    def delay_clocks(self, clock_hz: int) -> int:
        """The delay in clocks, less the one that the FPGA's input register adds."""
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
    """A chip's analog front end, by the port names of its pin-level top.

    Attributes:
        recorded: the ports to record, besides the comparators.
        told_open: the pins for which the golden model needs the open state, not only the voltage.
        plant_inputs: the logic inputs that the plant drives with no comparator.
    """

    pins: Mapping[str, Pin]
    comparators: Mapping[str, Comparator]
    recorded: Sequence[str]
    told_open: frozenset[str] = frozenset()
    plant_inputs: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class CcflFrontEnd(FrontEnd):
    """The front end of a lamp controller.

    Attributes:
        channels: the ADC's inputs, from channel 0.
        sense: the pin that is rectified and filtered on its way to the ADC.
        gates: the stage's gate bits, lowest first.
        halves: the gates whose pulses start the first and the second half of a cycle.
        records_switching: whether the drive current is recorded at each gate edge.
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
                each.role in (Role.OVER_VOLTAGE, Role.OVER_CURRENT),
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

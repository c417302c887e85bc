"""A chip's pins, and the ports through which the gateware sees them."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum, StrEnum, auto

from .values import Limits


class Role(StrEnum):
    """What a port does. Code that serves every chip finds a port by its role, never by name."""

    # Comparators.
    ENABLE = auto()
    #: An external burst clock, a PWM signal, or a strap for the dimming polarity.
    DIMMING_CLOCK = auto()
    OVER_VOLTAGE = auto()
    OVER_CURRENT = auto()
    #: The lamp-current threshold in the strike, where it differs from that in run.
    IGNITION = auto()
    LAMP_CURRENT = auto()

    # ADC inputs.
    #: The mean of the rectified lamp current, which the loop regulates.
    FEEDBACK = auto()
    SUPPLY = auto()
    DIMMING_MODE = auto()
    BRIGHTNESS = auto()
    #: A pin whose voltage, if something forces it, is the loop's reference.
    AMPLITUDE = auto()

    # Outputs.
    GATE = auto()
    #: Driven high in a burst gap, and floating otherwise.
    BURST_GAP = auto()
    #: Pulled low while there is no lamp current, and floating otherwise.
    LAMP_PRESENT = auto()


class Unused(Enum):
    """Why the parts on one of the original's pins have no key in a design file."""

    COMPENSATION = auto()
    SUPPLY_FILTER = auto()
    GATE_NETWORK = auto()
    LOGIC_INPUT = auto()
    ANALOG_INPUT = auto()
    BIAS = auto()


@dataclass(frozen=True)
class Pin:
    """An input pin of the original, which a design file drives. All figures are in volts.

    Attributes:
        maximum: the most that a design may put on it; either polarity on a sense pin.
        high: what ``"high"`` stands for.
        floating: where the pin rests when it is open. ``None`` if it has no level of its own,
            so that the front end must pull it to the top of the ADC's range to detect that.
        pull: the ohms with which the original pulls it to ``floating``.
        rectified: the original has a full-wave rectifier behind the pin.
        bipolar: the original compares both polarities of the pin with its threshold.
    """

    name: str
    _: KW_ONLY
    maximum: float
    high: float
    floating: float | None = 0.0
    pull: float | None = None
    rectified: bool = False
    bipolar: bool = False


@dataclass(frozen=True)
class Comparator:
    """A one-bit input port: ``pin`` is above a threshold, in volts.

    Attributes:
        falling: the lower threshold, if the replacement has hysteresis.
        tolerance: the most volts by which the parts of our front end move a threshold.
    """

    port: str
    role: Role
    pin: str
    rising: Limits
    falling: Limits | None = None
    _: KW_ONLY
    tolerance: float


@dataclass(frozen=True)
class AdcInput:
    """An input port in mV, named after its pin, which reaches the ADC divided by ``divider``."""

    port: str
    role: Role
    _: KW_ONLY
    channel: int
    divider: int = 1

    @property
    def pin(self) -> str:
        return self.port


@dataclass(frozen=True)
class Output:
    """A one-bit output port, named after its pin."""

    port: str
    role: Role = Role.GATE


Port = Comparator | AdcInput | Output

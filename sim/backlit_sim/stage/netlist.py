"""The parts of which a power stage is drawn, and the quantities that can be probed in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

GROUND = "0"

#: The forward drop of a FET's body diode.
DIODE_DROP = 0.7

#: The resistance of a FET that has failed short. It is also the least that a FET has while its
#: partner is on too, since nothing else might limit that current.
SHORT_RESISTANCE = 0.05

#: Besides its capacitors and inductors, every circuit has these variables: the two phases of the
#: supply's ripple, the supply's mean voltage, and the constant 1.
SINE, COSINE, SUPPLY, ONE = SOURCES = ("sine", "cosine", "supply", "one")


class Loss(StrEnum):
    """Where the heat of a resistor is counted."""

    SUPPLY = "supply"
    PRIMARY = "primary"
    CORE = "core"
    SECONDARY = "secondary"
    PARALLEL = "parallel"
    SHORTED_TURNS = "shorted_turns"


@dataclass(frozen=True)
class Part:
    """Its current is positive from the node ``plus``, through the part, to the node ``minus``."""

    name: str
    plus: str
    minus: str


@dataclass(frozen=True)
class Resistor(Part):
    """With no resistance it is a wire."""

    ohms: float = 0.0
    loss: Loss | None = None


@dataclass(frozen=True)
class Capacitor(Part):
    farads: float


@dataclass(frozen=True)
class Inductor(Part):
    """Its flux is ``henries × current + offset``."""

    henries: float
    offset: float = 0.0


@dataclass(frozen=True)
class Core(Part):
    """An inductor whose slope falls to ``saturated_henries`` beyond a flux of ± ``saturation``."""

    henries: float
    saturation: float = math.inf
    saturated_henries: float = 0.0

    def segment(self, sign: int) -> Inductor:
        """One straight piece of its curve: 0 is the middle one, and ±1 are the saturated ends."""
        if not sign:
            return Inductor(self.name, self.plus, self.minus, self.henries)
        offset = sign * self.saturation * (1 - self.saturated_henries / self.henries)
        return Inductor(self.name, self.plus, self.minus, self.saturated_henries, offset)


@dataclass(frozen=True)
class Winding(Part):
    """An ideal winding. Its voltage is ``ratio`` times that of the node ``coupled``."""

    coupled: str
    ratio: float = 1.0


@dataclass(frozen=True)
class Supply(Part):
    """Its mean voltage is the variable ``SUPPLY``, so that a step of it needs no new modes."""

    ripple_peak: float = 0.0
    ripple_frequency: float = 0.0


@dataclass(frozen=True)
class Drop(Part):
    """A constant voltage, as across a conducting diode."""

    volts: float


@dataclass(frozen=True)
class Fet(Part):
    """A switch with a body diode, which conducts from ``minus`` to ``plus``.

    The two FETs of one ``leg`` take turns. A FET that has failed is ``stuck`` on or off.
    """

    leg: int
    ohms: float = 0.0
    active_low: bool = False
    stuck: bool | None = None

    def is_on(self, gate: int) -> bool:
        return bool(gate) != self.active_low if self.stuck is None else self.stuck


@dataclass(frozen=True)
class LampLoad(Part):
    """Identical lamps, in strings. The current of one of them is an input of the circuit."""

    in_series: int = 1
    strings: int = 1


@dataclass(frozen=True)
class Voltage:
    plus: str
    minus: str = GROUND
    gain: float = 1.0


@dataclass(frozen=True)
class Current:
    """A part that is not in the circuit, such as a FET that is off, carries none."""

    part: str
    gain: float = 1.0


@dataclass(frozen=True)
class Variable:
    """The flux of the inductor or the core of this name, or one of ``SOURCES``."""

    name: str


Probe = Voltage | Current | Variable


@dataclass(frozen=True)
class Netlist:
    """A circuit. Its FETs are in the order of their gate bits, lowest first.

    Attributes:
        states: the quantities that the stepper carries from clock to clock. They must determine
            the voltage of every capacitor and the current of every inductor. Any others follow.
        probes: further quantities of interest, by name.
    """

    parts: tuple[Part, ...]
    states: tuple[Probe, ...]
    probes: tuple[tuple[str, Probe], ...] = ()

    @property
    def fets(self) -> list[Fet]:
        return [each for each in self.parts if isinstance(each, Fet)]

    @property
    def named(self) -> Mapping[str, Probe]:
        return dict(self.probes)

"""The flyback stage, its InnoSwitch and its loads. The files in ``engine/csrc`` step them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import innomux

#: Between each winding and its output, in volts and ohms: a diode for LED, and the selection and
#: rectifier FETs for the others. The outputs are always in the order LED, CV1, CV2.
DROPS, RESISTANCES = (0.7, 0.05, 0.05), (0.05, 0.01, 0.01)

#: The fraction of a string's forward voltage at full current that is across its slope resistance.
STRING_SLOPE = 0.05

#: A clamp usually limits the leakage ringing to this multiple of the reflected voltage.
CLAMP_RATIO = 1.5


def clamp_share(leakage: float, inductance: float) -> float:
    """The share of each pulse's energy that goes into the clamp.

    It takes the leakage's own, and more from the core while the leakage's current runs down.
    """
    return leakage / inductance * CLAMP_RATIO / (CLAMP_RATIO - 1)


@dataclass(frozen=True, kw_only=True)
class InnoSwitch:
    """Assumptions, in seconds and hertz: no datasheet of the InnoSwitch3-MX was at hand."""

    start_frequency: float = 25e3
    #: How long the primary switches without a request before it pauses for ``restart_delay``.
    start_time: float = 250e-3
    max_frequency: float = 132e3
    #: From REQ to ACK and the switch turning on; in DCM it waits ``qr_delay`` more, for a valley.
    ack_delay: float = 300e-9
    qr_delay: float = 700e-9
    ack_width: float = 500e-9
    #: From the switch turning off to SR rising.
    sr_delay: float = 150e-9
    restart_delay: float = 1.3
    min_on_time: float = 200e-9
    max_on_time: float = 12e-6
    latch_time: float = 1e-6


@dataclass(frozen=True)
class String:
    """An LED string on ``pins`` adjacent ICC pins. The default is an open circuit."""

    pins: int = 1
    knee: float = math.inf
    resistance: float = 0.0
    grounded: bool = False

    @staticmethod
    def of(volts: float, amperes: float, *, pins: int = 1, grounded: bool = False) -> "String":
        """Drops ``volts`` at ``amperes``."""
        return String(pins, (1 - STRING_SLOPE) * volts, STRING_SLOPE * volts / amperes, grounded)


@dataclass(frozen=True, kw_only=True)
class Flyback:
    """``turns`` has the ratio of the primary to each winding, and ``loads`` are conductances."""

    bus: float = 0.0
    inductance: float = 1.0
    current_limit: float = 1.0
    #: The part of ``inductance`` that no secondary shares.
    leakage: float = 0.0
    primary_resistance: float = 0.0
    fet_resistance: float = 0.0
    fet_capacitance: float = 0.0
    turns: Sequence[float] = (1, 1, 1)
    capacitances: Sequence[float] = (1, 1, 1)
    loads: Sequence[float] = (0, 0, 0)
    has_cv2: bool = True
    strings: Sequence[String] = (String(),) * 4
    #: The resistor and the capacitor on each PLIM pin.
    plim: Sequence[tuple[float, float]] = ((1, 0), (1, 0))
    celsius: float = 25.0
    innoswitch: InnoSwitch = field(default_factory=InnoSwitch)

    def coefficients(self, clock_hz: float) -> dict[str, Any]:
        step, switch = 1 / clock_hz, self.innoswitch
        by_pin = [each for each in self.strings for _ in range(each.pins)]

        def follow(seconds: float) -> float:
            return -math.expm1(-step / seconds)

        times = {
            "start_period": 1 / switch.start_frequency,
            "start": switch.start_time,
            "min_period": 1 / switch.max_frequency,
            "ack_delay": switch.ack_delay,
            "qr": switch.qr_delay,
            "ack": switch.ack_width,
            "sr": switch.sr_delay,
            "restart": switch.restart_delay,
            "min_on": switch.min_on_time,
            "max_on": switch.max_on_time,
            "latch": switch.latch_time,
        }
        return {
            f"{name}_clocks": math.ceil(seconds * clock_hz - 1e-6)
            for name, seconds in times.items()
        } | {
            "step": step,
            "bus": self.bus,
            "amperes_per_volt": step / self.inductance,
            "current_limit": self.current_limit,
            "primary_ohms": self.primary_resistance + self.fet_resistance,
            "fet_ohms": self.fet_resistance,
            "fet_farads": self.fet_capacitance,
            "clamp_ratio": CLAMP_RATIO,
            "past_clamp": math.sqrt(1 - clamp_share(self.leakage, self.inductance)),
            "turns": self.turns,
            "drop": DROPS,
            "resistance": RESISTANCES,
            "volts_per_ampere": [step / each for each in self.capacitances],
            "load": self.loads,
            "has_cv2": self.has_cv2,
            "string_pins": [each.pins for each in by_pin],
            "string_knee": [each.knee for each in by_pin],
            "string_resistance": [each.resistance for each in by_pin],
            "string_conductance": [
                1 / each.resistance if each.resistance else 0 for each in by_pin
            ],
            "string_grounded": [each.grounded for each in by_pin],
            "temperature": 0.5 + self.celsius / 100,  # the sensor's volts
            "req_volts": innomux.REQ_VOLTS,
            "req_follow": follow(innomux.REQ_TIME),
            "sink_follow": follow(innomux.SINK_FILTER_TIME),
            "adim_follow": follow(innomux.ADIM_FILTER_TIME),
            "plim_volts": [innomux.PLIM_CURRENT * ohms for ohms, _ in self.plim],
            "plim_follow": [
                follow(ohms * (farads + innomux.PLIM_STRAY)) for ohms, farads in self.plim
            ],
        }


def coefficient_shapes() -> dict[str, tuple[int, ...]]:
    return {name: np.shape(value) for name, value in Flyback().coefficients(1).items()}

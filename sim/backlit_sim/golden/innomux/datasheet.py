"""The InnoMux's numbers and formulas."""

from dataclasses import dataclass
from enum import IntEnum

from ..extras.requirements import NO_EXTRAS, Extras
from ..pins import Supply

V_REF = 1.218
VARIANTS = {"IMX101": (1, 1), "IMX111": (2, 1), "IMX102": (1, 4), "IMX112": (2, 4)}  # IM-01
POWER_UP, RING, IDLE, REQUEST, LATCH_OFF = range(5)  # IM-02
ANSWER_TIME = 10e-3  # IM-04
REFRESH_TIME = 500e-9  # IM-07
STAY_ALIVE, STEP_TIME = 15.0, 100e-3  # IM-08
RING_TIME = 20e-6  # IM-09
RAMP_CURRENT = 1.25e-6  # IM-10
CV_TOLERANCE = 0.05  # IM-11
SHUNT_AT = 1.08  # IM-12
OVERLOAD_CYCLES = 32  # IM-14
MIN_ALLOWANCE, MAX_ALLOWANCE = 10e-3, 30e-3  # IM-15
PLIM_OHMS, LIMITS_HZ = (5.1e3, 10e3, 22e3, 39e3), (30e3, 41e3, 56e3, 78e3)  # IM-16
PLIM_RC = (100e-6, 250e-6)
HOT, RESUME_CELSIUS, LATCH_CELSIUS = 142, 75, 150  # IM-18
SUPPLY = Supply("IM-19", "bp", starts=4.4, stops=4.4, enable=None, divider=2, scan_time=200e-6)
LOW_VOLTAGE_LIMIT = 55  # IM-21
GM_UP, GC_DOWN, CLIP = 8.25e-6, 412.5e-12, 0.3  # IM-22
WORKING, UNBALANCED, SHORT_WITHIN = 0.3, 8.5, 3.0  # IM-23
MAX_STARVED = 0.48  # RB-04: an open pin may read 0.45 V, and must still be found
OVER_VOLTAGE_RESPONSE = 30e-6  # RB-03, at 48 MHz or more
STRING_FAULT_TIME, SETTLING_TIME, DARK_RISE = 50e-3, 1.0, 0.128  # RB-09
MIN_PULSE, MAX_PERIOD = 3e-6, 10.5e-3  # IM-26, with some margin on 100 Hz
MIN_DUTY = 0.0196  # IM-26's 2 %, with a margin for a clock in 3 µs
PWM_FROM, SEQUENCED_ABOVE = 2.45, 3.85  # IM-25
ADIM_FULL_SCALE, MIN_CURRENT = 1.5, 5e-3  # IM-28


@dataclass(frozen=True)
class Output:
    """One output of the flyback.

    Attributes:
        pin: its feedback pin.
        code: GDR1 plus twice GDR2, while it is selected.
        over_voltage: its trip level, as a fraction of V_REF (IM-13).
        overload: its trip level, as a fraction of its present target (IM-14).
    """

    name: str
    pin: str
    code: int
    over_voltage: float
    overload: float


LED = Output("VLED", "fb3", 0, over_voltage=1.20, overload=0.99)
CV1 = Output("CV1", "fb1", 1, over_voltage=1.12, overload=0.90)
CV2 = Output("CV2", "fb2", 2, over_voltage=1.12, overload=0.90)


class Wiring(IntEnum):
    """What is really on an ICC pin."""

    STRING = 0
    OPEN = 1
    SHORT = 2
    GROUND = 3
    TIED = 4


class Status(IntEnum):
    """What the controller reports of a pin."""

    UNKNOWN = 0
    WORKING = 1
    UNUSED = 2
    OPEN = 3
    SHORT = 4
    UNBALANCED = 5


class Mode(IntEnum):
    UNREAD = 0
    ANALOG = 1
    PWM = 2
    SEQUENCED = 3


#: IM-27: for the bit masks of connected and of tied pins, each pin's phase in periods.
SEQUENCES = {
    (0b1111, 0b0000): (0, 1 / 4, 1 / 2, 3 / 4),
    (0b0111, 0b0000): (0, 1 / 3, 2 / 3, 0),
    (0b0101, 0b0000): (0, 0, 1 / 2, 0),
    (0b1111, 0b1010): (0, 0, 1 / 2, 1 / 2),
}


def plim_index(ohms: float) -> int:
    return min(range(len(PLIM_OHMS)), key=lambda index: abs(ohms / PLIM_OHMS[index] - 1))


def dimming_mode(adim: float) -> Mode:
    """IM-25."""
    return (
        Mode.ANALOG if adim < PWM_FROM else Mode.PWM if adim <= SEQUENCED_ABOVE else Mode.SEQUENCED
    )


@dataclass(frozen=True, kw_only=True)
class Parts:
    """The components around the chip, in ohms, farads and volts."""

    chip: str = "IMX112"
    fb3_ratio: float
    r_led: float
    c_ctrl: float
    r_plim1: float
    r_plim2: float
    c_plim1: float | None = None
    c_plim2: float | None = None
    headroom: float = 0.9
    latches: bool = False
    sequences_hybrid: bool = False
    extras: Extras = NO_EXTRAS

    @property
    def outputs(self) -> tuple[Output, ...]:
        return (LED, CV1, CV2)[: 1 + VARIANTS[self.chip][0]]

    @property
    def strings(self) -> int:
        return VARIANTS[self.chip][1]

    @property
    def stay_alive(self) -> float:
        """The minimum VLED, in volts at FB3."""
        return STAY_ALIVE / self.fb3_ratio

    @property
    def ramp_time(self) -> float:
        return V_REF * self.c_ctrl / RAMP_CURRENT

    @property
    def full_current(self) -> float:
        """IM-24."""
        return float(561.56 * (self.r_led / 1.5) ** (-1 / 1.015))

    def limit_index(self, output: Output) -> int:
        """IM-16."""
        if output is CV2:
            return bool(self.c_plim1) + 2 * bool(self.c_plim2)
        return plim_index(self.r_plim1 if output is CV1 else self.r_plim2)

    def power_limit(self, output: Output) -> float:
        return LIMITS_HZ[self.limit_index(output)]

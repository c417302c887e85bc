"""Converts the components around an InnoMux into the constants of its gateware."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

from backlit_chips.values import exact

from ..extras.config import Extras
from ..units import (
    CLOCK_RANGE_HZ,
    Number,
    ParameterError,
    Quantised,
    at_least,
    period_of,
    require_range,
)

REFERENCE_MV = 1218
STAY_ALIVE_VOLTS = 15  # IM-08, IM-18, IM-22
HIGH_VOLTAGE_ABOVE_VOLTS = 55  # IM-21
PINS = 4  # ICC pins

#: The front end's scale factors: ICC millivolts per ADC count, and DAC counts per ampere.
ICC_STEP_MV = 32
SINK_COUNTS_PER_AMPERE = 16_000

#: Up to this ICC voltage a sink is starved of headroom. It is IM-23's 0.3 V plus a margin, so that
#: an open string is still found with the ADC's worst offset and noise (RB-04).
STARVED_VOLTS = 0.45

STRING_CURRENT_RANGE = (5e-3, 240e-3)  # IM-24
FB3_RATIO_RANGE = (16.4, 82.2)  # VLED set to 20 to 100 V
C_CTRL_RANGE = (10e-9, 10e-6)
HEADROOM_RANGE = (0.5, 5)

#: IM-22: CTRL's current for each volt of shortfall.
CTRL_TRANSCONDUCTANCE = Fraction("8.25e-6")

#: IM-01: the number of CV outputs and of strings in each part.
VARIANTS = {"IMX101": (1, 1), "IMX111": (2, 1), "IMX102": (1, 4), "IMX112": (2, 4)}


def icc_counts(volts: Number) -> int:
    return round(exact(volts) * 1000 / ICC_STEP_MV)


@dataclass(frozen=True, kw_only=True)
class InnoMuxConfig:
    """The parameters of the gateware, in ohms, farads and volts.

    The PLIM components are not among them, because the core measures those at power-up.
    """

    chip: str = "IMX112"
    fb3_ratio: float
    r_led: float
    c_ctrl: float
    headroom: float = 0.9
    latches: bool = False
    sequences_hybrid: bool = False
    clock_hz: int = 48_000_000
    extras: Extras = field(default_factory=Extras)

    def __post_init__(self) -> None:
        if self.chip not in VARIANTS:
            raise ParameterError("chip", f"must be one of {list(VARIANTS)}, not {self.chip!r}")
        require_range("clock_hz", self.clock_hz, *CLOCK_RANGE_HZ)
        require_range("fb3_ratio", self.fb3_ratio, *FB3_RATIO_RANGE)
        require_range("c_ctrl", self.c_ctrl, *C_CTRL_RANGE)
        require_range("headroom", self.headroom, *HEADROOM_RANGE)
        require_range("r_led", self.r_led, 1, 1e9)
        low, high = STRING_CURRENT_RANGE
        # The nearest standard resistor to either end lies a little outside.
        if not 0.99 * low <= self._amperes <= 1.015 * high:
            raise ParameterError(
                "r_led",
                f"gives a string current of {1000 * self._amperes:.4g} mA; allowed: "
                f"{1000 * low:g} to {1000 * high:g} mA, which is 200 kΩ to 3.9 kΩ",
            )

    @property
    def has_cv2(self) -> bool:
        return VARIANTS[self.chip][0] == 2

    @property
    def strings(self) -> int:
        return VARIANTS[self.chip][1]

    def clocks(self, seconds: Number) -> int:
        return at_least(seconds, self.clock_hz).count

    @property
    def _amperes(self) -> float:
        return 561.56 * (self.r_led / 1.5) ** (-1 / 1.015)

    @property
    def full_current(self) -> Quantised:
        """IM-24, in sink counts."""
        count = round(self._amperes * SINK_COUNTS_PER_AMPERE)
        return Quantised(exact(self._amperes), count, Fraction(count, SINK_COUNTS_PER_AMPERE))

    @property
    def stay_alive_mv(self) -> int:
        """15 V of VLED at FB3, plus one count because a pulse is requested only below it."""
        return math.ceil(1000 * STAY_ALIVE_VOLTS / exact(self.fb3_ratio)) + 1

    @property
    def high_voltage(self) -> bool:
        """Whether a string that is shorted at start-up is a fault (IM-21)."""
        return exact(self.fb3_ratio) * REFERENCE_MV > 1000 * HIGH_VOLTAGE_ABOVE_VOLTS

    @property
    def ctrl_fraction_bits(self) -> int:
        """Enough that CTRL's integrator is updated at least once a microsecond."""
        return math.ceil(math.log2(exact(self.c_ctrl) / CTRL_TRANSCONDUCTANCE * 10**6))

    @property
    def ctrl_rate(self) -> Quantised:
        """The update rate of CTRL's integrator that gives it the gain of IM-22."""
        hertz = CTRL_TRANSCONDUCTANCE / exact(self.c_ctrl) * 2**self.ctrl_fraction_bits
        return period_of(hertz, self.clock_hz)

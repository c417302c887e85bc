"""The extras' numbers and formulas. docs/extras.md states the requirements."""

import math
from dataclasses import dataclass

import numpy as np

from ..signals import Floats

FULL_CODE = 65535
RELIGHT_GAP = 15e-3  # XT-07
LOOP_SETTLING = 5e-3  # XT-08
RAMP_TIME, MAX_OVERSHOOT = 300e-6, 0.10  # XT-08
TRIANGLE_CYCLES = 128  # XT-09
PWM_MEMORY = 60e-3  # XT-11
LIGHT_STEP = 2**-20  # XT-13
MIN_LED_PULSE, MIN_LED_DUTY = 2e-6, 1 / 2048  # XT-15
MEAN_TOLERANCE, MAX_MODULATION, FLICKER_HZ = 0.03, 0.05, 100  # XT-15
NOISY_DEPTH_FACTOR, NOISY_DEPTH_SHARE = 2, 0.01  # RB-04
FRAME_RANGE_HZ = (48, 144)  # XT-16


@dataclass(frozen=True, kw_only=True)
class Extras:
    """The keys of ``[extras]``. ``locked_source`` applies if only ``frame_lock`` is given."""

    host: bool = False
    brightness: str | None = None
    pwm_active: str = "high"
    curve: str = "linear"
    fade: float = 0
    output_rate: float = 120
    frame_lock: int = 0
    depth: float = 1000
    strike_timeout: float = 0
    retries: int = 0
    cool_down: float = 1.0
    lamp_check: str | None = None
    soft_burst: bool = False
    spread: float = 0
    supply_sense: bool = False
    locked_source: str = "dc"

    @property
    def source(self) -> str:
        if self.brightness:
            return self.brightness
        return self.locked_source if self.frame_lock else "pins"

    @property
    def has_brightness(self) -> bool:
        """Whether the design has the 16-bit brightness."""
        return self.host or self.source != "pins"

    @property
    def checks_driven(self) -> bool:
        """Whether the lamp check counts only driven cycles."""
        return self.has_brightness or self.lamp_check == "driven"

    @property
    def stretches_bursts(self) -> bool:
        """Whether a burst lasts at least until the lamp shows current."""
        return self.checks_driven or self.soft_burst

    @property
    def led_knee(self) -> float:
        """An LED's minimum duty: the lowest power of two whose pulse is long enough."""
        return max(2.0 ** math.ceil(math.log2(MIN_LED_PULSE * self.output_rate)), MIN_LED_DUTY)

    def light(self, codes: Floats, min_share: float) -> Floats:
        """The share of full current. Code 1 gives ``min_share`` (XT-13)."""
        power = 2 if self.curve == "perceptual" else 1
        lifted = (codes / 65536) ** power + max(min_share - 65536.0**-power, 0)
        return np.where(codes == 0, 0, np.where(codes == FULL_CODE, 1, np.minimum(lifted, 1)))


NO_EXTRAS = Extras()

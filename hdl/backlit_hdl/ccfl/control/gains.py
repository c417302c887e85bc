"""The regulator's modes and gains. docs/current-loop.md derives them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

#: In run, an error of the whole set current changes the width by this share at once, and by as
#: much again in each integral time (RB-07).
PROPORTIONAL_GAIN, INTEGRAL_TIME = 0.3, 175e-6

#: In short bursts the integral gain is this multiple of that in run (RB-06).
SHORT_BURST_GAIN = 1.5

#: A flash is cut with this time constant, which is about the delay of the loop (RB-05).
FLASH_TIME = 20e-6

#: The integral gain in the strike, in duty per volt-second.
STRIKE_GAIN = 667

#: Each cycle with a trip narrows the pulse by this share of the period (LX-14, SP-13).
CUT_BACK = 1 / 64

#: The error is sampled in so many of every ``2**SLOT_BITS`` clocks.
SLOT_BITS = 6

#: How many of the width's top bits scale the error.
SCALE_BITS = 7

#: The proportional term and the mean width resolve ``2**-FINE_BITS`` clocks.
FINE_BITS = 3


class LoopMode(IntEnum):
    OFF = 0
    STRIKE = 1
    IGNITION = 2
    RUN = 3
    SHORT_BURST = 4
    HOLD = 5
    CUT_BACK = 6


@dataclass(frozen=True, kw_only=True)
class Gains:
    """The gains for one lamp frequency, as the shifts and counts that make them.

    The regulator sums the error over each cycle. It adds that sum to the width ``integral_steps``
    times for the integral term, and shifted by ``proportional_bits`` for the proportional one.

    Attributes:
        period (clocks): the lamp period.
        dropped_bits: the lowest of that sum, which are carried over instead.
        fraction_bits: those of the width, whose unit is the clock.
        slots: for each mode with a relative gain, in how many of 64 clocks it may take a sample.
        strike_bits: in the strike, it takes one every ``2**strike_bits`` clocks.
    """

    period: int
    dropped_bits: int
    fraction_bits: int
    proportional_bits: int
    integral_steps: int
    slots: Mapping[LoopMode, int]
    strike_bits: int

    @staticmethod
    def for_lamp(*, period_clocks: int, clock_hz: int, loop_gain: float = 1) -> "Gains":
        seconds = period_clocks / clock_hz
        # The integral time is rounded up, since a longer one has more phase margin.
        _, shift, steps = min(
            (2**shift / steps, shift, steps)
            for shift in range(1, 12)
            for steps in (2, 3)
            if 2**shift / steps * seconds >= INTEGRAL_TIME
        )
        per_cycle = {
            LoopMode.IGNITION: seconds / (seconds + FLASH_TIME),
            LoopMode.RUN: PROPORTIONAL_GAIN,
            LoopMode.SHORT_BURST: PROPORTIONAL_GAIN * SHORT_BURST_GAIN,
        }
        # The most fraction bits with which the highest gain still has enough clocks.
        unit = loop_gain * 2 ** (period_clocks.bit_length() - 1 - SCALE_BITS) / period_clocks
        spare = math.floor(-math.log2(unit * max(per_cycle.values())))
        slots = {
            mode: round(gain * unit * 2 ** (spare + SLOT_BITS)) for mode, gain in per_cycle.items()
        }
        strike_share = STRIKE_GAIN / 1000 * seconds * 2 ** (spare + shift) / steps
        return Gains(
            period=period_clocks,
            dropped_bits=spare - FINE_BITS,
            fraction_bits=FINE_BITS + shift,
            proportional_bits=shift,
            integral_steps=steps,
            slots=slots,
            strike_bits=max(round(-math.log2(strike_share)), 0),
        )

    @property
    def width_bits(self) -> int:
        """Enough for half a period."""
        return self.period.bit_length() - 1

    def proportional(self, mode: LoopMode = LoopMode.RUN) -> float:
        """The relative change of the width for a relative error of one."""
        samples = self.slots[mode] * self.period / 2**SLOT_BITS
        return samples * 2 ** (SCALE_BITS - self.width_bits - self.dropped_bits - FINE_BITS)

    def integral(self, mode: LoopMode = LoopMode.RUN) -> float:
        """The same, in each cycle."""
        return self.proportional(mode) * self.integral_steps / 2**self.proportional_bits

    @property
    def cut_back(self) -> int:
        """In clocks."""
        return math.ceil(CUT_BACK * self.period)

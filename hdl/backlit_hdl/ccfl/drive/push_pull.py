"""The push-pull drive."""

from typing import Any, TypeVar

from amaranth import Module, Value

from backlit_chips.choices import PushPull
from backlit_chips.description import LampChip

from ...blocks.push_pull import PushPullModulator
from ...units import PERIOD_FRACTION_BITS, ParameterError
from ..timing import LampTiming, part_to_change
from .base import Drive

#: With fewer clocks in a period, no whole number of them is sure to lie between 46 and 47 %.
MIN_PERIOD_CLOCKS = 163

#: A burst's first pulse is late by this share of the widest. docs/flux.md has the reasons.
FIRST_DELAY = 1 / 4

Clocks = TypeVar("Clocks", int, Value)


def max_width(period: Clocks) -> Clocks:
    """15/32 of the period, 46.9 %, which takes only one subtraction (LX-02)."""
    return ((period << 4) - period) >> 5


class PushPullConfig:
    """The widest pulse, in clocks.

    Attributes:
        max_width, max_strike_width: at the programmed frequency, and at the strike frequency.
    """

    #: The level of each gate while the chip is off.
    off_level = 0

    def __init__(self, choice: PushPull, chip: LampChip, timing: LampTiming) -> None:
        if (choice.max_duty.min or choice.max_duty.typ) > 0.46 or choice.max_duty.typ < 0.47:
            raise ParameterError(
                "chip", "has a max_duty that excludes the push-pull drive's limit of 46 to 47 %"
            )
        if timing.period_clocks < MIN_PERIOD_CLOCKS:
            raise ParameterError(
                "clock_hz",
                f"gives a lamp period of only {timing.period_clocks} clocks, and the duty limit "
                f"needs {MIN_PERIOD_CLOCKS}; use a faster clock or a larger "
                f"{part_to_change(chip.frequency, 'period')}",
            )
        if max_width(timing.longest_period >> PERIOD_FRACTION_BITS) >> timing.width_bits:
            raise ParameterError("strike_frequency", "is too far under the lamp frequency")
        self.max_width = max_width(timing.period_clocks)
        strike_clocks = timing.strike_frequency.count >> PERIOD_FRACTION_BITS
        self.max_strike_width = min(max_width(strike_clocks), self.max_width)


class PushPullDrive(Drive):
    """One pulse on A and one on B in each driven cycle (LX-02, LX-13, RB-13).

    The members are those of ``Drive``.
    """

    def __init__(self, config: PushPullConfig, timing: LampTiming) -> None:
        self._config = config
        super().__init__(timing, gates=2, off_level=config.off_level)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cycle, switching = self.cycle, self.switching
        # The next cycle's period is known while this one's B pulse may still be on.
        with m.If(cycle.first_half | ~self.mode.active):
            m.d.sync += switching.max_width.eq(max_width(self.period[PERIOD_FRACTION_BITS:]))

        m.submodules.modulator = modulator = PushPullModulator(
            width_bits=self._timing.width_bits,
            first_delay=int(FIRST_DELAY * self._config.max_strike_width),
        )
        a, b = self.gates
        m.d.comb += [
            modulator.first_half.eq(cycle.first_half),
            modulator.second_half.eq(cycle.second_half),
            modulator.en.eq(self.mode.active),
            modulator.drive.eq(self.progress.may_pulse & self.pulses.drive),
            modulator.last.eq(self.pulses.last),
            modulator.width.eq(self.pulses.width),
            modulator.limit.eq(switching.max_width),
            modulator.cut.eq(self.trips.over_voltage),
            switching.driving.eq(modulator.driving),
            a.eq(modulator.a),
            b.eq(modulator.b),
        ]
        return m

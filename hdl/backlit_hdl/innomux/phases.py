"""Sequenced PWM."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.pulse_delay import PulseDelay
from ..blocks.timer import Timer
from .config import PINS, InnoMuxConfig

#: A longer time between two rises is a pause, not a period: 100 Hz, with some margin.
MAX_PERIOD = 12e-3

#: The delay is not updated for an error that fits in this many bits. Jitter, or a spike next to an
#: edge, moves a steady period by a few clocks, and tracking that would change the pulse widths.
JITTER_BITS = 2

#: For each pattern of the bits of ``tied`` and ``connected``, the phase of ICC1 to ICC4.
SEQUENCES = {
    "0000 1111": (0, 1, 2, 3),
    "0000 0111": (0, 1, 2, 0),
    "0000 0101": (0, 0, 1, 0),
    "1010 1111": (0, 0, 1, 1),
}


class Phases(wiring.Component):
    """Spreads the strings' pulses evenly over the measured PWM period (IM-27).

    Each phase is the previous one delayed by a half, a third or a quarter of the period, so every
    string gets every input pulse. A longer delay is approached over four periods, so that no string
    stays dark for a whole frame.

    Members:
        pwm (In): the PWM dimming signal.
        connected (In): a bit for each pin that has a string.
        tied (In): a bit for each pin that is tied to the one before.
        gates (Out): for each sink. All follow ``pwm`` if the wiring is not in ``SEQUENCES``.
    """

    pwm: In(1)
    connected: In(PINS)
    tied: In(PINS)
    gates: Out(PINS)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        max_period = self._config.clocks(MAX_PERIOD)
        bits = (max_period // 2).bit_length()
        taps = [self.pwm]
        delay = Signal(bits)
        for index in range(PINS - 1):
            m.submodules[f"delay{index}"] = stage = PulseDelay(delay_bits=bits)
            m.d.comb += [stage.i.eq(taps[-1]), stage.delay.eq(delay)]
            taps.append(stage.o)

        matched = Signal(len(SEQUENCES))
        last_phase = Signal(range(PINS))
        gates = []
        for index, (pattern, order) in enumerate(SEQUENCES.items()):
            m.d.sync += matched[index].eq(Cat(self.connected, self.tied).matches(pattern))
            gates.append(Mux(matched[index], Cat(taps[n] for n in order), 0))
            with m.If(matched[index]):
                m.d.sync += last_phase.eq(max(order))
        m.d.sync += self.gates.eq(
            reduce(or_, gates, Mux(matched.any(), 0, self.pwm.replicate(PINS)))
        )

        # Counting every second, third or fourth clock divides the period without a divider.
        pwm_prev = Signal()
        rose = Signal()
        prescaler = Signal(range(PINS))
        period_fraction = Signal(bits)
        m.submodules.pause = pause = Timer(ticks=max_period)
        m.d.comb += [pause.tick.eq(1), pause.clear.eq(rose)]
        m.d.sync += [
            pwm_prev.eq(self.pwm),
            rose.eq(self.pwm & ~pwm_prev),
            prescaler.eq(prescaler + 1),
        ]
        with m.If(prescaler >= last_phase):
            m.d.sync += [prescaler.eq(0), period_fraction.eq(period_fraction + 1)]

        target = Signal(bits)
        drift = Signal(bits - JITTER_BITS)
        in_deadband = Signal()
        update = Signal(3)
        # At 0 or 100 % the input skips rises, so a much longer period counts only once it repeats.
        too_long = Signal(bits + 1)
        skipped = Signal()
        m.d.sync += [
            too_long.eq(target + (target >> 1)),
            skipped.eq(~rose & (skipped | (period_fraction == too_long))),
        ]
        m.d.sync += [
            update.eq(Cat(rose & ~pause.expired & ~skipped, update)),
            drift.eq((target - delay)[JITTER_BITS:]),
            in_deadband.eq(drift.all() | ~drift.any()),
        ]
        with m.If(rose):
            m.d.sync += [target.eq(period_fraction), period_fraction.eq(0), prescaler.eq(0)]
        with m.If(update[-1] & ~in_deadband):
            m.d.sync += delay.eq(target)
        return m

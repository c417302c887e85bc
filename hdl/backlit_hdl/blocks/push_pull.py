"""The push-pull modulator."""

from typing import Any

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

#: The volt-second count of B's half cycle is stored this much too high; see ``elaborate``.
B_OFFSET = 2


class PushPullModulator(wiring.Component):
    """Makes an A pulse and a B pulse in each driven cycle, with balanced volt-seconds (RB-13).

    A counter stands for the transformer's flux: it adds each clock of A and subtracts each of B.
    An A pulse lasts until the count is at ``width // 2 + 1``, and a B pulse until it is ``width``
    below that. So at a steady width the pulses are equal (LX-02), a burst starts with half a pulse,
    and a pulse that was cut short shortens the next by as much. The last B pulse of a burst ends at
    zero. A and B strictly alternate: after a pulse that a trip prevented, the next is left out.

    The first pulse of a burst starts late, by ``first_delay`` clocks. Between pulses the
    primary floats and the tank's capacitor goes on moving the flux, so an early half pulse would
    leave too much of it, and one just before B too little.

    One flip-flop says that a pulse is on and another selects the output, so A and B cannot overlap.
    ``en`` and ``cut`` reach the outputs combinationally, so register those at the pins.

    Members:
        first_half (In, strobe): starts the A pulse one clock later, unless it is the first.
        second_half (In, strobe): starts the B pulse, one clock later.
        drive (In): whether the cycle has pulses. Sampled at ``first_half``.
        last (In): this cycle ends the burst. It must be valid from the B pulse's first clock.
        width (In, clocks): the length of a whole pulse, at least 2. Sampled at ``first_half``.
        limit (In, clocks): no pulse ends later than this after its strobe.
        en (In): while low, the outputs are low and the rest of the cycle is dropped.
        cut (In): ends the pulse in progress (LX-13).
        a, b (Out): the gates, active high.
        driving (Out): this cycle has pulses.
    """

    def __init__(self, *, width_bits: int, first_delay: int) -> None:
        self._first_delay = max(first_delay, 1)
        super().__init__(
            {
                **dict.fromkeys(("first_half", "second_half", "drive", "last", "en", "cut"), In(1)),
                **dict.fromkeys(("width", "limit"), In(width_bits)),
                **dict.fromkeys(("a", "b", "driving"), Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        on = Signal()
        is_b = Signal(init=1)
        pulse = on & self.en & ~self.cut
        m.d.comb += [self.a.eq(pulse & ~is_b), self.b.eq(pulse & is_b)]

        # The count changes sign with the half cycle, so that it only ever counts up. B's offset
        # lets one comparison serve both pulses.
        flux = Signal(signed(len(self.width) + 1), init=B_OFFSET)
        a_was_last = Signal()
        starts_a, starts_b = self.first_half & is_b, self.second_half & ~is_b
        turns = starts_a | starts_b
        m.d.sync += flux.eq((flux ^ turns.replicate(len(flux))) + Cat(pulse ^ turns, turns))
        with m.If(pulse):
            m.d.sync += a_was_last.eq(~is_b)

        # Stored inverted, which saves the inverters of the comparison.
        width_inverted = Signal.like(self.width)
        at_target = ~flux[-1] & (Cat(1, ~is_b, flux[:-1]) + Cat(1, width_inverted, 1))[-1]
        with m.If(is_b & self.last):
            m.d.sync += width_inverted.eq(~B_OFFSET)

        elapsed = Signal.like(self.width)
        waiting = Signal()
        m.d.sync += elapsed.eq(elapsed + 1)
        with m.If(starts_a):
            m.d.sync += [width_inverted.eq(~self.width), self.driving.eq(self.drive)]
            m.d.sync += on.eq(self.drive & self.driving & (~a_was_last | pulse))
            m.d.sync += [waiting.eq(~self.driving), is_b.eq(0), elapsed.eq(1)]
        with m.Elif(starts_b):
            m.d.sync += [on.eq(a_was_last | pulse), waiting.eq(0), is_b.eq(1), elapsed.eq(1)]
        with m.Elif(elapsed >= self.limit):
            m.d.sync += [on.eq(0), waiting.eq(0)]
        with m.Elif(waiting & (elapsed == self._first_delay)):
            m.d.sync += [on.eq(1), waiting.eq(0)]
        with m.Elif(self.cut | at_target):
            m.d.sync += on.eq(0)

        # In a gap, the real flux decays to zero whatever was left of it.
        with m.If(~self.en | (~self.driving & ~starts_a)):
            m.d.sync += [flux.eq(B_OFFSET), a_was_last.eq(0), is_b.eq(1)]
            m.d.sync += [on.eq(0), waiting.eq(0), self.driving.eq(0)]
        return m

"""The full-bridge modulator."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range
from .push_pull import PushPullModulator
from .timer import Timer

#: A burst's first pulse is late by this share of the widest. docs/flux.md has the reasons.
FIRST_DELAY = 3 / 8


class Leg(wiring.Component):
    """The shoot-through interlock of one bridge leg (SP-03, SP-04).

    Whatever is requested, both FETs stay off for ``dead_clocks`` before either turns on. The reset
    state has the NMOS on. Latency: one clock.

    Members:
        want_p (In): requests the PMOS. It is ignored while ``want_n`` is high.
        want_n (In): requests the NMOS.
        p_on (Out): the PMOS is on.
        n_on (Out): the NMOS is on.
    """

    want_p: In(1)
    want_n: In(1)
    p_on: Out(1)
    n_on: Out(1, init=1)

    def __init__(self, *, dead_clocks: int) -> None:
        require_range("dead_clocks", dead_clocks, 2, 1000)
        self._dead_clocks = dead_clocks
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.dead = dead = Timer(ticks=self._dead_clocks - 1)
        conducting = self.p_on | self.n_on
        dead_time_over = dead.expired & ~conducting
        m.d.comb += [dead.tick.eq(1), dead.clear.eq(conducting)]
        m.d.sync += [
            self.p_on.eq(self.want_p & ~self.want_n & (self.p_on | dead_time_over)),
            self.n_on.eq(self.want_n & (self.n_on | dead_time_over)),
        ]
        return m


class BridgeModulator(wiring.Component):
    """Drives a P/N full bridge: fixed-duty NMOS gates and variable PMOS pulses (SP-02 to SP-04).

    In the first half cycle NMOS 2 turns on; ``overlap_clocks`` later NMOS 1 turns off;
    ``dead_clocks`` after that PMOS 1 pulses. The second half mirrors this. A ``PushPullModulator``
    times the pulses, and keeps their volt-seconds balanced (RB-13).

    Members:
        first_half (In, strobe): starts the first half cycle. NMOS 2 turns on two clocks later.
        second_half (In, strobe): starts the second half cycle. NMOS 1 turns on two clocks later.
        en (In): while low, the bridge goes to its off state, with all four gates high.
        drive (In): whether the cycle has PMOS pulses. Sampled at ``first_half``.
        last (In): this cycle ends the burst. It must be valid from the second PMOS pulse on.
        cut (In): ends the PMOS pulse in progress, once it has lasted two clocks (SP-13).
        width (In, clocks): the length of a whole PMOS pulse, at least 2. Sampled as the first
            starts.
        limit (In, clocks): the maximum pulse. To keep the NMOS duty fixed, it must leave room in
            each half cycle for the overlap and two dead times.
        driving (Out): this cycle has PMOS pulses.
        nout1, nout2 (Out): the NMOS gates, active high.
        pout1, pout2 (Out): the PMOS gates, active low.
    """

    def __init__(
        self, *, width_bits: int, max_width: int, dead_clocks: int, overlap_clocks: int
    ) -> None:
        require_range("overlap_clocks", overlap_clocks, 1, 1000)
        self._max_width, self._dead, self._overlap = max_width, dead_clocks, overlap_clocks
        gates = dict.fromkeys(("nout1", "nout2", "pout1", "pout2"), Out(1, init=1))
        super().__init__(
            {
                "first_half": In(1),
                "second_half": In(1),
                "en": In(1),
                "drive": In(1),
                "last": In(1),
                "cut": In(1),
                "width": In(width_bits),
                "limit": In(width_bits),
                "driving": Out(1),
                **gates,
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.pulses = pulses = PushPullModulator(
            width_bits=len(self.width), first_delay=int(FIRST_DELAY * self._max_width)
        )
        m.submodules.leg1 = leg1 = Leg(dead_clocks=self._dead)
        m.submodules.leg2 = leg2 = Leg(dead_clocks=self._dead)

        # Counts down from the start of each half to its PMOS pulse.
        countdown = Signal(range(self._overlap + self._dead + 1))
        in_first = Signal()
        n1_off = Signal()
        n2_off = Signal()
        with m.If(self.first_half | self.second_half):
            m.d.sync += [countdown.eq(self._overlap + self._dead), in_first.eq(self.first_half)]
            m.d.sync += [n1_off.eq(0), n2_off.eq(0)]
        with m.Elif(countdown != 0):
            m.d.sync += countdown.eq(countdown - 1)
            with m.If(countdown == self._dead + 1):
                m.d.sync += [n1_off.eq(in_first), n2_off.eq(~in_first)]
        with m.If(self.first_half):
            m.d.sync += self.driving.eq(self.drive)
        with m.If(~self.en):
            m.d.sync += [each.eq(0) for each in (countdown, n1_off, n2_off, self.driving)]

        pulse_due = countdown == 2
        m.d.sync += [
            pulses.first_half.eq(self.en & pulse_due & in_first),
            pulses.second_half.eq(self.en & pulse_due & ~in_first),
        ]
        p_was_on = Signal()
        m.d.sync += p_was_on.eq(leg1.p_on | leg2.p_on)
        m.d.comb += [
            pulses.en.eq(self.en),
            pulses.cut.eq(self.cut & p_was_on),
            pulses.drive.eq(self.driving),
            pulses.last.eq(self.last),
            pulses.width.eq(self.width),
            pulses.limit.eq(self.limit),
            leg1.want_p.eq(pulses.a),
            leg2.want_p.eq(pulses.b),
            leg1.want_n.eq(~n1_off),
            leg2.want_n.eq(~n2_off),
            self.nout1.eq(leg1.n_on),
            self.nout2.eq(leg2.n_on),
            self.pout1.eq(~leg1.p_on),
            self.pout2.eq(~leg2.p_on),
        ]
        return m

"""The gates of the two selection FETs."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .codes import Output
from .config import InnoMuxConfig

REFRESH_TIME = 500e-9  # IM-07

#: Both gates are off for this long when the selection moves from one FET to the other.
CHANGE_OVER_TIME = 100e-9

#: FWC and SR are both low briefly within a cycle. After this long the transformer is idle.
IDLE_TIME = 1e-6


class Selection(wiring.Component):
    """Switches or refreshes the selection FETs at the start of each primary on-time (IM-05, IM-07).

    Only then is the secondary sure to be off, in CCM too. Nothing changes while ``sr`` is high.

    Members:
        en (In): while low, both gates turn off as soon as that is safe.
        choice (In, ``Output``): sampled as each on-time starts.
        starting (In): doubles the refresh time.
        fwc (In): the primary switch is on.
        sr (In): the secondary is conducting.
        gdr1, gdr2 (Out): the gates for CV1 and CV2. With both off, the pulse goes to VLED.
    """

    en: In(1)
    choice: In(2)
    starting: In(1)
    fwc: In(1)
    sr: In(1)
    gdr1: Out(1)
    gdr2: Out(1)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clocks, gates = self._config.clocks, Cat(self.gdr1, self.gdr2)
        refresh = Mux(self.starting, clocks(2 * REFRESH_TIME) - 1, clocks(REFRESH_TIME) - 1)
        wait = Signal(range(clocks(2 * REFRESH_TIME)))
        target = Signal(2)
        handled = Signal()
        waiting = Signal()

        m.submodules.idle = idle = Timer(ticks=clocks(IDLE_TIME))
        m.d.comb += [idle.tick.eq(1), idle.clear.eq(self.fwc | self.sr)]

        m.d.sync += [wait.eq(wait - 1), handled.eq(handled & self.fwc)]
        with m.If(self.sr):
            m.d.sync += waiting.eq(0)
        with m.Elif(self.fwc & ~handled):
            m.d.sync += [
                gates.eq(0),
                target.eq(Mux(self.en, self.choice, Output.LED)),
                wait.eq(Mux(self.choice == gates, refresh, clocks(CHANGE_OVER_TIME) - 1)),
                handled.eq(1),
                waiting.eq(1),
            ]
        with m.Elif(waiting & ((wait == 0) | ~self.fwc)):
            m.d.sync += [waiting.eq(0), gates.eq(Cat(target == Output.CV1, target == Output.CV2))]
        with m.Elif(idle.expired & ~self.en):
            m.d.sync += gates.eq(0)
        return m

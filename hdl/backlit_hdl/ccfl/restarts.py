"""When a CCFL controller starts, besides its enable pin."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from ..extras.config import CcflExtras
from ..units import at_least

#: A lamp that has been left dark for this long may need a strike.
REST_TIME = 15e-3


class Restarts(wiring.Component):
    """Retries, the relighting of a lamp that was dimmed to nothing, and a dark start.

    Each is the sequencer's own way through off. Meets XT-06, XT-07 and XT-10.

    Members:
        powered: the chip is enabled and supplied. While low, all is forgotten.
        dark: no light is wanted, so a start must wait.
        tried: the lamp is being driven in earnest. seen: it shows current.
        unlit: the lamp check has failed. alarmed: the sequencer is about to enter a fault.
        allowed: the sequencer is to be off while this is low.
        rested: ``unlit`` is no fault, and leads to a new start.
    """

    powered: In(1)
    faulted: In(1)
    running: In(1)
    over_current: In(1)
    dark: In(1)
    tried: In(1)
    seen: In(1)
    unlit: In(1)
    alarmed: In(1)
    allowed: Out(1)
    rested: Out(1)

    def __init__(self, extras: CcflExtras, clock_hz: int) -> None:
        self._extras, self._clock_hz = extras, clock_hz
        super().__init__()

    def _timer(self, m: Module, name: str, seconds: float, runs: Value) -> Value:
        m.submodules[name] = timer = Timer(ticks=at_least(seconds, self._clock_hz).count)
        m.d.comb += timer.tick.eq(1)
        m.d.sync += timer.clear.eq(~runs)
        return timer.expired & ~timer.clear

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        extras = self._extras
        tripped = Signal()
        m.d.sync += tripped.eq(self.powered & (tripped | self.over_current))

        retries = Signal()
        if extras.retries:
            left = Signal(range(extras.retries + 1), init=extras.retries)
            waits = self.faulted & self.allowed & ~retries
            cooled = self._timer(m, "cool_down", extras.cool_down, waits)
            m.d.sync += retries.eq(waits & cooled & left.any() & ~tripped & self.powered)
            with m.If(~self.powered):
                m.d.sync += left.eq(extras.retries)
            with m.Elif(retries):
                m.d.sync += left.eq(left - 1)

        if extras.checks_driven:
            idle = self.running & ~self.tried & ~self.seen
            stays = self.running & ~self.seen & ~tripped
            long_enough = self._timer(m, "rest", REST_TIME, idle)
            m.d.sync += self.rested.eq(stays & (self.rested | long_enough))

        held_back = self.dark & ~(self.powered & self.allowed)
        # Were another fault to come in the same clock, going through off would unlatch it.
        relights = self.unlit & self.rested & self.running & ~self.alarmed
        m.d.sync += self.allowed.eq(~retries & ~relights & ~held_back)
        return m

"""Watches the LED strings."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .codes import StringStatus
from .config import PINS, InnoMuxConfig, icc_counts

WORKING_VOLTS, UNBALANCED_VOLTS = 0.3, 8.5  # IM-23

#: Readings in a row, each with the sink on, that must agree before a string is disabled.
DEBOUNCE_READINGS = 32

_NO_READING = 4095


def _lowest(m: Module, readings: Sequence[Value], counted: Value) -> Value:
    """A pipelined minimum of the readings whose bit in ``counted`` is set."""
    values = [Signal(12) for _ in readings]
    m.d.sync += [
        each.eq(Mux(counted[n], readings[n], _NO_READING)) for n, each in enumerate(values)
    ]
    while len(values) > 1:
        pairs, values = list(zip(values[0::2], values[1::2], strict=True)), []
        for first, second in pairs:
            values.append(Signal(12))
            m.d.sync += values[-1].eq(Mux(first < second, first, second))
    return values[0]


class StringMonitor(wiring.Component):
    """Disables a string that is open, shorted or far below the others in voltage (IM-21, IM-23).

    Members:
        detected: while low, all is forgotten. On its rise ``connected`` and ``shorted`` are read.
        running: the sinks are at their working current.
        icc, short_above: in counts.
        icc_lit: strobes; that ``icc`` is new, and was taken with its sink on.
        ctrl_at_top: VLED can rise no further.
        status: a ``StringStatus`` for each pin. working: those that may be lit.
        lowest: the lowest of the working strings' last lit readings, once ``any_read``.
    """

    detected: In(1)
    connected: In(PINS)
    shorted: In(PINS)
    running: In(1)
    icc: In(12).array(PINS)
    icc_lit: In(PINS)
    short_above: In(12)
    ctrl_at_top: In(1)
    status: Out(3).array(PINS)
    working: Out(PINS)
    lowest: Out(12)
    any_read: Out(1)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._pins = config.strings
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pins = range(self._pins)
        lit = [Signal(12, name=f"lit{pin}") for pin in pins]
        read = Signal(self._pins)
        starved = Signal(self._pins)
        short = Signal(self._pins)
        high = Signal(self._pins)
        counted = read & self.working[: self._pins]
        for pin in pins:
            with m.If(self.icc_lit[pin] & self.running):
                m.d.sync += [lit[pin].eq(self.icc[pin]), read[pin].eq(1)]
        with m.If(~self.running):
            m.d.sync += read.eq(0)

        unbalanced_above = Signal(13)
        m.d.comb += self.lowest.eq(_lowest(m, lit, counted))
        m.d.sync += [
            self.any_read.eq(self.lowest != _NO_READING),
            unbalanced_above.eq(_lowest(m, lit, counted & ~starved) + icc_counts(UNBALANCED_VOLTS)),
            starved.eq(Cat(each <= icc_counts(WORKING_VOLTS) for each in lit)),
            short.eq(Cat(each > self.short_above for each in lit)),
            high.eq(Cat(each > icc_counts(UNBALANCED_VOLTS) for each in lit)),
            self.working.eq(Cat(each == StringStatus.WORKING for each in self.status)),
        ]
        # A shorted string is high without telling anything about the others.
        vled_is_ample = (counted & high & ~short).any() | self.ctrl_at_top

        for pin in pins:
            unbalanced = Signal()
            verdict = Signal(3)
            m.d.sync += unbalanced.eq(lit[pin] > unbalanced_above)
            with m.If(short[pin]):
                m.d.sync += verdict.eq(StringStatus.SHORT)
            with m.Elif(unbalanced):
                m.d.sync += verdict.eq(StringStatus.UNBALANCED)
            with m.Elif(starved[pin] & vled_is_ample):
                m.d.sync += verdict.eq(StringStatus.OPEN)
            with m.Else():
                m.d.sync += verdict.eq(StringStatus.WORKING)

            m.submodules[f"debounce{pin}"] = debounce = Timer(ticks=DEBOUNCE_READINGS)
            sound = verdict == StringStatus.WORKING
            m.d.comb += [debounce.tick.eq(self.icc_lit[pin]), debounce.clear.eq(sound | ~read[pin])]

            status = self.status[pin]
            found = Mux(self.connected[pin], StringStatus.WORKING, StringStatus.UNUSED)
            with m.If(~self.detected):
                m.d.sync += status.eq(StringStatus.UNKNOWN)
            with m.Elif(status == StringStatus.UNKNOWN):
                m.d.sync += status.eq(Mux(self.shorted[pin], StringStatus.SHORT, found))
            with m.Elif((status == StringStatus.WORKING) & debounce.expired):
                m.d.sync += status.eq(verdict)
        return m

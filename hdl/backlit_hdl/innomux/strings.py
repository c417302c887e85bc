"""Detects faults in the LED strings."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_less, is_over
from ..blocks.timer import Timer
from .codes import StringStatus
from .config import PINS, STARVED_VOLTS, InnoMuxConfig, icc_counts

UNBALANCED_VOLTS = 8.5  # IM-23

#: Readings in a row, each with the sink on, that must agree before a string is disabled.
DEBOUNCE_READINGS = 16

_NO_READING = 4095


class StringMonitor(wiring.Component):
    """Disables a string that is open, shorted or far below the others in voltage (IM-21, IM-23).

    The pins share one set of comparators, so a reading takes up to 32 clocks to be classified.

    Members:
        detected (In): its rise loads ``connected`` and ``shorted``. Low clears every status.
        connected (In): a bit for each pin that detection found not grounded.
        shorted (In): a bit for each pin that detection found shorted.
        running (In): the sinks are at their working current.
        icc (In, 32 mV): the voltage on each pin.
        icc_lit (In, strobe for each pin): that ``icc`` is new, and was sampled with its sink on.
        short_above (In, 32 mV): a pin above this has a shorted string.
        vled_at_max (In): VLED can rise no further, so a starved string is open.
        status (Out, ``StringStatus``): for each pin.
        working (Out): a bit for each sink that may be turned on.
        lowest (Out, 32 mV): the lowest of the working strings' last readings with the sink on.
        lowest_valid (Out): there has been such a reading.
    """

    detected: In(1)
    connected: In(PINS)
    shorted: In(PINS)
    running: In(1)
    icc: In(12).array(PINS)
    icc_lit: In(PINS)
    short_above: In(12)
    vled_at_max: In(1)
    status: Out(3).array(PINS)
    working: Out(PINS)
    lowest: Out(12, init=_NO_READING)
    lowest_valid: Out(1)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._pins = config.strings
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lit = [Signal(12, name=f"lit{pin}") for pin in range(self._pins)]
        read = Signal(self._pins)
        for pin, each in enumerate(lit):
            with m.If(self.icc_lit[pin] & self.running):
                m.d.sync += [each.eq(self.icc[pin]), read[pin].eq(1)]
        with m.If(~self.running):
            m.d.sync += read.eq(0)
        m.d.sync += self.working.eq(Cat(each == StringStatus.WORKING for each in self.status))

        for pin, result in enumerate(self._classify(m, lit, read & self.working[: self._pins])):
            m.submodules[f"debounce{pin}"] = debounce = Timer(ticks=DEBOUNCE_READINGS)
            healthy = result == StringStatus.WORKING
            m.d.comb += [
                debounce.tick.eq(self.icc_lit[pin]),
                debounce.clear.eq(healthy | ~read[pin]),
            ]

            status = self.status[pin]
            found = Mux(self.connected[pin], StringStatus.WORKING, StringStatus.UNUSED)
            with m.If(~self.detected):
                m.d.sync += status.eq(StringStatus.UNKNOWN)
            with m.Elif(status == StringStatus.UNKNOWN):
                m.d.sync += status.eq(Mux(self.shorted[pin], StringStatus.SHORT, found))
            with m.Elif((status == StringStatus.WORKING) & debounce.expired):
                m.d.sync += status.eq(result)
        return m

    def _classify(self, m: Module, lit: list[Signal], valid: Value) -> list[Signal]:
        # Each pin has two clocks: it is compared in the first, and classified in the second.
        step = Signal(range(2 * self._pins))
        decide, turn = step[0], step[1:]
        following = (turn + 1)[: len(turn)] if len(turn) else turn
        volts = Signal(12, init=_NO_READING)
        m.d.sync += step.eq(step + 1)
        with m.If(decide):
            chosen = Array(lit)[following]
            m.d.sync += volts.eq(Mux(valid.bit_select(following, 1), chosen, _NO_READING))

        lowest_so_far = Signal(12, init=_NO_READING)
        lowest_working = Signal(12, init=_NO_READING)
        unbalanced_above = Signal(13)
        flags = Signal(6)
        starved, short, high, unbalanced, lower, lower_working = flags
        m.d.sync += flags.eq(
            Cat(
                ~is_over(volts, icc_counts(STARVED_VOLTS)),
                is_less(self.short_above, volts),
                is_over(volts, icc_counts(UNBALANCED_VOLTS)) & (volts != _NO_READING),
                is_less(unbalanced_above, volts),
                is_less(volts, lowest_so_far),
                is_less(volts, lowest_working),
            )
        )
        first = turn == 0
        with m.If(decide & (first | lower)):
            m.d.sync += lowest_so_far.eq(volts)
        with m.If(decide & (first | (lower_working & ~starved))):
            m.d.sync += lowest_working.eq(Mux(starved, _NO_READING, volts))
        with m.If(step == 0):
            m.d.sync += [
                self.lowest.eq(lowest_so_far),
                self.lowest_valid.eq(lowest_so_far != _NO_READING),
                unbalanced_above.eq(lowest_working + icc_counts(UNBALANCED_VOLTS)),
            ]

        high_pins = Signal(self._pins)
        results = [Signal(3, name=f"result{pin}") for pin in range(self._pins)]
        is_open = starved & (high_pins.any() | self.vled_at_max)
        found = Mux(is_open, StringStatus.OPEN, StringStatus.WORKING)
        found = Mux(short, StringStatus.SHORT, Mux(unbalanced, StringStatus.UNBALANCED, found))
        for pin, result in enumerate(results):
            with m.If(decide & (turn == pin)):
                # A shorted string's pin is high at any VLED, so it does not show a surplus.
                m.d.sync += [result.eq(found), high_pins[pin].eq(high & ~short)]
        return results

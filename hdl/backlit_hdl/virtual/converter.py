"""The sense filter, and the ADC128S102 at its pins."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .controls import SETTING
from .formats import FILTER_SHIFT, WORD, Structure
from .tables import Tables

CODE_BITS = 12


class SenseFilter(wiring.Component):
    """A low-pass filter with two equal poles, as the front end has before the ADC.

    Members:
        sense_mv (In, mV): the rectified current-sense pin.
        code (Out, mV): the filtered value, saturated at the ADC's full scale.
    """

    sense_mv: In(WORD.width)
    code: Out(CODE_BITS)

    def __init__(self, *, clocks: int) -> None:
        self._clocks = clocks
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = Signal(range(self._clocks))
        update = Signal()
        m.d.sync += [update.eq(count == self._clocks - 2), count.eq(Mux(update, 0, count + 1))]
        level = self.sense_mv
        for pole in range(2):
            held = Signal(WORD.width + FILTER_SHIFT, name=f"pole{pole}")
            error = Signal(signed(WORD.width + 1), name=f"error{pole}")
            m.d.sync += error.eq(level - held[FILTER_SHIFT:])
            with m.If(update):
                m.d.sync += held.eq(held + error)
            level = held[FILTER_SHIFT:]
        m.d.sync += self.code.eq(Mux(level[CODE_BITS:].any(), -1, level))
        return m


class Converter(wiring.Component):
    """Emulates the ADC128S102. All channels but the current sense come from a table.

    Members:
        sclk (In): the serial clock.
        cs_n (In): chip select, active low.
        din (In): the address of the next channel.
        dout (Out): the conversion result.
        sensed (In, mV): the filtered current sense.
        setting (In): selects the table's entries.
        halted (In): makes every channel read zero, which stops the core.
    """

    sclk: In(1, init=1)
    cs_n: In(1, init=1)
    din: In(1)
    dout: Out(1, init=1)
    sensed: In(CODE_BITS)
    setting: In(SETTING)
    halted: In(1)

    def __init__(self, structure: Structure, tables: Tables) -> None:
        self._sense_channel, self._tables = structure.sense_channel, tables
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        was_high = Signal(init=1)
        falls = Signal(4)
        channel = Signal(3)
        addressed = Signal(3)
        senses = Signal()
        bits = Signal(CODE_BITS)
        setting = self.setting
        slow = self._tables.read(m, "codes", CODE_BITS, channel, setting.dimming, setting.supply)
        m.d.sync += [was_high.eq(self.sclk), senses.eq(channel == self._sense_channel)]

        with m.If(self.cs_n):
            m.d.sync += [falls.eq(0), self.dout.eq(1)]
        with m.Elif(was_high & ~self.sclk):
            # The input is sampled on the fourth falling edge. Four zeros precede the code.
            m.d.sync += [
                falls.eq(falls + 1),
                self.dout.eq(bits[-1] & ~self.halted),
                bits.eq(Mux(falls == 3, Mux(senses, self.sensed, slow), bits << 1)),
            ]
            with m.If(falls == 0):
                m.d.sync += channel.eq(addressed)
        with m.Elif(~was_high & self.sclk & falls.matches(3, 4, 5)):
            m.d.sync += addressed.eq(Cat(self.din, addressed))
        return m

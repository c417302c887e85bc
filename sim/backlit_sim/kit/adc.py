"""The ADC128S102 at its pins."""

from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, First, RisingEdge, Timer

from .bench import Bench

HOLD_NS = 4


class Adc128s102:
    """A model on the ports ``cs_n``, ``sclk``, ``din`` and ``dout``, named with ``prefix``.

    It fails on a frame that breaks the protocol. DOUT is inverted between its hold time and
    ``access_ns``. Python sees every edge, so for more than a millisecond use ``adc128s102.v``.

    Attributes:
        codes: what each of the eight channels converts to.
        wrong: by channel, sixteen bits to send once in place of its code.
        holds: the clock and the channel of each sample.
        periods: the SCLK periods seen within frames, in clocks.
    """

    def __init__(self, bench: Bench, *, prefix: str = "adc_", access_ns: int = 27) -> None:
        self._bench, self._access_ns = bench, access_ns
        self.codes = [0] * 8
        self.wrong: dict[int, int] = {}
        self.holds: list[tuple[int, int]] = []
        self.periods: set[int] = set()
        pins = (bench.port(prefix + each) for each in ("cs_n", "sclk", "din", "dout"))
        cocotb.start_soon(self._serve(*pins))

    async def _shift_out(self, dout: Any, bit: int) -> None:
        await Timer(HOLD_NS, "ns")
        dout.value = 1 - bit
        await Timer(self._access_ns - HOLD_NS, "ns")
        dout.value = bit

    async def _serve(self, cs_n: Any, sclk: Any, din: Any, dout: Any) -> None:
        channel = 0
        while True:
            await FallingEdge(cs_n)
            assert sclk.value == 1, "CS fell while SCLK was low"
            code, control, last = self.wrong.pop(channel, self.codes[channel]), 0, None
            for index in range(16):
                await FallingEdge(sclk)
                if index == 3:
                    self.holds.append((self._bench.now, channel))
                cocotb.start_soon(self._shift_out(dout, code >> (15 - index) & 1))
                await RisingEdge(sclk)
                assert cs_n.value == 0, "CS rose within a frame"
                control = control << 1 | int(din.value)
                if last is not None:
                    self.periods.add(self._bench.now - last)
                last = self._bench.now
            channel = control >> 11 & 7
            ended = RisingEdge(cs_n)
            assert await First(ended, FallingEdge(sclk)) is ended, "a frame had over 16 clocks"

import random

import cocotb
import pytest
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, First, RisingEdge, Timer

from backlit_hdl.blocks.adc128s102 import ADC128S102Reader

from ..runner import cocotb_bench

SCHEDULE = (0, 1, 0, 7, 0, 2, 5, 4)


class Converter:
    """The ADC128S102 at its pins. DOUT is garbage between its hold time and ``access_ns``."""

    def __init__(self, dut, access_ns):
        self.dut, self.access_ns = dut, access_ns
        self.codes, self.converted, self.periods = [0] * 8, [], set()
        cocotb.start_soon(self._serve())

    async def _shift_out(self, bit):
        await Timer(4, "ns")
        self.dut.dout.value = 1 - bit
        await Timer(self.access_ns - 4, "ns")
        self.dut.dout.value = bit

    async def _serve(self):
        channel = 0
        while True:
            await FallingEdge(self.dut.cs_n)
            assert self.dut.sclk.value == 1
            self.converted.append(channel)
            code, control, last = self.codes[channel], 0, None
            for index in range(16):
                await FallingEdge(self.dut.sclk)
                cocotb.start_soon(self._shift_out(code >> (15 - index) & 1))
                await RisingEdge(self.dut.sclk)
                assert self.dut.cs_n.value == 0
                control = control << 1 | int(self.dut.din.value)
                if last is not None:
                    self.periods.add(get_sim_time("ps") - last)
                last = get_sim_time("ps")
            channel = control >> 11 & 7
            ended = RisingEdge(self.dut.cs_n)
            assert await First(ended, FallingEdge(self.dut.sclk)) is ended


@pytest.mark.parametrize("access_ns", [5, 27, 75], ids=["fast", "slowest part", "long wires"])
@cocotb_bench(lambda: ADC128S102Reader(clock_hz=48_000_000, schedule=SCHEDULE))
async def test_each_reading_comes_from_its_own_channel(bench, access_ns):
    rng, converter = random.Random(8), Converter(bench.dut, access_ns)
    for _ in range(8):
        converter.codes = [
            rng.choice([0, 4095, rng.randrange(4096), rng.randrange(4096)]) for _ in range(8)
        ]
        await bench.clocks(68 * (len(SCHEDULE) + 2))
        for channel in range(8):
            expected = converter.codes[channel] if channel in SCHEDULE else 0
            assert bench.get(f"readings__{channel}") == expected
    assert converter.converted[:16] == [*SCHEDULE, *SCHEDULE]
    (period,) = converter.periods
    assert 8e6 <= 1e12 / period <= 16e6

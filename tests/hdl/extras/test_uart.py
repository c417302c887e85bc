"""The UART, with short bits. ``test_modbus.py`` runs it at the real baud rate."""

import numpy as np
import pytest

from backlit_hdl.host.uart import Uart

from ..pysim import run, simulate

BIT = 32
BYTES = [0x00, 0xFF, 0x55, 0xAA, *(1 << n for n in range(8))]


def framed(data, stop=1):
    return [each for byte in data for each in (0, *(byte >> n & 1 for n in range(8)), stop)]


def received(bits, bit_clocks=BIT):
    line = np.array(bits)[(np.arange(int(len(bits) * bit_clocks)) / bit_clocks).astype(int)]
    return run(Uart(bit_clocks=BIT), len(line) + 10 * BIT, rx=[*line, *[1] * 10 * BIT])


@pytest.mark.parametrize("speed", [0.96, 1, 1.04])
def test_xt_01_bytes_are_received_from_a_port_4_percent_off(speed):
    out = received(framed(BYTES), BIT / speed)
    assert out.incoming__payload[out.incoming__valid == 1].tolist() == BYTES
    assert np.packbits(out.bit[out.bit_valid == 1], bitorder="little").tolist() == BYTES
    assert not out.framing_error.any()


@pytest.mark.parametrize(("clocks", "is_short"), [(BIT // 2 - 1, True), (BIT // 2 + 2, False)])
def test_xt_02_a_start_bit_must_last_half_a_bit(clocks, is_short):
    out = received([0], clocks)
    assert (out.framing_error.sum(), out.incoming__valid.sum()) == (is_short, not is_short)


def test_xt_02_a_low_stop_bit_is_a_framing_error():
    out = received(framed([0x55], stop=0))
    assert out.framing_error[out.incoming__valid.argmax()]


def test_xt_01_bytes_are_sent_back_to_back_and_nothing_is_received_meanwhile():
    uart, samples = Uart(bit_clocks=BIT), []

    async def testbench(ctx):
        tick = ctx.tick().sample(uart.tx, uart.bit, uart.bit_valid, uart.receiving)
        ctx.set(uart.rx, 0)
        ctx.set(uart.outgoing.valid, 1)
        for byte in [*BYTES, 0]:
            ctx.set(uart.outgoing.payload, byte)
            taken = False
            while not taken:
                taken = ctx.get(uart.outgoing.ready)
                samples.append((await tick)[2:])

    simulate(uart, testbench)
    tx, bit, bit_valid, receiving = np.array(samples).T
    # Each stop bit is a clock longer than the other bits.
    assert tx[1:-1].tolist() == np.repeat(framed(BYTES), ([BIT] * 9 + [BIT + 1]) * 12).tolist()
    assert np.packbits(bit[bit_valid == 1], bitorder="little").tolist() == BYTES
    assert not receiving.any()

"""The whole host link, as a client sees it. Its numbers are those of docs/registers.md."""

import random
import struct

from backlit_hdl.extras import Extras
from backlit_hdl.host.link import HostLink
from backlit_hdl.host.registers import CCFL_CHANNELS

from ...verdicts import assert_equal
from ..bench import CLOCK_HZ
from ..runner import cocotb_bench
from .serial import Host

SCALES = (0.0055, 0.0034, 0.008)
WORDS = ("lamp_current", "burst_current", "set_current", "pulse_width", "supply", "events")
SET_BRIGHTNESS, COMMAND, LIVE, RING = 14, 15, 16, 32

#: The first bit of each field of the status, and its size.
STATUS = {"state": (0, 3), "control__dims": (11, 1), "control__held": (12, 1)}
STATUS |= {"control__locked": (13, 1)}
FAULT, CAUSE, WRITTEN = 3, 6, 1 << 9


def link():
    extras = Extras(host=True, scales=SCALES)
    return HostLink(extras, CLOCK_HZ, chip="SP5002", channels=CCFL_CHANNELS)


@cocotb_bench(link)
async def test_xt_04_the_constants_name_the_chip_and_its_scales(bench):
    host = await Host(bench).start()
    scales = struct.unpack(">6H", struct.pack(">3f", *SCALES))
    words = [0xB1C7, 1, 3, 500, *scales, *[0] * 6]
    assert_equal("XT-04", "The constant registers", await host.read(0, 16), words)


@cocotb_bench(link)
async def test_xt_04_the_live_slot_has_every_bit_of_the_status_and_the_channels(bench):
    rng, host = random.Random(4), await Host(bench).start()
    ports = ["control__level", *(f"sensed__{name}" for name in WORDS)]
    for _ in range(4):
        drawn = [rng.getrandbits(16) for _ in range(8)]
        for status, *words in (drawn, [0xFFFF - each for each in drawn]):
            fields = {port: status >> at & 2**bits - 1 for port, (at, bits) in STATUS.items()}
            bench.set(**fields, **dict(zip(ports, words, strict=True)))
            assert await host.read(LIVE, 8) == [status & 0x3807 | WRITTEN, *words]


@cocotb_bench(link)
async def test_xt_04_a_fault_is_kept_until_the_host_clears_it(bench):
    host = await Host(bench).start()
    for fault, command in [(5, 2), (2, 0xFFFE), (7, 3)]:
        bench.set(fault=fault)
        assert await host.read(LIVE, 1) == [WRITTEN | fault << FAULT | fault << CAUSE]
        bench.set(fault=0)
        await host.write(COMMAND, 0xFFFD)
        await host.write(SET_BRIGHTNESS, 0xFFFF)
        assert await host.read(LIVE, 1) == [WRITTEN | fault << CAUSE]
        await host.write(COMMAND, command)
        assert await host.read(LIVE, 1) == [WRITTEN]


@cocotb_bench(link)
async def test_xt_04_each_slot_of_the_ring_has_its_own_address(bench):
    host = await Host(bench).start()
    for slot in range(252):
        bench.set(control__level=slot + 1, fault=slot == 251)
        await bench.dut.sampled.rising_edge
        await bench.clocks(2)
    for slot in (0, 1, 2, 4, 12, 28, 60, 124, 251, 0x51, 0xA6):
        assert await host.read(RING + 8 * slot + 1, 1) == [slot + 1]


@cocotb_bench(link)
async def test_xt_03_xt_10_a_write_holds_the_brightness_and_a_command_releases_it(bench):
    host = await Host(bench).start()
    bench.watch("control__hold", "control__release", "control__value")
    values = [0x5555, 0xAAAA, 0x3333, 0xCCCC, 0x0F0F, 0xF0F0, 0x00FF, 0xFF00]
    for value in values:
        await host.write(SET_BRIGHTNESS, value)
    for address, *words in [(COMMAND, 1), (COMMAND, 0xFFFE), (COMMAND, 0xFFFF), (14, 7, 1)]:
        await host.write(address, *words)
    await host.write(SET_BRIGHTNESS, 9, 2)
    held = bench.level("control__value").at(bench.logic("control__hold").rises)
    assert_equal("XT-03 XT-10", "The brightness of each write", held.tolist(), [*values, 9])
    assert len(bench.rises("control__release")) == 3

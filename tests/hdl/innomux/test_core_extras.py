"""The InnoMux core with the host link and the 16-bit brightness."""

import random

import pytest

from backlit_hdl.extras import Extras
from backlit_hdl.innomux import InnoMuxConfig, InnoMuxCore

from ..bench import pulse
from ..extras.serial import Host
from ..runner import cocotb_bench
from .directed import power_up, read_icc, sink_amperes, start_running
from .rig import PARTS

DIMMING = {"curve": "perceptual", "fade": 0.01, "output_rate": 1000, "frame_lock": 3}


def with_extras():
    extras = Extras(host=True, brightness="pwm", **DIMMING, scales=(0.0055, 0.0034, 0.008))
    return InnoMuxCore(InnoMuxConfig(**PARTS, extras=extras))


@cocotb_bench(with_extras)
async def test_im_27_xt_15_the_hosts_pulses_are_sequenced_if_adim_selects_that_mode(bench):
    host = await Host(bench).start()
    await start_running(bench, adim=5000)
    await host.write(14, 0x4000)
    bench.watch("led1", "led2", "led3", "led4")
    await bench.clocks(10 * 48_000)
    lags = [(bench.rises(f"led{n}")[-1] - bench.rises("led1")[-1]) % 48_000 for n in "1234"]
    # Each stage of the delay line adds three clocks of its own.
    assert lags == pytest.approx([n * (12_000 + 3) for n in range(4)], abs=1)


@cocotb_bench(with_extras)
async def test_xt_04_the_host_reads_every_bit_of_each_pin(bench):
    rng, host = random.Random(4), await Host(bench).start()
    for _ in range(4):
        drawn = [rng.getrandbits(12) for _ in range(4)]
        for words in (drawn, [4095 - each for each in drawn]):
            bench.set(**dict(zip(("fb1", "fb2", "fb3", "temperature"), words, strict=True)))
            assert (await host.read(18, 5)) == [*words[:3], 4095, words[3]]
    for pins in ({"fb1": 1400}, {"temperature": 1950}, {"temperature": 2100}):
        await power_up(bench, **pins)
        assert (await host.read(16, 1))[0] & 63 == bench.get("state") | bench.get("fault") << 3 != 0

    await start_running(bench)
    for lowest in (0x55, 0xAA, 0x133, 0x2CC, 0x40F):
        await read_icc(bench, [0.032 * lowest] * 4)
        assert (await host.read(21, 3))[::2] == [lowest, bench.get("strings")]


@cocotb_bench(with_extras)
async def test_xt_10_xt_15_xt_16_the_host_dims_the_strings_by_pulses_and_then_by_current(bench):
    host = await Host(bench).start()
    await start_running(bench)
    bench.watch("light_pulse", "led1", "led2", "led3", "led4")
    for code in (0x0300, 0x0555, 0x0AAA, 0x0C97, 0x0E33, 0x1CCC, 0x30F0, 0x4F0F, 0xA0FF, 0xD300):
        await host.write(14, code)
        status, brightness = await host.read(16, 2)
        assert (status >> 11, brightness, bench.get("brightness")) == (3, code, code)
        share, knee = code**2 // 4096 + 205, 4096
        assert await sink_amperes(bench) == pytest.approx(1600 * min(share, knee) // knee / 16_000)
        await bench.dut.led4.falling_edge
        await bench.clocks(2)
        for port in ("light_pulse", "led1", "led2", "led3", "led4"):
            rise, fall = bench.changes(port)[0][-2:]
            assert fall - rise == pytest.approx(48_000 * max(share, knee) / 2**20, abs=1)
    for at in (1, 500_000):
        await bench.play(pulse("frame", bench.now + at), bench.now + at + 2)
    await host.write(15, 1)
    assert (await host.read(16, 1))[0] >> 11 == 5 and bench.get("dims")

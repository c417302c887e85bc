"""The core's own wiring: each bit of each analog pin has its weight."""

import random

import pytest

from backlit_hdl.innomux import Fault, State
from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.innomux.datasheet import Status

from ..bench import pulse
from ..builds import block_at
from ..exact import telling
from ..extras.serial import Host
from ..runner import cocotb_bench
from .rig import bare_core
from .test_supply import assert_ladder_shows_req
from .test_supply_blocks import LIFTED


def with_extras():
    return block_at("innomux.core")


async def powered_up(bench, clocks=9, **pins):
    bench.set(bp=0, **dict.fromkeys((*LIFTED, "temperature"), 0) | pins)
    await bench.clocks(6)
    bench.set(bp=5000)
    await bench.clocks(clocks)
    return State(bench.get("state")), Fault(bench.get("fault"))


async def answer(bench):
    await bench.play(pulse("ack", bench.now + 6) + pulse("sr", bench.now + 9), bench.now + 12)


@cocotb_bench(with_extras)
async def test_im_18_im_19_bp_and_the_temperature_count_to_the_millivolt(bench):
    for level in telling(13, 4400):
        bench.set(bp=level)
        await bench.clocks(3)
        assert State(bench.get("state")) == (State.STARTUP if level >= 4400 else State.OFF)
    for level in telling(12, 1920, 2000):
        expected = [State.STARTUP, State.COOLING, State.LATCHED][(level > 1920) + (level > 2000)]
        state, fault = await powered_up(bench, temperature=level)
        assert state == expected
        assert (fault == Fault.OVER_TEMPERATURE) == (expected == State.LATCHED)
        assert (bench.get("req") == datasheet.LATCH_OFF) == (expected == State.LATCHED)
        assert_ladder_shows_req(bench)


@pytest.mark.parametrize(
    ("pin", "shunt", "trips_above"), [("fb1", "lv", 1364), ("fb2", "", 1364), ("fb3", "hv", 1461)]
)
@cocotb_bench(with_extras)
async def test_im_12_im_13_feedback_counts_to_the_millivolt(bench, pin, shunt, trips_above):
    for level in telling(12, 1315, trips_above):
        _, fault = await powered_up(bench, **{pin: level})
        assert fault == (Fault.OVER_VOLTAGE if level > trips_above else Fault.NONE)
        for each in ("lv", "hv"):
            assert bench.get(f"{each}_shunt") == (each == shunt and level > 1315)
    bench.set(bp=0, fb1=4095, fb3=4095)
    await bench.clocks(3)
    assert not bench.get("lv_shunt") and not bench.get("hv_shunt")


@cocotb_bench(with_extras)
async def test_im_08_the_first_request_follows_the_lifts(bench):
    for short in (*LIFTED, None):
        await powered_up(bench, 40, **{pin: at - (pin == short) for pin, at in LIFTED.items()})
        assert bench.get("req") == (datasheet.POWER_UP if short else datasheet.REQUEST)
        assert_ladder_shows_req(bench)


@cocotb_bench(with_extras)
async def test_im_16_im_25_the_readers_count_to_the_millivolt(bench):
    plims, adims = [714, 715, 1483, 1484, 2929, 2930], [2449, 2450, 3850, 3851, 4096, 0x07FF]
    for index, adim in enumerate(adims):
        cv1, led, slow = index, (index + 3) % 6, index % 4
        late = {"plim1": plims[cv1], "plim2": plims[led]}
        early = {pin: late[pin] - late[pin] // 8 - (slow >> n & 1) for n, pin in enumerate(late)}
        await powered_up(bench, 60_000, adim=adim, **early)
        assert bench.get("probe")
        bench.set(**late)
        await bench.clocks(60_010)
        assert bench.get("limits") == (led + 1) // 2 | (cv1 + 1) // 2 << 2 | slow << 4
        assert bench.get("dimming") == datasheet.dimming_mode(adim / 1000)
        assert not bench.get("probe")


@cocotb_bench(with_extras)
async def test_im_20_im_21_the_icc_pins_count_to_the_count(bench):
    rng = random.Random(25)
    for _ in range(12):
        fb3 = rng.randrange(360, 1460)
        short_above = fb3 * 42 // 32 - 94
        counts = [
            rng.choice([46, 47, short_above, short_above + 1, rng.randrange(4096)])
            for _ in range(4)
        ]
        await powered_up(
            bench,
            40,
            **LIFTED | {"fb3": fb3},
            **{f"icc__{n}": each for n, each in enumerate(counts)},
        )
        await answer(bench)
        await bench.clocks(41_000)
        assert [bench.get("strings") >> 3 * pin & 7 for pin in range(4)] == [
            Status.SHORT if each > short_above else Status.UNUSED if each < 47 else Status.WORKING
            for each in counts
        ]


async def read(bench, counts):
    bench.set(**{f"icc__{pin}": each for pin, each in enumerate(counts)}, icc_lit=15)
    await bench.clocks(1)
    bench.set(icc_lit=0)
    await bench.clocks(20)


async def lit(bench, counts=(125,) * 4, adim=1500):
    await powered_up(bench, 40, fb1=1218, fb2=1218, fb3=1300, led_en=1, adim=adim)
    await read(bench, counts)
    await answer(bench)
    await bench.clocks(470_000)
    assert State(bench.get("state")) == State.RUN


async def feed_the_leds(bench, pulses):
    for _ in range(pulses):
        bench.set(fb3=0)
        await bench.clocks(7)
        bench.set(fb3=1300)
        await answer(bench)
        await bench.clocks(100)


@cocotb_bench(with_extras)
async def test_im_22_im_31_the_lowest_pin_moves_ctrl(bench):
    bench.set(pwm=1)
    await bench.clocks(1_550_000)  # until a steady PWM input has faded to full
    await lit(bench)
    await read(bench, [125] * 4)
    await feed_the_leds(bench, 50)
    assert bench.get("ctrl") == pytest.approx(1218 - 50 * 412.5e-12 * 300 / 10e-9, abs=5)
    for pin, lowest in enumerate([28, 27, 24, 21, 19, 0, 28 + 32, 19 + 64, 19 + 128, 19 + 256]):
        await read(bench, [lowest + (each != pin % 4) for each in range(4)])
        for led_en in (0, 1):
            bench.set(led_en=led_en)
            await bench.clocks(9)
            before = bench.get("ctrl")
            await bench.clocks(9600)
            is_starved = 32 * lowest <= 450
            shortfall = (led_en or is_starved) * min(max(900 - 32 * lowest, 0), 300)
            assert bench.get("ctrl") - before == pytest.approx(0.165 * shortfall, abs=1)
            assert [bench.get(f"led{each}") for each in "1234"] == [led_en] * 4


@cocotb_bench(with_extras)
async def test_im_05_im_07_each_selection_gate_is_on_for_its_own_output_alone(bench):
    await lit(bench)
    for pin, gates in [("fb1", [1, 0]), ("fb2", [0, 1]), ("fb3", [0, 0])]:
        bench.set(**{pin: 1000})
        await bench.clocks(7)
        bench.set(**{pin: 1300})
        assert bench.get("req") == datasheet.REQUEST
        await bench.play(pulse("fwc", bench.now + 1, 30), bench.now + 32)
        await answer(bench)
        assert [bench.get("gdr1"), bench.get("gdr2")] == gates
        await bench.clocks(1240)


@cocotb_bench(with_extras)
async def test_im_22_im_31_any_string_alone_moves_ctrl(bench):
    bench.set(pwm=1)
    await bench.clocks(1_550_000)
    for pin in range(4):
        await lit(bench, [125 * (each == pin) for each in range(4)])
        await read(bench, [125] * 4)
        before = bench.get("ctrl")
        await feed_the_leds(bench, 20)
        assert bench.get("ctrl") < before - 100


@cocotb_bench(with_extras)
async def test_im_27_xt_15_the_strings_take_turns_if_adim_asks_for_that(bench):
    host = await Host(bench).start()
    await lit(bench, adim=5000)
    await host.write(14, 0x4000)
    bench.watch("led1", "led2", "led3", "led4")
    await bench.clocks(10 * 48_000)
    lags = [(bench.rises(f"led{n}")[-1] - bench.rises("led1")[-1]) % 48_000 for n in "1234"]
    assert lags == pytest.approx([0, 12_000, 24_000, 36_000], abs=6)


async def sink_amperes(bench):
    highs = 0
    for _ in range(4096):
        await bench.clocks(1)
        highs += bench.get("iset")
    return 0.256 * highs / 4096


@cocotb_bench(bare_core)
async def test_im_24_im_28_adim_sets_the_current(bench):
    await lit(bench)
    for adim in (0x555, 0x2AA, 0x0FF, 0x800, 0x1000):
        bench.set(adim=adim)
        await bench.clocks(40)
        assert await sink_amperes(bench) == pytest.approx(
            0.1 * min(adim / 1500, 1), abs=0.256 / 4096
        )


@cocotb_bench(with_extras)
async def test_xt_04_the_host_reads_every_bit_of_each_pin(bench):
    rng, host = random.Random(4), await Host(bench).start()
    for _ in range(4):
        drawn = [rng.getrandbits(12) for _ in range(4)]
        for words in (drawn, [4095 - each for each in drawn]):
            bench.set(**dict(zip(("fb1", "fb2", "fb3", "temperature"), words, strict=True)))
            assert (await host.read(18, 5)) == [*words[:3], 4095, words[3]]
    for pins in ({"fb1": 1400}, {"temperature": 1950}, {"temperature": 2100}):
        state, fault = await powered_up(bench, **pins)
        assert (await host.read(16, 1))[0] & 63 == state.value | fault.value << 3 != 0

    await lit(bench)
    for lowest in (0x55, 0xAA, 0x133, 0x2CC, 0x40F):
        await read(bench, [lowest] * 4)
        assert (await host.read(21, 3))[::2] == [lowest, bench.get("strings")]


@cocotb_bench(with_extras)
async def test_xt_10_xt_15_xt_16_the_host_dims_the_strings_by_pulses_and_then_by_current(bench):
    host = await Host(bench).start()
    await lit(bench)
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

"""From a brightness to its pulses, and to the LED strings' current."""

import cocotb

from backlit_hdl.innomux.codes import Dimming as Mode

from ..as_built import Rack
from ..bench import pulse
from ..builds import LAMPS, in_each
from ..exact import assert_joined
from .brightness import CODES, PERIOD, give, hold_from, share_of

DIMMING = Rack(*in_each("core.planner.dimming", LAMPS), "innomux.core.lighting.dimming")
LIGHTING = Rack("innomux.core.lighting")

#: An LED's pulse is no shorter than 2 µs, so that is the next power of two: 1/256 of the period.
KNEE = 2**20 // 256


async def hold(bench, code):
    await hold_from(bench, "host", code, 30)
    ports = ("brightness", "host__level", "host__held", "dims", "host__dims")
    assert [bench.get(each) for each in ports] == [code, code, 1, 1, 1]


async def check_each_period(bench, family):
    """What is left of a clock adds up, so in time even the lowest bit of a share shows."""
    owed, is_led = 0, family == "innomux"
    while True:
        tick = (bench.now // PERIOD + 1) * PERIOD
        await bench.until(tick - is_led)
        share = bench.get("share")
        is_full = bench.get("brightness") == 0xFFFF
        duty = KNEE if is_led and share < KNEE and not is_full else share
        clocks, owed = divmod(PERIOD * duty + owed, 2**20)
        await bench.until(tick + 21)
        assert (bench.get("periods__begins"), bench.get("periods__clocks")) == (1, clocks)
        await bench.clocks(1)
        assert (bench.get("periods__begins"), bench.get("periods__dims")) == (0, 1)


@DIMMING.bench()
async def test_xt_13_xt_14_each_period_has_the_share_of_the_hosts_brightness(bench, family):
    checking = cocotb.start_soon(check_each_period(bench, family))
    bench.watch("light_pulse", "periods__pulse")
    for code in (*CODES, 0xA955, 0):
        await hold(bench, code)
        is_dark, is_full, share = code == 0, code == 0xFFFF, share_of(code, family)
        ports = ("dark", "periods__is_dark", "periods__is_full", "below_knee")
        is_faint = family == "innomux" and share < KNEE
        assert [bench.get(each) for each in ports] == [is_dark, is_dark, is_full, is_faint]
        start, clocks = bench.now - 6, bench.get("periods__clocks")
        await bench.clocks(3 * PERIOD - 20)
        if is_dark or is_full:
            assert bench.get("light_pulse") == is_full
        else:
            edges = bench.changes("light_pulse")[0]
            assert (bench.get("share"), edges[edges > start][0]) == (share, start + clocks)
    assert bench.logic("light_pulse").edges.tolist() == bench.logic("periods__pulse").edges.tolist()
    assert not checking.done()


async def assert_follows_its_pins(bench, family):
    await hold(bench, 5)
    await bench.strobe("host__release")
    for code in (0x0555, 0x3AAA, 0x4333, 0x8CCC, 0xF0F0, 0xCF0F):
        await give(bench, family, code)
        assert (bench.get("brightness"), bench.get("host__held")) == (code, 0)
    for locked in (0, 1):
        await bench.play(pulse("frame", bench.now + 1), bench.now + 330_000)
        assert bench.get("host__locked") == locked


@DIMMING.bench()
async def test_xt_10_xt_16_the_pins_give_the_brightness_and_the_frames(bench, family):
    await assert_follows_its_pins(bench, family)


@DIMMING.bench()
async def test_xt_14_xt_16_a_locked_period_counts_in_every_bit(bench, family):
    await hold(bench, 0xFF00)
    for period in (0x2AAAA, 0x45555, 0x1CCCC, 0x33333):
        rises = [bench.now + 1 + 3 * period * n for n in range(2)]
        await bench.play(
            [each for at in rises for each in pulse("frame", at)], rises[1] + period + 40
        )
        clocks = period * share_of(0xFF00, family) >> 20
        assert bench.get("periods__clocks") - clocks in (0, 1)
        await bench.clocks(1_050_000 - period)


@LIGHTING.bench()
async def test_xt_10_xt_16_the_strings_follow_the_pins(bench, family):
    await assert_follows_its_pins(bench, family)


@LIGHTING.bench()
async def test_xt_15_under_the_knee_the_pulse_stands_and_the_current_falls(bench, family):
    bench.watch("given__pwm", "light_pulse")
    for code in sorted({*CODES[1:], 0x0300, 0x0BC5, 0x0C97, 0x0F98, 0x0F99}):
        bench.set(asked__current=1600, running=1, asked__pwm=code % 2)
        await hold(bench, code)
        share = share_of(code, family)
        assert bench.get("given__current") == 1600 * min(share, KNEE) // KNEE
        bench.set(running=share >= KNEE)
        await assert_joined(bench, {"given__current": "asked__current"}, late=1)
    assert bench.logic("given__pwm").edges.tolist() == bench.logic("light_pulse").edges.tolist()
    assert len(bench.rises("given__pwm")) > len(CODES)
    for mode in Mode:
        bench.set(asked__mode=mode.value)
        await bench.clocks(1)
        assert Mode(bench.get("given__mode")) == (mode if mode == Mode.SEQUENCED else Mode.PWM)

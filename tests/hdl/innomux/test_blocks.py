"""The InnoMux's blocks, each against the golden model's numbers."""

import itertools
import random

import numpy as np
import pytest

from backlit_hdl.innomux import InnoMuxConfig
from backlit_hdl.innomux.arbiter import Arbiter
from backlit_hdl.innomux.ctrl import Ctrl
from backlit_hdl.innomux.detection import Detection
from backlit_hdl.innomux.dimmer import Dimmer
from backlit_hdl.innomux.link import Link
from backlit_hdl.innomux.power_limit import PowerLimit
from backlit_hdl.innomux.readers import Readers
from backlit_hdl.innomux.strings import StringMonitor
from backlit_sim.golden.innomux import Parts, datasheet
from backlit_sim.golden.innomux.datasheet import Mode, Status

from ..bench import CLOCK, CLOCK_HZ, pulse
from ..builds import built_into
from ..exact import in_lockstep, one_of, wanders
from ..runner import cocotb_bench
from .rig import PARTS, PLIM, Pinned

GOLDEN = Parts(**PARTS, **PLIM)


def of(block, **changes):
    return lambda: block(InnoMuxConfig(**PARTS | changes))


@cocotb_bench(lambda: Pinned(of(Link)()))
async def test_im_03_an_ack_counts_from_the_clock_in_which_the_request_shows(bench):
    await bench.clocks(1)
    bench.set(en=1, rest_level=datasheet.IDLE)
    for offset in range(-4, 5):
        await bench.clocks(30)
        start = bench.now + 5
        events = [
            *pulse("ask", start),
            *pulse("ack", start + 3 + offset, 5),
            *pulse("sr", start + 20, 5),
        ]
        bench.watch("req")
        await bench.play(events, start + 40)
        assert bench.changes("req")[0][1] == start + 3
        assert bench.get("req") == (datasheet.IDLE if offset >= 0 else datasheet.REQUEST)
        await bench.play(pulse("ack", start + 41, 5) + pulse("sr", start + 50, 5), start + 70)
        assert bench.get("req") == datasheet.IDLE


@cocotb_bench(lambda: Pinned(of(Link)()))
async def test_rb_02_a_false_ack_does_not_make_the_primarys_own_pulse_an_answer(bench):
    await bench.clocks(1)
    bench.set(en=1, rest_level=datasheet.IDLE)
    for ends_with_sr in (True, False):
        await bench.clocks(30)
        start = bench.now + 5
        own = [*pulse("pulse_starts", start), *pulse("ask", start + 5), *pulse("ack", start + 20)]
        await bench.play(own + pulse("sr", start + 30, 5) * ends_with_sr, start + 50)
        assert bench.get("req") == datasheet.REQUEST
        answer = [*pulse("ack", start + 60, 5), *pulse("pulse_starts", start + 65)]
        await bench.play(answer + pulse("sr", start + 80, 5), start + 100)
        assert bench.get("req") == datasheet.IDLE


@cocotb_bench(Arbiter)
async def test_im_05_the_arbiter_takes_those_in_need_in_turn(bench):
    rng, last = random.Random(11), 0
    await bench.clocks(1)
    for _ in range(300):
        needs = rng.randrange(8)
        bench.set(needs=needs)
        await bench.strobe("take")
        last = next((n % 3 for n in range(last + 1, last + 4) if needs >> n % 3 & 1), 0)
        assert bench.get("choice") == last


@pytest.mark.parametrize(("index", "over"), [(0, 2), (1, 1.1), (2, 2), (3, 2), (3, 1)])
@cocotb_bench(of(PowerLimit))
async def test_im_15_power_limit(bench, index, over):
    period = CLOCK_HZ / (over * datasheet.LIMITS_HZ[index])
    bench.watch("exceeded")
    seconds = datasheet.MOST_ALLOWANCE / (over - 1) if over > 1 else 0.05
    events = [
        each
        for at in np.arange(10, seconds * CLOCK_HZ, period)
        for each in pulse("pulse", round(at))
    ]
    await bench.play([(0, "en", 1), (0, "limit", index), *events], round(seconds * CLOCK_HZ))
    if over == 1:
        assert not bench.logic("exceeded")
    else:
        assert datasheet.LEAST_ALLOWANCE / (over - 1) < bench.logic("exceeded").rises[0] < seconds


@cocotb_bench(of(Readers))
async def test_im_16_im_25_readers(bench):
    adims = itertools.cycle([2.449, 2.45, 3.85, 3.851, 0, 5])
    for first, rc in itertools.product(
        range(4), [(1e-9, 100e-6), (250e-6, 1e-9), (100e-6, 250e-6), (1e-9, 1e-9)]
    ):
        ohms, adim = (
            (datasheet.PLIM_OHMS[first] * 1.05, datasheet.PLIM_OHMS[3 - first] * 0.95),
            next(adims),
        )
        bench.set(powered=0, plim1=0, plim2=0, adim=round(1000 * adim))
        await bench.clocks(5)
        bench.set(powered=1)
        await bench.dut.probe.rising_edge
        start = bench.now
        while not bench.get("done"):
            await bench.clocks(250)
            for pin, (r, seconds) in enumerate(zip(ohms, rc, strict=True), 1):
                bench.set(
                    **{
                        f"plim{pin}": min(
                            0.1 * r * -np.expm1((start - bench.now) * CLOCK / seconds), 4095
                        )
                    }
                )
        bench.set(adim=1000, plim1=0)  # too late to count
        await bench.clocks(5)

        capacitors = {f"c_plim{pin}": seconds > 1e-6 for pin, seconds in enumerate(rc, 1)}
        golden = Parts(**PARTS, r_plim1=ohms[0], r_plim2=ohms[1], **capacitors)
        assert [bench.get(f"limits__{each.code}") for each in golden.outputs] == list(
            map(golden.limit_index, golden.outputs)
        )
        assert bench.get("dimming") == datasheet.dimming_mode(adim)


@cocotb_bench(of(Ctrl, c_ctrl=22e-9))
async def test_im_10_im_22_im_31_ctrl_rates(bench):
    async def moves(seconds, pulses=0, **inputs):
        bench.set(**inputs)
        await bench.clocks(10)
        before, start = bench.get("ctrl"), bench.now
        events = [each for n in range(pulses) for each in pulse("led_pulse", start + 300 * n)]
        await bench.play(events, start + round(seconds * CLOCK_HZ))
        return (bench.get("ctrl") - before) / 1000

    def near(charge):
        return pytest.approx(charge / 22e-9, rel=0.01, abs=0.001)

    await bench.clocks(1)
    assert await moves(0.015, en=1, ramping=1) == near(datasheet.RAMP_CURRENT * 0.015)
    assert await moves(1e-3, 20, ramping=0, lowest=0) == 0
    assert await moves(1e-3, 20, conducting=1) == near(datasheet.GM_UP * datasheet.CLIP * 1e-3)
    assert await moves(1e-3, lowest=25) == near(datasheet.GM_UP * 0.1 * 1e-3)
    assert await moves(1e-3, lowest=4095) == 0
    assert await moves(1e-3, 40) == near(-datasheet.GC_DOWN * datasheet.CLIP * 40)
    assert await moves(1e-3, 80, lowest=33) == near(-datasheet.GC_DOWN * 0.156 * 80)
    await moves(2e-3, 300, lowest=4095)
    assert 42 * bench.get("ctrl") / 1000 == pytest.approx(datasheet.STAY_ALIVE, abs=0.1)
    await moves(10e-3, lowest=0)
    assert bench.get("ctrl") == 1218


@cocotb_bench(of(Detection))
async def test_im_20_im_21_detection_of_every_wiring(bench):
    idle = {"string": 125, "ground": 0, "short": 468}
    for first, *rest in itertools.product(idle, *[[*idle, "tied"]] * 3):
        kinds, leaders = [first], [0]
        for pin, kind in enumerate(rest, 1):
            leaders.append(leaders[-1] if kind == "tied" else pin)
            kinds.append(kinds[-1] if kind == "tied" else kind)
        bench.set(en=0, short_above=468 - 94)
        await bench.clocks(2)
        bench.set(en=1)
        while not bench.get("done"):
            drawing = {leaders[pin] for pin in range(4) if bench.get("sinks") >> pin & 1}
            for pin, kind in enumerate(kinds):
                bench.set(
                    **{
                        f"icc__{pin}": 0
                        if kind == "string" and leaders[pin] in drawing
                        else idle[kind]
                    }
                )
            await bench.clocks(2000)

        def bits(flags):
            return sum(flag << pin for pin, flag in enumerate(flags))

        assert bench.get("connected") == bits(kind != "ground" for kind in kinds)
        assert bench.get("shorted") == bits(kind == "short" for kind in kinds)
        assert bench.get("tied") == bits(
            leaders[pin] != pin and kinds[pin] == "string" for pin in range(4)
        )


@pytest.mark.parametrize(
    ("volts", "at_top", "expected"),
    [
        ([0.9, 9.3, 2, 3], 0, {}),
        ([0.9, 9.5, 2, 3], 0, {1: Status.UNBALANCED}),
        ([0.2, 8.4, 8, 8], 0, {}),
        ([0.2, 8.6, 8, 8], 0, {0: Status.OPEN}),
        ([0.2, 0.48, 1, 1], 1, {0: Status.OPEN}),
        ([0.2, 1, 38.1, 1], 0, {2: Status.SHORT}),
    ],
)
@cocotb_bench(of(StringMonitor))
async def test_im_23_string_faults(bench, volts, at_top, expected):
    async def read(times, volts):
        bench.set(**{f"icc__{pin}": round(each / 0.032) for pin, each in enumerate(volts)})
        for _ in range(times):
            bench.set(icc_lit=0b1111)
            await bench.clocks(1)
            bench.set(icc_lit=0)
            await bench.clocks(67)
        return [Status(bench.get(f"status__{pin}")) for pin in range(4)]

    await bench.clocks(1)
    bench.set(detected=1, connected=0b1111, running=1, short_above=38 / 0.032, ctrl_at_top=at_top)
    for _ in range(3):  # a sound reading restarts the debounce
        await read(1, [1] * 4)
        assert await read(12, volts) == [Status.WORKING] * 4
    assert await read(50, volts) == [expected.get(pin, Status.WORKING) for pin in range(4)]
    assert bench.get("lowest") == round(
        min(v for pin, v in enumerate(volts) if pin not in expected) / 0.032
    )


@cocotb_bench(of(Dimmer))
async def test_im_24_im_26_im_28_im_29_im_30_dimmer(bench):
    rng = random.Random(12)
    for _ in range(300):
        mode, adim = (
            rng.choice([Mode.ANALOG, Mode.PWM]),
            rng.choice([0, 1500, 5000, rng.randrange(1600)]),
        )
        pwm, led_en = rng.randrange(2), rng.randrange(2)
        bench.set(mode=mode, adim=adim, pwm=pwm, led_en=led_en, running=1)
        await bench.clocks(32)
        share = min(adim / 1500, 1) if mode == Mode.ANALOG else 1
        assert bench.get("current") / 16e3 == pytest.approx(
            max(share * GOLDEN.full_current, 5e-3), abs=1e-4
        )
        assert bench.get("gates") == 15 * (led_en and (pwm or mode == Mode.ANALOG))
        assert bench.get("filter_source") == (pwm and mode == Mode.ANALOG)


@pytest.mark.parametrize("found", [*datasheet.SEQUENCES, (0b0011, 0), (0b1111, 0b0010)])
@cocotb_bench(of(Dimmer))
async def test_im_27_phases(bench, found):
    period, width = 4800, 1000
    events = [each for n in range(12) for each in pulse("pwm", 100 + n * period, width)]
    settings = {
        "mode": Mode.SEQUENCED,
        "running": 1,
        "led_en": 1,
        "connected": found[0],
        "tied": found[1],
    }
    bench.watch("gates")
    await bench.play([*((0, k, v) for k, v in settings.items()), *events], 13 * period)
    clocks, words = bench.changes("gates")
    for pin, phase in enumerate(datasheet.SEQUENCES.get(found, (0, 0, 0, 0))):
        rise, fall = clocks[np.diff(words >> pin & 1, prepend=0) != 0][-2:]
        assert fall - rise == width
        assert 0 <= rise - (100 + 11 * period + phase * period) <= 12


def pulse_delay():
    return built_into("innomux", "dimmer.phases.delay0")


async def lags(bench, pulses, spacing):
    """Of the rise and the fall of each of that many short pulses."""
    edges = bench.now + np.repeat(np.arange(pulses) * spacing, 2) + [0, 7] * pulses
    events = [(at, "i", 1 - n % 2) for n, at in enumerate(edges.tolist())]
    await bench.play(events, bench.now + pulses * spacing)
    return (bench.changes("o")[0][-2 * pulses :] - edges - 3).tolist()


@cocotb_bench(pulse_delay)
async def test_im_27_every_bit_of_the_delay_counts(bench):
    rng, lag = random.Random(22), 0
    bench.watch("o")
    for delay in [
        *(2**bit + rng.randrange(4) for bit in range(3, 19)),
        0x55555,
        0x3FFFF,
        0x2AAAA,
        5,
    ]:
        bench.set(delay=delay)
        await bench.clocks(2 * max(lag - delay, 0) + 3)
        steps = [min(lag + n * (delay // 4), delay) for n in range(1, 6)]
        assert await lags(bench, 5, delay + 30) == np.repeat(steps, 2).tolist()
        lag = steps[-1]


@cocotb_bench(pulse_delay)
async def test_im_27_a_third_edge_sends_the_oldest_out_and_cuts_the_lag(bench):
    rng, delay = random.Random(23), 0x60000
    bench.watch("o")
    bench.set(delay=delay)
    await bench.clocks(2)
    for width, gap in [(0x15555, 0x40000), (0x20000, 0x0AAAA), (rng.randrange(9999), 0x0FFFF)]:
        assert (await lags(bench, 4, delay + 30))[-1] == delay
        start, lag = bench.now, width + gap
        await bench.play(
            pulse("i", start, width) + pulse("i", start + lag, 2 * lag), start + 5 * lag
        )
        seen = bench.changes("o")[0][-4:] - start - lag
        assert seen.tolist() == [2, width + 3, lag + 3, 3 * lag + 3]


def delayed():
    lag, too_short, grows, shrinks, level, waiting = 0, False, False, False, 0, []
    grew, too_long = [False, False], False
    i = yield
    while True:
        out, before = level ^ len(waiting) % 2, lag
        waiting = [(age + 1, age >= lag and not grows) for age, due in waiting if not due]
        lag = i.delay if grew[1] and too_long else lag + (i.delay // 4 if grows else -shrinks)
        grew, too_long, moved = [grows, grew[0]], before > i.delay, shrinks or grew[1]
        grows, shrinks = i.i > level and too_short, too_long and not moved
        if i.i != level:
            if len(waiting) == 2:
                lag = waiting.pop(0)[0] - 1
            level, waiting = i.i, [*waiting, (1, False)]
        too_short = before < i.delay
        i = yield {"o": out}


@cocotb_bench(pulse_delay)
async def test_im_27_the_delay_at_every_clock_as_pulses_overtake_it(bench):
    seen = await in_lockstep(bench, delayed(), 6000, i=wanders(7, 7), delay=one_of(range(20), 30))
    assert seen["o"] == {0, 1}


def evenly_spread():
    total = 0
    i = yield
    while True:
        before, total = total, total + i.level
        i = yield {"o": total // 4096 - before // 4096}


@cocotb_bench(lambda: built_into("innomux", "dac"))
async def test_im_24_sigma_delta(bench):
    seen = await in_lockstep(bench, evenly_spread(), 5000, level=one_of(range(4096), every=5))
    assert seen["o"] == {0, 1}

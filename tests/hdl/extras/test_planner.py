"""The planner, between a bench that plays the core, the bursts and the host link."""

import math
import random

import numpy as np
import pytest

from ..as_built import standing_in_for
from ..bench import CLOCK_HZ, pulse
from ..builds import LAMPS, block_at, in_each
from ..exact import assert_joined, in_lockstep, strobes
from .brightness import CODES, PERIOD, fade_clocks, give, hold_from, share_of
from .test_burst_blocks import PERIODS

on_each_planner = standing_in_for("bursts", "link", of=in_each("core.planner", LAMPS))

RUN, FAULT = 3, 4


@on_each_planner
async def test_the_bursts_and_the_link_are_told_of_the_lamp(bench, place):
    members = block_at(place).signature.members
    lamp, pulses = (members[each].signature.members for each in ("lamp", "pulses"))
    await assert_joined(
        bench,
        {f"bursts__lamp__{port}": f"lamp__{port}" for port in lamp}
        | {f"pulses__{port}": f"bursts__pulses__{port}" for port in pulses}
        | {f"link__{port}": f"lamp__{port}" for port in ("state", "fault")}
        | {"link__sensed__pulse_width": "lamp__width", "link__sensed__supply": "lamp__supply"}
        | {"link__uart_rx": "uart_rx", "uart_tx": "link__uart_tx"},
    )


@on_each_planner
async def test_xt_04_the_record_gets_the_lamps_currents_and_events(bench):
    rng, total = random.Random(4), 0
    events = ("driving", "seen", "over_voltage", "over_current")
    await bench.clocks(2)
    for _ in range(100):
        sense, reference, supply, seen = map(rng.getrandbits, (12, 12, 15, 4))
        sense, active = sense | rng.choice([0, 0xC00]), rng.random() < 0.8
        bench.set(lamp__sense=sense, lamp__reference=reference, lamp__stage_supply=supply)
        bench.set(
            lamp__active=active, **{f"lamp__{n}": seen >> i & 1 for i, n in enumerate(events)}
        )
        await bench.play(pulse("link__sampled", bench.now + 5), bench.now + 64 * 900)
        for _ in range(900):
            total += 16 * sense - (total >> 16)
        ports = ("lamp_current", "burst_current", "set_current", "events")
        due = [total >> 16, sense, active * reference, seen | supply >> 3 << 4]
        assert [bench.get(f"link__sensed__{port}") for port in ports] == due


def cycles():
    count = asks = 0
    i = yield
    while True:
        count, asks = count + i.lamp__cycle, i.lamp__asks if i.lamp__cycle else asks
        i = yield {"cycle": count % 2, "pins_ask": asks, "bursts__pins_ask": asks}


@on_each_planner
async def test_xt_08_the_pins_are_asked_at_the_start_of_each_cycle(bench):
    stimulus = {"lamp__cycle": strobes(0.4), "lamp__asks": strobes(0.5)}
    assert (await in_lockstep(bench, cycles(), 200, **stimulus))["pins_ask"] == {0, 1}


@on_each_planner
async def test_xt_09_only_a_lit_and_driven_lamp_has_its_period_spread(bench, family):
    await bench.clocks(2)
    await assert_joined(bench, {"period": "lamp__period"}, late=1)
    centre, step = PERIODS[family], int(0.03 * PERIODS[family] / 32)
    for running, driving, steps in [(1, 0, 0), (0, 1, 0), (1, 1, 1), (1, 1, 2)]:
        bench.set(lamp__period=centre, lamp__running=running, lamp__driving=driving)
        await bench.play(pulse("lamp__upcoming", bench.now + 3), bench.now + 8)
        assert bench.get("period") == centre + steps * step


@on_each_planner
async def test_xt_05_the_timeout_counts_from_the_start_of_the_strike(bench):
    bench.watch("timed_out")
    due = 20 + CLOCK_HZ // 50
    await bench.play([*pulse("lamp__active", 5, 9), *pulse("lamp__active", 20, due)], due + 30)
    assert bench.changes("timed_out")[0].tolist() == [due, due + 21]


@on_each_planner
async def test_rb_08_only_a_lit_lamp_follows_each_bit_of_the_supply(bench, family):
    bench.watch("narrow", "widen")
    for low, high in [(1000, 1000 | 1 << bit) for bit in range(10, 15)] + [(0x80, 0x3FF)]:
        for start, end, port in [(low, high, "narrow"), (high, low, "widen")]:
            bench.set(lamp__running=0, lamp__stage_supply=start)
            await bench.clocks(9)
            before = len(bench.rises(port))
            bench.set(lamp__running=1, lamp__stage_supply=end)
            await bench.clocks(9000)
            reached = end + (64 if end < start else -64)
            steps = abs(math.log(reached / start)) * (224 if family == "lx1691" else 256)
            assert len(bench.rises(port)) - before == pytest.approx(steps, rel=0.04, abs=3)


async def hold(bench, code):
    await hold_from(bench, "link__control", code, 21)


@on_each_planner
async def test_xt_10_xt_14_the_hosts_brightness_times_the_bursts(bench, family):
    bench.watch("light_pulse", "bursts__periods__pulse")
    for code in (*CODES, 0xA955):
        await hold(bench, code)
        assert bench.get("brightness") == bench.get("link__control__level") == code
        highs = ("dims", "link__control__dims", "link__control__held", "bursts__periods__dims")
        assert all(map(bench.get, (*highs, "bursts__periods__begins")))
        clocks = PERIOD * share_of(code, family) >> 20
        assert code == 0xFFFF or bench.get("bursts__periods__clocks") - clocks in (0, 1)
        await bench.clocks(1)
        flags = [bench.get(f"bursts__periods__{each}") for each in ("begins", "is_dark", "is_full")]
        assert flags == [0, code == 0, code == 0xFFFF]
    ours, theirs = (bench.changes(each)[0] for each in ("light_pulse", "bursts__periods__pulse"))
    assert len(ours) > len(CODES) and np.array_equal(ours, theirs)


@on_each_planner
async def test_xt_10_xt_16_without_the_host_the_pins_give_the_brightness_and_frames(bench, family):
    await hold(bench, 5)
    await bench.strobe("link__control__release")
    for level in (0x0AA, 0x155, 0x333, 0x4CC, 0x70F, 0x6F0, 2000):
        code = min(level * 2098 >> 6, 0xFFFF if family == "lx1691" else 0xFFF0)
        if family == "lx1691":  # its own pins give 0 to 2000 mV
            bench.set(lamp__level=level)
            await bench.clocks(fade_clocks(bench, code) + 200)
        else:
            await give(bench, family, code)
        assert (bench.get("brightness"), bench.get("link__control__held")) == (code, 0)
    for locked in (0, 1):
        await bench.play(pulse("frame", bench.now + 1), bench.now + 1_000_000)
        assert bench.get("link__control__locked") == locked
    await hold(bench, 0xF000)
    await bench.clocks(340_000)
    clocks = 1_000_000 // 3 * share_of(0xF000, family) >> 20
    assert bench.get("bursts__periods__clocks") - clocks in (0, 1)


async def restarts_after(bench, clocks, **lamp):
    """Whether the sequencer is sent through off."""
    before = len(bench.rises("allowed"))
    bench.set(**{f"lamp__{port}": value for port, value in lamp.items()})
    await bench.clocks(clocks)
    return len(bench.rises("allowed")) > before


@on_each_planner
async def test_xt_06_xt_07_xt_10_what_holds_a_start_back_and_what_leads_to_a_new_one(bench):
    bench.watch("allowed")
    await bench.clocks(1)
    assert not await restarts_after(bench, 100, powered=1)
    await hold(bench, 100)
    assert bench.get("allowed")

    rest = round(15e-3 * CLOCK_HZ) + 5
    for driving, excused, rested in [(1, 0, 0), (1, 1, 1), (0, 0, 1)]:
        await restarts_after(bench, 5, seen=1, running=1, state=RUN)
        await restarts_after(bench, rest, seen=0, driving=driving, excused=excused)
        assert bench.get("rested") == rested
    for alarmed in (1, 0):
        assert not await restarts_after(bench, 5, unlit=1, alarmed=alarmed)
        assert await restarts_after(bench, 5, unlit=0) == (not alarmed)

    cool_down = CLOCK_HZ // 10 + 20
    for state in range(FAULT):
        assert not await restarts_after(bench, cool_down, running=0, state=state)
    assert await restarts_after(bench, cool_down, state=FAULT)
    await restarts_after(bench, 5, running=1, state=RUN, over_current=1)
    await restarts_after(bench, rest, over_current=0)
    assert not bench.get("rested")
    await restarts_after(bench, 5, powered=0)
    await restarts_after(bench, rest, powered=1)
    assert bench.get("rested")

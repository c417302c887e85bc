"""The current loop and its parts."""

import math
import random

import numpy as np
import pytest

from backlit_hdl.blocks.regulator import Regulator, Tuning

from ..as_built import Rack
from ..bench import CLOCK, CLOCK_HZ, pulse
from ..builds import LAMPS, in_each
from ..exact import Registers, any_size, in_lockstep, strobes, wanders
from ..runner import cocotb_bench

PERIOD, LIMIT = 738, 345

PARTS = Rack(
    *in_each("core.regulator.burst", LAMPS),
    *in_each("core.regulator.lead", LAMPS),
    *in_each("core.planner.tracker", LAMPS),
)


def regulator(gain=1):
    tuning = Tuning.for_lamp(period_clocks=PERIOD, clock_hz=CLOCK_HZ, gain=gain)
    return Regulator(tuning, min_width=2, supply_feedforward=True)


async def widths(bench, count, plant=None, **inputs):
    """Of the next cycles. ``plant`` gives what is measured in each, from its width."""
    found = []
    bench.set(**inputs)
    for _ in range(count):
        start = bench.now
        await bench.play(pulse("pre_cycle", start + PERIOD - 9), start + PERIOD - 1)
        await bench.strobe("cycle")
        found.append(bench.get("width"))
        if plant:
            bench.set(measured=plant(found[-1]))
    return np.array(found)


async def lit(bench, width, reference=1000):
    """In run and settled, at that width."""
    await widths(bench, 1, en=0, running=0)
    await widths(bench, 110, en=1, driving=1, square=1, limit=width, reference=4000, measured=0)
    await widths(bench, 64, running=1, reference=reference, measured=reference)
    await widths(bench, 2, limit=LIMIT)


@cocotb_bench(regulator)
async def test_lx_05_lx_14_the_strike_and_a_trip_have_a_fixed_gain(bench):
    """667 of duty a volt-second, to the nearest power of two, is 5.6 clocks a cycle for a volt."""
    await widths(bench, 10, en=1, driving=1, limit=LIMIT)
    for inputs, volts in [
        ({"reference": 2000, "soft_start": 1}, 0.256),
        ({"soft_start": 0, "reference": 4000}, 4),
        ({"reference": 2000, "measured": 2500}, -0.5),
        ({"trip": 1, "driving": 0}, -2.048),
    ]:
        found = await widths(bench, 6, **inputs)
        assert found[-1] - found[0] == pytest.approx(5 * 5.63 * volts, abs=2)


@cocotb_bench(regulator)
async def test_lx_14_a_trip_lasts_through_its_own_cycle_and_the_next(bench):
    await lit(bench, 200)
    await bench.strobe("trip")
    assert np.diff(await widths(bench, 5), prepend=200) == pytest.approx(
        [-11.5, -11.5, 0, 0, 0], abs=1.5
    )


@pytest.mark.parametrize("gain", [1, 0.25])
@cocotb_bench(regulator)
async def test_rb_07_in_run_an_error_moves_the_width_by_its_share_in_540_us(bench, gain):
    for width, reference, error in [(60, 2000, 0.1), (250, 2000, -0.1), (100, 600, 0.2)]:
        await lit(bench, width, reference)
        found = await widths(bench, 4 + round(40 / gain), measured=round(reference * (1 - error)))
        rate = math.log(found[-4:].mean() / found[2:6].mean()) / ((len(found) - 6) * PERIOD * CLOCK)
        assert rate == pytest.approx(gain * error / 540e-6, rel=0.15)
        # The lead is 128 µs of that, at once.
        assert found[1:5].mean() / width - 1 == pytest.approx(gain * error * 0.3, abs=0.012)


@pytest.mark.parametrize("reference", [300, 1080, 2000])
@cocotb_bench(regulator)
async def test_lx_12_it_settles_between_two_widths_on_a_plant_with_lag(bench, reference):
    await lit(bench, 100, reference)
    sensed = [0]

    def plant(width):
        sensed.append(sensed[-1] + (width**2 / 37 - sensed[-1]) / 3)
        return round(sensed[-1])

    found = await widths(bench, 400, plant)
    assert np.mean(sensed[-100:]) == pytest.approx(reference, rel=0.003)
    assert np.ptp(found[-100:]) <= 2


@cocotb_bench(regulator)
async def test_lx_02_lx_12_it_stops_at_both_ends_without_winding_up(bench):
    await lit(bench, 300)
    assert set((await widths(bench, 100, measured=0))[-50:]) == {LIMIT}
    assert (await widths(bench, 4, measured=1200))[-1] < LIMIT - 4
    assert set((await widths(bench, 200, measured=4095))[-50:]) == {2}
    assert (await widths(bench, 30, measured=0))[-1] > 5
    assert (await widths(bench, 1, limit=4))[-1] == 4


@pytest.mark.parametrize(
    ("measured", "least", "most"), [(900, 300, 315), (2000, 140, 170), (4000, 100, 130)]
)
@cocotb_bench(regulator)
async def test_rb_05_too_much_current_at_ignition_cuts_the_width_at_once(
    bench, measured, least, most
):
    await widths(bench, 110, en=1, driving=1, square=1, limit=300, reference=4000)
    found = await widths(bench, 3, running=1, limit=LIMIT, reference=1000, measured=measured)
    assert least <= found[-1] <= most


@cocotb_bench(regulator)
async def test_lx_12_rb_06_it_holds_after_a_long_burst_and_counts_all_of_a_short_one(bench):
    await lit(bench, 200)
    assert set(await widths(bench, 20, driving=0, measured=500)) <= {200, 201}
    assert set(await widths(bench, 9, driving=1, measured=0)) <= {200, 201}
    tail = await widths(bench, 8, driving=0, measured=1000)
    assert tail[3] < 170 and np.ptp(tail[4:]) <= 1
    assert (await widths(bench, 4, driving=1, measured=0))[-1] == pytest.approx(200, abs=4)


@cocotb_bench(regulator)
async def test_rb_08_each_strobe_moves_the_width_by_a_256th(bench):
    await lit(bench, 300)
    for port, width in [("narrow", 300 * (255 / 256) ** 64), ("widen", 300)]:
        for _ in range(64):
            await bench.strobe(port)
            await bench.clocks(3)
        assert await widths(bench, 3) == pytest.approx([width] * 3, abs=1.5)


@PARTS.bench("tracker")
async def test_rb_08_the_strobes_follow_the_supply_or_seven_eighths_of_it(bench, family):
    push_pull = family == "lx1691"
    bench.watch("narrow", "widen")
    bench.set(supply=10_800)
    await bench.clocks(4)
    for volts in (21, 10.8, 3, 24, 12):
        bench.set(en=1, supply=round(1000 * volts))
        await bench.clocks(20_000)
        steps = len(bench.rises("narrow")) - len(bench.rises("widen"))
        assert steps == pytest.approx((224 if push_pull else 256) * math.log(volts / 10.8), abs=8)
    before = len(bench.rises("narrow")), len(bench.rises("widen"))
    for counts in (-3, 3) * 6:
        bench.set(supply=12_032 + 8 * counts)
        await bench.clocks(100)
    assert (len(bench.rises("narrow")), len(bench.rises("widen"))) == before


@PARTS.bench("tracker")
async def test_rb_08_it_leaves_a_supply_of_zero_in_its_smallest_steps(bench, family):
    bench.watch("narrow")
    for turn in range(1, 5):
        bench.set(en=0, supply=0)
        await bench.clocks(4 + turn % 2)
        bench.set(en=1)
        await bench.clocks(2)
        bench.set(supply=64)  # just outside the dead band, until it has followed by one count
        await bench.clocks(2100)
        assert len(bench.rises("narrow")) == turn * (224 if family == "lx1691" else 256)


def supply_tracker(push_pull):
    r = Registers("pace tracked ahead moves falls moved")
    i = yield
    while True:
        whole, counts = r.tracked >> 8, i.supply >> 3
        step, left_out = (~whole, r.moved == 0) if r.falls else (whole | 1, r.moved == 7)
        tells, falls = r.moves and not (push_pull and left_out), r.falls
        r.clock(
            pace=(r.pace + 1) % 8,
            ahead=counts - whole,
            moves=i.en and r.pace == 7 and not -8 <= r.ahead < 8,
            falls=r.ahead < 0,
            tracked=r.tracked + r.moves * step if i.en else counts << 8,
            moved=(r.moved + (i.en and r.moves) * (1 - 2 * falls)) % 8,
        )
        i = yield {"narrow": tells and not falls, "widen": tells and falls}


@PARTS.bench("tracker")
async def test_rb_08_the_strobes_at_every_clock(bench, family):
    def drifts(rng, last):
        near = min(max(last + round(rng.gauss(0, 40 + last / 100)), 0), 2**15 - 1)
        return any_size(15, every=100)(rng, near)

    seen = await in_lockstep(
        bench,
        supply_tracker(family == "lx1691"),
        1200,
        pause=(0.6, [8, 21, 90]),
        every_edge=["narrow", "widen"],
        en=wanders(2, 40),
        supply=drifts,
    )
    assert seen["narrow"] == seen["widen"] == {0, 1}


def loop_blanking(settling, long, tail):
    age, gap, is_long, was_driving = 0, 0, True, False
    i = yield
    while True:
        ended = was_driving and not i.driving
        is_long = age >= long or not i.running or not i.square or (is_long and not ended)
        age, gap = (age + i.cycle, 0) if i.driving else (0, gap + i.cycle)
        was_driving = i.driving
        i = yield {"is_long": is_long, "learns": age >= settling or (not is_long and gap < tail)}


#: 150 µs, 1.5 ms and 60 µs, in whole cycles of 262 and 165 kHz.
PHASES = {"lx1691": (40, 394, 16), "sp5000": (25, 249, 10)}


@PARTS.bench("burst")
async def test_lx_12_rb_06_when_the_loop_learns_at_every_clock(bench, family):
    settling, long, _ = PHASES[family]
    seen = await in_lockstep(
        bench,
        loop_blanking(*PHASES[family]),
        8000,
        pause=(0.04, [5, settling - 6, long - 12, long - 6]),
        every_edge=["is_long"],
        cycle=strobes(0.7),
        driving=wanders(9, 20),
        running=wanders(3, 400),
        square=wanders(3, 400),
    )
    assert seen["is_long"] == seen["learns"] == {0, 1}


@PARTS.bench("burst")
async def test_lx_12_rb_06_a_bursts_age_counts_its_cycles_and_not_the_clocks_between(bench, family):
    seen = await in_lockstep(
        bench,
        loop_blanking(*PHASES[family]),
        8000,
        cycle=strobes(0.7),
        driving=wanders(9, 250),
        running=wanders(1, 4000),
        square=wanders(1, 4000),
    )
    assert seen["is_long"] == seen["learns"] == {0, 1}


@PARTS.bench("lead")
async def test_rb_07_the_lead_and_the_carried_fraction_are_exact(bench, family):
    bits = {"lx1691": 5, "sp5000": 4}[family]  # 128 µs is about 32 cycles, or 16
    rng, most = random.Random(7), 2 ** len(bench.dut.limit) - 1
    before = change = left_over = late_hold = 0
    level, unit = 20 << 3 + bits, 8 << bits
    for _ in range(1500):
        en, hold, dithers = (rng.random() < chance for chance in (0.95, 0.1, 0.9))
        level = min(max(level + round(rng.gauss(0, rng.choice([3, 30, 900]))), -unit), most * unit)
        limit = rng.choice([most, most, rng.randint(2, most)])
        bench.set(en=en, hold=hold, dithers=dithers, level=level, limit=limit)
        await bench.clocks(1)
        # One that comes with the update counts for the next cycle.
        hold, late_hold = hold or late_hold, rng.random() < 0.05
        bench.set(en=1, hold=late_hold)
        await bench.strobe("update")
        bench.set(hold=0)
        await bench.clocks(rng.randint(4, 5))
        change, before = (change if hold else level - before) * en, level
        wanted = (level >> bits) + left_over * dithers + change
        left_over = wanted % 8 * dithers
        assert bench.get("width") == min(max(wanted >> 3, 2), limit)

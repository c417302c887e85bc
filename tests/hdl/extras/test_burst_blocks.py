"""The blocks that shape a lamp's bursts and restart it, with the numbers of docs/extras.md."""

import numpy as np
import pytest
from backlit_hdl.ccfl.envelope import Envelope

from ..as_built import Rack
from ..bench import CLOCK_HZ
from ..builds import LAMPS, built_into, in_each
from ..exact import Bank
from ..runner import cocotb_bench

#: A burst's fall is the largest power of two of clocks within 250 µs.
FALL = 8192

BLOCKS = Rack(
    *in_each("core.planner.spread", LAMPS),
    *in_each("core.planner.bursts.envelope", LAMPS),
    "lx1691.core.planner.bursts.burst",
    "lx1691.core.planner.bursts.charge",
    "lx1691.core.check",
)

#: In 1/256 clocks.
PERIODS = {"lx1691": 46_901, "sp5000": 74_473}


def clocks(seconds):
    return round(seconds * CLOCK_HZ)


async def periods(bench, count, *, driving):
    found = []
    bench.set(driving=driving)
    for _ in range(count):
        await bench.clocks(4)
        await bench.strobe("pre_cycle")
        await bench.clocks(2)
        found.append(bench.get("period"))
    return np.array(found)


@BLOCKS.bench("spread")
async def test_xt_09_the_triangle_has_128_cycles_no_mean_and_finishes_in_a_gap(bench, family):
    period, most = PERIODS[family], 2 ** len(bench.dut.period)
    step = int(0.03 * period / 32)
    triangle = step * np.array([*range(1, 33), *range(31, -33, -1), *range(-31, 1)])
    for centre in (period, 0x55555 % most, 0xAAAAA % most):
        bench.set(centre=centre, en=0)
        assert set(await periods(bench, 3, driving=1)) == {centre}
        bench.set(en=1)
        assert (await periods(bench, 256, driving=1) - centre).tolist() == [*triangle] * 2
        burst, gap = await periods(bench, 1, driving=1), await periods(bench, 159, driving=0)
        assert (np.append(burst, gap) - centre).tolist() == [*triangle, *[0] * 32]
        await periods(bench, centre % 128, driving=1)


@BLOCKS.bench("burst")
async def test_xt_15_a_burst_lasts_its_clocks_and_its_extra_from_its_first_cycle(bench):
    bench.watch("wanted", "anew")
    cases = [(1 << bit, 0) for bit in range(19)] + [(0, 1 << bit) for bit in range(15)]
    for length, extra in [*cases, (2**19 - 1, 4 * FALL - 1)]:
        bench.set(clocks=length, extra=extra, driving=0)
        await bench.strobe("begins")
        await bench.clocks(500)
        bench.set(driving=1)
        began = bench.now
        await bench.clocks(length + extra + 10)
        assert bench.changes("wanted")[0][-1] - began == length + extra + 1
    assert len(bench.rises("anew")) == len(cases) + 1

    bench.set(dark=1)
    await bench.strobe("begins")
    await bench.clocks(10)
    assert len(bench.rises("anew")) == len(bench.rises("wanted")) == len(cases) + 1


@BLOCKS.bench("burst")
async def test_xt_15_the_ceiling_falls_in_a_line_to_the_bursts_end(bench):
    bench.set(clocks=3 * FALL, driving=1)
    await bench.strobe("begins")
    end = bench.now + 3 * FALL + 2
    for left in range(2 * FALL, -200, -97):
        await bench.until(end - left)
        assert bench.get("ceiling") == pytest.approx(np.clip(256 * left / FALL, 0, 256), abs=1.1)
    assert bench.get("ceiling") == 0


async def gain(bench, count, **inputs):
    """What ``extra`` gains while these inputs last."""
    before = bench.get("extra")
    bench.set(**inputs)
    await bench.clocks(count)
    bench.set(pulse=0, measured=0)
    await bench.clocks(8)
    return bench.get("extra") - before


@pytest.mark.parametrize(
    ("length", "weight"), [(2**18, 1), (FALL // 2, 1), (FALL // 2 - 1, 2), (FALL // 8, 2), (1, 4)]
)
@BLOCKS.bench("charge")
async def test_xt_15_missing_charge_lengthens_the_next_burst(bench, length, weight):
    bench.set(clocks=length, driving=1, timed=1)
    await bench.clocks(5)
    assert FALL < bench.get("extra") < 3 * FALL
    assert await gain(bench, 1000, pulse=1, reference=1000) == 0
    bench.set(en=1)
    await bench.strobe("begins")
    await bench.clocks(5)
    await gain(bench, 1000, pulse=1, reference=2048)  # clear of the end stop
    before = bench.get("extra")
    for bit in range(12):
        step = weight << bit >> 1
        assert await gain(bench, 1024, pulse=1, reference=1 << bit) == pytest.approx(step, abs=1)
        assert await gain(bench, 1024, measured=1 << bit) == pytest.approx(-step, abs=1)
    assert await gain(bench, 5000, pulse=1, reference=1234, measured=1234) == 0
    assert bench.get("extra") == before


@BLOCKS.bench("charge")
async def test_xt_15_the_loop_heeds_150_us_of_tail_and_does_not_wind_up(bench):
    bench.set(en=1, clocks=2**18, driving=1)
    await bench.strobe("begins")
    await gain(bench, 2 * FALL, pulse=1, reference=2048)
    tail = await gain(bench, 50_000, driving=0, measured=2048)
    assert tail == pytest.approx(-clocks(150e-6), abs=3)

    await gain(bench, 200_000, pulse=1, reference=4095, driving=1)
    assert bench.get("extra") == 4 * FALL - 1
    assert await gain(bench, 1000, measured=2048) == pytest.approx(-1000, abs=10)
    await gain(bench, 200_000, measured=4095)
    assert bench.get("extra") == 0
    await bench.strobe("begins")  # a debt that no burst can pay is forgotten
    await bench.clocks(5)
    assert await gain(bench, 1000, pulse=1, reference=2048) == pytest.approx(1000, abs=3)


@pytest.mark.parametrize("offset", [0, 10, 31])
@BLOCKS.bench("charge")
async def test_rb_04_what_a_gap_reads_is_taken_off_each_burst(bench, offset):
    bench.set(en=1, measured=offset)
    await bench.clocks(200_000)
    await gain(bench, 4000, pulse=1, reference=2048, driving=1, measured=offset)
    assert await gain(
        bench, 40_960, pulse=1, reference=500, measured=500 + offset
    ) == pytest.approx(0, abs=6)


def envelope():
    """At 65 kHz. ``soft`` is a keyword of SystemVerilog."""
    block = Envelope(width_bits=9, least=2, lamp_hz=CLOCK_HZ / 738)
    return Bank([block], lambda port, _: port.replace("soft", "ramps"))


async def widths(bench, count, **inputs):
    """Of the next cycles; zero for one that is not driven."""
    bench.set(**inputs)
    found = []
    for _ in range(count):
        await bench.clocks(60)
        found.append(bench.get("scaled") * bench.get("drive"))
        await bench.strobe("cycle")
        assert bench.get("driving") == bool(found[-1])
    return found


#: 250 µs holds 16 whole cycles.
RAMP = [320 * n // 16 for n in range(1, 17)]


@cocotb_bench(envelope)
async def test_xt_08_a_soft_burst_ramps_within_250_us_and_a_hard_one_at_once(bench):
    assert await widths(bench, 2, width=320, ceiling=256, seen=1) == [320, 320]
    assert await widths(bench, 2, en=1) == [0, 0]
    assert await widths(bench, 2, wanted=1) == [320, 320]
    assert await widths(bench, 18, ramps=1, wanted=0) == [*RAMP[-2::-1], 0, 0, 0]
    assert await widths(bench, 15, wanted=1) == RAMP[:-1]
    assert not bench.get("whole")
    assert await widths(bench, 2) == [320, 320]
    assert bench.get("whole") and bench.get("earnest")
    for ceiling, width in [(128, 160), (129, 161), (64, 80), (1, 2), (0, 0)]:
        assert await widths(bench, 1, ceiling=ceiling) == [width]


@pytest.mark.parametrize("asked_by", ["wanted", "anew"])
@cocotb_bench(envelope)
async def test_xt_07_no_burst_ends_before_the_lamp_has_shown_current(bench, asked_by):
    await widths(bench, 20, width=320, en=1, ramps=1)
    await bench.strobe(asked_by)
    assert await widths(bench, 30) == [*RAMP, *[320] * 14]
    await bench.strobe("seen")
    assert await widths(bench, 16, ceiling=256) == [*RAMP[-2::-1], 0]


@cocotb_bench(envelope)
async def test_xt_08_a_trip_holds_the_ramp_for_two_cycles(bench):
    await widths(bench, 20, width=320, en=1, ramps=1, ceiling=256, seen=1)
    assert await widths(bench, 4, wanted=1) == RAMP[:4]
    await bench.strobe("trip")
    await bench.clocks(1)
    assert bench.get("earnest")
    assert await widths(bench, 4) == [RAMP[3], RAMP[3], *RAMP[4:6]]


def restarts():
    return built_into("lx1691", "planner.restarts")


async def powered(bench, **inputs):
    bench.set(powered=1, **inputs)
    await bench.clocks(5)
    bench.watch("allowed")
    await bench.clocks(5)


def starts(bench):
    """The clocks at which it sent the sequencer through off."""
    return bench.changes("allowed")[0][1::2]


@pytest.mark.parametrize("over_current", [False, True])
@cocotb_bench(restarts)
async def test_xt_06_each_retry_waits_its_cool_down_and_none_follows_a_trip(bench, over_current):
    await powered(bench)
    if over_current:
        await bench.strobe("over_current")
    for retried in [not over_current] * 2 + [False], [True]:
        for retries in retried:
            bench.set(faulted=1)
            began, before = bench.now, len(starts(bench))
            await bench.clocks(clocks(0.1) + 100)
            waits = (starts(bench)[before:] - began).tolist()
            assert waits == [pytest.approx(clocks(0.1), abs=5)] * retries
            bench.set(faulted=0)
            await bench.clocks(5)
        bench.set(powered=0)  # which renews the count, and forgets the trip
        await bench.clocks(3)
        bench.set(powered=1)


@pytest.mark.parametrize(
    ("dark_for", "spoiler", "relights"),
    [
        (15.001e-3, None, True),
        (14.999e-3, None, False),
        *((15.001e-3, each, False) for each in ("tried", "seen", "over_current", "alarmed")),
    ],
)
@cocotb_bench(restarts)
async def test_xt_07_a_relight_needs_15_ms_of_rest(bench, dark_for, spoiler, relights):
    await powered(bench, running=1, tried=1)
    bench.set(tried=0)
    await bench.clocks(20)
    if spoiler:
        await bench.strobe(spoiler)
    await bench.clocks(clocks(dark_for) - (100 if spoiler in ("tried", "seen") else 20))
    bench.set(tried=1, alarmed=spoiler == "alarmed")
    await bench.clocks(1000)
    await bench.strobe("unlit")
    await bench.clocks(5)
    assert len(starts(bench)) == relights


@cocotb_bench(restarts)
async def test_xt_10_dark_holds_a_start_back_but_does_not_end_one(bench):
    for inputs, allowed in [
        ({"dark": 1}, 0),
        ({"powered": 1}, 0),
        ({"dark": 0}, 1),
        ({"dark": 1}, 1),
    ]:
        bench.set(**inputs)
        await bench.clocks(3)
        assert bench.get("allowed") == allowed

import math
import random

from backlit_sim.golden.lx1691.crests import may_be_lit_at, must_be_lit_at
from backlit_sim.kit.bench import events_of, on_clocks

from ..bench import CLOCK
from ..builds import built_into
from ..exact import in_lockstep, one_of, strobes, wanders
from ..runner import cocotb_bench


def current(rng, start, period):
    """Groups of crests of any width and phase, some of them broken up by chatter."""
    starts, ends = [], []
    for _ in range(rng.randint(1, 3)):
        width, chatter = rng.uniform(0.05, 0.48) * period, rng.random() < 0.5
        for _ in range(rng.randint(1, 6)):
            pieces = [(0, 0.2), (0.3, 0.7), (0.8, 1)] if chatter else [(0, 1)]
            starts += [start + width * first for first, _ in pieces]
            ends += [start + width * last for _, last in pieces]
            start += period / 2
        start += rng.uniform(0, 3) * period
    return on_clocks(starts, ends)


def counter():
    return built_into("lx1691", "lamp")


@cocotb_bench(counter)
async def test_lx_09_lx_11_enough_comes_between_the_golden_bounds(bench):
    rng, outcomes = random.Random(6), []
    bench.watch("reached")
    for _ in range(200):
        period = rng.uniform(61, 250) * CLOCK
        bench.set(half_period=int(period / CLOCK / 2))
        await bench.strobe("clear")
        start = bench.now * CLOCK
        above = current(rng, start + 2 * CLOCK, period)
        await bench.play(events_of("above", above), round((above.falls[-1] + period) / CLOCK))

        seen = bench.logic("reached").next_high(start + CLOCK)
        earliest, latest = (
            bound(above, start, lambda _, period=period: period, CLOCK)
            for bound in (may_be_lit_at, must_be_lit_at)
        )
        assert earliest <= seen <= latest + 2.5 * CLOCK
        outcomes.append((earliest == math.inf, latest == math.inf))
    assert outcomes.count((True, True)) > 20
    assert outcomes.count((False, False)) > 20


def crests():
    now, count, sighted_at, was_low, crest = 0, 0, 0, False, False
    i = yield
    while True:
        now += 1
        count = 0 if i.clear else count + crest
        if crest := i.above and was_low and now >= sighted_at:
            sighted_at = now + 1 + (i.half_period or 128)
        was_low = (was_low or not i.above) and not crest
        i = yield {"reached": count >= 8}


@cocotb_bench(counter)
async def test_lx_09_lx_11_it_is_blind_for_exactly_half_a_period(bench):
    seen = await in_lockstep(
        bench,
        crests(),
        12_000,
        above=wanders(2, 3),
        half_period=one_of([*range(1, 12), *range(1, 128, 5)], every=5),
        clear=strobes(1 / 400),
    )
    assert seen["reached"] == {0, 1}

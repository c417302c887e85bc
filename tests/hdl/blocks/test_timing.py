"""The dividers, the oscillator and the timer."""

import random

import numpy as np
import pytest

from backlit_hdl.blocks.divider import FixedDivider, FractionalDivider
from backlit_hdl.blocks.oscillator import Oscillator
from backlit_hdl.blocks.timer import Timer

from ..pysim import pulses, rises, run


@pytest.mark.parametrize("period", [4, 4 + 1 / 256, 4 + 255 / 256, 6 + 171 / 256])
def test_a_divider_stays_within_a_clock_of_its_ideal_ticks_from_each_clear(period):
    """The last bit of the fraction shows only after 256 ticks."""
    out = run(FixedDivider(period=int(256 * period)), 1900, clear={0: 1, 1: 0, 50: 1, 54: 0})
    ticks = [(start - 53, length) for start, length in pulses(out.tick) if start > 50]
    assert ticks[:260] == [(int(n * period), 1) for n in range(1, 261)]


def test_the_early_strobe_leads_each_tick_at_the_longest_period():
    block = FractionalDivider(whole_bits=6, fraction_bits=2, lead=5)
    out = run(block, 515, period=255, clear={0: 1, 1: 0})
    assert rises(out.tick) == [int(n * 63.75) for n in range(1, 9)]
    assert pulses(out.early) == [(tick - 5, 1) for tick in rises(out.tick)]


def test_lx_01_sp_01_the_halves_alternate_at_half_the_period_from_the_enable():
    period, enabled = 37 + 77 / 256, 100
    out = run(Oscillator(period_bits=15), 2400, period=int(256 * period), en={enabled: 1, 2345: 0})
    halves = [(enabled + int(n * period / 2), 1) for n in range(1, 121)]
    assert (pulses(out.first_half), pulses(out.second_half)) == (halves[0::2], halves[1::2])
    assert pulses(out.pre_cycle) == [(at - Oscillator.LOOKAHEAD, 1) for at, _ in halves[0::2]]


def test_lx_01_a_period_that_changes_after_pre_cycle_gives_equal_halves():
    rng = random.Random(2)
    halves = [rng.randrange(12, 64) for _ in range(20)]
    starts = 1 + halves[0] + 2 * np.cumsum([0, *halves[:-1]])
    changes = {
        start - rng.randint(1, Oscillator.LOOKAHEAD): 512 * half
        for start, half in zip(starts, halves, strict=True)
    }
    clocks = starts[-1] + halves[-1] + 2
    out = run(Oscillator(period_bits=15), clocks, en={1: 1}, period={0: 512 * halves[0]} | changes)
    assert rises(out.first_half) == starts.tolist()
    assert rises(out.second_half) == (starts + halves).tolist()


@pytest.mark.parametrize("stop", range(30, 54))
def test_lx_03_no_strobe_follows_a_disable_at_any_phase(stop):
    out = run(Oscillator(period_bits=13), 90, period=24 * 256, en={1: 1, stop: 0})
    strobing = out.pre_cycle | out.first_half | out.second_half
    assert strobing[:stop].any() and not strobing[stop + 1 :].any()


@pytest.mark.parametrize("ticks", [1, 2, 9, 64, 65])
def test_a_timer_expires_on_its_last_tick_and_stays_until_it_is_cleared(ticks):
    tick = np.random.default_rng(ticks).random(800) < 0.7
    tick[400] = True  # the clear must override it
    expired = run(Timer(ticks=ticks), 800, tick=tick, clear={400: 1, 401: 0}).expired
    for start, end in [(0, 400), (401, 799)]:
        assert not expired[start]
        counted = np.cumsum(tick[start:end])
        np.testing.assert_array_equal(expired[start + 1 : end + 1], counted >= ticks)

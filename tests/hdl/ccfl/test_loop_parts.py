"""The current loop's blanking and its lead term."""

from fractions import Fraction

import numpy as np
import pytest

from backlit_hdl.ccfl.control.lead_compensator import LeadCompensator
from backlit_hdl.ccfl.control.loop_blanking import LoopBlanking

from ..pysim import run, strobes

#: 150 µs, 1.5 ms and 60 µs, in cycles of 100 kHz.
SETTLING, LONG, TAIL = 15, 150, 6


def integrated_cycles(*lengths, lamp_hz=100_000, running=1, square=1):
    """For bursts and gaps of these lengths in turn, whether the loop integrates in each cycle."""
    driving = np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)
    inputs = {"driving": np.repeat(driving, 4), "running": running, "square": square}
    cycle = strobes(range(3, 4 * len(driving), 4))
    out = run(LoopBlanking(lamp_hz=Fraction(lamp_hz)), 4 * len(driving), cycle=cycle, **inputs)
    return [each.tolist() for each in np.split(out.integrate[2::4], np.cumsum(lengths)[:-1])]


@pytest.mark.parametrize(
    ("first", "inputs"), [(LONG, {}), (5, {"square": 0}), (5, {"running": 0})], ids=str
)
def test_lx_12_after_a_long_burst_the_gap_and_the_next_150_us_are_blanked(first, inputs):
    _, gap, burst = integrated_cycles(first, 10, 20, **inputs)
    assert (gap, burst) == ([0] * 10, [0] * SETTLING + [1] * (20 - SETTLING))


def test_rb_06_after_a_short_burst_its_tail_and_all_of_the_next_count():
    _, gap, burst, after_a_long_one = integrated_cycles(LONG - 1, 10, LONG, 10)
    assert (gap, burst) == ([1] * TAIL + [0] * (10 - TAIL), [1] * LONG)
    assert after_a_long_one == [0] * 10


def test_rb_06_the_tail_is_three_cycles_at_least():
    assert integrated_cycles(2, 5, lamp_hz=20_000)[1] == [1, 1, 1, 0, 0]


LEAD_CYCLES, MIN_WIDTH, LIMIT = 16, 2, 200


def widths(levels, **inputs):
    """For the integrator's value in each cycle, in clocks. A cycle has eight clocks here."""
    block = LeadCompensator(width_bits=8, lead_bits=4, min_width=MIN_WIDTH)
    level = np.repeat(np.rint(np.array(levels) * 8 * LEAD_CYCLES), 8)
    defaults = {"en": {2: 1}, "dither": 1, "limit": LIMIT}
    update = strobes(range(2, len(level), 8))
    return run(block, len(level), level=level, update=update, **defaults | inputs).width[7::8]


def test_rb_07_the_width_is_the_integrator_plus_16_times_its_slope_within_a_clock():
    levels = 100 + np.cumsum(np.random.default_rng(7).normal(0, 0.5, 200))
    levels = np.rint(128 * levels) / 128
    error = widths(levels) - (levels + LEAD_CYCLES * np.diff(levels, prepend=levels[0]))
    assert error.min() > -1.125 and error.max() < 1
    assert -1 / 8 < error.mean() <= 0


@pytest.mark.parametrize("eighths", range(8))
def test_rb_07_dithering_resolves_an_eighth_of_a_clock(eighths):
    levels = [50 + eighths / 8] * 16
    assert widths(levels).mean() == levels[0] and np.ptp(widths(levels)) <= 1
    assert set(widths(levels, dither=0)) == {50}


def test_lx_02_the_width_is_clamped_at_both_ends():
    levels = [-1, 0, MIN_WIDTH - 1, MIN_WIDTH + 1, LIMIT - 1, LIMIT + 1, 256 + 5]
    assert widths(levels, en=0).tolist() == [2, 2, 2, 3, LIMIT - 1, LIMIT, LIMIT]
    assert widths([10, 10, 9, 22]).tolist() == [10, 10, MIN_WIDTH, LIMIT]


def test_rb_07_a_hold_keeps_a_jump_of_the_integrator_out_of_the_lead_term():
    assert widths([50, 51, 40, 41], hold=strobes([13])).tolist() == [50, 67, 56, 57]

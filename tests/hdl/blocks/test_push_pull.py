"""The push-pull modulator."""

import numpy as np
import pytest

from backlit_hdl.blocks.push_pull import PushPullModulator

from ..pysim import pulses, run, strobes

PERIOD, HALF, LIMIT = 40, 20, 18


def modulated(cycles, **inputs):
    """Cycle ``n`` has its ``first_half`` in clock ``n × PERIOD``."""
    clocks = cycles * PERIOD
    defaults = {
        "first_half": strobes(range(0, clocks, PERIOD)),
        "second_half": strobes(range(HALF, clocks, PERIOD)),
        "en": 1,
        "drive": 1,
        "width": 10,
        "limit": LIMIT,
    }
    return run(PushPullModulator(width_bits=5), clocks + 1, **defaults | inputs)


@pytest.mark.parametrize(("swept", "other"), [("width", "limit"), ("limit", "width")])
def test_lx_02_both_pulses_have_the_lesser_of_the_width_and_the_limit(swept, other):
    out = modulated(31, **{swept: {n * PERIOD: n + 1 for n in range(31)}, other: LIMIT})
    lengths = [min(n + 1, LIMIT) for n in range(31)]
    assert pulses(out.a) == [(n * PERIOD + 1, each) for n, each in enumerate(lengths)]
    assert pulses(out.b) == [(start + HALF, length) for start, length in pulses(out.a)]


def test_lx_02_settings_are_sampled_once_a_cycle_so_the_transformer_sees_no_dc():
    rng, clocks = np.random.default_rng(7), 50 * PERIOD + 1
    width, drive = rng.integers(1, LIMIT + 1, clocks), rng.integers(0, 2, clocks)
    out = modulated(50, width=width, drive=drive)
    driven = [at for at in range(0, 50 * PERIOD, PERIOD) if drive[at]]
    assert pulses(out.a) == [(at + 1, width[at]) for at in driven]
    assert pulses(out.b) == [(at + 1 + HALF, width[at]) for at in driven]
    np.testing.assert_array_equal(out.driving[1:], np.repeat(drive[:-1:PERIOD], PERIOD))


def test_lx_02_pulses_longer_than_half_a_cycle_still_do_not_overlap():
    out = modulated(3, width=31, limit=31)
    assert out.a.sum() == out.b.sum() == 3 * HALF
    assert not (out.a & out.b).any()


@pytest.mark.parametrize("at", range(1, 11))
def test_lx_13_a_cut_ends_the_pulse_in_its_own_clock_and_spares_the_next(at):
    out = modulated(2, cut=strobes([at, PERIOD + HALF + at]))
    assert [out.a[:PERIOD].sum(), out.b[:PERIOD].sum()] == [at - 1, 10]
    assert [out.a[PERIOD:].sum(), out.b[PERIOD:].sum()] == [10, at - 1]


def test_lx_03_a_glitch_on_en_ends_the_pulse_at_once_and_drops_the_rest_of_the_cycle():
    out = modulated(2, en={0: 1, 5: 0, 6: 1})
    assert pulses(out.a) == [(1, 4), (PERIOD + 1, 10)]
    assert pulses(out.b) == [(PERIOD + HALF + 1, 10)]

"""The push-pull modulator."""

import numpy as np
import pytest

from backlit_hdl.blocks.push_pull import PushPullModulator

from ..pysim import pulses, run, strobes

PERIOD, HALF, LIMIT = 40, 20, 18

#: How late the first pulse of a burst starts.
DELAY = 6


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
    return run(PushPullModulator(width_bits=5, first_delay=DELAY), clocks + 1, **defaults | inputs)


def lengths(levels):
    return [length for _, length in pulses(levels)]


def net(out):
    """The volt-seconds, in clocks."""
    return np.cumsum(out.a.astype(int) - out.b)


@pytest.mark.parametrize("width", range(2, LIMIT + 1))
def test_lx_02_rb_13_a_burst_has_equal_pulses_between_two_halves(width):
    drive = {0: 1, 3 * PERIOD + HALF + 1: 0}
    out = modulated(6, width=width, drive=drive, last={at: 1 - on for at, on in drive.items()})
    starts, half = range(1, 4 * PERIOD, PERIOD), width // 2 + 1
    assert pulses(out.a) == [(1 + DELAY, half), *((at, width) for at in starts[1:])]
    assert pulses(out.b) == [(at + HALF, width if at < starts[-1] else half) for at in starts]
    assert net(out)[-1] == 0


def test_lx_02_no_pulse_passes_the_limit():
    limits = range(LIMIT, 0, -1)
    out = modulated(LIMIT, width=31, limit={n * PERIOD: each for n, each in enumerate(limits)})
    assert lengths(out.a)[1:] == list(limits)[1:] and lengths(out.b) == list(limits)


def test_rb_13_the_volt_seconds_stay_centred_as_the_width_changes():
    width = np.random.default_rng(7).integers(2, LIMIT + 1, 50 * PERIOD + 1)
    sampled, flux = width[:-1:PERIOD], net(modulated(50, width=width))
    np.testing.assert_array_equal(flux[HALF::PERIOD], sampled // 2 + 1)
    np.testing.assert_array_equal(flux[PERIOD::PERIOD], sampled // 2 + 1 - sampled)


def test_lx_02_only_the_start_of_a_cycle_decides_whether_it_is_driven():
    drive = np.random.default_rng(7).integers(0, 2, 50 * PERIOD + 1)
    out, driven = modulated(50, drive=drive), drive[:-1:PERIOD]
    for gate in (out.a, out.b):
        np.testing.assert_array_equal(gate[1:].reshape(50, -1).any(axis=1), driven)
    np.testing.assert_array_equal(out.driving[1:], np.repeat(driven, PERIOD))


def test_lx_02_pulses_longer_than_half_a_cycle_still_do_not_overlap():
    out = modulated(3, width=31, limit=31)
    assert (out.a | out.b)[PERIOD:].all() and not (out.a & out.b).any()


@pytest.mark.parametrize("half", [0, 1], ids=["a", "b"])
@pytest.mark.parametrize("at", range(1, 11))
def test_lx_13_rb_13_a_cut_ends_the_pulse_at_once_and_its_partner_matches_it(at, half):
    out = modulated(4, cut=strobes([PERIOD + half * HALF + at]))
    seen = (out.a | out.b)[1:].reshape(8, HALF).sum(axis=1)
    assert seen[1:].tolist() == [10] * (1 + half) + [at - 1] * 2 + [10] * (4 - half)


def test_rb_13_no_pattern_of_cuts_walks_the_flux():
    rng, clocks = np.random.default_rng(13), 300 * PERIOD + 1
    in_a = np.arange(clocks) % PERIOD < HALF
    cut = rng.random(clocks) < np.where(in_a, 0.4, 0.02)
    out = modulated(300, width=rng.integers(2, LIMIT + 1, clocks), cut=cut)
    assert np.abs(net(out)).max() <= LIMIT // 2 + 1 and out.b.sum() > 200


def test_lx_03_a_glitch_on_en_ends_the_pulse_at_once_and_drops_the_rest_of_the_cycle():
    out = modulated(3, en={0: 1, PERIOD + 5: 0, PERIOD + 6: 1})
    assert pulses(out.a)[1:] == [(PERIOD + 1, 4), (2 * PERIOD + 1 + DELAY, 6)]
    assert pulses(out.b)[1:] == [(2 * PERIOD + HALF + 1, 10)]

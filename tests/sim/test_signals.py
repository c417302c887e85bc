"""The golden model's signal algebra, against plain sampling."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from backlit_sim.golden.observe.cycles import cycles_between
from backlit_sim.golden.signals import Level, Logic

TIMES = np.arange(-2, 45) + 0.5
logics = st.sets(st.integers(0, 30)).map(lambda edges: Logic.from_edges(sorted(edges)))


@given(logics, logics, st.integers(0, 30), st.integers(0, 30))
def test_operators_agree_with_samples(a, b, start, end):
    assert ((a & b).at(TIMES) == a.at(TIMES) & b.at(TIMES)).all()
    assert ((a | b).at(TIMES) == a.at(TIMES) | b.at(TIMES)).all()
    assert ((~a).at(TIMES) == ~a.at(TIMES)).all()
    inside = (start < TIMES) & (end > TIMES)
    assert (a.between(start, end).at(TIMES) == a.at(TIMES) & inside).all()


@given(logics, st.integers(0, 5))
def test_delays_agree_with_samples(signal, seconds):
    past = np.array([signal.at(TIMES - back) for back in range(seconds + 1)])
    assert (signal.held(seconds).at(TIMES) == past.all(axis=0)).all()
    assert (signal.extended(seconds).at(TIMES) == past.any(axis=0)).all()
    quiet = [not any(t - seconds <= edge <= t for edge in signal.changes) for t in TIMES]
    assert Logic.quiet_for(signal.changes, seconds).at(TIMES).tolist() == quiet


@given(logics)
def test_next_high_agrees_with_samples(signal):
    for time, found in zip(TIMES, signal.next_high(TIMES), strict=True):
        later = TIMES[(time <= TIMES) & signal.at(TIMES)]
        assert found == (max(later[0] - 0.5, time) if len(later) else math.inf)


def test_a_level_is_averaged_over_time_and_an_open_pin_is_no_change():
    level = Level.from_steps([(0, 1), (1, 3), (4, 0)])
    assert level.mean(np.array([0.0, 3.0]), np.array([2.0, 6.0])).tolist() == [2, 1]
    assert Level.from_steps([(0, math.nan), (1, math.nan), (2, 1)]).changes.tolist() == [2]


def test_cycles_are_recovered_through_gaps_and_lost_pulses():
    a, b = Logic.from_edges([2, 2.3, 6, 6.2]), Logic.from_edges([2.5, 2.8, 3.5, 3.9])
    cycles = cycles_between(a, b, 0.5, 9.5, 1)
    assert cycles.starts.tolist() == [1, 2, 3, 4, 5, 6, 7, 8]
    np.testing.assert_allclose(cycles.widths, [0, 0.3, 0.4, 0, 0, 0.2, 0, 0])

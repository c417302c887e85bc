"""Spread spectrum, the supply's feed-forward and the recorder's meter."""

import math

import numpy as np
import pytest

from backlit_hdl.ccfl.control.supply_tracker import SupplyTracker
from backlit_hdl.ccfl.lamp_meter import LampMeter
from backlit_hdl.ccfl.spread import Spread

from ..bench import CLOCK_HZ
from ..pysim import run, strobes
from ..runner import cocotb_bench

PERIOD = 46_901


def spread(cycles, **inputs):
    """Each cycle's period, as a share over the programmed one. A cycle lasts four clocks."""
    ahead = np.arange(cycles) * 4 + 2
    given = {"progress__period": PERIOD, "cycle__pre_cycle": strobes(ahead)} | inputs
    return run(Spread(PERIOD, 0.03, 16, 7), 4 * cycles + 2, **given).period[ahead + 2] / PERIOD - 1


def test_the_spread_is_a_triangle_of_128_cycles_with_no_mean():
    shares = spread(256, mode__running=1, switching__driving=1)
    assert shares.sum() == pytest.approx(0, abs=1e-9) and (shares[:128] == shares[128:]).all()
    assert 0.029 < shares.max() == pytest.approx(-shares.min()) and shares.max() <= 0.03
    assert abs(np.diff(shares)) == pytest.approx(shares.max() / 32)


def test_the_spread_finishes_its_triangle_in_a_gap_and_is_off_outside_run():
    whole = spread(128, mode__running=1, switching__driving=1)
    cut_short = spread(160, mode__running=1, switching__driving={0: 1, 20: 0})
    assert cut_short.tolist() == [*whole, *[0] * 32]
    assert not spread(10, switching__driving=1).any()


def corrections(before, after, *, push_pull=False, en=1):
    """The net number of steps by which the pulse is narrowed."""
    out = run(SupplyTracker(push_pull=push_pull), 900, supply={0: before, 9: after}, en={5: en})
    return out.narrow.sum() - out.widen.sum()


@pytest.mark.parametrize(("push_pull", "gain"), [(False, 1), (True, 7 / 8)])
@pytest.mark.parametrize(("before", "after"), [(12_000, 15_000), (24_000, 19_000), (5000, 6000)])
def test_the_feed_forward_moves_the_width_against_the_supply(before, after, push_pull, gain):
    tracked = after - math.copysign(64, after - before)  # it stops at the dead band
    expected = 256 * gain * math.log(tracked / before)
    # The steps are whole, and so are the skipped ones among them.
    assert corrections(before, after, push_pull=push_pull) == pytest.approx(expected, abs=2)


def test_the_feed_forward_ignores_noise_and_acts_only_when_enabled():
    assert corrections(12_000, 12_063) == corrections(12_000, 11_936) == 0
    assert (corrections(12_000, 12_064), corrections(12_000, 11_935)) == (1, -1)
    assert corrections(12_000, 15_000, en=0) == 0


def test_the_meter_keeps_the_peak_and_the_events_of_each_sample():
    inputs = {"measured": {5: 900, 6: 1200, 7: 30}, "events": {3: 1, 4: 0, 8: 4, 9: 0}}
    out = run(LampMeter(), 30, sampled=strobes([20]), **inputs)
    assert (out.peak[20], out.seen[20], out.peak[-1], out.seen[-1]) == (1200, 5, 30, 0)


@cocotb_bench(LampMeter)
async def test_the_meters_mean_has_a_time_constant_of_87_ms(bench):
    bench.set(measured=1000)
    await bench.clocks(round(87.4e-3 * CLOCK_HZ))
    assert bench.get("mean") / 16 == pytest.approx(1000 * (1 - math.exp(-1)), abs=1)

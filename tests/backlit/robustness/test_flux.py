"""The flux in a core that can saturate: as bursts start, with a failed lamp, and under trips."""

import numpy as np
import pytest

from backlit.chips.registry import read_design
from backlit.simulation import simulate

from ...designs import EXAMPLES, MONITOR, NOTEBOOK, lx1691
from ...sample import every, sampled
from ...verdicts import assert_holds, assert_within
from ..lamps.loop_figures import burst_start_flux, of_square_wave
from .test_lamp_current import SOFT_BURSTS

NO_STRIKE = EXAMPLES / "lx1691-no-strike.toml"
QUICK_NOTEBOOK = ["parts.c_sst=4.7nF", "duration=0.05", "step=[]"]


def assert_under_1_5_square_waves(run):
    assert_holds(run.verdict, "RB-13")
    assert_within("RB-13", "Flux, of a square wave's", of_square_wave(run), high=1.5)


@pytest.mark.parametrize(
    ("path", "settings", "limit"),
    [
        (MONITOR, ["duration=0.17", "step=[]", "pins.brite_in=1"], 1.25),
        (MONITOR, ["duration=0.17", "step=[]", "pins.brite_in=0.3", "stage.supply=18"], 1.25),
        # This misses RB-13's 1.25, as docs/flux.md says.
        (NOTEBOOK, [*QUICK_NOTEBOOK, "pins.dimdc=1.2"], 1.45),
    ],
)
def test_rb_13_a_burst_does_not_start_with_twice_the_flux(path, settings, limit):
    run = simulate(read_design(path, settings))
    assert_holds(run.verdict, "RB-13")
    what = "Flux as a burst starts, of its steady peak"
    assert_within("RB-13", what, burst_start_flux(run), high=limit)


@pytest.mark.slow
@pytest.mark.parametrize("seed", sampled(range(6), every(3)))
@pytest.mark.parametrize(
    ("path", "settings", "skew"),
    [
        (EXAMPLES / "lx1691-pda.toml", ["duration=0.15", "step=[]", "lamp.condition=open"], 0),
        (NO_STRIKE, ["duration=0.2", "lamp.condition=short"], 0),
        (NOTEBOOK, [*QUICK_NOTEBOOK, "lamp.condition=open"], 20e-9),
    ],
)
def test_rb_13_trips_do_not_walk_the_flux_in_a_strike(path, settings, skew, seed):
    """Harsh noise has 100 mV between the two sides of a trip."""
    noise = f"noise={{preset='harsh',seed={seed},driver_skew={skew}}}"
    run = simulate(read_design(path, [*settings, noise]))
    assert sum(run.trips.values()) > 100
    assert_under_1_5_square_waves(run)


@pytest.mark.slow
def test_rb_13_bursts_into_an_open_lamp_do_not_walk_the_flux():
    assert_under_1_5_square_waves(simulate(read_design(EXAMPLES / "lx1691-lamp-out.toml")))


def test_a_trip_imbalance_makes_one_half_wave_trip_first():
    def one_sidedness(imbalance):
        tables = {"lamp": {"condition": "open"}, "noise": {"trip_imbalance": imbalance}}
        run = simulate(lx1691(duration=0.15, **tables))
        trips, a = run.trace.logic["ov_trip"].rises, run.trace.logic["a_out"].rises
        phases = (trips - a[np.searchsorted(a, trips) - 1]) / np.median(np.diff(a[-100:]))
        return abs(np.exp(2j * np.pi * phases).mean())

    assert one_sidedness(0) < 0.2 and one_sidedness(0.1) > 0.8


@pytest.mark.slow
def test_xt_08_an_over_voltage_trip_holds_a_soft_bursts_ramp():
    pins = {"brite_in": 1.08, "dd_clk": {"frequency": 200, "duty": 0.5}}
    trip = [{"at": 0.16005, "pins": {"ov_sns": 2.5}}, {"at": 0.160051, "pins": {"ov_sns": "stage"}}]

    def ninth_width(steps):
        run = simulate(lx1691(duration=0.161, pins=pins, steps=steps, extras=SOFT_BURSTS))
        assert_holds(run.verdict)
        gate = run.trace.logic["b_out"]
        return (gate.falls - gate.rises)[gate.rises > 0.16][8]

    assert ninth_width(trip) == pytest.approx(7 / 9 * ninth_width([]), rel=0.05)

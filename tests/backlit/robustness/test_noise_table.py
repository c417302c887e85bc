"""``[noise]`` does to the signals what its keys say."""

import numpy as np
import pytest

from backlit.errors import InputError
from backlit.report.page import render
from backlit.simulation import simulate
from backlit_sim.stage.noise import PRESETS

from ...designs import sp5000
from ...verdicts import values
from .quality import ripple

CLOCK = 1 / 48e6


def run(**noise):
    return simulate(sp5000(duration=0.025, noise=noise))


def pin(simulation, port):
    """At the FPGA's pin, before the spike filter."""
    return simulation.recording.logic()[port]


@pytest.fixture(scope="module")
def clean():
    return run()


def test_a_seed_repeats_and_all_zero_noise_changes_nothing(clean):
    first, again, other = (run(preset="harsh", seed=seed) for seed in (1, 1, 2))
    assert first.recording.bins.tobytes() == again.recording.bins.tobytes()
    assert first.recording.bins.tobytes() != other.recording.bins.tobytes()
    off = dict.fromkeys(vars(PRESETS["harsh"]), 0) | {"preset": "harsh", "seed": 5}
    assert run(**off).recording.bins.tobytes() == clean.recording.bins.tobytes()


@pytest.mark.parametrize(("width", "clocks"), [(40e-9, {1, 2}), (80e-9, {3, 4})])
def test_spikes_have_their_width_and_come_with_the_edges(width, clocks):
    noisy = run(edge_spikes=0.25, spike_width=width)
    spikes, edges = pin(noisy, "clamp_trip"), noisy.recording.switchings["tick"] * CLOCK
    lengths = np.rint((spikes.falls - spikes.rises) / CLOCK)
    assert set(lengths) == clocks and lengths.mean() == pytest.approx(width / CLOCK, rel=0.02)
    assert len(lengths) / len(edges) == pytest.approx(0.25, rel=0.15)
    assert np.isin(np.rint(spikes.rises / CLOCK), np.rint(edges / CLOCK)).all()


@pytest.mark.parametrize(
    ("noise", "words"),
    [
        ({"seed": 3}, "on clean signals"),
        ({"preset": "harsh", "seed": 3}, "under harsh noise"),
        ({"preset": "harsh", "adc_noise": 0}, "under its own noise"),
    ],
)
def test_the_report_says_what_noise_the_run_had(noise, words):
    assert words in render(simulate(sp5000(duration=1e-4, noise=noise)))


def test_spikes_at_random_have_their_rate():
    assert run(random_spikes=4000, spike_width=80e-9).trace.board.spikes == pytest.approx(
        100, abs=8
    )


def test_the_comparators_and_the_drivers_are_late_by_their_delays(clean):
    late = run(comparator_delay=125e-9, driver_delay=250e-9)
    steps = [{"at": 1e-3, "pins": {"olp": 1}}]
    forced = simulate(sp5000(duration=2e-3, steps=steps, noise={"comparator_delay": 125e-9}))
    plain = simulate(sp5000(duration=2e-3, steps=steps))
    # The circuit takes 11 clocks, of which the FPGA's own sampling is one.
    assert pin(plain, "olp_above").rises[0] == pytest.approx(1e-3 + 10 * CLOCK, abs=1e-12)
    assert pin(forced, "olp_above").rises[0] == pytest.approx(1e-3 + 16 * CLOCK, abs=1e-12)
    assert late.recording.switchings["tick"][3] - clean.recording.switchings["tick"][3] == 12


def test_skew_makes_the_two_halves_unequal(clean):
    def imbalance(simulation):
        log = simulation.recording.switchings[-400:]
        lengths = np.diff(log["tick"])
        first, second = (lengths[log["gates"][:-1] >> bit & 1 == 0].max() for bit in (2, 3))
        return abs(first - second)

    assert imbalance(clean) == 0 < max(imbalance(run(driver_skew=100e-9, seed=n)) for n in range(3))


def test_an_offset_moves_the_current_and_a_threshold(clean):
    means = {
        round(values(run(adc_offset=0.05, seed=n).verdict, "SP-14", "Mean")[0], 2) for n in range(6)
    }
    assert min(means) == 1.2 and max(means) == 1.3

    def sees(volts, offset):
        noises = ({"comparator_offset": offset, "adc_noise": 1e-3, "seed": n} for n in range(6))
        designs = (sp5000(duration=1e-3, pins={"olp": volts}, noise=each) for each in noises)
        return {bool(pin(simulate(each), "olp_above")) for each in designs}

    assert sees(0.58, 0.05) == {False, True}
    # The circuit's own 10 mV come with any offset, and only then.
    assert sees(0.595, 1e-3) == {False, True}
    assert sees(0.585, 1e-3) == sees(0.595, 0) == {False}


@pytest.mark.parametrize("noise", [{"adc_noise": 0.1}, {"wrong_readings": 5000}])
def test_noise_and_wrong_readings_reach_the_loop(clean, noise):
    ripples = [ripple(each) for each in (clean, run(**noise))]
    assert ripples[1] > 1.25 * ripples[0]


@pytest.mark.parametrize(
    ("noise", "words"),
    [
        ({"preset": "hash"}, "noise.preset.*harsh"),
        ({"spike_width": "2 us"}, "noise.spike_width"),
        ({"seed": 1.5}, "noise.seed.*whole"),
        (
            {"preset": "harsh", "wrong_readings": "4 kHz"},
            "noise.wrong_readings.*add up to at most 5 kHz",
        ),
    ],
)
def test_a_bad_key_is_named(noise, words):
    with pytest.raises(InputError, match=words):
        sp5000(duration=1, noise=noise)


@pytest.mark.parametrize(
    ("noise", "words"),
    [({"spike_width": 200e-9}, "not required to stand"), ({"edge_spikes": 1}, "have no size")],
)
def test_a_likely_mistake_in_the_noise_gets_a_warning(noise, words):
    assert any(words in each for each in sp5000(duration=1, noise=noise).warnings)
    assert not sp5000(duration=1, noise={"preset": "harsh"}).warnings

"""A ``Noise`` in clocks and counts, for ``csrc/noise.h``."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..stage.noise import ANALOG_SPIKE_TIME, MIN_GAP, NO_NOISE, Noise
from .plant import FLOAT64, INT64, record

MAX_INPUTS, MAX_GATES, CONVERTERS, CHANNELS = 16, 4, 2, 8

#: The order of ``shares``: the kinds of random event.
_EVENTS = ("random_spikes", "wrong_readings", "garbled_frames")

SETTINGS = record(
    on=INT64,
    seed=INT64,
    adc_noise=FLOAT64,
    adc_offsets=(FLOAT64, (CONVERTERS, CHANNELS)),
    analog_spike=FLOAT64,
    analog_spike_clocks=INT64,
    edge_chance=FLOAT64,
    spike_clocks=FLOAT64,
    min_gap=INT64,
    mean_wait=FLOAT64,
    shares=(FLOAT64, (len(_EVENTS),)),
    input_delay=INT64,
    thresholds=(FLOAT64, (MAX_INPUTS,)),
    trip_shift=FLOAT64,
    rise_delays=(INT64, (MAX_GATES,)),
    fall_delays=(INT64, (MAX_GATES,)),
)


def pack_noise(slot: Any, noise: Noise, clock_hz: int, tolerances: Sequence[float]) -> None:
    """If the noise has a comparator offset, each comparator's is at least its ``tolerances``."""
    if noise == NO_NOISE:
        return
    rng = np.random.default_rng(noise.seed)

    def up_to(limit: Any, shape: tuple[int, ...]) -> Any:
        """Random within ±``limit``. Half are at a limit, where a requirement most likely breaks."""
        return limit * np.clip(rng.uniform(-2, 2, shape), -1, 1)

    minimum = np.pad(np.array(tolerances, float), (0, MAX_INPUTS - len(tolerances)))
    offsets = np.maximum(minimum, noise.comparator_offset) if noise.comparator_offset else 0
    rates = np.array([getattr(noise, name) for name in _EVENTS])
    rate = float(rates.sum())
    values = {
        "on": 1,
        "seed": rng.integers(1, 2**62),
        "adc_noise": noise.adc_noise,
        "adc_offsets": up_to(noise.adc_offset, (CONVERTERS, CHANNELS)),
        "analog_spike": noise.analog_spike,
        "analog_spike_clocks": math.ceil(ANALOG_SPIKE_TIME * clock_hz),
        "edge_chance": noise.edge_spikes,
        "spike_clocks": noise.spike_width * clock_hz,
        "min_gap": round(MIN_GAP * clock_hz),
        "mean_wait": max(1 / rate - MIN_GAP, 0) * clock_hz if rate else math.inf,
        "shares": np.cumsum(rates) / (rate or 1),
        "input_delay": round(noise.comparator_delay * clock_hz),
        "thresholds": up_to(offsets, (MAX_INPUTS,)),
    }
    for name in ("rise_delays", "fall_delays"):
        skews = (noise.driver_skew + up_to(noise.driver_skew, (MAX_GATES,))) / 2
        values[name] = np.rint((noise.driver_delay + skews) * clock_hz)
    values["trip_shift"] = rng.choice([-0.5, 0.5]) * noise.trip_imbalance
    for name, value in values.items():
        slot[name] = value

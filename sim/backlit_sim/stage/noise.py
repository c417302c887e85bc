"""What a real board adds to a controller's signals. ``engine/csrc/noise.h`` applies it."""

from dataclasses import dataclass

#: A spike on an analog input lasts this long.
ANALOG_SPIKE_TIME = 100e-9

#: The minimum time between random spikes, wrong readings and garbled frames, so that any three
#: readings of the slowest channel include at most one.
MIN_GAP = 200e-6

#: The engine keeps 64 clocks of each signal's history.
MAX_DELAY = 400e-9


@dataclass(frozen=True, kw_only=True)
class Noise:
    """In volts, seconds and hertz. Each input, channel and gate draws its own offset or skew.

    ``edge_spikes`` is the probability of a spike on one input at one switching edge. A logic
    spike inverts its input; an analog spike has either polarity. ``trip_imbalance`` is the
    difference between a trip's thresholds for the two half-waves.
    """

    seed: int = 0
    adc_noise: float = 0
    adc_offset: float = 0
    wrong_readings: float = 0
    garbled_frames: float = 0
    edge_spikes: float = 0
    random_spikes: float = 0
    spike_width: float = 0
    analog_spike: float = 0
    comparator_delay: float = 0
    comparator_offset: float = 0
    trip_imbalance: float = 0
    driver_delay: float = 0
    driver_skew: float = 0


NO_NOISE = Noise()

#: "harsh" is the worst that the gateware must tolerate. "typical" is our guess at a good layout.
PRESETS = {
    "none": NO_NOISE,
    "typical": Noise(
        adc_noise=2e-3,
        adc_offset=2e-3,
        wrong_readings=10,
        garbled_frames=10,
        edge_spikes=0.05,
        random_spikes=100,
        spike_width=40e-9,
        analog_spike=0.05,
        comparator_delay=20e-9,
        comparator_offset=3e-3,
        driver_delay=40e-9,
        driver_skew=0,
    ),
    "harsh": Noise(
        adc_noise=4e-3,
        adc_offset=10e-3,
        wrong_readings=1000,
        garbled_frames=500,
        edge_spikes=0.5,
        random_spikes=1000,
        spike_width=80e-9,
        analog_spike=0.2,
        comparator_delay=60e-9,
        comparator_offset=10e-3,
        trip_imbalance=0.1,
        driver_delay=100e-9,
        driver_skew=20e-9,
    ),
}

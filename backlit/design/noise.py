"""``[noise]``."""

from dataclasses import replace
from typing import Annotated

from pydantic import model_validator

from backlit_sim.golden.trace import Board
from backlit_sim.stage.noise import MAX_DELAY, MIN_GAP, PRESETS, Noise

from .fields import KeyProblem, Table, probability, switchable, whole, word
from .values import HERTZ, SECOND, VOLT

_RATES = ("wrong_readings", "garbled_frames", "random_spikes")
_Rate = Annotated[float | None, switchable(HERTZ, 0, 1 / MIN_GAP)]
_Volts = Annotated[float | None, switchable(VOLT, 0, 0.1)]


class NoiseTable(Table):
    """A key that is left out has the preset's value."""

    preset: Annotated[str, word(*PRESETS)] = "none"
    seed: Annotated[int, whole(0, 2**32 - 1)] = 0
    adc_noise: _Volts = None
    adc_offset: _Volts = None
    wrong_readings: _Rate = None
    garbled_frames: _Rate = None
    edge_spikes: Annotated[float | None, probability()] = None
    random_spikes: _Rate = None
    spike_width: Annotated[float | None, switchable(SECOND, 0, 1e-6)] = None
    analog_spike: Annotated[float | None, switchable(VOLT, 0, 4)] = None
    comparator_delay: Annotated[float | None, switchable(SECOND, 0, MAX_DELAY)] = None
    comparator_offset: _Volts = None
    trip_imbalance: _Volts = None
    driver_delay: Annotated[float | None, switchable(SECOND, 0, MAX_DELAY)] = None
    driver_skew: Annotated[float | None, switchable(SECOND, 0, MAX_DELAY / 2)] = None

    @property
    def noise(self) -> Noise:
        given = {key: value for key, value in self if value is not None and key != "preset"}
        noise = replace(PRESETS[self.preset], **given)
        return noise if replace(noise, seed=0) != PRESETS["none"] else PRESETS["none"]

    @property
    def in_words(self) -> str:
        if self.noise == PRESETS["none"]:
            return "on clean signals, which no board has"
        is_preset = replace(self.noise, seed=0) == PRESETS[self.preset]
        return f"under {self.preset if is_preset else 'its own'} noise"

    @property
    def board(self) -> Board:
        """The noise that the golden model must allow for."""
        noise = self.noise
        has_bad_readings = bool(noise.wrong_readings or noise.garbled_frames or noise.analog_spike)
        return Board(noise.adc_offset, noise.adc_noise, has_bad_readings)

    @model_validator(mode="after")
    def _check_total_rate(self) -> "NoiseTable":
        noise = self.noise
        if sum(getattr(noise, name) for name in _RATES) > 1 / MIN_GAP:
            key = max(_RATES, key=lambda name: getattr(noise, name))
            cause = f"{', '.join(_RATES)} may add up to at most {HERTZ.show(1 / MIN_GAP)}"
            raise KeyProblem(key, cause)
        return self

    def warnings(self) -> list[str]:
        noise, harsh, found = self.noise, PRESETS["harsh"], []
        sizes = ("adc_noise", "adc_offset", "spike_width", "comparator_delay", "driver_delay")
        if over := [name for name in sizes if getattr(noise, name) > getattr(harsh, name) * 1.001]:
            names = ", ".join(f"noise.{name}" for name in over)
            found.append(f"The gateware is not required to stand so much {names}.")
        if (self.edge_spikes or self.random_spikes) and not (
            noise.spike_width or noise.analog_spike
        ):
            found.append("The spikes of [noise] have no size; give spike_width or analog_spike.")
        return found

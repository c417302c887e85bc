"""What one ordinary stage shows of the loop and of the flux, for the tests and the sign-off."""

import numpy as np

from backlit.chips.ccfl.controller import inverter_of
from backlit.chips.ccfl.measurements import half_cycle_pulses
from backlit.chips.ccfl.review.loop_model import loop_of, plant_of
from backlit_sim.engine.power import flux_peaks

from .ordinary_stages import FREQUENCIES, ordinary_design

#: A burst's start lasts this long.
START_TIME = 300e-6


def modelled(design):
    sheet = design.sheet
    return loop_of(plant_of(inverter_of(sheet)), sheet, sheet.lamp_parts.loop_gain)


def dimmed_design(chip, seed, condition="good", **changes):
    """It strikes, settles, and then has bursts of half duty, with its lamps in ``condition``."""
    period = 1 / FREQUENCIES[seed % len(FREQUENCIES)]
    if chip == "LX1691":
        at, more, pins = 11_000 * period, 1700 * period, {"brite_in": 1}
    else:
        at, more, pins = 0.025, 0.016, {"dimdc": 1.25}
    steps = [{"at": at, "pins": pins, "lamp": {"condition": condition}}]
    return ordinary_design(chip, seed, duration=at + more, steps=steps, **changes)


def burst_start_flux(run):
    """The highest flux at the start of any burst, over the steady peak."""
    flux, starts = flux_peaks(run.recording.bins), run.recording.bin_starts
    half, rises = 0.5 / run.scenario.frequency, half_cycle_pulses(run)[0].rises
    onsets = rises[1:][(np.diff(rises) > 3 * half) & run.trace.during("run").at(rises[1:])]
    since = starts - onsets[np.maximum(np.searchsorted(onsets, starts + half) - 1, 0)]
    is_driven = np.searchsorted(rises, starts + half) > np.searchsorted(rises, starts - half)
    steady = np.median(flux[is_driven & (since > START_TIME)])
    return flux[is_driven & (since > -half) & (since < START_TIME)].max() / steady


def of_square_wave(run):
    """The run's highest flux, over that of a square wave of the supply at the lamp frequency."""
    square = run.design.sheet.stage.supply / run.scenario.frequency / 4
    return flux_peaks(run.recording.bins).max() / square

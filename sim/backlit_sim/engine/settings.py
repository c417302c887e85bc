"""Writes a scenario into the memory that the compiled engine reads."""

import math

import numpy as np
from numpy.typing import NDArray

from ..stage.drives import Pulsed, Sine, Word
from ..stage.front_end import ADC_OUTPUT_DELAY
from .layout import EVENT, Layout
from .noise import pack_noise
from .scenario import Scenario, Span, steady_volts


def pack_settings(layout: Layout, scenario: Scenario, span: Span) -> NDArray[np.void]:
    setting, clock_hz = span.setting, scenario.clock_hz
    packed = np.zeros((), layout.settings)
    scenario.plant.pack(packed["plant"], setting.stage, scenario)
    for slot, (name, pin) in zip(packed["pins"], scenario.front_end.pins.items(), strict=True):
        drive = setting.pins[name]
        # NaN keeps the level at which a square wave's last edge left the pin.
        slot["volts"] = math.nan if isinstance(drive, Pulsed) else steady_volts(pin, drive)
        slot["sine_peak"] = drive.peak if isinstance(drive, Sine) else 0
        senses = drive is Word.STAGE or pin.always_senses
        slot["gain"] = setting.sense_gains.get(name, 0) if senses else 0
    packed["logs_all"] = scenario.all_waveforms
    packed["adc_delay"] = math.floor(ADC_OUTPUT_DELAY * clock_hz)
    comparators = list(scenario.front_end.comparators.values())
    delays = [each.delay_clocks(clock_hz) for each in comparators]
    packed["comparator_delays"][: len(delays)] = delays
    pack_noise(packed["noise"], scenario.noise, clock_hz, [each.tolerance for each in comparators])
    return packed


def pack_events(scenario: Scenario, span: Span, start: int, end: int) -> NDArray[np.void]:
    """The square waves' edges from clock ``start`` up to ``end``, in order."""
    parts = [np.empty(0, EVENT)]
    for number, name in enumerate(scenario.front_end.pins):
        ticks, volts = scenario.square_edges(span, name, start, end)
        if len(ticks):
            parts.append(np.empty(len(ticks), EVENT))
            parts[-1]["tick"], parts[-1]["pin"], parts[-1]["volts"] = ticks, number, volts
    events = np.concatenate(parts)
    return events[np.argsort(events["tick"], kind="stable")]

"""Seeded random stimulus on every input, judged by the golden model."""

import math
import random

import pytest

from backlit_chips.choices import CycleDetection
from backlit_chips.pins import Role

from ...sample import sampled
from .designs import PLAIN, WITH_OPTIONS, WITH_STRIKE_FREQUENCY, lamp_bench
from .script import Script

LENGTH = 6000


def step_analog_pins(script, rng, start, end):
    chip = script.chip

    def volts(role):
        if role is not Role.DIMMING_MODE:
            return rng.uniform(0, 2.5 if role is Role.FEEDBACK else 2.2)
        thresholds = (chip.dimming.internal_below.typ, chip.dimming.external_above.typ)
        return rng.choice([0, *thresholds, sum(thresholds) / 2, 3])

    roles = [each for each in chip.adc_inputs if each is not Role.SUPPLY]
    if Role.DIMMING_MODE in roles:
        script.set(0, dimming_mode=volts(Role.DIMMING_MODE))
    script.set(0, brightness=volts(Role.BRIGHTNESS))
    for role in rng.choices(roles, k=rng.randint(3, 12)):
        script.set(rng.uniform(start, end), **{role: volts(role)})


def run_dimming_clock(script, rng, start, end):
    """It runs, stops high or low, and may come back at another rate."""
    while start < end:
        stop = start + rng.uniform(200, 3000)
        script.clock(start, stop, math.exp(rng.uniform(-0.7, 5)), rng.uniform(0.1, 0.9))
        start = stop + rng.choice([0, 300, 1500, 2500])
        if rng.random() < 0.5:
            script.low(Role.DIMMING_CLOCK, stop, start)


def show_current(script, rng, end):
    """With drop-outs, which for a count of dark cycles are close to that count."""
    if not script.design.has(CycleDetection):
        at = script.first + rng.uniform(40, 1500)
        script.lamp(at, 8).current(at + 100, rng.choice([end, end, end - 4000]))
        return
    at, count = rng.uniform(0, script.first + 500), script.chip.detection.dark_cycles
    while at < end:
        lasts = rng.uniform(1, 600)
        rng.choice([script.current, script.crests])(at, at + lasts)
        at += lasts + rng.choice([0, 10, count - 2, count - 1, count, count + 1, 200])


def trip(script, rng, role, start, end):
    """Runs of trips, at any phase and of any length."""
    for first in [rng.uniform(start, end) for _ in range(rng.randint(0, 5))]:
        for cycle in range(rng.randint(1, 100)):
            at = first + cycle + rng.random()
            script.high(role, at, at + rng.randint(1, rng.choice([2, 60, 400])) * script.one_clock)


def interrupt(script, rng, end):
    """Glitches on the enable and a dip of the supply, after which a start has time to show."""
    earliest = max(end - 1000 - LENGTH * (script.first < LENGTH / 10), 0)
    for at in [rng.uniform(1, 20), rng.uniform(earliest, end), rng.uniform(earliest, end)]:
        script.low(Role.ENABLE, at, at + rng.choice([1, 2, 3, 10, 1000]) * script.one_clock)
    at = rng.uniform(earliest, end)
    script.set(at, supply=script.chip.supply_stop.typ - 0.5).set(at + 10, supply=5)


@pytest.mark.parametrize("seed", sampled(range(8), slice(3)))
@lamp_bench(among=[*PLAIN, *WITH_OPTIONS, *WITH_STRIKE_FREQUENCY])
async def test_random_stimulus(bench, design, seed):
    rng, script = random.Random(f"{design.name} {seed}"), Script(design)
    start, end = max(script.first - 200, 0), script.first + LENGTH
    step_analog_pins(script, rng, start, end)
    show_current(script, rng, end)
    if design.has(Role.DIMMING_CLOCK):
        run_dimming_clock(script, rng, start, end)
    for role in filter(design.has, [Role.OVER_VOLTAGE, Role.OVER_CURRENT]):
        trip(script, rng, role, start, end)
    interrupt(script, rng, end)
    run = await script.run(bench, end + 20)
    run.assert_holds("gates pulse_width lockout off_state start")

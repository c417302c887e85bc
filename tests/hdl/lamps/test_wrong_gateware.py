"""The golden model objects to gateware that has a wrong number, or that ignores an input."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

from backlit_chips import choices
from backlit_chips.description import LampChip
from backlit_chips.pins import Role
from backlit_chips.values import Formula, Limits
from backlit_sim.golden.lamp import judge
from backlit_sim.golden.signals import NEVER, Logic

from ...sample import every, sampled
from ...verdicts import failed_ids
from ..runner import cocotb_bench
from .designs import PLAIN, WITH_OPTIONS, WITH_STRIKE_FREQUENCY, core, lamp_bench
from .script import Script

# Each scenario fills in a script, and returns its length.


def supply_steps(script):
    on, off = script.chip.supply_start.typ, script.chip.supply_stop.typ
    script.set(0, supply=on - 0.01).set(100, supply=on + 0.01).set(200, supply=off + 0.01)
    script.set(300, supply=off - 0.01)
    return 400


def lamp_goes_out(script):
    script.lit(script.steady + 2000)
    return script.steady + 7000


def few_cycles(script):
    script.lamp(script.first + 20, script.chip.detection.cycles - 1)
    return script.first + 100


def never_lights(script):
    script.set(script.first + 9000, feedback=script.chip.strike.reference + 0.5)
    return script.first + 23_000


def frozen_sweep(script):
    script.trips(Role.OVER_VOLTAGE, script.first + 100, 1)
    script.set(script.first + 2000, feedback=script.chip.strike.reference - 0.25)
    return script.first + 23_000


def no_lamp(script):
    return script.steady


def overload(script):
    end = script.first + 27_000
    for at in range(script.steady, end, 1000):
        script.trips(Role.OVER_VOLTAGE, at, 1)
    script.set(0, dimming_mode=0, brightness=0.1).lit(end)
    return end


def stopped_clock(script):
    script.set(0, dimming_mode=script.chip.dimming.external_above.typ + 0.01).lit(script.steady)
    return script.first + 2200


def bursts(script):
    if script.design.has(Role.DIMMING_MODE):
        script.set(0, dimming_mode=script.chip.dimming.internal_below.typ - 0.01)
    end = script.first + 5000
    script.set(0, brightness=1.2).set(end - 2500, brightness=0).lit(end)
    return end


def regulation(script):
    """The feedback is first just far enough over the reference, and then under it, to saturate."""
    end = script.first + 17_000
    script.set(0, feedback=script.reference + 0.25).lit(end)
    script.set(script.first + 8500, feedback=script.reference - 0.25)
    return end


@dataclass(frozen=True)
class Shift:
    """Multiplies one number of a description. ``scenario`` then fails the ``topic``."""

    owner: type
    name: str
    factor: float
    scenario: Callable
    topic: str

    def __str__(self):
        return f"{self.owner.__name__}.{self.name}"

    @property
    def design(self):
        """The first that has the number in use."""
        among = WITH_STRIKE_FREQUENCY if self.topic == "RB-12" else WITH_OPTIONS
        return next(each for each in among if self.owner is LampChip or each.has(self.owner))

    def _shifted(self, record):
        match value := getattr(record, self.name):
            case bool():
                value = not value
            case int():
                value = round(value * self.factor)
            case float():
                value *= self.factor
            case Limits():
                value = Limits(None, value.typ * self.factor, None)
            case Formula():
                value = replace(value, factor=value.factor * self.factor)
        return replace(record, **{self.name: value})

    def applied(self, chip):
        if self.owner is LampChip:
            return self._shifted(chip)
        # The lamp check and the faults must share one interval, so that number moves in both.
        owners = self.owner
        if self.name == "interval_periods":
            owners = (choices.PulseCountDetection, choices.TimedFaults)
        records = {key: each for key, each in vars(chip).items() if isinstance(each, owners)}
        return replace(chip, **{key: self._shifted(each) for key, each in records.items()})


TABLE = {
    LampChip: [
        ("frequency", 0.999, lamp_goes_out, "frequency"),
        ("supply_start", 0.99, supply_steps, "lockout"),
        ("supply_stop", 0.99, supply_steps, "lockout"),
    ],
    choices.SweepStrike: [
        ("delay_periods", 0.9999, few_cycles, "start"),
        ("steps", 0.998, never_lights, "strike"),
        ("cycles_per_step", 0.5, never_lights, "strike"),
        ("top", 0.67, never_lights, "strike"),
        ("sweeps", 0.8, never_lights, "strike_timeout"),
        ("timeout_periods", 0.9999, frozen_sweep, "strike_timeout"),
        ("reference", 0.75, frozen_sweep, "strike"),
        ("regulates", -1, never_lights, "strike"),
    ],
    choices.SoftStartStrike: [
        ("time_constant", 0.99, no_lamp, "strike"),
        ("first_pulse", 0.92, no_lamp, "strike"),
        ("full_pulse", 0.9, no_lamp, "strike"),
        ("timeout", 0.98, no_lamp, "strike_timeout"),
        ("frequency", 0.99, no_lamp, "RB-12"),
    ],
    choices.PulseCountDetection: [
        ("cycles", 0.75, few_cycles, "ignition"),
        ("interval_periods", 0.5, lamp_goes_out, "lamp_out"),
    ],
    choices.CycleDetection: [("dark_cycles", 0.95, lamp_goes_out, "lamp_out")],
    choices.TimedFaults: [
        ("interval_periods", 0.5, stopped_clock, "clock_lost"),
        ("timeout_periods", 0.8, overload, "overload"),
    ],
    choices.MultiModeDimming: [
        ("internal_below", 0.97, bursts, "dimming_mode"),
        ("external_above", 1.01, stopped_clock, "clock_lost"),
        ("full_scale", 0.98, bursts, "internal_burst"),
        ("burst_steps", 0.5, bursts, "internal_burst"),
        ("rail", 0.9, bursts, "min_duty"),
        ("input_resistor", 0.9, bursts, "min_duty"),
        ("input_pull_up", 0.9, bursts, "min_duty"),
        ("output_resistor", 2, regulation, "regulation"),
        ("output_pull_up", 0.2, regulation, "regulation"),
    ],
    choices.TriangleDimming: [
        ("frequency", 0.99, bursts, "burst_frequency"),
        ("dark", 0.9, bursts, "burst_duty"),
        ("full", 0.97, bursts, "burst_duty"),
        ("reference", 1.7, regulation, "regulation"),
    ],
    choices.PushPull: [("max_duty", 0.97, lamp_goes_out, "gates")],
    choices.FullBridge: [
        ("dead_time", 1.04, no_lamp, "pulse_width"),
        ("overlap", 3, no_lamp, "gates"),
    ],
}
SHIFTS = [Shift(owner, *row) for owner, rows in TABLE.items() for row in rows]


def test_every_number_of_every_choice_is_shifted():
    records = {type(each) for design in PLAIN for each in vars(design.chip).values()}
    used = [each for each in records if each.__module__ == choices.__name__]
    numbers = {f"{each.__name__}.{field.name}" for each in used for field in fields(each)}
    # These two only bound the parts that a design may have.
    bounds = {"SoftStartStrike.timeout_range", "TriangleDimming.min_frequency"}
    assert numbers - set(map(str, SHIFTS)) == bounds


async def play(bench, design, scenario):
    script = Script(design)
    return await script.run(bench, scenario(script))


RUNS = {f"{s.design.name}-{s.scenario.__name__}": (s.design, s.scenario) for s in SHIFTS}


@pytest.mark.parametrize(("design", "scenario"), RUNS.values(), ids=RUNS)
@cocotb_bench(core)
async def test_true_gateware_fails_against_each_shifted_number(bench, design, scenario):
    """This needs no build for each number, so it takes them all."""
    run = await play(bench, design, scenario)
    run.assert_holds()

    def is_noticed(shift):
        parts = design.bench_parts(shift.applied(design.chip))
        return run.ids(shift.topic) in failed_ids(judge(parts, parts.extras, run.trace))

    # Some rules are limits on one side only, and here the other party has the wrong number.
    assert [
        str(each)
        for each in SHIFTS
        if (each.design, each.scenario) == (design, scenario)
        and not (is_noticed(each) or is_noticed(replace(each, factor=1 / each.factor)))
    ] == []


#: The push-pull drive's duty limit is fixed, and a description with another is refused.
BUILT = [each for each in SHIFTS if each.owner is not choices.PushPull]


@pytest.mark.slow
@pytest.mark.parametrize("shift", sampled(BUILT, every(12)), ids=str)
@cocotb_bench(lambda shift: shift.design.core(shift.applied(shift.design.chip)))
async def test_the_golden_model_objects_to_gateware_with_a_shifted_number(bench, shift):
    run = await play(bench, shift.design, shift.scenario)
    assert run.ids(shift.topic) in failed_ids(run.verdict)


def objections(script, run, role, signal):
    """The ids that fail if the run's record has ``signal`` on a port."""
    trace = replace(run.trace, logic={**run.trace.logic, script.port(role): signal})
    return failed_ids(judge(script.parts, script.parts.extras, trace))


@lamp_bench(among=WITH_OPTIONS)
async def test_the_golden_model_objects_if_a_trip_or_a_dark_lamp_is_ignored(bench, design):
    script = Script(design)
    end, period = script.first + 5000, script.parts.period
    run = await script.lit(end).run(bench, end)
    run.assert_holds()
    cycles = script.steady + np.arange(30)
    trips = Logic.from_spans((cycles + 0.1) * period, (cycles + 0.7) * period)
    for role in filter(design.has, [Role.OVER_VOLTAGE, Role.OVER_CURRENT]):
        assert run.ids(role) in objections(script, run, role, trips)
    current = run.trace.logic[script.port(Role.LAMP_CURRENT)].between(0, script.steady * period)
    assert run.ids("lamp_out") in objections(script, run, Role.LAMP_CURRENT, current)


@lamp_bench(choices.TimedFaults, Role.DIMMING_CLOCK, among=WITH_OPTIONS)
async def test_the_golden_model_objects_if_a_stopped_clock_is_ignored(bench, design):
    script = Script(design, dimming_mode=3)
    end = script.first + 2200
    run = await script.lit(end).clock(script.first, end, 10).run(bench, end)
    run.assert_holds()
    assert run.ids("clock_lost") in objections(script, run, Role.DIMMING_CLOCK, NEVER)


@lamp_bench(Role.LAMP_PRESENT, choices.TriangleDimming, among=WITH_OPTIONS)
async def test_the_golden_model_objects_if_the_lamp_indicator_falls_in_a_gap(bench, design):
    script = Script(design, brightness=design.chip.dimming.dark)
    run = await script.lit(script.first + 100).run(bench, script.steady)
    run.assert_holds("indicators")
    current = run.trace.logic[script.port(Role.LAMP_CURRENT)]
    assert run.ids("indicators") in objections(script, run, Role.LAMP_PRESENT, current)


@lamp_bench(choices.PushPull, choices.TriangleDimming, among=WITH_OPTIONS)
async def test_the_golden_model_objects_to_a_missing_cycle_unless_a_trip_is_near(bench, design):
    script = Script(design)
    lit, period = script.first + 100, script.parts.period
    run = await script.current(lit, lit + 900).run(bench, lit + 900)
    for at, what in [
        (lit - 50, "The unlit lamp at full duty"),
        (lit + 600, "Dimming at full duty"),
    ]:
        start = run.pulses(at)[0][0] - 0.01
        cycle = Logic.from_spans(start * period, (start + 1) * period)
        gates = {each: run.trace.logic[each] & ~cycle for each in design.chip.gates}
        for late, is_objected_to in [(0, False), (2, True)]:
            trip = Logic.from_spans((start + late) * period, (start + late + 1) * period)
            logic = run.trace.logic | gates | {script.port(Role.OVER_VOLTAGE): trip}
            failures = judge(
                script.parts, script.parts.extras, replace(run.trace, logic=logic)
            ).failures
            assert (what in {each.what for each in failures}) == is_objected_to

"""Every threshold and timer of the InnoMux, at the core's ports and close on both sides.

The values are those of the requirements and readings in docs/innomux.md. None is imported.
"""

import math
from functools import partial
from itertools import pairwise

import pytest

from backlit_hdl.innomux import Fault, State
from backlit_sim.golden.innomux.datasheet import POWER_UP, REQUEST, RING, Mode, Status

from ...verdicts import assert_equal, assert_within
from ..bench import CLOCK
from ..runner import cocotb_bench
from .directed import (
    DEFAULTS,
    FEEDBACK,
    V_REF_MV,
    apply,
    fault,
    feed_leds,
    power_up,
    read_icc,
    requesting,
    set_icc,
    start_running,
    state,
    strings,
    switch,
    take_control,
)
from .rig import CORES, PARTS, core

FB3_RATIO = CORES["IMX112"]["fb3_ratio"]
VLED = DEFAULTS["fb3"] / 1000 * FB3_RATIO

#: 15 V at FB3. The core aims up to 2 mV higher, so that VLED stays above it.
FLOOR_MV = math.floor(15_000 / FB3_RATIO)


def rising(millivolts):
    return math.floor(millivolts), math.floor(millivolts) + 1


def falling(millivolts):
    return math.ceil(millivolts), math.ceil(millivolts) - 1


def sensor_mv(celsius):
    return round(500 + 10 * celsius)


async def starts(bench, bp):
    await power_up(bench, bp=bp)
    return state(bench) == State.STARTUP


async def resets(bench, bp):
    await power_up(bench)
    await apply(bench, bp=bp)
    return state(bench) == State.OFF


async def heats_into(expected, bench, celsius):
    await power_up(bench, temperature=sensor_mv(celsius))
    return state(bench) == expected


async def resumes(bench, celsius):
    await power_up(bench, temperature=sensor_mv(145))
    await apply(bench, temperature=sensor_mv(celsius))
    return state(bench) == State.STARTUP


async def shunts(pin, shunt, bench, level):
    await power_up(bench, **{pin: level})
    return [each for each in ("lv_shunt", "hv_shunt") if bench.get(each)] == [shunt]


async def over_voltage(pin, bench, level):
    await power_up(bench, **{pin: level})
    return fault(bench) == Fault.OVER_VOLTAGE


async def ends_precharge(pin, bench, level):
    await power_up(bench, **{pin: level})
    return requesting(bench)


async def enters_run(pin, bench, level):
    await take_control(bench, **{pin: level})
    await bench.wait(10e-3)
    return state(bench) == State.RUN


async def gets_a_pulse(pin, bench, level):
    await start_running(bench)
    await apply(bench, **{pin: level})
    return requesting(bench) and await switch(bench) == pin


async def is_fed_while_cooling(bench, fb3):
    await start_running(bench)
    await apply(bench, temperature=sensor_mv(145))
    await apply(bench, fb1=0, fb2=0, fb3=fb3)
    return requesting(bench) and await switch(bench) == "fb3"


async def overloads(pin, bench, level, cycles=33):
    await start_running(bench)
    await apply(bench, **{pin: level})
    for _ in range(cycles):
        await switch(bench)
    return fault(bench) == Fault.OVERLOAD


async def after_pin_reading(bench, **pins):
    await power_up(bench, **pins)
    await bench.wait(3e-3)


async def reads_mode(mode, bench, adim):
    await after_pin_reading(bench, adim=adim)
    return bench.get("dimming") == mode


async def reads_limit(pin, index, bench, level):
    await after_pin_reading(bench, **{pin: level})
    return bench.get("limits") >> {"plim2": 0, "plim1": 2}[pin] & 3 == index


async def is_detected_as(status, bench, volts):
    await take_control(bench, icc=[4, volts, 4, 4])
    await bench.wait(1e-3)
    return strings(bench)[1] == status


async def is_tied(bench, drop):
    await take_control(bench)
    await bench.dut.led1.rising_edge
    set_icc(bench, [0, 4 - drop, 4, 4])
    await bench.wait(1e-3)
    return bench.get("tied") == 0b0010


async def is_disabled_as(status, bench, volts, readings=20, led_pulses=0):
    """The first string. An LED pulse takes CTRL off V_REF; LED_EN low then holds it there."""
    await start_running(bench)
    await read_icc(bench, [4] * 4)
    await feed_leds(bench, led_pulses)
    await apply(bench, led_en=0)
    await read_icc(bench, volts, readings)
    return strings(bench)[0] == status


async def ctrl_rises(bench, volts, led_en=1):
    await start_running(bench)
    await read_icc(bench, [4] * 4)
    await feed_leds(bench, 5)
    await apply(bench, led_en=led_en)
    before = bench.get("ctrl")
    await read_icc(bench, [4, 4, volts, 4])
    await bench.wait(1e-3)
    return bench.get("ctrl") > before


async def restarts(bench, delay):
    await power_up(bench)
    await apply(bench, fb1=1400)
    bench.set(fb1=0)
    await bench.wait(delay)
    await switch(bench, ack=0)
    return state(bench) == State.STARTUP


async def precharge_times_out(bench, period, seconds=0.102):
    """The primary switches by itself, and VLED does not come up."""
    await power_up(bench, fb3=0)
    start = bench.seconds
    for cycle in range(int(seconds / period)):
        await switch(bench, ack=0)
        await bench.wait(start + (cycle + 1) * period - bench.seconds)
        if fault(bench) == Fault.OVERLOAD:
            return True
    return False


#: What the PLIM resistors read at 100 µA, and the geometric means that divide them.
PLIM_BOUNDS_MV = [0.1 * math.sqrt(a * b) for a, b in pairwise((5.1e3, 10e3, 22e3, 39e3))]

#: Within 1/64 of the set point is from 1199 mV. The ramp's last step of 1 mV may not yet count.
IN_REGULATION_MV = (1197, 1199)

#: A probe that says whether the core acted; a value at which it must not, and one at which it must.
THRESHOLDS = {
    "IM-05 VLED set point": (partial(gets_a_pulse, "fb3"), *falling(V_REF_MV)),
    "IM-05 CV1 set point": (partial(gets_a_pulse, "fb1"), *falling(V_REF_MV)),
    "IM-05 CV2 set point": (partial(gets_a_pulse, "fb2"), *falling(V_REF_MV)),
    "IM-08 VLED precharge": (partial(ends_precharge, "fb3"), FLOOR_MV, FLOOR_MV + 2),
    "IM-08 CV2 precharge": (partial(ends_precharge, "fb2"), *rising(0.2 * V_REF_MV)),
    "IM-08 CV1 precharge": (partial(ends_precharge, "fb1"), *rising(0.1 * V_REF_MV)),
    "IM-08 step timeout": (lambda b, s: precharge_times_out(b, 0.2e-3, s), 99.9e-3, 100.3e-3),
    "IM-08 primary running": (precharge_times_out, 1.01e-3, 0.99e-3),
    "IM-10 CV1 in regulation": (partial(enters_run, "fb1"), *IN_REGULATION_MV),
    "IM-10 CV2 in regulation": (partial(enters_run, "fb2"), *IN_REGULATION_MV),
    "IM-12 LV shunt": (partial(shunts, "fb1", "lv_shunt"), *rising(1.08 * V_REF_MV)),
    "IM-12 HV shunt": (partial(shunts, "fb3", "hv_shunt"), *rising(1.08 * V_REF_MV)),
    "IM-13 CV1": (partial(over_voltage, "fb1"), *rising(1.12 * V_REF_MV)),
    "IM-13 CV2": (partial(over_voltage, "fb2"), *rising(1.12 * V_REF_MV)),
    "IM-13 VLED": (partial(over_voltage, "fb3"), *rising(1.2 * V_REF_MV)),
    "IM-14 CV1": (partial(overloads, "fb1"), *falling(0.9 * V_REF_MV)),
    "IM-14 CV2": (partial(overloads, "fb2"), *falling(0.9 * V_REF_MV)),
    "IM-14 VLED": (partial(overloads, "fb3"), *falling(0.99 * V_REF_MV)),
    "IM-14 cycles": (lambda b, cycles: overloads("fb1", b, 1000, cycles), 32, 33),
    **{
        f"IM-16 {pin} limit {index}": (partial(reads_limit, pin, index), *rising(bound))
        for pin in ("plim1", "plim2")
        for index, bound in enumerate(PLIM_BOUNDS_MV, 1)
    },
    "IM-17 restart hold-off": (restarts, 0.998e-3, 1.001e-3),
    "IM-18 shutdown": (partial(heats_into, State.COOLING), 142, 142.1),
    "IM-18 latch": (partial(heats_into, State.LATCHED), 150, 150.1),
    "IM-18 resume": (resumes, 75, 74.9),
    "IM-18 VLED while cooling": (is_fed_while_cooling, FLOOR_MV + 2, FLOOR_MV),
    "IM-19 BP rising": (starts, 4399, 4400),
    "IM-19 BP falling": (resets, 4400, 4399),
    "IM-20 grounded": (partial(is_detected_as, Status.UNUSED), 1.51, 1.48),
    "IM-20 tied": (is_tied, 0.98, 1.02),
    "IM-21 short": (partial(is_detected_as, Status.SHORT), VLED - 3.04, VLED - 2.96),
    "IM-22 headroom": (ctrl_rises, 0.92, 0.88),
    "IM-23 short": (
        lambda b, volts: is_disabled_as(Status.SHORT, b, [volts, *[VLED - 5] * 3]),
        *(VLED - 3.04, VLED - 2.96),
    ),
    "IM-23 unbalanced": (
        lambda b, volts: is_disabled_as(Status.UNBALANCED, b, [0.96 + volts, 2, 0.96, 3]),
        *(8.48, 8.54),
    ),
    "IM-23 open, with CTRL at V_REF": (
        lambda b, volts: is_disabled_as(Status.OPEN, b, [volts, 1, 1, 1]),
        *(0.47, 0.44),
    ),
    "IM-23 open, with another pin high": (
        lambda b, volts: is_disabled_as(Status.OPEN, b, [0, 8, volts, 8], led_pulses=20),
        *(8.48, 8.54),
    ),
    # The first reading shows the fault, and 16 more confirm it.
    "IM-23 debounce": (lambda b, n: is_disabled_as(Status.UNBALANCED, b, [20, 1, 1, 1], n), 16, 17),
    "IM-25 PWM": (partial(reads_mode, Mode.PWM), 2449, 2450),
    "IM-25 sequenced PWM": (partial(reads_mode, Mode.SEQUENCED), 3850, 3851),
    "RB-09 starved string": (partial(ctrl_rises, led_en=0), 0.47, 0.44),
}


@pytest.mark.parametrize("name", THRESHOLDS)
@cocotb_bench(core)
async def test_threshold(bench, name):
    acts, short_of_it, past_it = THRESHOLDS[name]
    requirement, what = name.split(" ", 1)
    seen = [bool(await acts(bench, each)) for each in (short_of_it, past_it)]
    what = f"Threshold, {what}: acts at {short_of_it:.6g}, at {past_it:.6g}"
    assert_equal(requirement, what, seen, [False, True])


@pytest.mark.parametrize(
    ("chip", "expected"), [("IMX112", Fault.NONE), ("IMX101", Fault.STRING_SHORT)]
)
@cocotb_bench(core)
async def test_im_21_a_short_at_start_up_is_a_fault_only_above_55_v(bench, chip, expected):
    set_point = CORES[chip]["fb3_ratio"] * V_REF_MV / 1000
    assert set_point == pytest.approx(55, abs=0.02)
    await take_control(bench, icc=[VLED, 4, 4, 4])
    await bench.wait(10e-3)
    what = f"Fault from a short at start-up, with VLED set to {set_point:.2f} V"
    assert_equal("IM-21", what, fault(bench).name, expected.name)
    if expected == Fault.NONE:
        assert strings(bench) == [Status.SHORT, *[Status.WORKING] * 3]
        assert [bench.get(f"led{pin}") for pin in "1234"] == [0, 1, 1, 1]


def last_span(signal):
    """The length of its last high time that has ended."""
    lengths = signal.falls - signal.rises
    return lengths[lengths < math.inf][-1]


async def answer_timeout(bench):
    await start_running(bench)
    await apply(bench, fb1=1200)
    await bench.wait(11e-3)
    assert fault(bench) == Fault.HANDSHAKE
    return last_span(bench.level("req").equals(REQUEST))


async def request_gap(fb1, bench):
    await start_running(bench)
    await apply(bench, fb1=fb1)
    await switch(bench)
    await bench.wait(30e-6)
    return bench.level("req").equals(REQUEST)


async def idle_between_requests(bench):
    return last_span(~await request_gap(1150, bench))


async def request_period_near_the_target(bench):
    rises = (await request_gap(1217, bench)).rises
    return rises[-1] - rises[-2]


async def both_gates_off(start, pins, bench):
    await start(bench)
    await bench.wait(1e-3)
    await apply(bench, **dict.fromkeys(pins, 0))
    for _ in range(3):
        await switch(bench, on_clocks=100)
    return last_span(~(bench.logic("gdr1") | bench.logic("gdr2")))


async def gate_release_after_a_fault(bench):
    await start_running(bench)
    await apply(bench, fb1=1150)
    await switch(bench)
    await apply(bench, sr=1, fb2=1400)
    await apply(bench, sr=0)
    await bench.wait(2e-6)
    return bench.logic("gdr1").falls[-1] - bench.logic("sr").falls[-1]


async def ring_level(bench):
    await take_control(bench)
    await bench.wait(30e-6)
    return last_span(bench.level("req").equals(RING))


async def power_up_level_after_cooling(bench):
    await start_running(bench)
    await apply(bench, temperature=sensor_mv(145))
    await apply(bench, temperature=sensor_mv(70))
    await bench.wait(30e-6)
    return last_span(bench.level("req").equals(POWER_UP))


async def ramp(bench):
    await start_running(bench)
    began = bench.level("req").equals(RING).falls[0]
    return bench.level("state").equals(State.RUN.value).rises[0] - began


#: A measurement, what it must give in seconds, and the tolerance in clocks.
TIMERS = {
    "IM-03 idle between requests": (idle_between_requests, 250e-9, 1),
    "IM-04 answer timeout": (answer_timeout, 10e-3, 6),
    "IM-05 dead time": (partial(both_gates_off, start_running, FEEDBACK[1:]), 100e-9, 1),
    "IM-05 gate release after a fault": (gate_release_after_a_fault, 1e-6, 4),
    "IM-07 refresh": (partial(both_gates_off, start_running, ["fb1"]), 500e-9, 0),
    "IM-07 refresh in start-up": (partial(both_gates_off, take_control, ["fb1"]), 1e-6, 0),
    "IM-09 ring level": (ring_level, 20e-6, 0),
    "IM-10 ramp": (ramp, 1.218 * PARTS["c_ctrl"] / 1.25e-6, 250),
    "IM-11 hold-off near the target": (request_period_near_the_target, 25e-6, 4),
    "IM-18 level 0 after cooling": (power_up_level_after_cooling, 20e-6, 4),
}


@pytest.mark.parametrize("name", TIMERS)
@cocotb_bench(core)
async def test_timer(bench, name):
    measure, seconds, clocks = TIMERS[name]
    bench.watch("req", "state", "gdr1", "gdr2")
    requirement, what = name.split(" ", 1)
    low, high = (seconds + sign * (clocks + 0.01) * CLOCK for sign in (-1, 1))
    assert_within(requirement, f"Time, {what}", await measure(bench), low, high, unit="s")

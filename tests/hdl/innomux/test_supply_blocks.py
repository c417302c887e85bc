"""The blocks that run the flyback, held to the clock and to the millivolt."""

import random

import pytest

from backlit_hdl.innomux import Fault, State
from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.innomux.datasheet import IDLE, LATCH_OFF, POWER_UP, REQUEST, RING

from ..bench import CLOCK_HZ, pulse
from ..builds import built_into
from ..exact import in_lockstep, one_of, strobes, telling, wanders
from ..runner import cocotb_bench

LED, CV1, CV2 = range(3)


def of(path):
    return lambda: built_into("innomux", path)


def clocks(seconds):
    return round(seconds * CLOCK_HZ)


def link():
    asking, acknowledged, age, ack, sr = False, False, 0, 0, 0
    visible, unasked = False, False
    i = yield

    def ready():
        return not asking and age >= 12 and not (i.dcm and i.sr)

    while True:
        level = LATCH_OFF if i.latch_off else REQUEST if asking else i.rest_level
        sr_rises = i.sr and not sr
        delivered = i.en and acknowledged and sr_rises and not unasked
        will_ask = i.en and not delivered and (asking or (ready() and i.ask))
        acknowledged = acknowledged or (asking and visible and i.ack and not ack)
        acknowledged = acknowledged and will_ask and not (unasked and sr_rises)
        unasked = not visible if i.pulse_starts else unasked and not sr_rises
        visible = asking and age >= 3
        asking, age, ack, sr = will_ask, (age + 1) * (will_ask == asking), i.ack, i.sr
        outputs = {"req": level, "req_n": 15 << level & 15, "delivered": delivered}
        i = yield outputs | {"ready": ready(), "unanswered": 0}


@cocotb_bench(of("supply.link"))
async def test_im_02_im_03_im_06_the_link_at_every_clock_under_any_input(bench):
    seen = await in_lockstep(
        bench,
        link(),
        12_000,
        en=wanders(1.5, 50),
        ask=wanders(3, 5),
        dcm=wanders(9, 9),
        rest_level=one_of(range(4), every=5),
        latch_off=wanders(30, 3),
        ack=wanders(4, 3),
        sr=wanders(4, 4),
        pulse_starts=wanders(12, 1),
    )
    assert seen["req"] == set(range(5))
    assert seen["delivered"] == {0, 1}


@cocotb_bench(of("supply.link"))
async def test_im_04_a_request_is_unanswered_after_10_ms_with_or_without_ack(bench):
    limit = clocks(datasheet.ANSWER_TIME)
    bench.watch("unanswered")
    events = [(0, "en", 1), *pulse("ack", 200), *pulse("sr", limit + 200)]
    await bench.play([*events, *pulse("ask", 100), *pulse("ask", limit + 300)], 2 * limit + 400)
    assert bench.changes("unanswered")[0].tolist() == [limit + 101, limit + 202, 2 * limit + 301]


def selection():
    gates, chosen, left, handled, idle = LED, LED, None, False, 0
    i = yield
    while True:
        if i.sr:
            left = None
        elif i.fwc and not handled:
            refresh = clocks(datasheet.REFRESH_TIME) << i.starting
            left, handled = refresh if i.choice == gates else 5, True
            gates, chosen = LED, i.choice % 3 if i.en else LED
        elif left and (not (left := left - 1) or not i.fwc):
            gates, left = chosen, None
        elif idle >= 48 and not i.en:
            gates = LED
        handled, idle = handled and i.fwc, 0 if i.fwc or i.sr else idle + 1
        i = yield {"gdr1": gates == CV1, "gdr2": gates == CV2}


@pytest.mark.parametrize("pace", [5, 60])
@cocotb_bench(of("supply.selection"))
async def test_im_05_im_07_the_selection_at_every_clock_under_any_input(bench, pace):
    seen = await in_lockstep(
        bench,
        selection(),
        4000 + 200 * pace,
        en=wanders(pace / 2, 2 * pace),
        choice=one_of([LED, CV1, CV2, CV1, CV2, 3], every=2 * pace),
        starting=wanders(pace, pace),
        fwc=wanders(pace, pace),
        sr=wanders(4 * pace, 4),
    )
    assert seen["gdr1"] == seen["gdr2"] == {0, 1}


@pytest.mark.parametrize("output", [datasheet.LED, datasheet.CV1], ids=lambda each: each.name)
@cocotb_bench(lambda output: built_into("innomux", f"supply.rail{output.code}"))
async def test_im_11_im_12_im_13_im_14_a_rail_to_the_millivolt(bench, output):
    rng, paced, percent = random.Random(15), output.code != LED, round(100 - 100 * output.overload)
    shunt, trip = (int(1218 * each) for each in (datasheet.SHUNT_AT, output.over_voltage))
    cases = [(rng.randrange(2048), fb) for fb in telling(12, shunt, trip)]
    for target in rng.sample(range(2048), 90):
        edges = (0, target >> 6, target * percent // 100, 2 ** rng.randrange(11))
        cases += [(target, target - each - more) for each in edges for more in (0, 1)]
    for target, fb in (each for each in cases if each[1] >= 0):
        en, short = rng.random() < 0.9, target - fb
        bench.set(target=target, fb=fb, en=0, fed=1)
        await bench.clocks(5)
        bench.set(en=en, fed=0, cycle=1)
        await bench.clocks(datasheet.OVERLOAD_CYCLES)
        bench.set(cycle=0)
        await bench.clocks(2)
        near = short <= target >> 6
        assert not bench.get("overloaded")
        assert bench.get("needs") == (en and short > 0 and not (paced and near))
        await bench.strobe("cycle")
        await bench.clocks(clocks(25e-6))
        flags = [bench.get(each) for each in ("needs", "near", "shunt", "over_voltage")]
        assert flags == [en and short > 0, near, fb > shunt, fb > trip]
        assert bench.get("overloaded") == (en and 100 * short > percent * target)


@cocotb_bench(of("supply.limit0"))
async def test_im_15_the_bucket_fills_on_the_very_pulse_that_it_should(bench):
    """Each pulse adds its limit's period and each clock takes one. It is full at about 20 ms."""
    rng, full = random.Random(16), 117 << 13
    for trial in range(24):
        period = CLOCK_HZ // round(datasheet.LIMITS_HZ[trial % 4])
        bench.set(en=0, limit=trial % 4)
        await bench.clocks(1)
        assert not bench.get("exceeded")
        bench.set(en=1)
        await bench.clocks(rng.randrange(5, 3000))  # an empty bucket earns no credit
        pulses, start = full // (period - 1) + rng.randint(3, 9), bench.now
        await bench.play(pulse("pulse", start, pulses), start + pulses + 3)
        empty_at = start + pulses * period - full
        for at, exceeded in [(empty_at, 1), (empty_at + 1, 0)][: 1 + trial % 3]:
            await bench.until(at)
            assert bench.get("exceeded") == exceeded


def modes():
    hot, cool, too_hot = (
        500 + 10 * each for each in (datasheet.HOT, datasheet.COOL, datasheet.TOO_HOT)
    )
    live = (State.STARTUP, State.RUN, State.COOLING)
    state, fault, rested, pulsed, sensor, alarm = State.OFF, 0, 0, False, cool, 0
    i = yield
    while True:
        again, before = state == State.COOLING and sensor < cool, state
        if not i.powered:
            state, fault = State.OFF, 0
        elif sensor > too_hot and state not in (State.OFF, State.LATCHED):
            state, fault = State.LATCHED, Fault.OVER_TEMPERATURE.value
        elif alarm and state in live:
            state, fault = State.RESTART, alarm
        elif sensor > hot and state in live:
            state = State.COOLING
        elif again or state == State.OFF or (state == State.RESTART and pulsed):
            state, fault = State.STARTUP, 0
        elif state == State.STARTUP and i.regulated:
            state = State.RUN
        pulsed = before == State.RESTART and rested >= clocks(1e-3) and i.pulse_starts
        rested, sensor, alarm = (rested + 1) * (before == State.RESTART), i.temperature, i.alarm
        i = yield {
            "state": state.value,
            "fault": fault,
            "again": again,
            "live": state in live,
            "starting": state == State.STARTUP,
            "running": state == State.RUN,
            "cooling": state == State.COOLING,
            "latched": state == State.LATCHED,
        }


@cocotb_bench(of("modes"))
async def test_im_17_im_18_im_19_the_modes_at_every_clock(bench):
    seen = await in_lockstep(
        bench,
        modes(),
        15_000,
        powered=wanders(1.2, 12),
        temperature=one_of(
            [*telling(12, 1250, 1920, 2000), *[1249, 1250, 1920, 1921, 2000] * 60], 2
        ),
        regulated=strobes(0.4),
        alarm=one_of([*range(7), *[0] * 50], every=1),
        pulse_starts=strobes(0.5),
    )
    assert seen["state"] == {each.value for each in State}


@cocotb_bench(of("modes"))
async def test_im_17_a_restart_heeds_the_primary_only_after_1_ms(bench):
    events, hold = [(0, "powered", 1)], clocks(1e-3)
    for start, late in [(10, 0), (2 * hold, 50)]:
        events += pulse("alarm", start) + pulse("pulse_starts", start + hold + 1)
        events += pulse("pulse_starts", start + hold + 2 + late)
    bench.watch("state")
    await bench.play(events, 4 * hold)
    assert bench.changes("state")[0].tolist() == [1, 12, hold + 14, 2 * hold + 2, 3 * hold + 54]


LIFTED = {"fb3": 359, "fb2": 244, "fb1": 122}  # 15 V and a count; 20 %; 10 %


def startup():
    order = ["stopped", "led", "cv2", "cv1", "request", "first pulse", "ring", "in control"]
    order += ["finish", "announce", "request"]
    step, age, up = "stopped", 0, dict.fromkeys(LIFTED, False)
    out = {"first_request": False, "in_control": False, "rest_level": POWER_UP}
    i = yield
    while True:
        lifting = {"cv2": ("fb2", CV2), "cv1": ("fb1", CV1)}.get(step)
        asked = out["first_request"] and (i.link_ready or out["rest_level"] == IDLE)
        timed = age >= clocks(datasheet.RING_TIME) - 1
        done, level = {
            "stopped": (True, POWER_UP),
            "led": (up["fb3"], POWER_UP),
            "cv2": (up["fb2"], POWER_UP),
            "cv1": (up["fb1"], POWER_UP),
            "request": (i.delivered, IDLE if asked or i.delivered else POWER_UP),
            "first pulse": (i.link_ready, IDLE),
            "ring": (timed, RING),
            "in control": (i.again, IDLE),
            "finish": (i.link_ready and not out["in_control"], POWER_UP),
            "announce": (timed, POWER_UP),
        }[step]
        out = {
            "choice": lifting[1] if lifting and up["fb3"] and not up[lifting[0]] else LED,
            "first_request": step == "request" and not i.delivered,
            "in_control": step == "in control" and i.en,
            "rest_level": level,
        }
        age = 0 if done or not i.en else age + 1
        step = "stopped" if not i.en else order[order.index(step) + 1] if done else step
        up = {
            pin: getattr(i, pin) >= at or (i.cooling and pin != "fb3") for pin, at in LIFTED.items()
        }
        i = yield out


@pytest.mark.parametrize("runs_for", [12, 150])
@cocotb_bench(of("supply.startup"))
async def test_im_08_im_09_im_18_start_up_at_every_clock(bench, runs_for):
    seen = await in_lockstep(
        bench,
        startup(),
        9000,
        pause=(0.05 * (runs_for > 100), [479, 480, 955, 959]),
        en=wanders(1.2, runs_for),
        cooling=wanders(40, 4),
        again=strobes(0.3),
        link_ready=wanders(3, 2),
        delivered=strobes(0.3),
        **{pin: one_of([*telling(12, at), *[at - 1] * 200], every=1) for pin, at in LIFTED.items()},
    )
    assert seen["choice"] == {LED, CV1, CV2}
    assert seen["in_control"] == {0, runs_for > 100}


@cocotb_bench(of("supply.startup"))
async def test_im_08_a_step_stalls_after_100_ms_of_the_primary_running(bench):
    limit, every = clocks(datasheet.STEP_TIME), 40_000
    starts = [at for at in range(0, 3 * limit, every) if at != 10 * every]  # a pause of 1.7 ms
    events = [(0, "en", 1), *(each for at in starts for each in pulse("pulse_starts", at))]
    events += [(limit + 12 * every, "fb3", 400), (2 * limit + 13 * every, "en", 0)]
    bench.watch("stalled")
    await bench.play(events, 2 * limit + 14 * every)
    expected = [limit + 11 * every + 1, limit + 12 * every + 3, 2 * limit + 12 * every + 3]
    assert bench.changes("stalled")[0].tolist() == [*expected, 2 * limit + 13 * every + 2]

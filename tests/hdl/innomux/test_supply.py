"""The flyback half as a whole: which output gets each pulse, and which cause raises the alarm."""

import random

import pytest

from backlit_hdl.innomux import Fault
from backlit_sim.golden.innomux import datasheet

from ..bench import CLOCK_HZ
from ..builds import built_into
from ..exact import telling
from ..runner import cocotb_bench

PINS = ("fb3", "fb1", "fb2")
LED, CV1, CV2 = range(3)
REFERENCE, FLOOR = 1218, 359


def supply():
    return built_into("innomux", "supply")


def assert_ladder_shows_req(bench):
    assert bench.get("req_n") == 15 << bench.get("req") & 15


async def serve(bench, conducts=3):
    """Answers the request that stands, and returns the output that its pulse went to."""
    assert bench.get("req") == datasheet.REQUEST
    assert_ladder_shows_req(bench)
    await bench.clocks(4)
    bench.set(ack=1, fwc=1)
    await bench.strobe("pulse_starts")
    await bench.clocks(26)
    bench.set(ack=0, fwc=0)
    await bench.clocks(2)
    bench.set(sr=1)
    await bench.clocks(conducts)
    bench.set(sr=0)
    return bench.get("gdr1") + 2 * bench.get("gdr2")


async def in_control(bench, **inputs):
    bench.set(live=0, **dict.fromkeys(PINS, 1300) | {"ctrl": REFERENCE} | inputs)
    await bench.clocks(6)
    bench.set(live=1)
    await bench.clocks(20)
    await serve(bench)
    await bench.clocks(1240)
    assert bench.get("in_control")


@cocotb_bench(supply)
async def test_im_05_im_10_im_18_im_22_a_pulse_goes_to_the_output_that_is_a_millivolt_low(bench):
    rng = random.Random(26)
    await in_control(bench)
    for ctrl in [each for each in telling(11, FLOOR) if 0 < each < 1300] * 2:
        running, cooling, output = rng.random() < 0.3, rng.random() < 0.2, rng.randrange(3)
        targets = [max(ctrl, FLOOR), *[REFERENCE if running else ctrl] * 2]
        bench.set(ctrl=ctrl, running=running, cooling=cooling)
        await bench.clocks(2)
        bench.set(**dict(zip(PINS, targets, strict=True)))
        await bench.clocks(1240)
        assert (bench.get("req"), bench.get("cv_near")) == (datasheet.IDLE, 1)

        short = rng.choice([1, 1, (targets[output] >> 6) + 1])
        bench.set(**{PINS[output]: targets[output] - short})
        await bench.clocks(7)
        assert bench.get("cv_near") == (output == LED or short <= targets[output] >> 6)
        bench.set(**dict.fromkeys(PINS, 1300))
        if output == LED or not cooling:
            assert await serve(bench) == output
        await bench.clocks(20)
        assert (bench.get("req"), bench.get("alarm")) == (datasheet.IDLE, 0)


@pytest.mark.parametrize("output", range(3))
@cocotb_bench(supply)
async def test_im_06_im_11_im_14_an_output_that_stays_low(bench, output):
    await in_control(bench, running=1)
    bench.watch("led_pulse")
    bench.set(**{PINS[output]: REFERENCE - 1})
    await bench.clocks(7)
    await serve(bench)
    await bench.clocks(20)  # only a CV output waits to see each pulse
    assert (bench.get("req") == datasheet.REQUEST) == (output == LED)

    bench.set(**{PINS[output]: 1000})
    for _ in range(datasheet.OVERLOAD_CYCLES + 1):
        await bench.clocks(16)
        assert not bench.get("alarm")
        assert await serve(bench, conducts=30) == output
        assert (bench.get("req") == datasheet.REQUEST) == (output != LED)
    assert Fault(bench.get("alarm")) == Fault.OVERLOAD
    assert len(bench.rises("led_pulse")) == 34 * (output == LED)
    bench.set(**{PINS[output - 1]: 1500})
    await bench.clocks(2)
    assert Fault(bench.get("alarm")) == Fault.OVER_VOLTAGE


@pytest.mark.parametrize("output", range(3))
@cocotb_bench(supply)
async def test_im_04_im_15_each_output_has_its_own_power_limit(bench, output):
    limits = {f"limits__{each}": (each + 1) % 3 for each in range(3)}
    await in_control(bench, running=1, **limits)
    bench.set(**{PINS[output]: REFERENCE - (1 if output == LED else 20)})
    start, pulses = bench.now, 0
    while await bench.clocks(16) or not bench.get("alarm"):
        await serve(bench)
        pulses += 1
    owed = pulses / datasheet.LIMITS_HZ[(output + 1) % 3] - (bench.now - start) / CLOCK_HZ
    assert Fault(bench.get("alarm")) == Fault.POWER_LIMIT
    assert owed == pytest.approx(20e-3, rel=0.005)
    await bench.clocks(round(datasheet.ANSWER_TIME * CLOCK_HZ) + 5)
    assert Fault(bench.get("alarm")) == Fault.HANDSHAKE


@cocotb_bench(supply)
async def test_im_12_each_shunt_is_on_for_its_own_output_alone(bench):
    for pin, shunts in [("fb1", [1, 0]), ("fb2", [0, 0]), ("fb3", [0, 1])]:
        await in_control(bench, **{pin: 1340})
        assert [bench.get("lv_shunt"), bench.get("hv_shunt")] == shunts
        assert_ladder_shows_req(bench)


@pytest.mark.parametrize("cooling", [0, 1])
@cocotb_bench(supply)
async def test_im_18_only_while_cooling_is_a_pulse_of_the_primarys_own_answered(bench, cooling):
    await in_control(bench, cooling=cooling)
    await bench.strobe("pulse_starts")
    await bench.clocks(5)
    if cooling:
        assert await serve(bench) == LED
    await bench.clocks(20)
    assert bench.get("req") == datasheet.IDLE


@cocotb_bench(supply)
async def test_im_08_im_18_even_while_cooling_nothing_is_asked_for_before_the_lifts(bench):
    bench.set(live=1, cooling=1, ctrl=REFERENCE)
    await bench.clocks(1240)
    await bench.strobe("pulse_starts")
    await bench.clocks(5)
    assert bench.get("req") == datasheet.POWER_UP

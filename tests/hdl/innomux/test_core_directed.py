"""The InnoMux core's arbitration, pin readers, headroom loop and dimming, by directed stimulus."""

import itertools
import math

import pytest

from backlit_hdl.innomux import Fault, State
from backlit_sim.golden.innomux.datasheet import Mode, Status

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
    sink_amperes,
    start_running,
    state,
    strings,
    switch,
    take_control,
)
from .rig import CORES, PARTS, core

FB3_RATIO, C_CTRL = CORES["IMX112"]["fb3_ratio"], PARTS["c_ctrl"]


@cocotb_bench(core)
async def test_im_05_the_outputs_that_are_low_share_the_pulses_evenly(bench):
    for low in [*itertools.combinations(FEEDBACK, 2), FEEDBACK]:
        await start_running(bench)
        await apply(bench, **dict.fromkeys(low, 1150))
        fed = [await switch(bench) for _ in range(12)]
        assert all(set(fed[n : n + len(low)]) == set(low) for n in range(10))


@cocotb_bench(core)
async def test_im_08_the_primarys_own_pulses_go_to_vled_then_cv2_then_cv1(bench):
    await power_up(bench, fb1=0, fb2=0, fb3=0)
    for pins, expected in [
        ({}, "fb3"),
        ({"fb3": 400}, "fb2"),
        ({"fb3": 300}, "fb3"),  # VLED supplies the controller, so it is topped up first
        ({"fb3": 400, "fb2": 300}, "fb1"),
    ]:
        await apply(bench, **pins)
        assert await switch(bench, ack=0) == expected
        assert not requesting(bench)


@cocotb_bench(core)
async def test_im_04_the_first_request_has_no_timeout(bench):
    await power_up(bench)
    await bench.wait(12e-3)
    assert requesting(bench) and state(bench) == State.STARTUP


@pytest.mark.parametrize(("pin", "limit"), [("fb3", 41e3), ("fb1", 56e3), ("fb2", 30e3)])
@cocotb_bench(core)
async def test_im_15_each_output_has_its_own_power_limit(bench, pin, limit):
    await start_running(bench, plim1=2200, plim2=1000)
    await apply(bench, **{pin: 1210 if pin == "fb3" else 1150})
    start, pulses = bench.seconds, 0
    while requesting(bench) and pulses < 2000:
        await switch(bench)
        pulses += 1
    assert fault(bench) == Fault.POWER_LIMIT
    assert pulses / limit - (bench.seconds - start) == pytest.approx(20e-3, rel=0.01)


@cocotb_bench(core)
async def test_im_16_im_25_plim_and_adim_are_read_once_at_power_up(bench):
    """With the resistors 5 % off, and the RCs at both ends of their range."""
    ohms, none = (5.1e3, 10e3, 22e3, 39e3), 1e-9
    rcs = [(none, none), (100e-6, none), (none, 250e-6), (250e-6, 100e-6)]
    for cv1, cv2 in itertools.product(range(4), repeat=2):
        networks = list(zip((1.05 * ohms[cv1], 0.95 * ohms[3 - cv1]), rcs[cv2], strict=True))
        await power_up(bench, plim1=0, plim2=0, adim=3000)
        await bench.dut.probe.rising_edge
        start = bench.now
        while await bench.clocks(480) or bench.get("probe"):
            for pin, (r, rc) in enumerate(networks, 1):
                charged = -math.expm1((start - bench.now) * CLOCK / rc)
                bench.set(**{f"plim{pin}": min(0.1 * r * charged, 4095)})
        await apply(bench, adim=1000, plim1=0, plim2=4095)
        assert [bench.get("limits") >> 2 * output & 3 for output in range(3)] == [3 - cv1, cv1, cv2]
        assert bench.get("dimming") == Mode.PWM


@pytest.mark.parametrize("cooling", [False, True])
@cocotb_bench(core)
async def test_im_18_control_is_taken_back_from_the_primary_only_while_cooling(bench, cooling):
    await start_running(bench)
    await apply(bench, temperature=1950 if cooling else 750)
    await switch(bench, ack=0)
    assert requesting(bench) == cooling


@cocotb_bench(core)
async def test_im_19_the_shunts_are_off_in_reset(bench):
    await power_up(bench, bp=4000, fb1=1340, fb3=1340)
    assert not bench.get("lv_shunt") and not bench.get("hv_shunt")


@cocotb_bench(core)
async def test_im_20_im_21_detection_of_every_wiring(bench):
    idle = {Status.WORKING: 4, Status.UNUSED: 0, Status.SHORT: DEFAULTS["fb3"] / 1000 * FB3_RATIO}
    for wiring in itertools.product(idle, *[[*idle, "tied"]] * 3):
        # Tied pins are one node, which is named after the first of them.
        nodes = [max(n for n in range(pin + 1) if wiring[n] != "tied") for pin in range(4)]
        kinds = [wiring[node] for node in nodes]
        await take_control(bench, icc=[idle[kind] for kind in kinds])
        for _ in range(20):
            await bench.wait(45e-6)
            sinking = {nodes[pin] for pin in range(4) if bench.get(f"led{pin + 1}")}
            low = [node in sinking and wiring[node] == Status.WORKING for node in nodes]
            set_icc(bench, [0 if low[pin] else idle[kinds[pin]] for pin in range(4)])
        assert strings(bench) == kinds
        tied = [nodes[pin] != pin and kinds[pin] == Status.WORKING for pin in range(4)]
        assert [bench.get("tied") >> pin & 1 for pin in range(4)] == tied


async def ctrl_change(bench, stimulus):
    """In volts."""
    before = bench.get("ctrl")
    await stimulus
    return (bench.get("ctrl") - before) / 1000


@pytest.mark.parametrize("pin", range(4))
@cocotb_bench(core)
async def test_im_22_the_lowest_icc_moves_ctrl_at_the_stated_rates(bench, pin):
    await start_running(bench)
    for lowest in (5, 1.216, 1.184, 0.992, 0.8, 0.608, 0.576, 0.48):
        await read_icc(bench, [lowest + (each != pin) for each in range(4)])
        shortfall = max(min(0.9 - lowest, 0.3), -0.3)
        if shortfall > 0:
            stimulus, charge = bench.wait(0.5e-3), 8.25e-6 * shortfall * 0.5e-3
        else:
            stimulus, charge = feed_leds(bench, 15), 412.5e-12 * shortfall * 15
        # A count of the port, and the charge of a pulse is a whole number of steps.
        expected = pytest.approx(charge / C_CTRL, abs=0.001 + 0.006 * abs(charge) / C_CTRL)
        assert await ctrl_change(bench, stimulus) == expected


@cocotb_bench(core)
async def test_im_22_ctrl_stays_between_15_v_of_vled_and_v_ref(bench):
    await start_running(bench)
    await read_icc(bench, [4] * 4)
    await feed_leds(bench, 90)
    assert 15 <= bench.get("ctrl") / 1000 * FB3_RATIO < 15.1
    await read_icc(bench, [0.5] * 4)
    await bench.wait(5e-3)
    assert bench.get("ctrl") == V_REF_MV


@cocotb_bench(core)
async def test_im_31_rb_09_ctrl_while_the_leds_are_off(bench):
    await start_running(bench)
    await read_icc(bench, [4] * 4)
    await feed_leds(bench, 30)
    await apply(bench, led_en=0)
    assert await ctrl_change(bench, feed_leds(bench, 3)) == 0

    # One of those three pulses counts when the LEDs come back.
    bench.set(led_en=1)
    one_pulse = 412.5e-12 * 0.3 / C_CTRL
    assert await ctrl_change(bench, bench.wait(10e-6)) == pytest.approx(-one_pulse, abs=0.001)

    await read_icc(bench, [0, 4, 4, 4])
    bench.set(led_en=0)
    assert await ctrl_change(bench, bench.wait(2e-3)) == pytest.approx(0.128, abs=0.001)


@cocotb_bench(core)
async def test_im_23_one_good_reading_restarts_the_debounce(bench):
    await start_running(bench)
    for _ in range(3):
        await read_icc(bench, [1, 1, 20, 1], times=12)
        await read_icc(bench, [1, 1, 1, 1])
    assert strings(bench) == [Status.WORKING] * 4


@pytest.mark.parametrize("pin", range(4))
@cocotb_bench(core)
async def test_im_23_a_shorted_string_does_not_make_a_starved_one_count_as_open(bench, pin):
    await start_running(bench)
    await read_icc(bench, [4] * 4)
    await feed_leds(bench, 20)
    await read_icc(bench, [58 if each == pin else 0.2 for each in range(4)], times=20)
    assert strings(bench) == [Status.SHORT if each == pin else Status.WORKING for each in range(4)]


@cocotb_bench(core)
async def test_im_20_im_24_im_28_the_sink_current(bench):
    def amperes(expected):
        return pytest.approx(expected, abs=0.256 / 4096)

    await take_control(bench)
    assert await sink_amperes(bench) == amperes(1e-3)
    await start_running(bench)
    for adim in (0, 72, 78, 700, 1497, 1500, 1503, 5000):
        await apply(bench, adim=adim)
        assert await sink_amperes(bench) == amperes(max(0.1 * min(adim / 1500, 1), 5e-3))
    await start_running(bench, adim=3000)
    await apply(bench, adim=700)
    assert await sink_amperes(bench) == amperes(0.1)


@pytest.mark.parametrize(("adim", "analog"), [(1500, True), (3000, False)])
@cocotb_bench(core)
async def test_im_26_im_29_im_30_what_pwm_and_led_en_gate(bench, adim, analog):
    await start_running(bench, adim=adim)
    for pwm, led_en in itertools.product((0, 1), repeat=2):
        await apply(bench, pwm=pwm, led_en=led_en)
        assert [bench.get(f"led{pin}") for pin in "1234"] == [led_en and (analog or pwm)] * 4
        assert bench.get("probe") == (analog and pwm)


@pytest.mark.parametrize(
    ("cause", "icc4", "from_floor"),
    [({"fb2": 0}, 0, True), ({"fb2": 0}, 4, False), ({"fb2": 1400}, 0, False)],
    ids=["overload and a grounded pin", "no grounded pin", "another fault"],
)
@cocotb_bench(core)
async def test_rb_10_where_vled_begins_after_a_restart(bench, cause, icc4, from_floor):
    await start_running(bench, icc=[4, 4, 4, icc4])
    await apply(bench, **cause)
    for _ in range(33):
        await switch(bench)
    await apply(bench, **DEFAULTS)
    await bench.wait(1.1e-3)
    await switch(bench, ack=0)
    await switch(bench)
    await bench.wait(10e-3)
    assert state(bench) == State.RUN
    vled = bench.get("ctrl") / 1000 * FB3_RATIO
    assert vled == pytest.approx(15 if from_floor else 55, abs=0.1)

    await start_running(bench, icc=[4, 4, 4, icc4])  # a power cycle forgets the overload
    assert bench.get("ctrl") == V_REF_MV

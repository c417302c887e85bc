"""A lamp core with every extra tells the planner of its lamp, and follows it.

The bench plays the planner. ``tests/backlit/extras`` has the two together, in the closed loop.
"""

import random

import cocotb
import numpy as np
import pytest

from backlit_hdl.blocks.sequencer import State

from ..as_built import standing_in_for
from ..bench import pulse
from ..builds import LAMPS, in_each
from ..ccfl_pins import assert_lockout, next_width
from ..exact import assert_joined, telling
from .test_burst_blocks import PERIODS

on_each_core = standing_in_for("planner", of=in_each("core", LAMPS))


class Lx1691:
    enable, supply, sense, trip, lit = "enable", "vddp", "i_sns", "ov_trip", ("i_strike", "i_run")
    gates, active, lockout = ("a_out", "b_out"), 1, (2550, 2350, State.DELAY)
    tripped_width = 0
    pins = {"dd_clk": 1, "dim_mode": 1350, "brite_in": 1250, "brite_out": 4095}
    #: The clocks from the enable to the first pulse, and the codes of two faults.
    start, timeout, lamp_out = 8192 * PERIODS["lx1691"] // 256, 1, 2

    @staticmethod
    def widest(period):
        return 15 * (period >> 8) // 32


class Sp5000:
    enable, supply, sense, trip, lit = "ea", "vdd", "inn", "clamp_trip", ("olp_above",)
    gates, active, lockout = ("pout1", "pout2"), 0, (4000, 3800, State.STRIKE)
    tripped_width = 2
    pins = {"dimdc": 2100}
    start, timeout, lamp_out = 175_000, 1, 1

    @staticmethod
    def widest(period):
        return 111


CHIPS = {"lx1691": Lx1691, "sp5000": Sp5000}


def plan(bench, **pulses):
    bench.set(**{f"planner__pulses__{port}": value for port, value in pulses.items()})


def told(bench, *ports):
    return [bench.get(f"planner__lamp__{port}") for port in ports]


async def strike(bench, family):
    chip = CHIPS[family]
    bench.set(**chip.pins, **{chip.enable: 1, chip.supply: 5000})
    bench.set(planner__allowed=1, planner__period=PERIODS[family])
    plan(bench, drive=1, whole=1, earnest=1, width=20)
    await bench.clocks(chip.start + 500)
    assert told(bench, "state", "active", "running", "driving") == [State.STRIKE.value, 1, 0, 1]
    return chip


async def crests(bench, chip, count):
    for level in (1, 0) * count:
        bench.set(**dict.fromkeys(chip.lit, level))
        await bench.clocks(50)


async def light(bench, family):
    chip = await strike(bench, family)
    await crests(bench, chip, 14)
    assert told(bench, "state", "active", "running") == [State.RUN.value, 1, 1]
    return chip


async def keep_lit(bench, chip):
    while True:
        await crests(bench, chip, 1)
        await bench.clocks(50_000)


@on_each_core
async def test_the_pins_and_the_planners_outputs_are_passed_on(bench, family):
    chip, ours = (
        CHIPS[family],
        ("uart_tx", "brightness", "dims", "light_pulse", "cycle", "pins_ask"),
    )
    lamp = {"supply": chip.supply, "stage_supply": "supply", "sense": chip.sense}
    lamp |= {"over_voltage": chip.trip}
    if chip is Lx1691:
        lamp |= {"over_current": "oc_trip", "trip": "oc_trip"}
    else:
        lamp |= {"seen": "olp_above", "trip": "clamp_trip"}
    inputs = ["uart_rx", "frame", *["pwm"] * (chip is Sp5000)]
    await assert_joined(
        bench,
        {f"planner__lamp__{port}": pin for port, pin in lamp.items()}
        | {f"planner__{port}": port for port in inputs}
        | {port: f"planner__{port}" for port in ours},
    )


@on_each_core
async def test_lx_03_sp_05_xt_10_it_starts_only_when_supplied_enabled_and_allowed(bench, family):
    chip = CHIPS[family]
    bench.set(**{chip.enable: 1}, planner__allowed=1, planner__period=PERIODS[family])
    await assert_lockout(bench, chip.supply, *chip.lockout)
    for enable, allowed in [(1, 1), (0, 1), (1, 0)]:
        bench.set(**{chip.enable: enable, chip.supply: 5000}, planner__allowed=allowed)
        await bench.clocks(3)
        state = chip.lockout[2].value * enable * allowed
        assert [bench.get("state"), *told(bench, "state", "powered")] == [state, state, enable]


@on_each_core
async def test_lx_02_sp_03_xt_09_the_gates_have_the_planners_period_and_width(bench, family):
    rng, chip = random.Random(9), await light(bench, family)
    cocotb.start_soon(keep_lit(bench, chip))
    bench.watch("planner__lamp__cycle", "planner__lamp__upcoming", *chip.gates)
    most, centre = 2 ** len(bench.dut.planner__period), PERIODS[family]
    assert told(bench, "period") == [centre]
    top_bit = 1 << len(bench.dut.planner__pulses__width) - 1
    for width in (1, 2, 4, 8, 16, 32, 64, top_bit | 3, 0x55, 0x2A, 0x33, 0x4C, 0x7F, 0x7F, 0x7F):
        period = rng.randrange(centre - 1000, most)
        bench.set(planner__period=period)
        plan(bench, width=width)
        await bench.clocks(period + 1500)
        for gate in chip.gates:
            lengths = np.diff(bench.changes(gate)[0][-3:])
            assert lengths.min() == min(width, chip.widest(period))
        starts = bench.rises("planner__lamp__cycle")
        assert starts[-1] - starts[-257] == period
        assert starts[-1] - 8 in bench.rises("planner__lamp__upcoming")


@on_each_core
async def test_lx_13_sp_13_a_trip_or_the_planner_leaves_the_pulses_out(bench, family):
    chip = await light(bench, family)
    bench.watch(*chip.gates)
    await bench.clocks(600)
    for drive, trip in [(1, 0), (0, 0), (1, 1), (1, 0)]:
        plan(bench, drive=drive)
        bench.set(**{chip.trip: trip})
        await bench.clocks(600)
        before = [len(bench.rises(gate)) for gate in chip.gates]
        await bench.clocks(600)
        for gate, count in zip(chip.gates, before, strict=True):
            width = np.diff(bench.changes(gate)[0][-3:]).min() * (len(bench.rises(gate)) > count)
            assert width == drive * (chip.tripped_width if trip else 20)
        assert told(bench, "driving") == [drive]


async def widths(bench, clocks):
    """Of the loop, summed over the eight cycles in which it carries its fractions."""
    await bench.clocks(clocks)
    total = 0
    for _ in range(8):
        await bench.dut.planner__lamp__cycle.rising_edge
        total += told(bench, "width")[0]
    return total


@on_each_core
async def test_lx_12_sp_14_rb_08_the_loop_heeds_the_sense_pin_and_the_planner(bench, family):
    chip = await light(bench, family)
    cocotb.start_soon(keep_lit(bench, chip))
    plan(bench, earnest=0, square=0)
    assert await widths(bench, 130_000) == 8 * chip.widest(PERIODS[family])
    assert told(bench, "reference") == [1250]
    bench.set(**{chip.sense: 1250})
    before = await widths(bench, 3000)
    for port, share in [("narrow", 0.882), ("narrow", 0.778), ("widen", 0.882)]:
        await bench.play(
            [each for n in range(32) for each in pulse(f"planner__{port}", bench.now + 4 * n)],
            bench.now + 130,
        )
        assert await widths(bench, 3000) == pytest.approx(share * before, rel=0.015)
    before = await widths(bench, 1)
    assert await widths(bench, 2**18) == before
    for whole in (0, 1):
        plan(bench, whole=whole)
        await bench.clocks(500)
        bench.set(**{chip.sense: 1251})
        assert (await widths(bench, 2**18) < before) == whole
        bench.set(**{chip.sense: 1250})
    # The current after a short burst counts too, but only if the planner calls that one square.
    for square in (0, 1):
        before = await widths(bench, 3000)
        for whole in (0, 1, 0):
            plan(bench, whole=whole, square=square)
            await bench.clocks(5000)
        assert (await widths(bench, 1) < before - 8) == square
        plan(bench, whole=1)


@on_each_core
async def test_xt_05_the_planner_ends_a_strike_that_does_not_light(bench, family):
    chip = await strike(bench, family)
    bench.watch("planner__lamp__alarmed")
    await bench.clocks(100_000)
    assert State(bench.get("state")) == State.STRIKE
    bench.set(planner__timed_out=1)
    await bench.clocks(3)
    for seen in ([bench.get("state"), bench.get("fault")], told(bench, "state", "fault")):
        assert seen == [State.FAULT.value, chip.timeout]
    assert len(bench.rises("planner__lamp__alarmed")) == 1


@on_each_core
async def test_xt_07_a_dark_lamp_is_a_fault_unless_it_has_rested(bench, family):
    chip, cycles = await light(bench, family), {"lx1691": 2048, "sp5000": 64}[family]
    bench.set(planner__timed_out=1, planner__rested=1)
    for drive, share, unlit in [(0, 1.1, 0), (1, 0.9, 0), (1, 0.2, 1)]:
        plan(bench, drive=drive)
        await bench.clocks(round(share * cycles * PERIODS[family] / 256))
        assert told(bench, "state", "unlit", "alarmed") == [State.RUN.value, unlit, 0]
    bench.set(planner__rested=0)
    await bench.clocks(3)
    assert [bench.get("fault"), *told(bench, "fault")] == [chip.lamp_out] * 2


@on_each_core
async def test_lx_18_sp_11_xt_10_the_planner_is_told_what_the_dimming_pins_ask(bench, family):
    chip = await light(bench, family)
    cocotb.start_soon(keep_lit(bench, chip))
    plan(bench, earnest=0)
    pin, dark, span = ("brite_in", 0, 2000) if chip is Lx1691 else ("dimdc", 500, 1500)
    for level in telling(12, dark + span)[:150]:
        bench.set(**{pin: level})
        await bench.clocks(6)
        assert told(bench, "level") == [min(max(level - dark, 0), span)]
    bench.watch("planner__lamp__asks")
    bench.set(**{pin: dark + span // 4}, **({"dim_mode": 0, "brite_out": 900} if dark == 0 else {}))
    await bench.clocks(300_000)
    off, on = np.diff(bench.changes("planner__lamp__asks")[0][-3:])[
        :: 1 - 2 * told(bench, "asks")[0]
    ]
    assert on / (on + off) == pytest.approx(0.25, abs=0.012)


on_the_lx1691 = standing_in_for("planner", of=["lx1691.core"])


@on_the_lx1691
async def test_lx_17_lx_22_lx_24_xt_07_each_pin_sets_the_current_and_what_shows_it(bench):
    await light(bench, "lx1691")
    plan(bench, drive=0)
    for level in telling(12, 850, 2350, 3840)[:250]:
        analog = 1250 * (850 <= level <= 2350)
        for pins, reference in [
            ({"dim_mode": level, "brite_out": 4095}, analog),
            ({"dim_mode": 1350, "brite_out": level}, min(level, 2000) if level < 3840 else 1250),
        ]:
            bench.set(**pins)
            await bench.clocks(32)
            assert told(bench, "reference") == [reference]
    bench.set(brite_out=4095, planner__dims=1)
    await bench.clocks(32)
    assert told(bench, "reference") == [2000]

    for amplitude in (0, 31, 32, 0x55, 0xAA, 255, 256, 512, 1024):
        for sense in (amplitude // 2, amplitude // 2 + 1, *(1 << bit for bit in range(7, 12))):
            bench.set(brite_out=amplitude, i_sns=sense)
            await bench.clocks(500)
            assert told(bench, "seen") == [amplitude < 256 and sense > amplitude // 2]
        assert told(bench, "excused") == [amplitude < 32]


@on_the_lx1691
async def test_lx_23_once_dd_clk_has_toggled_the_planner_is_told_its_level(bench):
    await light(bench, "lx1691")
    for level, asks in [(0, 1), (1, 1), (0, 0), (1, 1)]:
        bench.set(dd_clk=level)
        await bench.clocks(5)
        assert told(bench, "asks") == [asks]
    assert told(bench, "running") == [1]


@pytest.mark.parametrize(("pin", "fault"), [("ov_trip", 3), ("oc_trip", 4), ("dim_mode", 5)])
@on_the_lx1691
async def test_lx_15_lx_21_the_supervisors_faults_stand_with_the_extras(bench, pin, fault):
    await light(bench, "lx1691")
    plan(bench, drive=0)
    bench.set(**{pin: 3000 if pin == "dim_mode" else 1})
    interval = 8 * PERIODS["lx1691"]
    for intervals, due in [(0.98 if pin == "dim_mode" else 11, 0), (1.1, fault)]:
        await bench.clocks(round(intervals * interval))
        assert [bench.get("fault"), *told(bench, "fault")] == [due] * 2


@on_the_lx1691
async def test_lx_05_lx_07_the_planner_is_told_the_sweeps_period(bench):
    await strike(bench, "lx1691")
    bench.watch("planner__lamp__period")
    await bench.clocks(60 * 16 * 183)
    periods = bench.changes("planner__lamp__period")[1]
    assert periods.tolist() == (46_901 * 511 // np.arange(511, 1534, 2))[: len(periods)].tolist()
    assert len(periods) > 55 and told(bench, "reference") == [2000]
    for pin in ("ov_trip", "oc_trip"):
        bench.set(**{pin: 1})
        await bench.clocks(200)
        before = told(bench, "period")
        await bench.clocks(9000)
        assert told(bench, "period") == before
        bench.set(**{pin: 0})


@standing_in_for("planner", of=["sp5000.core"])
async def test_sp_12_the_indicators_show_the_gaps_and_the_current(bench):
    chip = await strike(bench, "sp5000")
    plan(bench, drive=0)
    await bench.clocks(700)
    assert (bench.get("pwmout"), bench.get("load")) == (0, 0)
    bench.watch("pwmout", "planner__lamp__cycle")
    for drive, whole, above, load in [(1, 1, 1, 1), (0, 0, 0, 1), (1, 0, 0, 1), (1, 1, 0, 0)]:
        plan(bench, drive=drive, whole=whole)
        bench.set(**dict.fromkeys(chip.lit, above))
        await bench.clocks(900)
        assert (bench.get("pwmout"), bench.get("load")) == (not drive, load)
    changes = bench.changes("pwmout")[0]
    assert len(changes) == 2 and np.isin(changes - 1, bench.rises("planner__lamp__cycle")).all()
    for p_fet, n_fet in [("pout1", "nout1"), ("pout2", "nout2")]:
        assert await next_width(bench, n_fet, active=0) in (135, 136)  # a half, less the overlap
        await bench.dut[p_fet].falling_edge
        assert not bench.get(n_fet)


@standing_in_for("planner", of=["sp5000.core"])
async def test_sp_08_xt_07_the_cycles_of_a_ramp_do_not_count_as_dark(bench):
    await light(bench, "sp5000")
    bench.set(planner__timed_out=1, planner__rested=1)
    for earnest in (0, 1):
        plan(bench, earnest=earnest)
        await bench.clocks(70 * PERIODS["sp5000"] // 256)
        assert told(bench, "unlit") == [earnest]

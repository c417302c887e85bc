"""The InnoMux's blocks, for what the core's benches cannot reach or would reach too slowly."""

import random

import numpy as np
import pytest
from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backlit_hdl.innomux import InnoMuxConfig
from backlit_hdl.innomux.handshake import Handshake
from backlit_hdl.innomux.phases import Phases
from backlit_hdl.innomux.power_limit import PowerLimit
from backlit_hdl.innomux.startup import Startup
from backlit_hdl.units import ParameterError
from backlit_sim.golden.innomux.datasheet import IDLE, REQUEST, SEQUENCES
from backlit_sim.golden.innomux.dimming import CHANGE_ALLOWANCE, PHASE_CLOCKS, STEADY_PERIODS

from ...verdicts import assert_equal
from ..bench import CLOCK_HZ, pulse
from ..pysim import run
from ..runner import cocotb_bench
from .rig import PARTS, Pinned

CONFIG = InnoMuxConfig(**PARTS)


def handshake():
    return Pinned(Handshake(CONFIG))


@cocotb_bench(handshake)
async def test_im_03_an_ack_counts_from_the_clock_in_which_the_request_shows(bench):
    await bench.clocks(1)
    bench.set(en=1, idle_level=IDLE)
    for offset in range(-4, 5):
        await bench.clocks(30)
        start = bench.now + 5
        events = [
            *pulse("start", start),
            *pulse("ack", start + 3 + offset, 5),
            *pulse("sr", start + 20, 5),
        ]
        bench.watch("req")
        await bench.play(events, start + 40)
        assert bench.changes("req")[0][1] == start + 3
        assert bench.get("req") == (IDLE if offset >= 0 else REQUEST)
        await bench.play(pulse("ack", start + 41, 5) + pulse("sr", start + 50, 5), start + 70)
        assert bench.get("req") == IDLE


@cocotb_bench(handshake)
async def test_rb_02_a_false_ack_does_not_make_the_primarys_own_pulse_an_answer(bench):
    await bench.clocks(1)
    bench.set(en=1, idle_level=IDLE)
    for ends_with_sr in (True, False):
        await bench.clocks(30)
        start = bench.now + 5
        own = [*pulse("fwc_rise", start), *pulse("start", start + 5), *pulse("ack", start + 20)]
        await bench.play(own + pulse("sr", start + 30, 5) * ends_with_sr, start + 50)
        assert bench.get("req") == REQUEST
        answer = [*pulse("ack", start + 60, 5), *pulse("fwc_rise", start + 65)]
        await bench.play(answer + pulse("sr", start + 80, 5), start + 100)
        assert bench.get("req") == IDLE


def test_im_08_vled_is_precharged_to_20_percent_where_that_is_above_15_v():
    startup = Startup(InnoMuxConfig(**PARTS | {"fb3_ratio": 80}))
    # 20 % of V_REF is 243.6 mV.
    out = run(startup, 40, en=1, fb1=1218, fb2=1218, fb3={0: 243, 20: 244})
    assert out.first_request[[20, -1]].tolist() == [0, 1]


class PulsedPowerLimit(wiring.Component):
    """Makes the pulses in gateware, which is far quicker than from Python."""

    step: In(24)
    limit: In(2)
    exceeded: Out(1)

    def elaborate(self, platform):
        m = Module()
        m.submodules.dut = dut = PowerLimit(CONFIG)
        phase = Signal(24)
        m.d.sync += Cat(phase, dut.pulse).eq(phase + self.step)
        m.d.comb += [dut.en.eq(1), dut.limit.eq(self.limit), self.exceeded.eq(dut.exceeded)]
        return m


@pytest.mark.parametrize(("index", "hertz"), list(enumerate([30e3, 41e3, 56e3, 78e3])))
@pytest.mark.parametrize(("overload", "trips_after"), [(2, 20e-3), (1.1, 200e-3), (1, None)])
@cocotb_bench(PulsedPowerLimit)
async def test_im_15_the_time_to_trip(bench, index, hertz, overload, trips_after):
    bench.watch("exceeded")
    await bench.wait(10e-3)  # time without pulses must earn no credit
    bench.set(limit=index, step=round(overload * hertz / CLOCK_HZ * 2**24))
    await bench.wait(0.3)
    trips = (bench.logic("exceeded").rises[:1] - 10e-3).tolist()
    expected = [pytest.approx(trips_after, rel=0.01)] if trips_after else []
    assert_equal("IM-15", f"Trips at {overload} times {hertz:.0f} Hz, in s", trips, expected)


@pytest.mark.parametrize(("accepted", "refused"), [(200e3, 204e3), (3.9e3, 3.85e3)])
def test_im_24_the_full_scale_current_is_from_5_to_240_ma(accepted, refused):
    InnoMuxConfig(**PARTS | {"r_led": accepted})
    with pytest.raises(ParameterError, match="allowed: 5 to 240 mA"):
        InnoMuxConfig(**PARTS | {"r_led": refused})


def phases():
    return Phases(CONFIG)


def edges(bench, pin):
    clocks, words = bench.changes("gates")
    return clocks[np.diff(words >> pin & 1, prepend=0) != 0]


async def assert_phases(bench, period, width, shares):
    """Plays a steady wave, whose period need not be whole, and checks its last few pulses."""
    rises = (bench.now + np.arange(STEADY_PERIODS + 5) * period).astype(int)
    await bench.play([each for at in rises for each in pulse("pwm", at, width)], rises[-1])
    for pin, share in enumerate(shares):
        seen, due = edges(bench, pin), rises[STEADY_PERIODS:-2] + share * period
        index = 2 * np.searchsorted(seen[::2], due - PHASE_CLOCKS)
        assert seen[index] == pytest.approx(due, abs=PHASE_CLOCKS)
        assert set(seen[index + 1] - seen[index]) == {width}


@cocotb_bench(phases)
async def test_im_27_only_the_four_arrangements_are_sequenced(bench):
    bench.watch("gates")
    for connected, tied in np.ndindex(16, 16):
        if not tied & ~connected:
            bench.set(connected=connected, tied=tied)
            await assert_phases(bench, 600, 50, SEQUENCES.get((connected, tied), (0, 0, 0, 0)))


each_division = pytest.mark.parametrize("found", list(SEQUENCES)[:3], ids=["four", "three", "two"])


@each_division
@cocotb_bench(phases)
async def test_im_27_phase_and_width_hold_from_27_khz_to_100_hz(bench, found):
    rng = random.Random(27)
    bench.watch("gates")
    bench.set(connected=found[0])
    for hertz in [*(rng.uniform(10e3, 27e3) for _ in range(40)), *np.geomspace(27e3, 100, 9)]:
        period = CLOCK_HZ / hertz
        width = round(period * rng.uniform(0.02, 0.98))
        await assert_phases(bench, period, width, SEQUENCES[found])


@pytest.mark.parametrize(("period", "lag"), [(11.99e-3, 11.99e-3 / 4), (12.01e-3, 10e-3 / 4)])
@cocotb_bench(phases)
async def test_im_27_over_12_ms_between_rises_is_a_pause_and_keeps_the_delay(bench, period, lag):
    bench.watch("gates")
    bench.set(connected=0b1111)
    for seconds in [10e-3] * 7 + [period] * 4:
        await bench.play(pulse("pwm", bench.now, 50), bench.now + round(seconds * CLOCK_HZ))
    seen = edges(bench, 1)[-1] - edges(bench, 0)[-1]
    assert seen == pytest.approx(lag * CLOCK_HZ, abs=PHASE_CLOCKS)


@each_division
@cocotb_bench(phases)
async def test_im_27_no_change_of_the_input_gives_a_flash_or_a_dark_frame(bench, found):
    """Each new wave interrupts the old one at a random phase."""
    rng = random.Random(24)
    bench.watch("gates", "pwm")
    bench.set(connected=found[0])
    waves = [
        (int(2 ** rng.uniform(7, 15)), rng.choice([0.02, 0.98, *[rng.uniform(0.02, 0.98)] * 2]))
        for _ in range(400)
    ]
    starts = [0]
    for period, duty in waves:
        events = [
            each
            for n in range(9)
            for each in pulse("pwm", bench.now + n * period, round(duty * period))
        ]
        await bench.play(events, bench.now + int(period * rng.uniform(8, 9)))
        starts.append(bench.now)

    def longest(changes, first, last):
        """The longest pulse and the longest gap that end between two clocks."""
        inside = (changes[1:] >= first) & (changes[1:] < last)
        return np.array([np.diff(changes)[n::2][inside[n::2]].max(initial=0) for n in (0, 1)])

    given = bench.changes("pwm")[0]
    for pin in range(4):
        seen = edges(bench, pin)
        for n in range(1, len(waves)):
            (old, _), (new, _), change = waves[n - 1], waves[n], starts[n]
            excess = longest(seen, change, change + 7 * new + 8) - longest(
                given, change - 3 * old, change + 7 * new
            )
            rises = given[::2]
            frame = np.diff(rises[(rises > change - 3 * old) & (rises < change + 3 * new)]).max()
            assert excess.max() <= (CHANGE_ALLOWANCE - 1) * frame, (pin, n)

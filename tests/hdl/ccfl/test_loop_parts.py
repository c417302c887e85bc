"""The current loop's blanking and its gains."""

from fractions import Fraction

import numpy as np
import pytest

from backlit_hdl.blocks.oscillator import Oscillator
from backlit_hdl.ccfl.control.gains import Gains
from backlit_hdl.ccfl.control.loop_blanking import LoopBlanking
from backlit_hdl.ccfl.control.regulator import Regulator

from ..pysim import run, strobes

#: 150 µs, 1.5 ms and 60 µs, in cycles of 100 kHz.
SETTLING, LONG, TAIL = 15, 150, 6


def flags(*lengths, lamp_hz=100_000, running=1, square=1):
    """For bursts and gaps of these lengths in turn, each output in each cycle."""
    driving = np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)
    inputs = {"driving": np.repeat(driving, 4), "running": running, "square": square}
    cycle = strobes(range(3, 4 * len(driving), 4))
    out = run(LoopBlanking(lamp_hz=Fraction(lamp_hz)), 4 * len(driving), cycle=cycle, **inputs)
    return {
        name: [each.tolist() for each in np.split(values[2::4], np.cumsum(lengths)[:-1])]
        for name, values in vars(out).items()
    }


def test_lx_12_a_burst_has_settled_after_150_us():
    _, gap, burst = flags(LONG, 10, 20)["settled"]
    assert (gap, burst) == ([0] * 10, [0] * SETTLING + [1] * (20 - SETTLING))


@pytest.mark.parametrize(
    ("first", "inputs", "is_long"),
    [(LONG, {}, 1), (LONG - 1, {}, 0), (5, {"square": 0}, 1), (5, {"running": 0}, 1)],
    ids=str,
)
def test_rb_06_a_square_burst_under_1_5_ms_makes_the_next_count_as_short(first, inputs, is_long):
    *_, burst, after_a_long_one = flags(first, 10, LONG, 10, **inputs)["long_burst"]
    assert (burst, after_a_long_one) == ([is_long] * LONG, [1] * 10)


@pytest.mark.parametrize(("lamp_hz", "cycles"), [(100_000, TAIL), (20_000, 3)])
def test_rb_06_the_tail_lasts_60_us_and_three_cycles_at_least(lamp_hz, cycles):
    assert flags(2, 10, lamp_hz=lamp_hz)["in_tail"][1] == [1] * cycles + [0] * (10 - cycles)


@pytest.mark.parametrize("loop_gain", [0.125, 0.7, 1, 4])
@pytest.mark.parametrize("clock_hz", [32_000_000, 48_000_000, 100_000_000])
def test_rb_07_the_gains_have_no_step_from_20_to_262_khz(clock_hz, loop_gain):
    for hertz in np.geomspace(20e3, min(262e3, clock_hz / 128), 200):
        period = round(clock_hz / hertz)
        gains = Gains.for_lamp(period_clocks=period, clock_hz=clock_hz, loop_gain=loop_gain)
        assert gains.proportional() == pytest.approx(0.3 * loop_gain, rel=0.04)
        assert 175e-6 <= gains.proportional() / gains.integral() * period / clock_hz < 263e-6
        assert max(gains.slots.values()) <= 64 and gains.dropped_bits >= 0


def test_the_width_is_ready_when_its_cycle_starts():
    assert Regulator.LATENCY <= Oscillator.LOOKAHEAD

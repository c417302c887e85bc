"""The divider chain, the strike sweep and the soft start."""

from dataclasses import replace

import numpy as np
import pytest

from backlit_chips.lx1691 import LX1691
from backlit_chips.sp5000 import SP5000Parts
from backlit_hdl.ccfl.divider_chain import DividerChain
from backlit_hdl.ccfl.strike.soft_start import SoftStart, SoftStartConfig
from backlit_hdl.ccfl.strike.sweep import StrikeSweep
from backlit_hdl.extras import CcflExtras

from ..pysim import rises, run, strobes
from .small import CLOCK_HZ, PERIOD, timing


def chain():
    chip = replace(
        LX1691,
        strike=replace(LX1691.strike, delay_periods=5, timeout_periods=11),
        detection=replace(LX1691.detection, interval_periods=4),
        faults=replace(LX1691.faults, interval_periods=4),
    )
    return DividerChain(chip, timing(period="20.25"))


def test_the_chain_counts_fractional_periods_from_the_start_of_the_state():
    out = run(chain(), 350, mode__entered={0: 1, 1: 0, 50: 1, 51: 0})
    for port, periods in [("interval", [4, 8, 12]), ("delay_over", [5]), ("timeout", [11])]:
        since = np.array(rises(getattr(out, f"timebase__{port}"))) - 50
        assert since == pytest.approx(20.25 * np.array(periods), abs=1)


@pytest.mark.parametrize("early", [0, 1, 2])
def test_no_strobe_of_one_state_reaches_the_next(early):
    due = rises(run(chain(), 100, mode__entered={0: 1, 1: 0}).timebase__interval)[0]
    out = run(chain(), 120, mode__entered=strobes([0, due - early]))
    assert not out.timebase__interval.any()


def swept(cycles, *, top=3, **inputs):
    """Five steps of two cycles, twice. Returns the outputs as each cycle starts."""
    sweep = replace(LX1691.strike, steps=5, cycles_per_step=2, sweeps=2, top=top)
    starts = np.arange(cycles) * 30 + 10
    out = run(
        StrikeSweep(sweep, timing(), timeout=0),
        starts[-1] + 1,
        cycle__pre_cycle=strobes(starts - 8),
        cycle__first_half=strobes(starts),
        **{"mode__striking": 1} | inputs,
    )
    return 256 * PERIOD / out.progress__period[starts], out.progress__timed_out[starts]


@pytest.mark.parametrize("top", [2, 3, 4])
def test_the_sweep_is_linear_in_frequency_and_times_out_after_its_last(top):
    frequency, timed_out = swept(21, top=top)
    one_sweep = np.repeat(np.linspace(1, top, 5), 2)
    assert frequency[:20] == pytest.approx(np.tile(one_sweep, 2), rel=1e-3)
    assert rises(timed_out) == [20]


@pytest.mark.parametrize("trip", ["over_voltage", "over_current"])
def test_a_trip_freezes_the_sweep_and_the_next_strike_starts_afresh(trip):
    inputs = {f"trips__{trip}": strobes([140]), "mode__striking": {0: 1, 285: 0, 290: 1}}
    frequency, _ = swept(14, **inputs)
    assert frequency == pytest.approx([1, 1, 1.5, 1.5, *[2] * 6, 1, 1, 1.5, 1.5], rel=1e-3)


def soft_start(clocks, *, strike_hz=None, timeout=0, **inputs):
    """A time constant of 50 clocks, and pulses of up to 24."""
    parts = SP5000Parts(r_rtdly=50e3, c_ctosc=1e-9, c_sst=1e-9, c_ctpwm=1e-9)
    lamp = timing(strike_hz=strike_hz)
    config = SoftStartConfig(parts.description.strike, parts, lamp, 24, CcflExtras())
    return run(SoftStart(config, lamp, timeout), clocks, **inputs)


def test_the_soft_start_stays_within_a_clock_under_its_line_and_repeats_at_each_start():
    out = soft_start(4000, mode__active={10: 1, 1300: 0, 1310: 1})
    assert rises(out.progress__may_pulse) == pytest.approx([10 + 600, 1310 + 600], abs=1)
    assert rises(out.progress__armed) == pytest.approx([1310 + 2500], abs=1)
    line = np.clip((np.arange(4000 - 1320) + 10 - 600) / 1200 * 24, 2, 24)
    under = line - out.setpoint__limit[1320:]
    assert under.min() >= 0 and under.max() < 1.1 and under[-1] == 0


def test_the_strike_timeout_extra_replaces_the_capacitors_time():
    out = soft_start(1000, timeout=900 / CLOCK_HZ, mode__active={10: 1})
    assert rises(out.progress__armed) == rises(out.progress__timed_out) == [910]


def test_a_dark_lamp_gets_the_strike_frequency_and_only_the_pulse_that_fits():
    lit = {"lamp__lit": {1900: 1}, "switching__max_width": {0: 15, 1900: 24}}
    out = soft_start(1910, strike_hz=CLOCK_HZ // 40, mode__active=1, **lit)
    assert (out.progress__period[1899], out.setpoint__limit[1899]) == (40 * 256, 15)
    assert (out.progress__period[-1], out.setpoint__limit[-1]) == (PERIOD * 256, 24)

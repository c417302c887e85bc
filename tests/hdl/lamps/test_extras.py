"""A lamp core with every extra on, at its ports. The closed loop is in tests/backlit/extras."""

import cocotb
import numpy as np
import pytest

from backlit_chips.choices import (
    CycleDetection,
    FullBridge,
    MultiModeDimming,
    PulseCountDetection,
    SweepStrike,
    TimedFaults,
)
from backlit_chips.pins import Role

from ...verdicts import assert_equal, assert_within
from ..bench import CLOCK_HZ, pulse
from ..extras.serial import Host
from .designs import EVERY_EXTRA, WITH_EXTRAS, lamp_bench
from .script import MIN_WIDTH, Script, mean_width, settle_at_mid_width, width_ratio

SET_BRIGHTNESS, COMMAND, LIVE = 14, 15, 16


def extras_bench(*features):
    return lamp_bench(*features, among=WITH_EXTRAS)


class ExtrasScript(Script):
    """The brightness pin is the 16-bit brightness's source, and starts at ``share`` of full.

    ``settled`` is when a lamp that lit at once has had its 5 ms of unbroken drive.
    """

    def __init__(self, design, share=1.1, **volts):
        super().__init__(design, stage_supply=12)
        self.ms = 1e-3 / self.parts.period
        self.settled = round(self.first + 12 * self.ms)
        self.dim(0, share).set(0, **volts)

    @property
    def full_reference_mv(self):
        dimming, is_analog = self.expected.dimming, self.design.has(MultiModeDimming)
        return round(1000 * (dimming.full_scale if is_analog else dimming.reference))

    def dim(self, at, share):
        dimming = self.chip.dimming
        if isinstance(dimming, MultiModeDimming):
            return self.set(at, brightness=share * dimming.full_scale.typ)
        return self.set(at, brightness=dimming.dark + share * (dimming.full - dimming.dark))

    def lit(self, end):
        """The driven check wants current in each burst."""
        return self.crests(self.first + 20, end)

    async def play(self, bench, periods):
        if self.design.has("host"):
            bench.set(uart_rx=1)
        await super().play(bench, periods)


@extras_bench()
async def test_no_strike_begins_until_the_brightness_leaves_zero(bench, design):
    script = ExtrasScript(design, share=0)
    run = await script.dim(1000, 0.5).run(bench, 1000 + 12 * script.ms)
    run.assert_holds("XT-10 XT-12")
    assert run.stay("off")[1] == pytest.approx(1000, abs=2)
    assert bench.get("brightness") == pytest.approx(2**15, abs=16)


@extras_bench()
async def test_bursts_ramp_and_the_period_is_spread(bench, design):
    script = ExtrasScript(design)
    dimmed, end = script.settled + 1000, script.settled + 1000 + 8 * script.ms
    run = await script.lit(end).dim(dimmed, 0.7).run(bench, end)
    run.assert_holds("XT-08 XT-09 XT-14 gates pulse_width")
    assert run.states == script.lit_states
    periods = np.diff(run.pulses(script.settled, dimmed)[0])
    spread = EVERY_EXTRA["spread"]
    assert [periods.min(), periods.max()] == pytest.approx([1 - spread, 1 + spread], abs=0.006)


@extras_bench()
async def test_the_bursts_lock_to_the_frames_and_follow_the_brightness_pin(bench, design):
    script, frame = ExtrasScript(design, share=0.1), round(CLOCK_HZ / 140)
    events = [each for at in range(1000, 7 * frame, frame) for each in pulse("frame", at, 99)]
    cocotb.start_soon(bench.play(events, 7 * frame))
    end = 50 * script.ms
    run = await script.dim(25 * script.ms, 0.4).lit(end).run(bench, end)
    run.assert_holds("XT-10 XT-14 XT-16")
    light = run.trace.logic["light_pulse"].between(0.04, 0.05)
    period = np.diff(light.rises[1:]).mean()
    assert 1 / period == pytest.approx(EVERY_EXTRA["frame_lock"] * 140, rel=1e-4)
    # The curve is perceptual, and starts from a thousandth.
    assert (light.falls - light.rises)[1] / period == pytest.approx(0.4**2 + 0.001, rel=2e-3)


@extras_bench(Role.BURST_GAP, Role.LAMP_PRESENT)
async def test_the_indicators_hold_through_the_ramps_and_show_the_gaps(bench, design):
    script = ExtrasScript(design, share=0.5)
    end = script.settled + 5 * script.ms
    run = await script.lit(end).run(bench, end)
    run.assert_holds("indicators")
    times = np.arange(script.settled, end)
    assert run.at(Role.LAMP_PRESENT, times).all()
    assert 0 < run.at(Role.BURST_GAP, times).mean() < 1


@extras_bench()
async def test_a_strike_ends_at_strike_timeout_and_is_retried(bench, design):
    script = ExtrasScript(design)
    timeout, cool_down = (1000 * EVERY_EXTRA[key] for key in ("strike_timeout", "cool_down"))
    run = await script.run(bench, script.first + (timeout + cool_down + 1) * script.ms)
    run.assert_holds("XT-05 XT-06")
    assert run.states == [*script.lit_states[:-1], script.strike_fault, *script.lit_states[:2]]
    assert run.time_in("strike") / script.ms == pytest.approx(timeout, rel=1e-3)


@pytest.mark.parametrize(("dark_ms", "relights"), [(13, False), (17, True)])
@extras_bench()
async def test_a_failed_lamp_check_relights_only_after_15_ms_of_dark(
    bench, design, dark_ms, relights
):
    script = ExtrasScript(design, share=0.1)
    out = script.first + 25 * script.ms  # the open-lamp protection is armed by then
    back = out + (1 + dark_ms) * script.ms  # the fade takes 1 ms
    script.lit(out + 1.5 * script.ms).dim(out, 0).dim(back, 0.1)
    run = await script.run(bench, back + 2800)
    run.assert_holds("XT-07")
    after = script.lit_states[:2] if relights else [script.open_lamp_fault]
    assert run.states == script.lit_states + after


@extras_bench(CycleDetection)
async def test_the_cycles_of_a_ramp_do_not_count_as_dark(bench, design):
    script = ExtrasScript(design, share=0.3)
    out = script.first + 25 * script.ms
    run = await script.lit(out).run(bench, out + 3 * script.ms)
    run.assert_holds("XT-07")
    assert run.states[-1] == "open_lamp"
    widths = run.pulses(out)[1]
    at_full_width = np.sum(widths == widths.max())
    assert at_full_width == pytest.approx(design.chip.detection.dark_cycles, abs=1)
    assert len(widths) > at_full_width + 20


@pytest.mark.parametrize(
    ("reference_mv", "feedback_mv", "ending"),
    [
        (255, 128, "run"),  # under 256 mV, over half the reference is a sign of life
        (255, 127, "lamp_out"),
        (256, 255, "lamp_out"),
        (32, 16, "lamp_out"),  # under 32 mV, cycles count only at full width
        (31, 15, "run"),
    ],
)
@extras_bench(PulseCountDetection, Role.AMPLITUDE)
async def test_the_driven_check_at_a_low_reference(
    bench, design, reference_mv, feedback_mv, ending
):
    script = ExtrasScript(design, amplitude=reference_mv / 1000, feedback=3)
    run = await script.lit(script.first + 40).start(bench, script.first + 100)
    feedback = script.port(Role.FEEDBACK)
    # Brief pulses of feedback keep the width off its limit, and are too short to be current.
    for _ in range((design.chip.detection.interval_periods + 100) // 5):
        bench.set(**{feedback: feedback_mv})
        await bench.wait(4 * script.parts.period)
        bench.set(**{feedback: 0})
        await bench.clocks(3)
        bench.set(**{feedback: 4 * reference_mv})
        await bench.wait(script.parts.period)
        bench.set(**{feedback: 0})
        await bench.clocks(3)
    assert run.states[-1] == ending


@extras_bench()
async def test_the_width_moves_against_the_stages_supply(bench, design):
    script = ExtrasScript(design)
    await script.current(script.first + 20, 50_000).start(bench, script.settled)
    reference = script.full_reference_mv
    await settle_at_mid_width(bench, script, reference)
    before = await mean_width(bench, script)
    # A push-pull stage's current is steeper in the width, so it gets 7/8 of the correction.
    power = 1 if design.has(FullBridge) else 7 / 8
    for volts in (18, 9, 12):
        bench.set(supply=1000 * volts)
        await bench.wait(0.1e-3)
        share = await mean_width(bench, script) / before / (12 / volts) ** power
        assert_within("RB-08", "Width after a supply step, of that due", share, 0.97, 1.03)
    for error in (3, -3):
        ratio = await width_ratio(bench, script, reference + error, reference, 8e-3)
        assert np.sign(1 - ratio) == np.sign(error)


@extras_bench()
async def test_a_trip_still_cuts_the_drive_back(bench, design):
    script = ExtrasScript(design)
    at, role = script.settled, script.cut_back_role
    script.lit(at + 500).trips(role, at, 300).high(Role.OVER_VOLTAGE, at - 50.9, at - 40)
    run = await script.run(bench, at + 500)
    run.assert_holds(role)
    assert run.width_at(at + 290) == MIN_WIDTH
    assert max(run.pulses(at - 50, at - 41)[1], default=0) <= MIN_WIDTH


@extras_bench(Role.OVER_CURRENT, SweepStrike)
async def test_lx_14_a_trip_cuts_back_a_width_that_is_rising_into_its_limit(bench, design):
    """The spread makes the width rise."""
    script = ExtrasScript(design, share=0.1)
    end = script.steady + 200
    run = await script.lit(end).high(Role.OVER_CURRENT, script.steady).run(bench, end)
    run.assert_holds("over_current")
    assert run.width_at(end - 10) == MIN_WIDTH


@pytest.mark.parametrize("fault", ["over_voltage", "over_current", "clock_lost"])
@extras_bench(TimedFaults, MultiModeDimming)
async def test_the_timed_faults_still_latch(bench, design, fault):
    script, faults = ExtrasScript(design, share=0), design.chip.faults
    end = script.settled + 1.1 * faults.interval_periods
    # Dimmed to nothing once it is lit, so that the run has few edges.
    script.dim(0, 0.1).lit(script.settled + 1000).dim(script.settled, 0)
    if fault == "clock_lost":
        script.set(script.steady, dimming_mode=3)
    else:
        script.high(fault, script.first + 10)
        end += faults.timeout_periods
    run = await script.run(bench, end)
    run.assert_holds("clock_lost" if fault == "clock_lost" else "overload")
    assert run.states == [*script.lit_states, fault]


@extras_bench(Role.DIMMING_CLOCK)
async def test_pins_ask_follows_direct_pwm(bench, design):
    script = ExtrasScript(design)
    start = script.steady
    run = await script.lit(start + 500).clock(start, start + 500, 100, 0.3).run(bench, start + 500)
    run.assert_holds()
    assert run.at("pins_ask", np.arange(start + 200, start + 500)).mean() == pytest.approx(
        0.3, abs=0.02
    )


@extras_bench("host")
async def test_the_host_reads_the_lamps_live_values(bench, design):
    script = ExtrasScript(design, feedback=0.4, supply=4.321)
    run = await script.current(script.first + 20, 50_000).start(bench, script.settled)
    host = Host(bench)
    _, brightness, _, burst, reference, width, supply, events = await host.read(LIVE, 8)
    run.assert_holds("XT-01 XT-04")
    assert (brightness, supply, events >> 4, events & 0b1101) == (0xFFFF, 4321, 12_000 // 8, 1)
    assert (burst, reference) == (pytest.approx(400, rel=0.05), script.full_reference_mv)
    assert width == pytest.approx(script.max_width()[-1], rel=0.05)


@extras_bench("host")
async def test_the_host_sets_the_brightness_and_cannot_end_a_fault(bench, design):
    script = ExtrasScript(design)
    run = await script.start(bench, script.first + 25 * script.ms)
    host = Host(bench)
    before = [*script.lit_states[:-1], script.strike_fault]
    for code in (0x1234, 0):
        await host.write(SET_BRIGHTNESS, code)
        await bench.wait(EVERY_EXTRA["fade"])
        assert_equal("XT-10", "Brightness after the host's write", bench.get("brightness"), code)
    await host.write(COMMAND, 0xFFFF)
    await bench.wait(EVERY_EXTRA["fade"])
    assert bench.get("brightness") == 0xFFFF
    what = "The states, with writes to every writable register after a fault"
    assert_equal("XT-03", what, run.states, before)

"""The blocks that read the pins and run the strings, held to the clock and to the count."""

import random

import numpy as np
import pytest

from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.innomux.datasheet import Mode, Status
from backlit_sim.golden.innomux.dimming import CHANGE_ALLOWANCE, PHASE_CLOCKS, STEADY_PERIODS

from ..bench import CLOCK_HZ, pulse
from ..builds import built_into
from ..exact import in_lockstep, one_of, telling, wanders
from ..runner import cocotb_bench

PINS = range(4)


def of(path):
    return lambda: built_into("innomux", path)


def icc(counts):
    return {f"icc__{pin}": each for pin, each in enumerate(counts)}


def bits(flags):
    return sum(bool(flag) << pin for pin, flag in enumerate(flags))


@cocotb_bench(of("readers"))
async def test_im_16_im_25_each_reading_counts_to_the_millivolt(bench):
    rng, bounds = random.Random(17), (714, 1483, 2929)
    plims, adims = telling(12, *bounds), telling(13, 2450, 3850)
    on_the_edge = [each + more for each in bounds for more in (0, 1)]
    for trial in range(72):
        late = [rng.choice(rng.choice([plims, on_the_edge])) for _ in range(2)]
        early = [
            max(each - each // 8 - rng.randrange(2), 0) if trial % 3 else rng.choice(plims)
            for each in late
        ]
        adim = rng.choice(rng.choice([adims, [2449, 2450, 3850, 3851]]))
        bench.set(powered=0, plim1=4095 - early[0], plim2=4095 - early[1])
        await bench.clocks(4)
        assert not any(map(bench.get, ("limits__0", "limits__1", "limits__2", "dimming", "done")))
        start = bench.now + 48_000
        events = [(bench.now, "powered", 1), (start + 72_000 - 2, "adim", adim)]
        for at, volts in [(8159, early), (8160, late), (72_001, [~each & 4095 for each in late])]:
            events += [(start + at, f"plim{pin}", each) for pin, each in enumerate(volts, 1)]
        for at, probe in [(0, 0), (1, 1), (72_000, 1), (72_001, 0)]:
            await bench.play([each for each in events if each[0] >= bench.now], start + at)
            assert bench.get("probe") == probe
        await bench.play([*events[-2:], (bench.now, "adim", 8191 - adim)], bench.now + 4)

        cv1, led = (sum(each > bound for bound in bounds) for each in late)
        cv2 = bits(first < last - last // 8 for first, last in zip(early, late, strict=True))
        assert [bench.get(f"limits__{output}") for output in range(3)] == [led, cv1, cv2]
        assert bench.get("dimming") == datasheet.dimming_mode(adim / 1000)


@cocotb_bench(of("detection"))
async def test_im_20_im_21_detection_to_the_count(bench):
    rng, grounded_under, tied_drop, half = random.Random(18), 47, 31, 4801
    for trial in range(90):
        short_above = rng.randrange(4095)
        choices = [46, 47, short_above, short_above + 1, rng.choice(telling(12, 47, short_above))]
        idle = [rng.choice(choices) for _ in PINS]
        drawn = [
            rng.choice([*[max(each - tied_drop - rng.randrange(2), 0)] * 3, rng.randrange(4096)])
            for each in idle
        ]
        bench.set(en=0, short_above=short_above)
        await bench.clocks(2)
        assert not any(map(bench.get, ("connected", "shorted", "tied", "done", "sinks")))
        bench.set(en=1)
        for step in range(rng.randrange(8) if trial % 4 == 1 else 8):
            pin, drawing = divmod(step, 2)
            counts = [rng.randrange(4096) for _ in PINS]
            counts[pin] = (drawn if drawing else idle)[pin]
            bench.set(**icc(counts))
            await bench.clocks(half - 1)
            assert (bench.get("sinks"), bench.get("done")) == (drawing << pin >> 1, 0)
            await bench.clocks(1)
        if trial % 4 != 1:
            await bench.clocks(trial % 3 * 2 * half)
            connected = [each >= grounded_under for each in idle]
            assert (bench.get("done"), bench.get("connected")) == (1, bits(connected))
            assert bench.get("shorted") == bits(each > short_above for each in idle)
            assert bench.get("tied") == bits(
                pin and connected[pin] and drawn[pin] < idle[pin] - tied_drop for pin in PINS
            )


def verdicts(lit, working, short_above, at_top):
    """IM-23, in counts of 32 mV."""
    starved, unbalanced = (
        int(datasheet.STARVED_AT_MOST / 0.032) - 1,
        round(datasheet.UNBALANCED / 0.032),
    )
    lowest = min((lit[pin] for pin in working if lit[pin] > starved), default=4095)
    ample = at_top or any(unbalanced < lit[pin] <= short_above for pin in working)
    causes = {
        Status.SHORT: lambda count: count > short_above,
        Status.UNBALANCED: lambda count: count > lowest + unbalanced,
        Status.OPEN: lambda count: count <= starved and ample,
    }
    return {
        pin: next((status for status, test in causes.items() if test(lit[pin])), Status.WORKING)
        for pin in working
    }


@cocotb_bench(of("monitor"))
async def test_im_21_im_23_the_string_monitor_to_the_count(bench):
    rng, seen = random.Random(19), set()

    async def statuses(clocks, **inputs):
        bench.set(**inputs)
        await bench.clocks(clocks)
        return [bench.get(f"status__{pin}") for pin in PINS]

    for _ in range(500):
        base, short_above = (int(2 ** rng.uniform(low, 12)) - 1 for low in (2, 8))
        edges = [14, 15, 266, 267, base, base, base + 266, base + 267, short_above, short_above + 1]
        lit = [min(rng.choice([*edges, rng.randrange(4096)]), 4094) for _ in PINS]
        connected, shorted, read = ([rng.random() < p for _ in PINS] for p in (0.9, 0.07, 0.9))
        at_top = rng.random() < 0.3
        expected = [
            Status.SHORT if shorted[pin] else Status.WORKING if connected[pin] else Status.UNUSED
            for pin in PINS
        ]
        assert await statuses(24, detected=0, running=0, icc_lit=15) == [Status.UNKNOWN] * 4
        found = {"connected": bits(connected), "shorted": bits(shorted), "icc_lit": 0}
        assert await statuses(9, detected=1, **found, **icc(lit)) == expected
        assert not bench.get("any_read")

        working = [pin for pin in PINS if expected[pin] == Status.WORKING and read[pin]]
        await statuses(
            1, running=1, icc_lit=bits(read), short_above=short_above, ctrl_at_top=at_top
        )
        await statuses(32, icc_lit=0, connected=0, shorted=15, **icc(4095 - each for each in lit))
        assert bench.get("lowest") == min((lit[pin] for pin in working), default=4095)
        assert bench.get("any_read") == bool(working)

        await statuses(15, icc_lit=bits(read), **icc(lit))
        assert await statuses(3, icc_lit=0) == expected
        await statuses(1, icc_lit=bits(read))
        for pin, status in verdicts(lit, working, short_above, at_top).items():
            expected[pin] = status
        assert await statuses(4, icc_lit=0) == expected
        assert bench.get("working") == bits(each == Status.WORKING for each in expected)
        seen |= set(expected)
    assert len(seen) == 5


@cocotb_bench(of("ctrl"))
async def test_im_10_im_22_im_31_ctrl_adds_up_every_error_exactly(bench):
    """In 1/4096 mV: a tick adds twice the error in mV, and an LED pulse takes it 84 times."""
    rng, period = random.Random(20), round(256 * CLOCK_HZ / (825 * 2048))

    # Its clock starts from an empty counter, so find the phase from the first step of the ramp.
    bench.set(en=1, ramping=1)
    await bench.dut.ctrl.value_change
    origin, done = bench.now, 0
    charge = -(-4096 // 303) * 303

    async def ticks(count, **inputs):
        """From well clear of one tick to well clear of another."""
        nonlocal done
        bench.set(**inputs)
        done += count
        await bench.until(origin + done * period // 256 + 8)
        return bench.get("ctrl")

    await ticks(0)
    for _ in range(40):
        charge += 303 * (count := rng.randrange(500))
        assert await ticks(count, lowest=rng.randrange(4096), conducting=count % 2) == charge >> 12
    await ticks(1, ramping=0, conducting=0, lowest=28)
    for lowest in [*range(15, 40), *(each for each in telling(12, 18, 37) if each > 14)] * 2:
        error, conducting = 2 * max(min(900 - 32 * lowest, 300), -300), rng.random() < 0.9
        await ticks(1, lowest=lowest, conducting=0)
        await ticks(0, led_pulse=conducting, conducting=conducting)
        await bench.clocks(1)
        bench.set(led_pulse=0)
        count = rng.randint(4, 9) * (9 if error > 0 else 1)
        done += count
        await bench.until(origin + done * period // 256 + 8)
        charge += conducting * error * (count if error > 0 else 84)
        assert bench.get("ctrl") == charge >> 12
        if charge < 500 << 12:
            charge += 600 * 3000
            await ticks(1, lowest=15, conducting=0)
            assert await ticks(3000, conducting=1) == charge >> 12

    await ticks(1, lowest=15, conducting=0)
    assert (await ticks(9000, conducting=1), bench.get("at_top")) == (1218, 1)
    assert await ticks(100, ramping=1) == 1218
    assert await ticks(1500, ramping=0, lowest=4095, led_pulse=1) == 359  # 15 V, and a count
    assert (await ticks(1, en=0), bench.get("at_top")) == (0, 0)


@cocotb_bench(of("ctrl"))
async def test_rb_09_rb_10_ctrl_between_the_leds_pulses(bench):
    async def moves(clocks, strobes=(), **inputs):
        before = bench.get("ctrl")
        bench.set(**inputs)
        for port in strobes:
            await bench.clocks(100)
            await bench.strobe(port)
        await bench.clocks(clocks)
        return bench.get("ctrl") - before

    await moves(300_000, en=1, ramping=1, lowest=4095)
    await moves(10, ramping=0)
    # Of the flyback's pulses in one dark time, one counts when the LEDs conduct again.
    assert await moves(200, ["led_pulse"] * 3) == 0
    assert await moves(200, conducting=1) == pytest.approx(-12.4, abs=1)
    for lowest, rise in [(15, 0), (14, 128), (0, 128)]:
        await moves(5, conducting=1, lowest=lowest)
        assert await moves(60_000, conducting=0) == pytest.approx(rise, abs=1)
    await moves(2, ["empties"])
    assert bench.get("ctrl") == 359


def recovery():
    wary = False
    i = yield
    while True:
        held = wary and i.grounded and i.starting
        wary = i.powered and (wary or i.fault in (2, 4))
        i = yield {"held": held}


@cocotb_bench(of("recovery"))
async def test_rb_10_only_an_overload_or_a_power_limit_and_a_grounded_pin_hold_vled(bench):
    flags = {"powered": wanders(2, 20), "grounded": wanders(3, 9), "starting": wanders(3, 9)}
    seen = await in_lockstep(bench, recovery(), 4000, fault=one_of(range(7), every=4), **flags)
    assert seen["held"] == {0, 1}


@cocotb_bench(of("dimmer"))
async def test_im_20_im_24_im_28_the_current_to_the_count(bench):
    for adim in [*telling(13, 1500), *range(70, 80), *range(1, 1500, 37)]:
        scaled = max(min(adim, 1500) * 2185 >> 11, 80)  # 1600 counts at 1.5 V, and 5 mA
        for mode, running, current in [
            (Mode.ANALOG, 1, scaled),
            (adim % 2 + 2, 1, 1600),
            (adim % 4, 0, 16),
        ]:
            bench.set(adim=adim, mode=mode, running=running, pwm=1, led_en=1)
            await bench.clocks(32)
            assert (bench.get("current"), bench.get("gates")) == (current, 15 * running)


@cocotb_bench(of("dimmer.phases"))
async def test_im_27_only_the_four_arrangements_are_sequenced(bench):
    for connected, tied in np.ndindex(16, 16):
        phases = datasheet.SEQUENCES.get((connected, tied), (0, 0, 0, 0))
        start = bench.now + 120
        events = [each for n in range(3) for each in pulse("pwm", start + 120 * n, 9)]
        await bench.play(
            [(bench.now, "connected", connected), (bench.now, "tied", tied), *events], start + 243
        )
        assert bench.get("gates") == bits(phase == 0 for phase in phases)
        await bench.play(events[-1:], start + 250)


@pytest.mark.parametrize("found", list(datasheet.SEQUENCES)[:3], ids=["four", "three", "two"])
@cocotb_bench(of("dimmer.phases"))
async def test_im_27_the_delay_follows_the_period_to_the_clock(bench, found):
    rng, phases = random.Random(21), datasheet.SEQUENCES[found]
    ways = len(set(phases))
    periods = []
    for _ in range(10):
        periods.append(int(2 ** rng.uniform(9, 16)))
        periods += [periods[-1] + ways * rng.choice([-8, -6, -5, 4, 5, 7])]
    bench.watch("gates")
    bench.set(connected=found[0])
    # A pause, which is no period, and the longest that is one.
    for period in [*periods, 530_001, 600_000, 575_000 if ways == 2 else 349_525]:
        for _ in range(7):
            await bench.play(pulse("pwm", start := bench.now, 50), start + period)
        if period < 576_000:
            delay = (period - 1) // ways
        clocks, words = bench.changes("gates")
        rises = clocks[np.diff(words >> phases.index(1 / ways) & 1, prepend=0) > 0]
        assert rises[-1] == start + delay + 4


@pytest.mark.parametrize("found", list(datasheet.SEQUENCES)[:3], ids=["four", "three", "two"])
@cocotb_bench(of("dimmer.phases"))
async def test_im_27_a_period_that_moves_a_little_stretches_no_pulse_by_more(bench, found):
    """The gaps are shorter than the delay, so a fall is on its way when the delay grows."""
    phases = datasheet.SEQUENCES[found]
    ways, delay = len(set(phases)), 1000
    bench.watch("gates")
    bench.set(connected=found[0])
    for more, moves in [(3, 0), (-4, 0), (4, 4), (20, 20)]:
        steady = ways * delay + 1
        periods = [2 * steady] * 8 + [steady] * 9 + [steady + ways * more] * 3
        rises, width = bench.now + np.cumsum(periods), steady - 900
        events = [each for at in rises.tolist() for each in pulse("pwm", at, width)]
        await bench.play(events, int(rises[-1]) + 2 * steady)
        clocks, words = bench.changes("gates")
        seen = clocks[np.diff(words >> phases.index(1 / ways) & 1, prepend=0) != 0][-10:]
        assert (seen[1::2] - seen[::2]).max() - width == moves
        assert seen[-2] == rises[-1] + delay + moves + 4


@pytest.mark.parametrize("found", list(datasheet.SEQUENCES)[:3], ids=["four", "three", "two"])
@cocotb_bench(of("dimmer.phases"))
async def test_im_27_no_change_of_the_input_gives_a_flash_or_a_dark_frame(bench, found):
    """Each new wave cuts into the old at any phase, as the soak's do."""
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

    def longest(edges, first, last):
        """Of the pulses and of the gaps that end between two clocks."""
        inside = (edges[1:] >= first) & (edges[1:] < last)
        return np.array([np.diff(edges)[n::2][inside[n::2]].max(initial=0) for n in (0, 1)])

    (clocks, words), given = bench.changes("gates"), bench.changes("pwm")[0]
    for pin in PINS:
        seen = clocks[np.diff(words >> pin & 1, prepend=0) != 0]
        for n in range(1, len(waves)):
            (old, _), (new, _), change = waves[n - 1], waves[n], starts[n]
            excess = longest(seen, change, change + 7 * new + 8) - longest(
                given, change - 3 * old, change + 7 * new
            )
            rises = given[::2]
            frame = np.diff(rises[(rises > change - 3 * old) & (rises < change + 3 * new)]).max()
            assert excess.max() <= (CHANGE_ALLOWANCE - 1) * frame, (pin, n)


@pytest.mark.parametrize("found", list(datasheet.SEQUENCES)[:3], ids=["four", "three", "two"])
@cocotb_bench(of("dimmer.phases"))
async def test_im_27_a_period_of_no_whole_number_of_clocks_keeps_every_width(bench, found):
    rng, phases = random.Random(27), datasheet.SEQUENCES[found]
    bench.watch("gates")
    bench.set(connected=found[0])
    for _ in range(80):
        period = 12 * rng.randint(30, 400) + rng.choice([0.1, 0.5, 0.9, rng.uniform(0, 12)])
        width = round(period * rng.uniform(0.03, 0.97))
        rises = (bench.now + np.arange(19) * period).astype(int)
        await bench.play([each for at in rises for each in pulse("pwm", at, width)], rises[-1])
        clocks, words = bench.changes("gates")
        for pin, phase in enumerate(phases):
            seen = clocks[np.diff(words >> pin & 1, prepend=0) != 0]
            due = rises[STEADY_PERIODS:-2] + phase * period
            index = 2 * np.searchsorted(seen[::2], due - PHASE_CLOCKS)
            assert seen[index] == pytest.approx(due, abs=PHASE_CLOCKS)
            assert set(seen[index + 1] - seen[index]) == {width}

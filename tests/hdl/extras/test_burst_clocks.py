"""The same blocks as in ``test_burst_blocks.py``, to the clock and under any input."""

from ..as_built import standing_in_for
from ..builds import LAMPS, in_each
from ..exact import Registers, any_size, in_lockstep, one_of, strobes, telling, wanders, wrapped
from .test_burst_blocks import BLOCKS, FALL

WHOLE = 256


def burst_timer():
    r = Registers("length began left ceiling", over=1)
    i = yield
    while True:
        left = r.length if r.began else r.left - (i.driving and not r.over)
        r.clock(
            length=i.clocks + i.extra,
            began=i.begins,
            left=left,
            over=i.dark if r.began else r.over or left < 0,
            ceiling=0 if r.over else WHOLE if r.left >= FALL else r.left * WHOLE // FALL | 1,
        )
        i = yield {"anew": r.began and not i.dark, "wanted": not r.over, "ceiling": r.ceiling}


@BLOCKS.bench("burst")
async def test_xt_15_the_burst_timer_at_every_clock(bench):
    seen = await in_lockstep(
        bench,
        burst_timer(),
        4000,
        pause=(0.3, [9, 32, 150]),
        every_edge=["wanted", "ceiling"],
        begins=strobes(0.15),
        clocks=one_of([0, *(1 << bit for bit in range(19)), *range(5, FALL, 700)], every=3),
        extra=any_size(15, every=3),
        dark=strobes(0.15),
        driving=wanders(3, 20),
    )
    assert len(seen["ceiling"]) > 100


def charge_loop():
    """Errors are in quarters of a mV, and 2048 mV for a clock are a clock more."""
    usual = round(0.85 * (12_000 + FALL)) << 13
    zeros = "idle zero sensed is_offset asked error step extra empties"
    r = Registers(zeros, rests=1, owed=usual, weight=1)
    i = yield
    while True:
        in_gap, negative = r.idle >= 7200, r.owed < 0
        beyond = not -(4 * FALL << 13) <= r.owed < 4 * FALL << 13
        weight = 1 << i.timed * ((i.clocks < FALL // 2) + (i.clocks < FALL // 8))
        r.clock(
            idle=0 if i.driving else r.idle + 1,
            sensed=4 * i.measured - (r.zero >> 14),
            is_offset=in_gap and i.measured < 32,
            zero=(r.zero + r.is_offset * wrapped(r.sensed, 8)) % 2**21,
            weight=weight if i.begins else r.weight,
            asked=i.pulse * i.reference,
            error=4 * r.asked - (0 if in_gap else r.sensed),
            step=0 if beyond and (r.error < 0) == negative else r.weight * r.error,
            extra=min(max(r.owed >> 13, 0), 4 * FALL - 1),
            rests=not i.en,
            empties=i.begins and negative,
            owed=usual if r.rests else 0 if r.empties else r.owed + r.step,
        )
        i = yield {"extra": r.extra}


@BLOCKS.bench("charge")
async def test_xt_15_rb_04_the_charge_loop_at_every_clock(bench):
    seen = await in_lockstep(
        bench,
        charge_loop(),
        4000,
        pause=(0.04, [40, 300, 2500, 9000]),
        en=wanders(2, 700),
        pulse=wanders(8, 8),
        reference=any_size(12, every=5),
        measured=any_size(12, every=5),
        driving=wanders(70, 50),
        begins=strobes(0.1),
        timed=wanders(3, 9),
        clocks=one_of([0, FALL // 8 - 1, FALL // 2 - 1, *(1 << bit for bit in range(19))], every=2),
    )
    assert {0, 4 * FALL - 1} < seen["extra"]


@BLOCKS.bench("charge")
async def test_rb_04_the_offset_is_taken_off_to_its_last_bit(bench):
    """Each gap shows its offset until the average steps by a quarter of a mV, or a clock less."""
    total = 0
    bench.set(en=1, measured=32)  # too much for an offset
    for gap in range(24):
        step = 4 * 31 - (total >> 14)
        clocks = -(-(2**14 - total % 2**14) // step) - (gap % 3 == 0)
        total += step * clocks
        bench.set(driving=0, pulse=0)
        await bench.clocks(7300)
        bench.set(measured=31)
        await bench.clocks(clocks)
        bench.set(measured=32)
        await bench.clocks(3)
        bench.set(driving=1, pulse=1, reference=32)
        await bench.clocks(10)
        before = bench.get("extra")
        await bench.clocks(2**13)
        assert bench.get("extra") - before == total >> 14


def envelope(step):
    """A multiplication takes eleven clocks, and one follows another."""
    r = Registers(
        "tripped unshown overdue was_wanted higher lower rises capped count product",
        **dict.fromkeys(("share", "following", "free", "unclipped", "ceiling"), WHOLE),
        scaled=2,
        driving=1,
        whole=1,
        worked_out=3,
    )
    i = yield
    while True:
        drive, ready = r.following > 0 and r.worked_out > 1, r.count == 0
        starts = i.anew or (i.wanted and not r.was_wanted)
        ramp = min(r.higher, WHOLE) if r.rises else max(r.lower, 0)
        r.clock(
            share=drive * r.following if i.cycle else r.share,
            driving=drive if i.cycle else r.driving,
            whole=drive and r.following == WHOLE if i.cycle else r.whole,
            tripped=r.tripped << i.cycle & 3 | i.trip,
            was_wanted=i.wanted,
            unshown=i.en and (starts or (r.unshown and not (i.seen and r.driving))),
            overdue=r.unshown and (r.overdue or i.anew),
            higher=r.share + (0 if r.tripped and r.driving else step),
            lower=r.share - step,
            rises=i.wanted or r.unshown,
            capped=((i.wanted and not r.overdue) or not r.unshown) and i.ceiling < r.free,
            unclipped=r.free,
            ceiling=i.ceiling,
            following=(r.ceiling if r.capped else r.unclipped) if i.en else WHOLE,
            free=ramp if i.soft else WHOLE * r.rises,
            count=(r.count + 1) % 11,
            product=i.width * r.following if ready else r.product,
            scaled=max(r.product // WHOLE, 2) if ready else r.scaled,
            worked_out=r.worked_out << 1 & 3 | (r.following > 0) if ready else r.worked_out,
        )
        i = yield {
            "scaled": r.scaled,
            "drive": r.following > 0 and r.worked_out > 1,
            "driving": r.driving,
            "whole": r.whole,
            "earnest": r.whole or r.tripped > 0,
            "next_is_whole": r.following == WHOLE,
        }


@BLOCKS.bench("envelope")
async def test_xt_07_xt_08_the_envelope_at_every_clock(bench, family):
    step = {"lx1691": 4, "sp5000": 7}[family]  # 250 µs holds 65 cycles, or 41
    seen = await in_lockstep(
        bench,
        envelope(step),
        7000,
        pause=(0.25, [4, 11, 40]),
        en=wanders(3, 200),
        wanted=wanders(40, 50),
        soft=wanders(6, 80),
        anew=strobes(0.02),
        seen=strobes(0.1),
        trip=strobes(0.02),
        cycle=strobes(0.4),
        ceiling=one_of([*range(WHOLE), *[0] * 20, *[WHOLE] * 400], every=15),
        width=any_size(len(bench.dut.width), every=8),
    )
    assert len(seen["scaled"]) > 100 and all(len(each) > 1 for each in seen.values())


def driven_check():
    r = Registers("was_above faint over_half flow at_limit seen excused tick clear dark")
    i = yield
    while True:
        r.clock(
            was_above=i.i_run,
            faint=i.amplitude < 256,
            over_half=i.i_sns > i.amplitude // 2,
            flow=r.over_half * (r.flow + 1),
            at_limit=i.width + 1 >= i.limit,
            seen=(i.i_run and not r.was_above) or (r.faint and r.flow >= 480),
            excused=i.amplitude < 32 and not r.at_limit,
            tick=i.pre_cycle and i.driving and not r.excused,
            clear=r.seen or not i.running,
            dark=0 if r.clear else r.dark + r.tick,
        )
        i = yield {"seen": r.seen, "excused": r.excused, "unlit": r.dark >= 2048}


@BLOCKS.bench("check")
async def test_xt_07_the_driven_check_at_every_clock(bench):
    amplitudes = [each for each in telling(11, 32, 256) if each <= 2000]
    amplitude = limit = 0

    def sets(rng, last):
        nonlocal amplitude, limit
        limit = rng.randrange(128)
        amplitude = rng.choice(
            [last, rng.choice(amplitudes), rng.randrange(256), rng.randrange(32)]
        )
        return amplitude

    def near(value, bits):
        return lambda rng, _: (value() + rng.randint(0, 1) ^ 1 << rng.randrange(3 * bits)) % 2**bits

    seen = await in_lockstep(
        bench,
        driven_check(),
        2500,
        pause=(0.7, [3] * 12 + [490] * 8 + [2060]),
        every_edge=["seen", "excused", "unlit"],
        running=wanders(1, 30),
        pre_cycle=strobes(0.8),
        driving=strobes(0.8),
        i_run=wanders(12, 12),
        amplitude=sets,
        i_sns=near(lambda: amplitude // 2, 12),
        width=near(lambda: limit - 2, 7),
        limit=lambda *_: limit,
    )
    assert seen == {"seen": {0, 1}, "excused": {0, 1}, "unlit": {0, 1}}


def restarts():
    r = Registers("tripped retries rested allowed", left=2, cools=1, rests=1)
    i = yield
    while True:
        waits = i.faulted and r.allowed and not r.retries
        cooled, long_enough = r.cools and i.cool_down__expired, r.rests and i.rest__expired
        relights = i.unlit and r.rested and i.running and not i.alarmed
        held_back = i.dark and not (i.powered and r.allowed)
        r.clock(
            tripped=i.powered and (r.tripped or i.over_current),
            cools=waits,
            rests=i.running and not i.tried and not i.seen,
            retries=waits and cooled and r.left > 0 and not r.tripped and i.powered,
            left=r.left - r.retries if i.powered else 2,
            rested=i.running and not i.seen and not r.tripped and (r.rested or long_enough),
            allowed=not (r.retries or relights or held_back),
        )
        i = yield {
            "allowed": r.allowed,
            "rested": r.rested,
            "cool_down__tick": 1,
            "cool_down__clear": not r.cools,
            "rest__tick": 1,
            "rest__clear": not r.rests,
        }


@standing_in_for("cool_down", "rest", of=["lx1691.core.planner.restarts"])
async def test_xt_06_xt_07_xt_10_the_restarts_at_every_clock(bench):
    seen = await in_lockstep(
        bench,
        restarts(),
        5000,
        powered=wanders(2, 30),
        faulted=wanders(5, 12),
        running=wanders(3, 20),
        over_current=strobes(0.01),
        dark=wanders(25, 4),
        tried=strobes(0.3),
        seen=strobes(0.1),
        unlit=strobes(0.3),
        alarmed=strobes(0.3),
        cool_down__expired=strobes(0.4),
        rest__expired=strobes(0.4),
    )
    assert seen["allowed"] == seen["rested"] == {0, 1}


def _by_periods(r, i):
    is_cut = i.periods__is_full or i.periods__is_dark
    return not i.periods__is_full, {
        "envelope__wanted": i.burst__wanted or i.periods__is_full,
        "envelope__anew": i.burst__anew,
        "envelope__ceiling": WHOLE if is_cut else i.burst__ceiling,
        "charge__pulse": i.periods__pulse,
        "charge__timed": 1,
        "burst__begins": i.periods__begins or (r.began and not r.had_it),
        "burst__clocks": i.periods__clocks,
        "burst__dark": i.periods__is_dark,
    }


def _by_pins(r, i):
    lasts = i.pins_ask or r.asked > 0
    return not i.unbroken__expired, {
        "envelope__wanted": lasts or i.burst__wanted,
        "envelope__anew": i.pins_ask and not r.asked & 1,
        "envelope__ceiling": WHOLE if lasts else i.burst__ceiling,
        "charge__pulse": i.pins_ask,
        "charge__timed": 0,
        "burst__begins": r.asked & 1 and not i.pins_ask,
        "burst__clocks": 0,
        "burst__dark": 0,
    }


def shaped_bursts():
    r = Registers("began had_it asked learns")
    i = yield
    while True:
        source = _by_periods if i.periods__dims else _by_pins
        is_settled, (in_use, timing) = i.lamp__running and i.settling__expired, source(r, i)
        r.clock(
            began=i.periods__begins,
            had_it=i.periods__dims,
            asked=r.asked << 1 & 15 | i.pins_ask,
            learns=is_settled and in_use and (r.learns or timing["burst__begins"]),
        )
        _, timing = source(r, i)
        i = yield timing | {
            "pulses__width": i.lamp__width if i.envelope__next_is_whole else i.envelope__scaled,
            "pulses__square": 0,
            "envelope__soft": 1,
            "envelope__en": is_settled,
            "envelope__seen": i.lamp__seen or i.lamp__excused,
            "charge__en": r.learns,
            "charge__begins": timing["burst__begins"],
            "charge__clocks": timing["burst__clocks"],
            "settling__tick": 1,
            "settling__clear": not i.lamp__running,
            "unbroken__tick": i.lamp__cycle,
            "unbroken__clear": not i.pins_ask,
            **{port: getattr(i, source) for port, source in PASSED_ON.items()},
        }


PASSED_ON = {
    **{f"pulses__{port}": f"envelope__{port}" for port in ("drive", "whole", "earnest")},
    **{f"envelope__{port}": f"lamp__{port}" for port in ("trip", "cycle", "width")},
    **{f"charge__{port}": f"lamp__{port}" for port in ("reference", "driving")},
    "charge__measured": "lamp__sense",
    "burst__extra": "charge__extra",
    "burst__driving": "envelope__driving",
}

#: The bursts are told all that is known of the lamp, and these must change nothing.
NOT_HEEDED = (
    *("powered", "state", "fault", "active", "alarmed", "pre_cycle", "period", "asks", "level"),
    *("supply", "stage_supply", "unlit", "over_voltage", "over_current"),
)


@standing_in_for(
    *("envelope", "charge", "burst", "settling", "unbroken"),
    of=in_each("core.planner.bursts", LAMPS),
)
async def test_xt_08_xt_15_rb_06_the_brightness_or_else_the_pins_time_the_bursts(bench):
    free = [
        *PASSED_ON.values(),
        *("lamp__seen", "lamp__excused", "envelope__next_is_whole", "envelope__scaled"),
        *(f"periods__{port}" for port in ("pulse", "begins", "clocks", "is_dark")),
        *(f"burst__{port}" for port in ("wanted", "anew", "ceiling")),
        *(f"lamp__{port}" for port in NOT_HEEDED),
    ]
    seen = await in_lockstep(
        bench,
        shaped_bursts(),
        1500,
        **{port: any_size(len(bench.port(port)), every=1) for port in free},
        pins_ask=wanders(6, 2),
        periods__dims=wanders(8, 8),
        periods__is_full=strobes(0.2),
        lamp__running=strobes(0.9),
        settling__expired=strobes(0.9),
        unbroken__expired=strobes(0.2),
    )
    assert seen["charge__en"] == seen["envelope__wanted"] == {0, 1}

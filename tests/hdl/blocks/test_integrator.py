"""The current loop's integrator, to the clock. ``test_regulator.py`` has what that is for."""

from ..as_built import standing_in_for
from ..builds import LAMPS, in_each
from ..exact import Registers, any_size, in_lockstep, one_of, strobes, wanders, wrapped

#: The bits of a width, of its fraction and of the lead, and the strike's clocks for each step.
SIZES = {"lx1691": (7, 13, 5, 64), "sp5000": (8, 12, 4, 64)}

#: Of every sixteen clocks, those in which the loop may step: 8192 clocks of its 270 µs.
SIXTEENTHS, LEAST = 10, 2


def _hurries(r):
    return r.may_be_flash and r.error < 0


def _step(r, i, hurries, bits, pace):
    """What the integrator may add next, and whether it does."""
    at_pace = r.phase % pace == 0
    if r.trips and (at_pace or not hurries):
        return -2048, at_pace
    if i.narrow or i.widen:
        part = r.integral % 2**bits >> 8
        return ~part if i.narrow else part, 0 <= r.integral < 2**bits
    in_turn = r.used and r.balance < 0 if i.running else at_pace
    may_learn = i.burst__learns or (i.running and not i.catch__expired)
    usual = min(r.error, 256) if i.soft_start else r.error
    return 2 * r.error if hurries else usual, in_turn and may_learn


def _integral(r, i, fraction):
    if not i.en or (r.clamp and r.too_narrow):
        return LEAST << fraction
    return r.ceiling << fraction if r.clamp and r.too_wide else r.integral + r.steps * r.step


def integrator(width, fraction, lead, pace):
    r = Registers(
        "phase compare clamp is_out trips error balance cost credit used step steps too_wide "
        "too_narrow ceiling may_be_flash",
        integral=LEAST << fraction,
    )
    bits = width + fraction
    i = yield
    while True:
        hurries = _hurries(r)
        whole, share = r.integral % 2 ** (bits + 1) >> fraction, r.integral >> bits - 7
        share = share if 0 <= share < 128 else 127
        step, steps = _step(r, i, hurries, bits, pace)
        r.clock(
            phase=(r.phase + 1) % 64,
            compare=r.phase % 32 == 0,
            clamp=r.compare,
            is_out=i.burst__is_long and i.burst__learns and i.measured < 16,
            trips=i.en and (r.trips << i.cycle & 3 | i.trip),
            error=i.driving * i.reference - i.measured,
            may_be_flash=i.running and not i.catch__expired and i.measured >= 256,
            cost=share << 2 * hurries,
            credit=i.measured if hurries else i.reference,
            used=r.phase % 16 < SIXTEENTHS and any([r.phase & 16, not i.burst__is_long, hurries]),
            balance=r.balance + r.used * (r.credit if r.balance < 0 else ~r.cost),
            step=step,
            steps=steps,
            ceiling=i.limit + (0 if i.burst__is_long or r.trips else i.limit // 4),
            too_wide=whole > r.ceiling if r.compare else r.too_wide,
            too_narrow=r.integral < 0 or whole < LEAST if r.compare else r.too_narrow,
            integral=wrapped(_integral(r, i, fraction), bits + 2),
        )
        hurries = _hurries(r)
        clamps = r.clamp and (r.too_wide or r.too_narrow)
        i = yield {
            "lead__level": r.integral % 2 ** (bits + 2) >> fraction - 3 - lead,
            "lead__en": i.running and i.burst__is_long and not clamps,
            "lead__hold": any([r.trips, hurries, not i.burst__learns, i.narrow, i.widen]),
            "lead__dithers": i.running and not r.trips,
            "lead__update": i.pre_cycle or not i.en,
            "lead__limit": i.limit,
            "width": i.lead__width,
            "catch__tick": r.compare and (r.error < 0 or r.phase < 32),
            "catch__clear": r.is_out or not i.running,
            **{f"burst__{n}": getattr(i, n) for n in ("running", "cycle", "driving", "square")},
        }


def any_input(family):
    most = 2 ** SIZES[family][0]
    return {
        "en": wanders(2, 700),
        "running": wanders(20, 80),
        "driving": wanders(3, 40),
        "square": wanders(5, 5),
        "soft_start": wanders(30, 15),
        "trip": strobes(0.008),
        "pre_cycle": strobes(0.2),
        "cycle": strobes(0.2),
        "narrow": strobes(0.03),
        "widen": wanders(15, 5),
        "reference": any_size(12, every=6),
        "measured": one_of([*range(300), *range(0, 4096, 31)], every=6),
        "limit": one_of([*range(2, most), *[most - 1] * most], every=60),
        "burst__is_long": wanders(10, 10),
        "burst__learns": wanders(4, 20),
        "catch__expired": wanders(4, 30),
        "lead__width": any_size(SIZES[family][0], every=2),
    }


on_each_loop = standing_in_for("burst", "catch", "lead", of=in_each("core.regulator", LAMPS))


@on_each_loop
async def test_lx_12_lx_14_rb_05_rb_07_rb_08_the_integrator_at_every_clock(bench, family):
    model, pause = integrator(*SIZES[family]), (0.4, [2, 7, 31, 100])
    seen = await in_lockstep(bench, model, 5000, pause=pause, **any_input(family))
    assert len(seen["lead__level"]) > 1000 and all(len(each) > 1 for each in seen.values())


@on_each_loop
async def test_lx_14_rb_05_trips_during_the_catch_at_every_clock(bench, family):
    """The supply's steps keep the width from its least, where a wrong step would not show."""
    catching = {
        "trip": wanders(12, 12),
        "widen": wanders(2, 12),
        "catch__expired": wanders(40, 4),
        "reference": one_of([250, 4000], every=12),
        "measured": one_of([260, 300], every=6),
    }
    model, pause = integrator(*SIZES[family]), (0.3, [7, 31])
    seen = await in_lockstep(bench, model, 2000, pause=pause, **any_input(family) | catching)
    assert len(seen["lead__level"]) > 100

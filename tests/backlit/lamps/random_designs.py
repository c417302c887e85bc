"""Seeded closed-loop designs for any lamp family, over the whole range of its parts."""

import random

from backlit_chips.choices import FullBridge, MultiModeDimming, SoftStartStrike, SweepStrike
from backlit_chips.pins import Role

from ...designs import INVERTERS
from ..random_parts import a_clock, parts_for, spread
from .cases import BY_FAMILY, CASES


def _solve(parts, formula, target):
    """Changes the formula's last part, to three figures, so that it gives ``target``."""
    key, factor = formula.keys[-1], target / float(formula.evaluate(parts))
    parts[key] = float(f"{parts[key] * (1 / factor if key in formula.per else factor):.3g}")


def _draw_parts(rng, family):
    case = rng.choice([each for each in CASES if each.chip.family == family])
    chip, parts, tunings = case.chip, INVERTERS[family]()["parts"], case.worked.tunings
    # A swept strike waits for thousands of periods, so high frequencies run much more quickly.
    tuning = spread(rng, tunings[0], tunings[-1], bias=1 + isinstance(chip.strike, SweepStrike))
    parts[chip.frequency.keys[-1]] = tuning
    hertz = float(chip.frequency.evaluate(parts))
    if isinstance(strike := chip.strike, SoftStartStrike):
        timeout = spread(rng, 1.02 * strike.timeout_range[0], 0.09)
        _solve(parts, strike.time_constant, timeout / strike.timeout)
    if isinstance(dimming := chip.dimming, MultiModeDimming):
        for resistor in (dimming.input_resistor, dimming.output_resistor):
            parts[resistor.keys[0]] = spread(rng, 5e3, 100e3)
        for pull_up in (dimming.input_pull_up, dimming.output_pull_up):
            if rng.random() < 0.5:
                parts[pull_up.keys[0]] = spread(rng, 20e3, 1e6)
    else:
        _solve(parts, dimming.frequency, spread(rng, 75, hertz / 10.3))
    if isinstance(drive := chip.drive, FullBridge):
        parts[drive.dead_time.keys[0]] = spread(rng, 50e-9, 1 / hertz / 16)
        parts[drive.overlap.keys[0]] = spread(rng, 10e-9, 1 / hertz / 16)
        return tuning, case.variant, parts, a_clock(rng)
    # A push-pull drive needs 163 clocks in a period.
    return tuning, case.variant, parts, max(a_clock(rng), 48e6 * (hertz > 218e3))


def _dimming_pins(rng, case, hertz):
    if not isinstance(case.chip.dimming, MultiModeDimming):
        return case.pins(brightness=round(rng.uniform(0, 2.2), 3))

    def square(low, high):
        return {"frequency": spread(rng, low, high), "duty": rng.uniform(0.05, 0.95)}

    return case.pins(
        dimming_mode=rng.choice(["low", "open", "high", round(rng.uniform(0, 3), 2)]),
        dimming_clock=rng.choice(["high", "low", square(80, 3000), square(hertz / 2, 1e6)]),
        brightness=rng.choice([2.1, *(round(rng.uniform(0.03, 2), 3) for _ in range(3))]),
        amplitude=rng.choice(["open", 1.08, round(rng.uniform(0.3, 2.2), 3)]),
    )


def _change(rng, case, hertz):
    chip, dimming = case.chip, sorted(_dimming_pins(rng, case, hertz).items())
    roles = (Role.FEEDBACK, Role.LAMP_CURRENT, Role.OVER_VOLTAGE, Role.OVER_CURRENT)
    role = rng.choice([each for each in roles if chip.has(each)])
    sense = rng.choice(["stage", "stage", {"peak": rng.uniform(0, 3)}, rng.uniform(0, 3)])
    start, stop = chip.supply_start.typ, chip.supply_stop.typ
    supply = rng.choice([stop - 0.05, stop + 0.05, start + 0.05, "high", "high"])
    return rng.choice(
        [
            *[{"pins": dict(rng.sample(dimming, min(rng.randint(1, 2), len(dimming))))}] * 6,
            *[{"pins": case.pins(**{role: sense})}] * 2,
            {"lamp": {"condition": rng.choice(["open", "short", "good"])}},
            {"stage": {"supply": rng.uniform(8, 16)}},
            {"pins": case.pins(supply=supply)},
        ]
    )


def random_design(family, seed):
    rng, corners = random.Random(seed), BY_FAMILY[family].worked.corners
    tuning, variant, parts, clock = parts_for(
        seed, [(*each, 48e6) for each in corners], lambda rng: _draw_parts(rng, family)
    )
    (case,) = (each for each in CASES if (each.chip.family, each.variant) == (family, variant))
    fixed = {"parts": parts, "clock": clock}
    sheet = case.design(tuning, duration=1, **fixed).sheet
    expected = sheet.golden_parts
    if isinstance(case.chip.strike, SweepStrike):
        first_step = 0.85 * expected.strike.delay
        duration = expected.strike.delay + expected.period * rng.choice(
            [4e3, 6e3, 8e3] * 3 + [28e3]
        )
    else:
        first_step, duration = 0, expected.strike.timeout + rng.uniform(0.02, 0.06)

    steps = [
        {"at": rng.uniform(first_step, duration), **_change(rng, case, expected.frequency)}
        for _ in range(rng.randint(1, 6))
    ]
    if rng.random() < 0.3:
        at = rng.uniform(0, 0.8 * duration)
        steps.append(case.step(at, enable="low"))
        steps.append(case.step(at + 10 ** rng.uniform(-7.6, -3), enable="high"))
    # Up to just over the voltage limit, so that a few lamps cannot be struck.
    strike_voltage = rng.uniform(1000, 1.04 * sheet.voltage_limit / 2**0.5)
    lamp = {"strike_voltage": strike_voltage, "run_voltage": rng.uniform(450, 700)}
    pins = _dimming_pins(rng, case, expected.frequency)
    return case.design(tuning, duration=duration, pins=pins, steps=steps, lamp=lamp, **fixed)

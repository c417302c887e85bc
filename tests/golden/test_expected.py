"""Each description gives the worked values and the numbers of its datasheet.

The gateware and the golden model read the same description, so only this notices a wrong one.
"""

import pytest
from pytest import approx

from backlit_chips.lx1691 import LX1691Parts
from backlit_chips.sp5000 import SP5000Parts
from backlit_sim.golden.expected import Expected


def lx1691(r_ir=80.6e3, **parts):
    return Expected(LX1691Parts(r_ir=r_ir, **parts))


def sp5000(chip="SP5000", c_sst=0.47e-6):
    return Expected(
        SP5000Parts(chip=chip, r_rtdly=82e3, c_ctosc=350e-12, c_sst=c_sst, c_ctpwm=22e-9)
    )


def printed(value):
    """To the three figures that a datasheet prints."""
    return approx(value, rel=2e-3)


def between(low, high):
    return approx((low + high) / 2, abs=(high - low) / 2)


def lamp_current(r3, r7):
    """In mA RMS, by the LX1691's application table."""
    dimming = lx1691(r_brite_out=9.09e3, r_brite_out_vdda=1e3 * r3).dimming
    return 1e3 * dimming.amplitude(0) / r7 / 0.9


def duties(chip, *volts):
    return [sp5000(chip).dimming.burst_duty(each) for each in volts]


def levels(expected):
    """The rising and any falling threshold of each comparator, and those of the lockout."""
    chip = expected.parts.description
    rows = {each.port: (each.rising, each.falling) for each in chip.comparators.values()}
    rows["lockout"] = (chip.supply_start, chip.supply_stop)
    return {name: [each.typ for each in pair if each] for name, pair in rows.items()}


def steps(strike):
    return strike.choice.steps, strike.choice.cycles_per_step, strike.choice.sweeps


LX, EARLY = lx1691(), lx1691(revision="early")
CHIP, MODES = LX.parts.description, LX.dimming.choice
R3, R7 = [21, 21, 21, 21, 32.4, 32.4, 60.4, 60.4], [200, 221, 249, 287, 249, 294, 226, 301]

WORKED_VALUES = {
    "LX-01 80.6 kΩ": (LX.frequency, printed(65e3)),
    "LX-01 20 kΩ": (lx1691(20e3).frequency, 262e3),
    "LX-02 widest pulse": (LX.drive.full_pulse, printed(0.47 / 65e3)),
    "LX-02 saturated": (LX.drive.saturated_duty, 0.46),
    "LX-03 lockout": (levels(LX)["lockout"], [2.55, 2.35]),
    "LX-04 delay": (LX.strike.delay, printed(126e-3)),
    "LX-04 periods": (LX.strike.choice.delay_periods, 8192),
    "LX-05 steps": (steps(LX.strike), (512, 16, 6)),
    "LX-05 limit": ((LX.strike.choice.regulates, LX.strike.choice.reference), (True, 2)),
    "LX-06 steps": ((*steps(EARLY.strike), EARLY.strike.choice.regulates), (1024, 8, 5, False)),
    "LX-05 sweep": (1 / LX.strike.periods[[0, -1]], printed([65e3, 195e3])),
    "LX-06 sweep time": ([LX.strike.sweep_time, EARLY.strike.sweep_time], printed([69.2e-3] * 2)),
    "LX-06 all sweeps": (EARLY.strike.choice.sweeps * EARLY.strike.sweep_time, approx(0.35, 0.02)),
    "LX-08 timeout": (LX.strike.timeout, printed(350e-3)),
    "LX-08 LX-15 periods": (
        {LX.strike.choice.timeout_periods, CHIP.faults.timeout_periods},
        {22750},
    ),
    "LX-09 ignition": ((CHIP.detection.cycles, levels(LX)["i_strike"]), (4, [0.7])),
    "LX-11 lamp check": ((CHIP.detection.interval_periods, levels(LX)["i_run"]), (2048, [0.3])),
    "LX-13 LX-14 trips": (levels(LX)["ov_trip"] + levels(LX)["oc_trip"], [2, 2]),
    "LX-15 LX-21 interval": (CHIP.faults.interval_periods, 2048),
    "LX-17 modes": ((MODES.internal_below.typ, MODES.external_above.typ), (0.85, 2.35)),
    "LX-17 full scale": (LX.dimming.brightness(2.5), 2),
    "LX-18 burst rate": (LX.frequency / MODES.burst_steps, approx(127, abs=0.1)),
    "LX-18 0.1 V": (LX.dimming.burst_duty(0.1), between(0.02, 0.07)),
    "LX-18 1.9 V": (LX.dimming.burst_duty(1.9), between(0.9, 1)),
    "LX-18 2.05 V": (LX.dimming.burst_duty(2.05), 1),
    "LX-19 0 V": (LX.dimming.burst_duty(0, reverse=True), 1),
    "LX-19 0.1 V": (LX.dimming.burst_duty(0.1, reverse=True), between(0.9, 1)),
    "LX-19 1.95 V": (LX.dimming.burst_duty(1.95, reverse=True), between(0.02, 0.07)),
    "LX-22 resistor ratio": (lx1691(r_brite_out=10e3).dimming.amplitude(1.5), approx(0.75)),
    "LX-24 application table": (
        list(map(lamp_current, R3, R7)),
        approx([5, 4.5, 4, 3.5, 3, 2.5, 2, 1.5], rel=0.05),
    ),
    "LX-25 0.3 V from the divider": (lx1691(r_brite_r_vdda=180e3).dimming.min_duty, approx(0.15)),
    "SP-01 82 kΩ and 350 pF": (sp5000().frequency, printed(57.5e3)),
    "SP-01 formula": (sp5000().frequency, approx(1.65 / 82e3 / 350e-12)),
    "SP-03 default times": ([sp5000().drive.dead_time, sp5000().drive.overlap], [200e-9] * 2),
    "SP-05 start": ((levels(sp5000())["ea"][0], levels(sp5000())["lockout"]), (1.4, [4, 3.8])),
    "SP-06 0.75 V at 1.62 V/s": (sp5000().strike.first_pulse_time, printed(0.4625)),
    "SP-06 2.25 V at 1.62 V/s": (sp5000().strike.full_pulse_time, printed(1.387)),
    "SP-07 0.047 µF": (sp5000(c_sst=47e-9).strike.timeout, approx(0.19, abs=0.005)),
    "SP-07 0.47 µF": (sp5000().strike.timeout, approx(2, abs=0.1)),
    "SP-07 50 RC": (sp5000().strike.timeout, approx(50 * 82e3 * 0.47e-6)),
    "SP-08 dark cycles": (sp5000().parts.description.detection.dark_cycles, 64),
    "SP-08 OLP": (
        [levels(sp5000(f"SP500{n}"))["olp_above"] for n in range(3)],
        [[0.6], [0.6], [0.3]],
    ),
    "SP-10 SP5000": (sp5000().dimming.frequency, approx(0.417 / 82e3 / 22e-9)),
    "SP-10 SP5001": (sp5000("SP5001").dimming.frequency, approx(0.417 / 82e3 / 22e-9)),
    "SP-10 SP5002": (sp5000("SP5002").dimming.frequency, approx(0.347 / 82e3 / 22e-9)),
    "SP-11 SP5000": (duties("SP5000", 0.4, 0.5, 0.8, 2, 2.1), approx([0, 0, 0.2, 1, 1])),
    "SP-11 SP5001": (duties("SP5001", 0.4, 0.5, 0.8, 2, 2.1), approx([1, 1, 0.8, 0, 0])),
    "SP-11 SP5002": (duties("SP5002", 0.1, 0.2, 1.1, 2, 2.1), approx([1, 1, 0.5, 0, 0])),
    "SP-13 CLAMP": (levels(sp5000())["clamp_trip"], [2]),
    "SP-14 reference": (sp5000().dimming.reference, 1.25),
}


@pytest.mark.parametrize(("value", "worked"), WORKED_VALUES.values(), ids=WORKED_VALUES)
def test_a_description_gives_its_datasheets_value(value, worked):
    assert value == worked

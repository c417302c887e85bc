"""The LX1691, a push-pull CCFL controller with a swept strike."""

from dataclasses import dataclass, replace
from typing import ClassVar

from .choices import MultiModeDimming, PulseCountDetection, PushPull, SweepStrike, TimedFaults
from .description import LampChip, LampParts, part, variant
from .pins import AdcInput, Comparator, Output, Pin, Role, Unused
from .values import Formula, Limits, given_by, typical

_VDDA = Limits(2.85, 3.0, 3.15)
_FULL_SCALE = Limits(1.98, 2.0, 2.02)
_TRIP = Limits(1.8, 2.0, 2.2)
_INTERVAL, _TIMEOUT = 2048, 22750

_STRIKE = SweepStrike(
    delay_periods=8192,
    steps=512,
    cycles_per_step=16,
    top=3,
    sweeps=6,
    timeout_periods=_TIMEOUT,
    reference=_FULL_SCALE.typ,
    regulates=True,
)

LX1691 = LampChip(
    name="LX1691",
    order_codes=("LX1691IPW", "LX1691IPWTR", "LX1691PW", "LX1691PWT"),
    family="lx1691",
    # Our copy of the datasheet has lost the pins' numbers, so these are in the order of the layout.
    pads=(
        *("GND", "A_OUT", "B_OUT", "VDDP", "VDDA", "ENABLE", "DD_CLK", "OV_SNS", "OC_SNS", "I_SNS"),
        *("EA_OUT", "I_R", "BRITE_R", "BRITE_OUT", "BRITE_IN", "DIM_MODE", "SUPPLY", "GND2"),
    ),
    supply_pad="VDDP",
    driver_supply_pad="VDDP",
    regulator_pad="VDDA",
    pins=(
        Pin("enable", maximum=6, high=_VDDA.typ),
        Pin("vddp", maximum=6, high=5.0),
        Pin("dim_mode", maximum=6, high=_VDDA.typ, floating=1.35),
        Pin("dd_clk", maximum=6, high=_VDDA.typ, floating=_VDDA.typ, pull=50e3),
        Pin("brite_in", maximum=6, high=_VDDA.typ),
        # Higher than this, the front end could not tell a forced pin from an open one.
        Pin("brite_out", maximum=3.6, high=_VDDA.typ, floating=None),
        Pin("i_sns", maximum=10, high=_VDDA.typ, rectified=True),
        Pin("ov_sns", maximum=10, high=_VDDA.typ, bipolar=True),
        Pin("oc_sns", maximum=10, high=_VDDA.typ, bipolar=True),
    ),
    unused_pins={
        "ea_out": Unused.COMPENSATION,
        **dict.fromkeys(("vdda", "vddp"), Unused.SUPPLY_FILTER),
        **dict.fromkeys(("aout", "bout"), Unused.GATE_NETWORK),
        **dict.fromkeys(("enable", "dd_clk"), Unused.LOGIC_INPUT),
        **dict.fromkeys(("dim_mode", "brite_in"), Unused.ANALOG_INPUT),
        **dict.fromkeys(("brite_r", "brite_out"), "the gateware works out this pin's DC level"),
        "ir": Unused.BIAS,
        "i_sns": "the simulation knows only the sense resistor, stage.r_isns",
        "oc_sns": "the simulation knows only the sense resistor, stage.r_ocsns",
        "ov_sns": "the simulation knows only the divider in [stage]",
    },
    ports=(
        Comparator(
            "enable",
            Role.ENABLE,
            "enable",
            rising=Limits(None, 1.5, 2.8),
            falling=Limits(0.8, 1.1, None),
            tolerance=0.05,
        ),
        Comparator(
            "dd_clk",
            Role.DIMMING_CLOCK,
            "dd_clk",
            rising=Limits(None, 1.6, 2.0),
            falling=Limits(0.4, 0.9, None),
            tolerance=0.07,
        ),
        Comparator("ov_trip", Role.OVER_VOLTAGE, "ov_sns", _TRIP, tolerance=0.06),
        Comparator("oc_trip", Role.OVER_CURRENT, "oc_sns", _TRIP, tolerance=0.06),
        Comparator("i_strike", Role.IGNITION, "i_sns", typical(0.7), tolerance=0.02),
        Comparator("i_run", Role.LAMP_CURRENT, "i_sns", typical(0.3), tolerance=0.015),
        AdcInput("i_sns", Role.FEEDBACK, channel=0),
        AdcInput("vddp", Role.SUPPLY, channel=4, divider=2),
        AdcInput("dim_mode", Role.DIMMING_MODE, channel=3),
        AdcInput("brite_in", Role.BRIGHTNESS, channel=1),
        AdcInput("brite_out", Role.AMPLITUDE, channel=2),
        Output("a_out"),
        Output("b_out"),
    ),
    frequency=Formula(5.24e9, per=("r_ir",)),
    frequency_range=(29e3, 262e3),
    frequency_tolerance=4 / 65,  # 61 to 69 kHz at 80.6 kΩ, over temperature
    supply_start=Limits(None, 2.55, 2.8),
    supply_stop=Limits(2.1, 2.35, None),
    strike=_STRIKE,
    detection=PulseCountDetection(cycles=4, interval_periods=_INTERVAL),
    faults=TimedFaults(interval_periods=_INTERVAL, timeout_periods=_TIMEOUT),
    dimming=MultiModeDimming(
        internal_below=Limits(0.4, 0.85, None),
        external_above=Limits(None, 2.35, 2.8),
        full_scale=_FULL_SCALE,
        burst_steps=512,
        rail=_VDDA,
        input_resistor=given_by("r_brite_r"),
        input_pull_up=given_by("r_brite_r_vdda"),
        output_resistor=given_by("r_brite_out"),
        output_pull_up=given_by("r_brite_out_vdda"),
    ),
    drive=PushPull(max_duty=Limits(0.46, 0.47, None)),
    requirements={
        "frequency": "LX-01",
        "gates": "LX-02",
        "pulse_width": "LX-02",
        "pulse_limits": "LX-02",
        "lockout": "LX-03",
        "off_state": "LX-03",
        "start": "LX-04",
        "strike": "LX-05",
        "strike_drive": "LX-05",
        "sweep_freeze": "LX-07",
        "strike_timeout": "LX-08",
        "ignition": "LX-09",
        "one_strike": "LX-10",
        "lamp_out": "LX-11",
        "regulation": "LX-12",
        "over_voltage": "LX-13",
        "over_current": "LX-14",
        "overload": "LX-15",
        "latch": "LX-16",
        "dimming_mode": "LX-17",
        "internal_burst": "LX-18",
        "reversed_burst": "LX-19",
        "external_burst": "LX-20",
        "clock_lost": "LX-21",
        "analog_dimming": "LX-22",
        "direct_pwm": "LX-23",
        "min_amplitude": "LX-24",
        "min_duty": "LX-25",
    },
)

REVISIONS = {
    "production": LX1691,
    "early": replace(
        LX1691,
        strike=replace(_STRIKE, steps=1024, cycles_per_step=8, sweeps=5, regulates=False),
        requirements={**LX1691.requirements, "strike": "LX-06"},
    ),
}


@dataclass(frozen=True, kw_only=True)
class LX1691Parts(LampParts):
    """The resistors on the chip's pins. ``None`` is not fitted."""

    chip: ClassVar[str] = LX1691.name

    r_ir: float = part("Ω", 20e3, 175e3)
    r_brite_r: float = part("Ω", 1e3, 1e6, default=20e3)
    r_brite_out: float = part("Ω", 1e3, 1e6, default=20e3)
    r_brite_r_vdda: float | None = part("Ω", 1e3, 1e6, default=None)
    r_brite_out_vdda: float | None = part("Ω", 1e3, 1e6, default=None)
    revision: str = variant(REVISIONS)

    @property
    def description(self) -> LampChip:
        return REVISIONS[self.revision]

"""A made-up chip, with other names and thresholds, and the choices in another combination."""

from dataclasses import dataclass

from backlit_chips import choices
from backlit_chips.description import LampChip, LampParts, part, variant
from backlit_chips.pins import AdcInput, Comparator, Output, Pin, Role, Unused
from backlit_chips.values import Formula, Limits, typical

XY100 = LampChip(
    name="XY100",
    order_codes=("XY100DR",),
    family="xy100",
    pads=("GND", "VCC", "ON", "DIM", "FB", "LIT", "OVP", "OCP", "DRV1", "DRV2", "SUPPLY", "GND2"),
    supply_pad="VCC",
    driver_supply_pad="VCC",
    pins=(
        *(Pin(name, maximum=7, high=5.0) for name in ("on", "vcc", "dim", "fb", "lit")),
        *(Pin(name, maximum=7, high=5.0, bipolar=True) for name in ("ovp", "ocp")),
    ),
    unused_pins={"comp": Unused.COMPENSATION},
    ports=(
        Comparator("is_on", Role.ENABLE, "on", typical(2.0), typical(1.7), tolerance=0.05),
        Comparator("is_lit", Role.LAMP_CURRENT, "lit", typical(0.5), tolerance=0.02),
        Comparator("ovp_hit", Role.OVER_VOLTAGE, "ovp", typical(2.4), tolerance=0.06),
        Comparator("ocp_hit", Role.OVER_CURRENT, "ocp", typical(1.5), tolerance=0.06),
        AdcInput("fb", Role.FEEDBACK, channel=0),
        AdcInput("dim", Role.BRIGHTNESS, channel=1),
        AdcInput("vcc", Role.SUPPLY, channel=2, divider=2),
        *map(Output, ("drv1", "drv2")),
    ),
    frequency=Formula(1.2, per=("r_rt", "c_ct")),
    frequency_range=(30e3, 150e3),
    frequency_tolerance=None,
    supply_start=typical(4.2),
    supply_stop=typical(3.9),
    strike=choices.SoftStartStrike(
        time_constant=Formula(times=("r_rt", "c_ss")),
        first_pulse=5,
        full_pulse=25,
        timeout=40,
        timeout_range=(5e-3, 10),
    ),
    detection=choices.PulseCountDetection(cycles=4, interval_periods=1024),
    faults=choices.TimedFaults(interval_periods=1024, timeout_periods=10_000),
    dimming=choices.TriangleDimming(
        frequency=Formula(0.5, per=("r_rt", "c_burst")),
        min_frequency=50,
        dark=0.3,
        full=1.8,
        reference=typical(1.0),
    ),
    drive=choices.PushPull(max_duty=Limits(0.46, 0.47, None)),
    requirements={
        **dict.fromkeys(("frequency", "gates", "pulse_width", "pulse_limits"), "XY-01"),
        **dict.fromkeys(("lockout", "off_state", "start"), "XY-02"),
        **dict.fromkeys(("strike", "strike_timeout", "ignition", "one_strike"), "XY-03"),
        **dict.fromkeys(("regulation", "burst_frequency", "burst_duty"), "XY-04"),
        **dict.fromkeys(("lamp_out", "latch", "overload"), "XY-05"),
        "over_voltage": "XY-06",
        "over_current": "XY-07",
    },
)


@dataclass(frozen=True, kw_only=True)
class XY100Parts(LampParts):
    chip: str = variant({XY100.name: XY100})

    r_rt: float = part("Ω", 10e3, 1e6)
    c_ct: float = part("F", 10e-12, 10e-9)
    c_ss: float = part("F", 1e-9, 10e-6)
    c_burst: float = part("F", 1e-9, 1e-6, default=22e-9)

    @property
    def description(self) -> LampChip:
        return XY100

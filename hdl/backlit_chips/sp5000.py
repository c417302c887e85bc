"""The SP5000, SP5001 and SP5002, full-bridge CCFL controllers with a soft start."""

from dataclasses import dataclass

from .choices import CycleDetection, FullBridge, OpenLampFault, SoftStartStrike, TriangleDimming
from .description import LampChip, LampParts, part, variant
from .pins import AdcInput, Comparator, Output, Pin, Role, Unused
from .values import Formula, Limits, given_by, typical

_FREQUENCY_RANGE = (30e3, 250e3)


def _describe(name: str, *, olp: float, burst: float, dark: float, full: float) -> LampChip:
    return LampChip(
        name=name,
        family="sp5000",
        # The first twenty are the chip's pins 1 to 20.
        pads=(
            *("INN", "CMP", "AGND", "OLP", "RTDLY", "LOAD", "CTOSC", "PGND", "NOUT2", "NOUT1"),
            *("POUT1", "POUT2", "PVDD", "EA", "PWMOUT", "CTPWM", "DIMDC", "AVDD", "SST", "CLAMP"),
            *("SUPPLY", "GND"),
        ),
        supply_pad="AVDD",
        driver_supply_pad="PVDD",
        pins=(
            Pin("ea", maximum=15, high=5.0, pull=80e3),
            Pin("vdd", maximum=15, high=12.0),
            Pin("dimdc", maximum=15, high=5.0),
            Pin("inn", maximum=15, high=5.0),
            Pin("olp", maximum=15, high=5.0),
            Pin("clamp", maximum=15, high=5.0),
        ),
        unused_pins={
            "cmp": Unused.COMPENSATION,
            "inn": "the loop holds the mean across stage.r_isns, and needs no network",
            "olp": "the simulation feeds OLP from stage.r_isns",
            "clamp": "the simulation knows only the divider in [stage]",
            "pwmout": "the gateware stops the pulses itself in a gap",
            "load": "if LOAD shifts the frequency, give parts.strike_frequency",
            **dict.fromkeys(("vdd", "avdd", "pvdd"), Unused.SUPPLY_FILTER),
            **dict.fromkeys(("nout1", "nout2", "pout1", "pout2"), Unused.GATE_NETWORK),
            "ea": Unused.LOGIC_INPUT,
            "dimdc": Unused.ANALOG_INPUT,
            **dict.fromkeys(("rtdly", "ctosc", "sst", "ctpwm"), Unused.BIAS),
        },
        ports=(
            Comparator("ea", Role.ENABLE, "ea", typical(1.4), typical(1.38), tolerance=0.02),
            Comparator("olp_above", Role.LAMP_CURRENT, "olp", typical(olp), tolerance=0.01),
            Comparator("clamp_trip", Role.OVER_VOLTAGE, "clamp", typical(2.0), tolerance=0.025),
            AdcInput("inn", Role.FEEDBACK, channel=0),
            AdcInput("vdd", Role.SUPPLY, channel=2, divider=4),
            AdcInput("dimdc", Role.BRIGHTNESS, channel=1),
            *map(Output, ("nout1", "nout2", "pout1", "pout2")),
            Output("pwmout", Role.BURST_GAP),
            Output("load", Role.LAMP_PRESENT),
        ),
        frequency=Formula(1.65, per=("r_rtdly", "c_ctosc")),
        frequency_range=_FREQUENCY_RANGE,
        frequency_tolerance=None,
        supply_start=Limits(3.8, 4.0, 4.2),
        supply_stop=typical(3.8),
        # SST rises 1/16 V in each time constant, and meets a sawtooth from 0.75 V to 2.25 V.
        strike=SoftStartStrike(
            time_constant=Formula(times=("r_rtdly", "c_sst")),
            first_pulse=12,
            full_pulse=36,
            timeout=50,
            timeout_range=(2.5e-3, 50),
            frequency=given_by("strike_frequency"),
        ),
        detection=CycleDetection(dark_cycles=64),
        faults=OpenLampFault(),
        dimming=TriangleDimming(
            frequency=Formula(burst, per=("r_rtdly", "c_ctpwm")),
            min_frequency=10,
            dark=dark,
            full=full,
            reference=Limits(1.2125, 1.25, 1.2875),
        ),
        drive=FullBridge(dead_time=given_by("t_delay"), overlap=given_by("t_overlap")),
        requirements={
            "frequency": "SP-01",
            "gates": "SP-02",
            "pulse_width": "SP-03",
            "off_state": "SP-04",
            "lockout": "SP-05",
            "start": "SP-05",
            "strike": "SP-06",
            "pulse_limits": "SP-06",
            "strike_timeout": "SP-07",
            "lamp_out": "SP-08",
            "latch": "SP-08",
            "ignition": "SP-09",
            "one_strike": "SP-09",
            "burst_frequency": "SP-10",
            "burst_duty": "SP-11",
            "indicators": "SP-12",
            "over_voltage": "SP-13",
            "regulation": "SP-14",
        },
    )


VARIANTS = {
    "SP5000": _describe("SP5000", olp=0.6, burst=0.417, dark=0.5, full=2.0),
    "SP5001": _describe("SP5001", olp=0.6, burst=0.417, dark=2.0, full=0.5),
    "SP5002": _describe("SP5002", olp=0.3, burst=0.347, dark=2.0, full=0.2),
}


@dataclass(frozen=True, kw_only=True)
class SP5000Parts(LampParts):
    """The timing parts on the chip's pins, and the two times that ``r_rtdly`` sets."""

    chip: str = variant(VARIANTS)

    r_rtdly: float = part("Ω", 1e3, 10e6)
    c_ctosc: float = part("F", 1e-12, 1e-6)
    c_sst: float = part("F", 10e-12, 1e-3)
    c_ctpwm: float = part("F", 1e-12, 100e-6)
    t_delay: float = part("s", 50e-9, 10e-6, default=200e-9)
    t_overlap: float = part("s", 10e-9, 10e-6, default=200e-9)
    strike_frequency: float | None = part("Hz", *_FREQUENCY_RANGE, default=None)

    @property
    def description(self) -> LampChip:
        return VARIANTS[self.chip]

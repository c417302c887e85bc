"""The front end of the SP5000 family."""

from .front_end import CcflFrontEnd, Channel, Comparator, Pin, Probe
from .full_bridge import GATES

EA_VOLTS = 1.4  # SP-05
CLAMP_VOLTS = 2.0  # SP-13
OLP_VOLTS = {"SP5000": 0.6, "SP5001": 0.6, "SP5002": 0.3}  # SP-08
LOGIC_HIGH = 5.0
HYSTERESIS_VOLTS = 0.02

_SENSE_DELAY = 235e-9


def front_end(chip: str) -> CcflFrontEnd:
    return CcflFrontEnd(
        pins={
            "ea": Pin(high=LOGIC_HIGH),
            "vdd": Pin(high=12.0),
            "dimdc": Pin(high=LOGIC_HIGH),
            "inn": Pin(high=LOGIC_HIGH, probe=Probe.LAMP_CURRENT),
            "olp": Pin(high=LOGIC_HIGH, probe=Probe.WATCHED_CURRENT),
            "clamp": Pin(high=LOGIC_HIGH, probe=Probe.LAMP_VOLTAGE),
        },
        comparators={
            "ea": Comparator("ea", EA_VOLTS, EA_VOLTS - HYSTERESIS_VOLTS, tolerance=0.02),
            "olp_above": Comparator.at("olp", OLP_VOLTS[chip], 0.01, _SENSE_DELAY),
            "clamp_trip": Comparator.at("clamp", CLAMP_VOLTS, 0.025, _SENSE_DELAY),
        },
        channels=[Channel("inn"), Channel("dimdc"), Channel("vdd", gain=0.25)],
        sense="inn",
        gates=GATES,
        halves=("pout1", "pout2"),
        halves_active_low=True,
        recorded=[*GATES, "pwmout", "load", "state", "fault"],
        records_switching=True,
    )

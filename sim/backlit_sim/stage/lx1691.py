"""The front end of the LX1691."""

from .front_end import ADC_REFERENCE, CcflFrontEnd, Channel, Comparator, Pin, Probe

VDDA = 3.0
TRIP_VOLTS = 2.0

#: Each is that of the slower half-wave.
_WINDOW_DELAY, _RECTIFIER_DELAY = 345e-9, 300e-9

FRONT_END = CcflFrontEnd(
    pins={
        "enable": Pin(high=VDDA),
        "vddp": Pin(high=5.0),
        "dim_mode": Pin(high=VDDA, open=1.35),
        "dd_clk": Pin(high=VDDA, open=VDDA),
        "brite_in": Pin(high=VDDA),
        "brite_out": Pin(high=VDDA, open=ADC_REFERENCE),
        "i_sns": Pin(high=VDDA, probe=Probe.WATCHED_CURRENT),
        "ov_sns": Pin(high=VDDA, probe=Probe.LAMP_VOLTAGE),
        "oc_sns": Pin(high=VDDA, probe=Probe.SECONDARY_CURRENT),
    },
    comparators={
        "enable": Comparator("enable", rising=1.5, falling=1.1, tolerance=0.05),
        "dd_clk": Comparator("dd_clk", rising=1.6, falling=0.9, tolerance=0.07),
        "ov_trip": Comparator.at("ov_sns", TRIP_VOLTS, 0.06, _WINDOW_DELAY),  # LX-13
        "oc_trip": Comparator.at("oc_sns", TRIP_VOLTS, 0.06, _WINDOW_DELAY),  # LX-14
        "i_strike": Comparator.at("i_sns", 0.7, 0.02, _RECTIFIER_DELAY),  # LX-09
        "i_run": Comparator.at("i_sns", 0.3, 0.015, _RECTIFIER_DELAY),  # LX-11
    },
    channels=[
        Channel("i_sns"),
        Channel("brite_in"),
        Channel("brite_out"),
        Channel("dim_mode"),
        Channel("vddp", gain=0.5),
    ],
    sense="i_sns",
    gates=["a_out", "b_out"],
    halves=("a_out", "b_out"),
    recorded=["a_out", "b_out", "state", "fault"],
    told_open=frozenset({"brite_out"}),
)

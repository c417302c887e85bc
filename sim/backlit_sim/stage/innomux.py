"""The front end of the InnoMux."""

from enum import IntEnum

from .front_end import Comparator, FrontEnd, Pin

V_REF = 1.218

#: The REQ ladder's output with zero to four taps on: the middle of each band of IM-02.
REQ_VOLTS = tuple(V_REF * share for share in (0, 0.375, 0.75, 1.5, 2.5))
REQ_TIME = 30e-9

#: Each of the two RC poles between ``iset`` and the sinks.
SINK_FILTER_TIME = 20e-6

#: IM-29: 20 µA into 75 kΩ and 10 nF.
ADIM_FILTER_TIME = 75e3 * 10e-9

#: The current that ``probe`` sends into each PLIM pin, and the stray capacitance there.
PLIM_CURRENT, PLIM_STRAY = 100e-6, 50e-12

#: For the compiled model, in SI units.
CONSTANTS = {
    "V_REF": V_REF,
    "BP_LOCKOUT": 4.4,
    "BP_CURRENT": 18e-3,
    "BP_FROM_CV2": 8.0,
    "LV_SHUNT_CURRENT": 20e-3,
    "HV_SHUNT_CURRENT": 10e-3,
    "ADIM_FILTER_VOLTS": 20e-6 * 75e3,
    "SINK_FULL_SCALE": 0.256,
    "SINK_RESISTANCE": 1.0,
    "ICC_DIVIDER": 32.0,
    "ICC_PULL_UP": 4.0,
    "LEAKAGE_KNEE": 0.8,  # a string's drop at microamperes, as a fraction of its knee voltage
    "MIN_BUS": 50.0,  # under this the primary stops, and its latch clears
}


class Probe(IntEnum):
    LED = 0
    CV1 = 1
    CV2 = 2
    ADIM_FILTER = 3


_LOGIC_HIGH = 5.0

FRONT_END = FrontEnd(
    pins={
        "adim": Pin(high=_LOGIC_HIGH, probe=Probe.ADIM_FILTER),
        "pwm": Pin(high=_LOGIC_HIGH),
        "led_en": Pin(high=_LOGIC_HIGH),
        "bp": Pin(high=5.0),
        "fb1": Pin(high=_LOGIC_HIGH, probe=Probe.CV1),
        "fb2": Pin(high=_LOGIC_HIGH, probe=Probe.CV2),
        "fb3": Pin(high=_LOGIC_HIGH, probe=Probe.LED),
    },
    comparators={
        pin: Comparator(pin, rising=2.0, falling=1.8, tolerance=0.03) for pin in ("pwm", "led_en")
    },
    recorded=[
        *("req", "req_n", "ack", "sr", "fwc", "gdr1", "gdr2", "led1", "led2", "led3", "led4"),
        *("lv_shunt", "hv_shunt", "probe", "state", "fault", "ctrl", "strings", "tied"),
        *("limits", "dimming"),
    ],
    plant_inputs=("ack", "sr", "fwc"),
)

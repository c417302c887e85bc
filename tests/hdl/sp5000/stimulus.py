"""The SP5000 core's inputs."""

import math

import numpy as np

from backlit_hdl.sp5000 import Fault, SP5000Config, SP5000Core
from backlit_sim.golden.sp5000 import Parts, judge

from ..stimulus import CoreStimulus

#: 165 kHz; the first pulse after 198 T, full width after 594 T, armed after 825 T; bursts of 99 T.
PARTS = {"r_rtdly": 100e3, "c_ctosc": 100e-12, "c_sst": 1e-9, "c_ctpwm": 2.5e-9}
BEGUN, FULL, ARMED = 198, 594, 825


def core(parts=PARTS):
    return SP5000Core(SP5000Config(**parts))


class Stimulus(CoreStimulus):
    """Unless told otherwise the chip is enabled and supplied, at an SP5000's full brightness."""

    low_pins = ("olp_above", "clamp_trip")
    high_pins = ("ea",)
    outputs = ("nout1", "nout2", "pout1", "pout2", "pwmout", "load")
    faults, judge = Fault, judge

    def __init__(self, parts=PARTS, **volts):
        super().__init__(Parts(**parts), {"vdd": 12, "dimdc": 2.1, "inn": 0} | volts)

    def lit(self, start, end=math.inf):
        """OLP as a peak-detected level."""
        return self.high("olp_above", start, end)

    def crests(self, start, end):
        """OLP as a bare sine that only just passes the threshold."""
        for at in np.arange(start, end, 0.5):
            self.high("olp_above", at + 0.24, at + 0.26)
        return self

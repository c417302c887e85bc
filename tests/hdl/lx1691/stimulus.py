"""The LX1691 core's inputs."""

import math

import numpy as np

from backlit_hdl.lx1691 import Fault, LX1691Config, LX1691Core
from backlit_sim.golden.lx1691 import Parts, judge

from ..stimulus import CoreStimulus

#: The highest frequency: the fewest clocks to a period and the shortest run to each timeout.
FAST = {"r_ir": 20_000}

STRIKE = 8192
INTERVAL = 2048


def core(parts=FAST):
    return LX1691Core(LX1691Config(**parts))


class Stimulus(CoreStimulus):
    """Unless told otherwise the chip is enabled and supplied, in analog mode at half brightness."""

    low_pins = ("ov_trip", "oc_trip", "i_strike", "i_run")
    high_pins = ("enable", "dd_clk")
    outputs = ("a_out", "b_out")
    faults, judge = Fault, judge

    def __init__(self, parts=FAST, **volts):
        start = {"vddp": 5, "dim_mode": 1.35, "brite_in": 1, "brite_out": math.nan, "i_sns": 0}
        super().__init__(Parts(**parts), start | volts)

    def clock(self, start, end, period, duty=0.5):
        for rise in np.arange(start, end, period):
            self.low("dd_clk", rise + duty * period, rise + period)
        return self

    def lamp(self, start, cycles, peak=1.0, period=1.0):
        """Cycles of a sine on I_SNS, as the two comparators see them."""
        for port, threshold in [("i_strike", 0.7), ("i_run", 0.3)]:
            if peak > threshold:
                lead = math.asin(threshold / peak) / (2 * math.pi) * period
                for half in start + np.arange(round(2 * cycles)) * period / 2:
                    self.high(port, half + lead, half + period / 2 - lead)
        return self

    def lit(self, end, start=STRIKE + 20):
        """Ignites the lamp, and shows enough current in every interval up to ``end``."""
        for at in np.arange(start, end, INTERVAL / 2.5):
            self.lamp(at, 6)
        return self

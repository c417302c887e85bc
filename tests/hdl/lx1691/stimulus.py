"""The LX1691 core and its inputs, with the parts that most benches use."""

from backlit_hdl.lx1691 import LX1691Config, LX1691Core
from backlit_sim.kit import lx1691

from ..stimulus import Judged

#: The highest frequency: the fewest clocks to a period and the shortest run to each timeout.
FAST = {"r_ir": 20_000}

STRIKE, INTERVAL = lx1691.STRIKE, 2048


def core(parts=FAST):
    return LX1691Core(LX1691Config(**parts))


class Stimulus(Judged, lx1691.Stimulus):
    monitor = lx1691.Monitor

    def __init__(self, parts=FAST, **volts):
        super().__init__(lx1691.Parts(**parts), **volts)

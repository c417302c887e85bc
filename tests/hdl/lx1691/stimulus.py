"""Builds the LX1691 core's inputs, plays them and has the golden model judge the result."""

import math
from collections import defaultdict

import numpy as np

from backlit_hdl.lx1691 import Fault, LX1691Config, LX1691Core, State
from backlit_sim.golden.lx1691 import Parts, judge
from backlit_sim.golden.signals import Level
from backlit_sim.golden.trace import Trace, stays_from

from ..bench import CLOCK, CLOCK_HZ, events_of, on_clocks

#: The highest frequency: the fewest clocks to a period and the shortest run to each timeout.
FAST = {"r_ir": 20_000}

STRIKE = 8192
INTERVAL = 2048

LOGIC_PINS = ("enable", "dd_clk", "ov_trip", "oc_trip", "i_strike", "i_run")


def core(parts=FAST):
    return LX1691Core(LX1691Config(**parts))


class Stimulus:
    """Every time is in programmed lamp periods, ``T``.

    Unless told otherwise the chip is enabled and supplied, in analog mode at half brightness.
    """

    def __init__(self, parts=FAST, **volts):
        self.parts = Parts(**parts)
        self._spans = defaultdict(list)
        start = {"vddp": 5, "dim_mode": 1.35, "brite_in": 1, "brite_out": math.nan, "i_sns": 0}
        self._steps = {pin: {0: value} for pin, value in (start | volts).items()}

    def set(self, at, **volts):
        for pin, value in volts.items():
            self._steps[pin][round(at * self.parts.period * CLOCK_HZ)] = round(value, 3)
        return self

    def high(self, port, start, end=math.inf):
        self._spans[port].append((start, end))
        return self

    def low(self, port, start, end=math.inf):
        """For ``enable`` and ``dd_clk``, which are high unless pulled low."""
        return self.high(port, start, end)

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

    @property
    def clock_periods(self):
        """One clock, in ``T``."""
        return CLOCK / self.parts.period

    def _logic(self, port):
        spans = np.array(self._spans[port]).reshape(-1, 2) * self.parts.period
        signal = on_clocks(*spans.T)
        return (~signal).between(0, math.inf) if port in ("enable", "dd_clk") else signal

    async def run(self, bench, periods):
        """Returns the trace and the verdict."""
        logic = {port: self._logic(port) for port in LOGIC_PINS}
        events = [event for port in LOGIC_PINS for event in events_of(port, logic[port])]
        levels = {}
        for pin, steps in self._steps.items():
            levels[pin] = Level.from_steps((at / CLOCK_HZ, steps[at]) for at in sorted(steps))
            events += [
                (at, pin, 4095 if math.isnan(v) else round(1000 * v)) for at, v in steps.items()
            ]

        bench.watch("a_out", "b_out", "state", "fault")
        await bench.play(events, round(periods * self.parts.period * CLOCK_HZ))

        state, fault = bench.level("state"), bench.level("fault")
        changes = [
            (at, State(int(state.at(at))).name.lower(), _cause(fault.at(at)))
            for at in np.union1d(state.times, fault.times).tolist()
        ]
        logic |= {gate: bench.logic(gate) for gate in ("a_out", "b_out")}
        trace = Trace(CLOCK_HZ, stays_from(changes, bench.now / CLOCK_HZ), logic, levels)
        return trace, judge(self.parts, trace)


def _cause(code):
    return Fault(int(code)).name.lower() if code else None

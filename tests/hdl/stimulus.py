"""Builds a CCFL core's inputs, plays them and has the golden model judge the result."""

import math
from collections import defaultdict

import numpy as np

from backlit_hdl.blocks.sequencer import State
from backlit_sim.golden.signals import Level
from backlit_sim.golden.trace import Trace, stays_from

from .bench import CLOCK, CLOCK_HZ, events_of, on_clocks


class CoreStimulus:
    """Every time is in programmed lamp periods, ``T``."""

    #: The logic inputs that rest low, those that rest high, and the one-bit outputs.
    low_pins = high_pins = outputs = ()
    faults = judge = None

    def __init__(self, parts, volts):
        self.parts = parts
        self._spans = defaultdict(list)
        self._steps = {pin: {0: value} for pin, value in volts.items()}

    @property
    def clock_periods(self):
        """One clock, in ``T``."""
        return CLOCK / self.parts.period

    def set(self, at, **volts):
        for pin, value in volts.items():
            self._steps[pin][round(at / self.clock_periods)] = round(value, 3)
        return self

    def high(self, port, start, end=math.inf):
        assert port in self.low_pins
        self._spans[port].append((start, end))
        return self

    def low(self, port, start, end=math.inf):
        assert port in self.high_pins
        self._spans[port].append((start, end))
        return self

    def _logic(self, port):
        signal = on_clocks(*np.array(self._spans[port]).reshape(-1, 2).T * self.parts.period)
        return (~signal).between(0, math.inf) if port in self.high_pins else signal

    async def run(self, bench, periods):
        """Returns the trace and the verdict."""
        logic = {port: self._logic(port) for port in (*self.low_pins, *self.high_pins)}
        events = [event for port, signal in logic.items() for event in events_of(port, signal)]
        levels = {}
        for pin, steps in self._steps.items():
            levels[pin] = Level.from_steps((at / CLOCK_HZ, steps[at]) for at in sorted(steps))
            events += [
                (at, pin, 4095 if math.isnan(v) else round(1000 * v)) for at, v in steps.items()
            ]

        bench.watch(*self.outputs, "state", "fault")
        await bench.play(events, round(periods / self.clock_periods))

        state, fault = bench.level("state"), bench.level("fault")
        causes = [None, *(each.name.lower() for each in self.faults if each.value)]
        changes = [
            (at, State(int(state.at(at))).name.lower(), causes[int(fault.at(at))])
            for at in np.union1d(state.times, fault.times).tolist()
        ]
        logic |= {port: bench.logic(port) for port in self.outputs}
        trace = Trace(CLOCK_HZ, stays_from(changes, bench.now / CLOCK_HZ), logic, levels)
        return trace, type(self).judge(self.parts, trace)

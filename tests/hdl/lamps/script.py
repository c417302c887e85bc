"""A lamp core's stimulus with ports named by role, and what came of running it."""

import math
from functools import cached_property

import cocotb
import numpy as np

from backlit_chips.choices import FullBridge, MultiModeDimming, SweepStrike, TimedFaults
from backlit_chips.pins import Role
from backlit_sim.kit.lamp import Monitor, Stimulus

from ...verdicts import assert_holds, outcomes
from ..bench import CLOCK

MIN_WIDTH = 2  # clocks: LX-02, SP-06


class Script(Stimulus):
    """The kit's stimulus, which here also takes a role in place of a port's name.

    Attributes:
        first: the first pulse, in lamp periods like all times here.
        steady: by now any soft start is over, and a loop without feedback has saturated.
        one_clock: in lamp periods.
        lit_states: those that the core passes through up to run.
    """

    def __init__(self, design, **volts):
        super().__init__(design.bench_parts())
        self.design, self.expected = design, self.parts.expected
        self.first = round(self.parts.first_pulse_time / self.parts.period)
        self.steady, self.one_clock = self.first + 800, CLOCK / self.parts.period
        self.lit_states = ["off", *["delay"] * design.has(SweepStrike), "strike", "run"]
        self.set(0, **volts)

    def port(self, name):
        if name == "stage_supply":
            return "supply"
        if name == Role.IGNITION and not self.chip.has(Role.IGNITION):
            name = Role.LAMP_CURRENT
        return self.chip.port(Role(name)) if name in list(Role) else name

    def set(self, at, **volts):
        return super().set(at, **{self.port(name): value for name, value in volts.items()})

    def high(self, port, start, end=math.inf):
        return super().high(self.port(port), start, end)

    def low(self, port, start, end=math.inf):
        return super().low(self.port(port), start, end)

    def lit(self, end):
        """Ignites just after the first pulse, and stays lit."""
        return self.current(self.first + 20, end)

    def trips(self, role, start, cycles):
        """One short trip in each cycle."""
        for cycle in range(start, start + cycles):
            self.high(role, cycle + 0.3, cycle + 0.3 + 2 * self.one_clock)
        return self

    @property
    def cut_back_role(self):
        """The comparator that takes over the loop."""
        return Role.OVER_CURRENT if self.chip.has(Role.OVER_CURRENT) else Role.OVER_VOLTAGE

    @property
    def open_lamp_fault(self):
        """The fault of a lamp that goes out."""
        return "lamp_out" if self.design.has(TimedFaults) else "open_lamp"

    @property
    def strike_fault(self):
        """The fault of a lamp that never lights."""
        return "strike_timeout" if self.design.has(TimedFaults) else "open_lamp"

    @property
    def reference(self):
        """The volts to which the loop regulates, with the pins as a script starts."""
        dimming = self.expected.dimming
        if isinstance(self.chip.dimming, MultiModeDimming):
            return dimming.amplitude(dimming.full_scale / 2)
        return dimming.reference

    def max_width(self, period=None):
        """The clocks that a saturated loop must give, at the lamp period or another in seconds."""
        clocks, drive = (period or self.parts.period) / CLOCK, self.expected.drive
        if isinstance(self.chip.drive, FullBridge):
            dead, overlap = (math.ceil(each / CLOCK) for each in (drive.dead_time, drive.overlap))
            room = math.floor(clocks / 2) - overlap - 2 * dead
            return range(room, room + 1)
        low, high = drive.saturated_duty * clocks, drive.max_duty * clocks
        return range(math.ceil(low), math.floor(high) + 1)

    async def run(self, bench, periods):
        monitor = Monitor(bench, self.parts, bench_drives=True)
        await self.play(bench, periods)
        return Run(self, monitor)

    async def start(self, bench, periods):
        """Plays up to ``periods`` and leaves the rest running, for a bench that then sets pins."""
        run = Run(self, Monitor(bench, self.parts, bench_drives=True))
        cocotb.start_soon(self.play(bench, 1e9))
        await bench.wait(periods * self.parts.period)
        return run


class Run:
    """Times are in lamp periods, and pulse widths in clocks."""

    def __init__(self, script, monitor):
        self._script, self._monitor, self._period = script, monitor, script.parts.period

    @cached_property
    def trace(self):
        return self._monitor.trace()

    @cached_property
    def verdict(self):
        return self._monitor.verdict()

    @property
    def states(self):
        return outcomes(self.trace)

    def ids(self, topics):
        """A topic of the description's ``requirements`` becomes its id; an id stays."""
        requirements = self._script.chip.requirements
        return " ".join(each if "-" in each else requirements[each] for each in topics.split())

    def assert_holds(self, topics=""):
        assert_holds(self.verdict, self.ids(topics))

    def stay(self, state):
        """The start and the end of the first stay in a state, or in a fault."""
        stay = self.trace.stays[self.states.index(state)]
        return stay.start / self._period, stay.end / self._period

    def time_in(self, state):
        start, end = self.stay(state)
        return end - start

    def at(self, role, periods):
        return self.trace.logic[self._script.port(role)].at(periods * self._period)

    def pulses(self, start=0, end=math.inf, half=0):
        """The starts and widths of the whole pulses in one half of the cycle."""
        chip = self._script.chip
        if isinstance(chip.drive, FullBridge):
            gate = ~self.trace.logic[chip.gates[2 + half]]
        else:
            gate = self.trace.logic[chip.gates[half]]
        rises, widths = gate.rises / self._period, np.rint((gate.falls - gate.rises) / CLOCK)
        chosen = (start <= rises) & (rises < end) & np.isfinite(widths)
        return rises[chosen], widths[chosen].astype(int)

    def width_at(self, periods):
        """Of the first pulse from then on."""
        return self.pulses(periods)[1][0]

    def duty(self, start, cycles):
        """The share of so many cycles that were driven."""
        return len(self.pulses(start, start + cycles)[0]) / cycles


async def mean_width(bench, script):
    """Of the next eight cycles, over which the loop carries its fractions of a clock."""
    is_bridge = isinstance(script.chip.drive, FullBridge)
    gate, total = bench.dut[script.chip.gates[2 * is_bridge]], 0
    turns_on, turns_off = (gate.rising_edge, gate.falling_edge)[:: -1 if is_bridge else 1]
    for _ in range(8):
        await turns_on
        start = bench.now
        await turns_off
        total += bench.now - start
    return total / 8


async def settle_at_mid_width(bench, script, reference_mv):
    """Winds the loop to a middling width, and then holds the feedback at its reference."""
    feedback = script.port(Role.FEEDBACK)
    bench.set(**{feedback: 4095})
    await bench.wait(2e-3)
    bench.set(**{feedback: max(reference_mv - 256, 0)})
    for _ in range(1000):
        if await mean_width(bench, script) >= 0.5 * script.max_width()[0]:
            break
    bench.set(**{feedback: reference_mv})
    await bench.wait(0.5e-3)


async def width_ratio(bench, script, feedback_mv, reference_mv, seconds):
    """The factor by which the width moves while the feedback is held at ``feedback_mv``."""
    feedback, before = script.port(Role.FEEDBACK), await mean_width(bench, script)
    bench.set(**{feedback: feedback_mv})
    await bench.wait(seconds)
    bench.set(**{feedback: reference_mv})
    await bench.wait(0.2e-3)
    return await mean_width(bench, script) / before

"""The InnoMux core between a seeded random InnoSwitch and a very plain supply."""

import math
import random
from collections import defaultdict

import cocotb
import numpy as np
from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In
from cocotb.triggers import First, Timer

from backlit.chips.innomux.wiring import FAULT_NAMES, STATE_NAMES
from backlit_hdl.innomux import InnoMuxConfig, InnoMuxCore
from backlit_sim.golden.innomux import Parts, datasheet, judge
from backlit_sim.golden.signals import ALWAYS, Level
from backlit_sim.golden.trace import Trace, stays_from

from ..bench import CLOCK, CLOCK_HZ

#: The least c_ctrl: a ramp of 9.7 ms, which ends 12.3 ms after power-up.
PARTS = {"fb3_ratio": 42, "r_led": 9590, "c_ctrl": 10e-9}
PLIM = {"r_plim1": 39e3, "r_plim2": 39e3}
RUNNING = 13e-3

ASYNCHRONOUS = ("ack", "sr", "fwc", "pwm", "led_en")
LOGIC = (
    *ASYNCHRONOUS,
    "gdr1",
    "gdr2",
    "led1",
    "led2",
    "led3",
    "led4",
    "lv_shunt",
    "hv_shunt",
    "probe",
)
WORDS = ("req", "req_n", "ctrl", "strings", "tied", "limits", "dimming", "state", "fault")


class Pinned(wiring.Component):
    """A core with the top's synchronisers and output registers, but no ADC reader."""

    def __init__(self, core):
        self._core = core
        super().__init__(dict(core.signature.members))

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = self._core
        pairs = zip(
            self.signature.flatten(self), self._core.signature.flatten(self._core), strict=True
        )
        for (path, member, outer), (_, _, inner) in pairs:
            outer, inner = Value.cast(outer), Value.cast(inner)
            if path[0] in ASYNCHRONOUS:
                m.submodules += FFSynchronizer(outer, inner)
            elif member.flow == In:
                m.d.comb += inner.eq(outer)
            else:
                m.d.sync += outer.eq(inner)
        return m


def bare_core(chip="IMX112"):
    return InnoMuxCore(InnoMuxConfig(chip=chip, **PARTS))


def core(chip="IMX112"):
    return Pinned(bare_core(chip))


async def wait(seconds):
    await Timer(max(round(seconds * 1e12), 1), "ps")


class Partner:
    """An InnoSwitch whose every delay is drawn afresh, at any phase of the clock.

    Set ``omit`` to ``"ack"`` or ``"sr"`` to have it leave that out from then on.
    """

    def __init__(self, bench, rng, deliver):
        self._bench, self._rng, self._deliver = bench, rng, deliver
        self.omit, self.stray, self.alone = None, 0.0, True
        self._sr_task = None
        cocotb.start_soon(self._serve())

    async def _pulse(self, port, seconds):
        self._bench.set(**{port: 1})
        await wait(seconds)
        self._bench.set(**{port: 0})

    async def _cycle(self):
        rng, bench = self._rng, self._bench
        if self._sr_task:  # CCM: the switch turns on and ends the last pulse
            self._sr_task.cancel()
        bench.set(sr=0)
        await self._pulse("fwc", rng.choice([rng.uniform(0.2e-6, 1e-6), rng.uniform(1e-6, 2.3e-6)]))
        await wait(rng.uniform(0.12e-6, 0.3e-6) + (rng.random() < 0.05) * rng.uniform(0, 0.6e-6))
        if self.omit != "sr":
            self._deliver(bench.get("gdr1") + 2 * bench.get("gdr2"))
            self._sr_task = cocotb.start_soon(self._pulse("sr", rng.uniform(0.5e-6, 4e-6)))
        await wait(0.2e-6)

    async def _strays(self):
        """Edges that nobody asked for, which may run on into a request."""
        rng = self._rng
        if rng.random() < self.stray and not self._bench.get("sr"):
            await self._pulse(
                rng.choice(["ack", "sr"]) if self._bench.get("req") != 3 else "sr",
                rng.uniform(0.1e-6, 2e-6),
            )
            await wait(0.1e-6)

    async def _serve(self):
        bench, rng = self._bench, self._rng
        await bench.clocks(2)
        while True:
            if bench.get("req") == datasheet.REQUEST and self.omit != "ack":
                self.alone = False
                await self._strays()
                await wait(
                    rng.choice(
                        [0, rng.uniform(0, 1e-6), (rng.random() < 0.1) * rng.uniform(0, 20e-6)]
                    )
                )
                ack = cocotb.start_soon(
                    self._pulse("ack", rng.choice([0.1e-6, 2e-6, rng.uniform(0.1e-6, 2e-6)]))
                )
                await self._cycle()
                await ack
                await wait(0.1e-6)
                while bench.get("req") == datasheet.REQUEST and self.omit == "sr":
                    await bench.dut.req.value_change
            elif self.alone:
                await self._cycle()
                await wait(rng.uniform(10e-6, 30e-6))
            else:
                await self._strays()
                if bench.get("req") != datasheet.REQUEST or self.omit:
                    await First(bench.dut.req.value_change, Timer(20, "us"))


class Rig:
    """Each pulse lifts its output by a fixed step, and each sinks at ``drain`` volts a second.

    Voltages are those at the feedback pins, in the order LED, CV1, CV2.
    """

    STEP, SCAN_CLOCKS = 0.012, 272

    def __init__(self, bench, seed=0, chip="IMX112"):
        self._bench, self._chip = bench, chip
        self.volts, self.drain = [0.0] * 3, [60.0, 80.0, 80.0]
        self.strings = [40.0] * 4
        self.pins = {"bp": 5.0, "adim": 3.0, "temperature": 25}
        self._steps = defaultdict(list)
        bench.watch(*LOGIC, *WORDS)
        bench.set(led_en=1, pwm=1, plim1=3900, plim2=3900)
        self.partner = Partner(bench, random.Random(seed), self._deliver)
        cocotb.start_soon(self._scan())

    def _deliver(self, output):
        self.volts[output] += self.STEP

    async def _scan(self):
        bench = self._bench
        while True:
            seen = dict(self.pins)
            for output, pin in enumerate(("fb3", "fb1", "fb2")):
                drained = (
                    self.drain[output] * self.SCAN_CLOCKS * CLOCK * min(self.volts[output] / 1.2, 1)
                )
                self.volts[output] = max(self.volts[output] - drained, 0)
                seen[f"{pin}_low"] = seen[f"{pin}_high"] = round(self.volts[output], 3)
                bench.set(**{pin: round(1000 * self.volts[output])})
            lit = 0
            for pin, drop in enumerate(self.strings):
                on = bench.get(f"led{pin + 1}")
                icc = max(42 * self.volts[0] - drop, 0 if on else 4)
                seen[f"icc{pin + 1}_low"], seen[f"icc{pin + 1}_high"] = (
                    (icc, icc) if on else (math.inf, -math.inf)
                )
                bench.set(**{f"icc__{pin}": round(icc / 0.032)})
                lit |= on << pin
            for name, value in seen.items():
                self._steps[name].append((bench.now * CLOCK, value))
            bench.set(bp=1000 * self.pins["bp"], adim=1000 * self.pins["adim"], icc_lit=lit)
            bench.set(temperature=500 + 10 * self.pins["temperature"])
            await bench.clocks(1)
            bench.set(icc_lit=0)
            await bench.clocks(self.SCAN_CLOCKS - 1)

    async def until(self, seconds):
        await self._bench.until(round(seconds * CLOCK_HZ))

    async def judged_at(self, seconds):
        """The trace and the verdict."""
        await self.until(seconds)
        bench = self._bench
        levels = {name: Level.from_steps(steps) for name, steps in self._steps.items()}
        levels |= {port: bench.level(port) for port in WORDS}
        levels["ctrl"] = Level(levels["ctrl"].times, levels["ctrl"].values / 1000)
        # The dimmer's own bench judges the sinks' current.
        for name in ("sink_current", "wiring1", "wiring2", "wiring3", "wiring4"):
            levels[name] = Level.from_steps([(0, 0)])
        state, fault = levels["state"], levels["fault"]
        changes = [
            (at, STATE_NAMES[int(state.at(at))], FAULT_NAMES[int(fault.at(at))])
            for at in np.union1d(state.times, fault.times).tolist()
        ]
        logic = {port: bench.logic(port) for port in LOGIC}
        trace = Trace(CLOCK_HZ, stays_from(changes, bench.now * CLOCK), logic, levels, ALWAYS)
        return trace, judge(Parts(chip=self._chip, **PARTS, **PLIM), trace)

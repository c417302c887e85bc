"""The InnoMux core between a seeded random InnoSwitch and a simple model of the supply."""

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In

from backlit_hdl.innomux import InnoMuxConfig, InnoMuxCore
from backlit_sim.kit.innomux import Monitor, Parts, Supply

from ..bench import CLOCK_HZ

#: The smallest c_ctrl gives a ramp of 9.7 ms, which ends 12.3 ms after power-up.
PARTS = {"fb3_ratio": 42, "r_led": 9590, "c_ctrl": 10e-9}
PLIM = {"r_plim1": 39e3, "r_plim2": 39e3}
RUNNING = 13e-3

#: Each is a Verilator build, so the benches share them. VLED is set to 54.99 V and to 55.02 V,
#: on either side of IM-21's limit.
CORES = {
    "IMX112": PARTS | {"chip": "IMX112", "fb3_ratio": 45.15},
    "IMX101": PARTS | {"chip": "IMX101", "fb3_ratio": 45.17},
}

ASYNCHRONOUS = ("ack", "sr", "fwc", "pwm", "led_en")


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


def core(chip="IMX112"):
    return Pinned(InnoMuxCore(InnoMuxConfig(**CORES[chip])))


class Rig(Supply):
    def __init__(self, bench, seed=0, chip="IMX112"):
        parts = Parts(**CORES[chip], **PLIM)
        bench.ports |= {f"icc_{pin}": bench.dut[f"icc__{pin}"] for pin in range(4)}
        self._monitor = Monitor(bench, parts, bench_drives=True)
        bench.set(led_en=1, pwm=1)
        super().__init__(bench, parts, seed)

    async def until(self, seconds):
        await self._bench.until(round(seconds * CLOCK_HZ))

    async def judged_at(self, seconds):
        """The trace and the verdict."""
        await self.until(seconds)
        return self._monitor.trace(), self._monitor.verdict()

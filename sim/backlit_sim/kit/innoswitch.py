"""A behavioural model of the InnoSwitch, the primary side of the REQ/ACK handshake."""

import random
from collections.abc import Callable

import cocotb
from cocotb.task import Task
from cocotb.triggers import First, Timer

from ..golden.innomux.datasheet import REQUEST
from .bench import Bench


async def _wait(seconds: float) -> None:
    await Timer(max(round(seconds * 1e12), 1), "ps")


class InnoSwitch:
    """Answers ``req`` on ``ack``, ``fwc`` and ``sr``, with random delays that ignore the clock.

    ``deliver`` is called with each pulse's output: 0 for VLED, 1 for CV1 and 2 for CV2.

    Attributes:
        alone: it switches by itself, as it does until the first request.
        omit: ``"ack"`` or ``"sr"``, to leave that out from now on.
        stray: the probability of a spurious ACK or SR pulse between two cycles.
    """

    def __init__(self, bench: Bench, deliver: Callable[[int], None], seed: int = 0) -> None:
        self._bench, self._rng, self._deliver = bench, random.Random(seed), deliver
        self.omit: str | None = None
        self.stray, self.alone = 0.0, True
        self._sr_task: Task[None] | None = None
        cocotb.start_soon(self._serve())

    async def _pulse(self, port: str, seconds: float) -> None:
        self._bench.set(**{port: 1})
        await _wait(seconds)
        self._bench.set(**{port: 0})

    async def _cycle(self) -> None:
        rng, bench = self._rng, self._bench
        if self._sr_task:  # CCM: the switch turns on and ends the last pulse
            self._sr_task.cancel()
        bench.set(sr=0)
        await self._pulse("fwc", rng.choice([rng.uniform(0.2e-6, 1e-6), rng.uniform(1e-6, 2.3e-6)]))
        await _wait(rng.uniform(0.12e-6, 0.3e-6) + (rng.random() < 0.05) * rng.uniform(0, 0.6e-6))
        if self.omit != "sr":
            self._deliver(bench.get("gdr1") + 2 * bench.get("gdr2"))
            self._sr_task = cocotb.start_soon(self._pulse("sr", rng.uniform(0.5e-6, 4e-6)))
        await _wait(0.2e-6)

    async def _strays(self) -> None:
        """A spurious ACK or SR pulse, which may overlap the next request."""
        rng = self._rng
        if rng.random() < self.stray and not self._bench.get("sr"):
            await self._pulse(
                rng.choice(["ack", "sr"]) if self._bench.get("req") != REQUEST else "sr",
                rng.uniform(0.1e-6, 2e-6),
            )
            await _wait(0.1e-6)

    async def _serve(self) -> None:
        bench, rng = self._bench, self._rng
        await bench.clocks(2)
        while True:
            if bench.get("req") == REQUEST and self.omit != "ack":
                self.alone = False
                await self._strays()
                await _wait(
                    rng.choice(
                        [0, rng.uniform(0, 1e-6), (rng.random() < 0.1) * rng.uniform(0, 20e-6)]
                    )
                )
                ack = cocotb.start_soon(
                    self._pulse("ack", rng.choice([0.1e-6, 2e-6, rng.uniform(0.1e-6, 2e-6)]))
                )
                await self._cycle()
                await ack
                await _wait(0.1e-6)
                while bench.get("req") == REQUEST and self.omit == "sr":
                    await bench.port("req").value_change
            elif self.alone:
                await self._cycle()
                await _wait(rng.uniform(10e-6, 30e-6))
            else:
                await self._strays()
                if bench.get("req") != REQUEST or self.omit:
                    await First(bench.port("req").value_change, Timer(20, "us"))

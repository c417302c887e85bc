"""Runs a block in Amaranth's own simulator, which needs no compile."""

from types import SimpleNamespace

import numpy as np
from amaranth import ClockDomain, Module, Value
from amaranth.lib.wiring import In
from amaranth.sim import Simulator

from .bench import CLOCK


def simulate(block, testbench):
    """Runs ``async def testbench(ctx)`` against ``block`` from reset."""
    m = Module()
    m.domains.sync = ClockDomain()  # a combinational block has none of its own
    m.submodules.block = block
    simulator = Simulator(m)
    simulator.add_clock(CLOCK)
    simulator.add_testbench(testbench)
    simulator.run()


def run(block, clocks, **inputs):
    """Applies ``inputs`` from reset, and returns each output as an array with a value per clock.

    An input is a constant, a sequence with a value per clock, or ``{clock: value}`` for its
    changes. A registered output shows the input of clock ``n`` at index ``n + 1``. A nested port
    is named ``outer__inner``, and an enumeration is its number.
    """
    ports, outputs = {}, []
    for path, member, value in block.signature.flatten(block):
        ports[name := "__".join(map(str, path))] = Value.cast(value)
        if member.flow != In:
            outputs.append(name)
    changes = {}
    for name, given in inputs.items():
        if not isinstance(given, dict):
            levels = np.broadcast_to(given, clocks).astype(int)
            given = {n: levels[n] for n in [0, *np.flatnonzero(np.diff(levels)) + 1]}
        for clock, level in given.items():
            changes.setdefault(clock, []).append((ports[name], int(level)))
    samples = []

    async def testbench(ctx):
        tick = ctx.tick().sample(*(ports[name] for name in outputs))
        for clock in range(clocks):
            for port, level in changes.get(clock, ()):
                ctx.set(port, level)
            samples.append((await tick)[2:])

    simulate(block, testbench)
    return SimpleNamespace(**dict(zip(outputs, np.array(samples).T, strict=True)))


def strobes(clocks):
    """An input for ``run`` that is high in just these clocks."""
    return {n + 1: 0 for n in clocks} | dict.fromkeys(clocks, 1)


def rises(levels):
    """The clocks in which ``levels`` has just gone high."""
    return (np.flatnonzero(np.diff(np.asarray(levels, int)) > 0) + 1).tolist()


def falls(levels):
    return rises(-np.asarray(levels, int))


def pulses(levels):
    """The first clock and the length of each complete high pulse."""
    padded = np.r_[0, levels]
    return [(up - 1, down - up) for up, down in zip(rises(padded), falls(padded), strict=False)]

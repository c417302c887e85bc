"""For benches that hold a block to the clock and to the count, where the golden model has slack."""

import random
from itertools import combinations
from types import SimpleNamespace

from amaranth import Const, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from .innomux.rig import bare_core as innomux_core
from .lx1691.stimulus import core as lx1691_core
from .sp5000.stimulus import core as sp5000_core

#: Each with the parts that most of its benches use.
CORES = {"lx1691": lx1691_core, "sp5000": sp5000_core, "innomux": innomux_core}


def built_into(family, path):
    """A block with the very parameters that its core gives it. ``path`` is dotted."""
    block = CORES[family]()
    for name in path.split("."):
        block = block.elaborate(None).submodules[name]
    return block


class Bank(wiring.Component):
    """Blocks side by side, for one compile. Each port has its block's index after its name."""

    def __init__(self, blocks, named=lambda port, index: f"{port}{index}"):
        self._blocks, self._named = list(blocks), named
        super().__init__({name: member for name, member, _ in self._ports()})

    def _ports(self):
        """Those of an inner interface have their path for a name. Constants are left out."""
        for n, block in enumerate(self._blocks):
            for path, member, value in block.signature.flatten(block):
                if not isinstance(value, Const):
                    yield self._named("_".join(path), n), member, value

    def elaborate(self, platform):
        m = Module()
        for n, block in enumerate(self._blocks):
            m.submodules[f"block{n}"] = block
        for name, member, inner in self._ports():
            outer = getattr(self, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        return m


def renamed(block, **names):
    """For a block that has ports whose names are keywords of SystemVerilog, or streams."""
    return Bank([block], lambda port, _: names.get(port, port))


def telling(bits, *edges):
    """Values that show any wrong bit in a comparison with one of ``edges``: those next to each,
    and those again with one or two bits turned."""
    near = {edge + step for edge in (*edges, 0, 2**bits - 1) for step in (-1, 0, 1)}
    turns = [0, *(1 << bit for bit in range(bits))]
    values = {each ^ turn for each in near for turn in turns}
    values |= {edge ^ a ^ b for edge in edges for a, b in combinations(turns, 2)}
    values = sorted(each for each in values if 0 <= each < 2**bits)
    random.Random(bits).shuffle(values)
    return values


def strobes(chance):
    return lambda rng, _: rng.random() < chance


def wanders(low_for, high_for):
    """With these mean lengths in clocks."""
    return lambda rng, high: bool(high) ^ (rng.random() * (high_for if high else low_for) < 1)


def one_of(values, every):
    return lambda rng, last: rng.choice(values) if rng.random() * every < 1 else last


def started(model):
    next(model)
    return model


async def in_lockstep(bench, model, steps, *, pause=(0, [1]), **stimulus):
    """Compares a block with a ``model`` of its contract after every clock, from reset.

    The model is a generator that is sent each clock's inputs and yields the outputs after it. With
    the chance ``pause[0]`` the inputs stand for one of the lengths ``pause[1]``. Returns each
    value that each output took.
    """
    rng, model = random.Random(steps), started(model)
    inputs, seen = dict.fromkeys(stimulus, 0), {}
    for _ in range(steps):
        drawn = {port: draw(rng, inputs[port]) for port, draw in stimulus.items()}
        bench.set(**{port: value for port, value in drawn.items() if value != inputs[port]})
        inputs, given = drawn, SimpleNamespace(**drawn)
        clocks = rng.choice(pause[1]) if rng.random() < pause[0] else 1
        for _ in range(clocks):
            expected = model.send(given)
        await bench.clocks(clocks)
        outputs = {port: bench.get(port) for port in expected}
        assert outputs == expected, f"in clock {bench.now}, after {inputs}"
        for port, value in outputs.items():
            seen.setdefault(port, set()).add(value)
    return seen

"""For benches that hold a block to the clock and to the count, where the golden model has slack."""

import random
from itertools import combinations
from types import SimpleNamespace

import numpy as np
from amaranth import Const, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In
from cocotb.triggers import Timer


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
                    yield self._named("_".join(map(str, path)), n), member, value

    def elaborate(self, platform):
        m = Module()
        for n, block in enumerate(self._blocks):
            m.submodules[f"block{n}"] = block
        for name, member, inner in self._ports():
            outer = getattr(self, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        return m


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


def any_size(bits, every):
    """Small values as often as large ones, so that the low bits matter too."""

    def draw(rng, last):
        size = rng.choice([bits, rng.randint(1, bits)])
        return rng.getrandbits(size) if rng.random() * every < 1 else last

    return draw


def wrapped(value, bits):
    """As a signed register of that size holds it."""
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


class Registers(SimpleNamespace):
    """A model's state. Those in ``names`` start at zero."""

    def __init__(self, names, **others):
        super().__init__(**dict.fromkeys(names.split(), 0), **others)

    def clock(self, **following):
        """All change at once."""
        vars(self).update(following)


def started(model):
    next(model)
    return model


async def in_lockstep(bench, model, steps, *, pause=(0, [1]), every_edge=(), **stimulus):
    """Compares a block with a ``model`` of its contract after every clock, from reset.

    The model is a generator that is sent each clock's inputs and yields the outputs after it. With
    the chance ``pause[0]`` the inputs stand for one of the lengths ``pause[1]``, and meanwhile only
    the registers in ``every_edge`` are compared. Returns each value that each output took.
    """
    rng, model = random.Random(steps), started(model)
    inputs, seen = dict.fromkeys(stimulus, 0), {}
    due = {port: [] for port in every_edge}
    for _ in range(steps):
        drawn = {port: draw(rng, inputs[port]) for port, draw in stimulus.items()}
        bench.set(**{port: value for port, value in drawn.items() if value != inputs[port]})
        inputs, given = drawn, SimpleNamespace(**drawn)
        clocks = rng.choice(pause[1]) if rng.random() < pause[0] else 1
        for _ in range(clocks):
            expected = model.send(given)
            for port, levels in due.items():
                levels.append(expected[port])
        await bench.clocks(1)
        if every_edge and not seen:
            bench.watch(*every_edge)
        await bench.clocks(clocks - 1)
        for port, value in expected.items():
            assert bench.get(port) == value, f"{port} in clock {bench.now}, after {inputs}"
            seen.setdefault(port, set()).add(int(value))
    await bench.clocks(bool(every_edge))
    for port, levels in due.items():
        clocks, values = bench.changes(port)
        moves = np.flatnonzero(np.diff(np.array(levels, int), prepend=0))
        np.testing.assert_array_equal(clocks[clocks <= len(levels)], moves + 1, port)
        np.testing.assert_array_equal(values[: len(moves)], np.array(levels)[moves], port)
        seen[port] |= set(values.tolist())
    return seen


async def assert_joined(bench, pairs, *, late=0):
    """Each port in ``pairs`` takes the value of its source, ``late`` clocks after it."""
    rng, before = random.Random(1), None
    for _ in range(60):
        given = {source: rng.getrandbits(len(bench.port(source))) for source in pairs.values()}
        bench.set(**given)
        for clocks, values in [(0, before if late else given), (late, given)]:
            await Timer(1, "ps")
            await bench.clocks(clocks)
            for port, source in pairs.items():
                assert not values or bench.get(port) == values[source], port
        before = given
        await bench.clocks(1)

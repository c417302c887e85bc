"""Runs benches on blocks as they are built into the tops of ``builds.py``."""

import functools
import inspect

import pytest

from backlit_sim.kit import Bench

from ..sample import sampled
from .builds import block_at, has_part
from .exact import Bank
from .modules import FromVerilog, split
from .runner import cocotb_bench


class _OneOf:
    """The ports of one block of a ``Bank``, under their own names."""

    def __init__(self, dut, index):
        self._dut, self._index = dut, index

    def __getattr__(self, port):
        return getattr(self._dut, f"{port.replace('__', '_')}_{self._index}")

    __getitem__ = __getattr__


def _for_each(places, make_component, narrow=lambda bench, place: bench):
    """The coroutine may take the ``place``, or its ``family``."""

    def decorate(coroutine):
        bench, *named = inspect.signature(coroutine).parameters.values()
        others = [each for each in named if each.name not in ("place", "family")]

        @functools.wraps(coroutine)
        async def at_place(bench, place, **parameters):
            known = parameters | {"place": place, "family": place.partition(".")[0]}
            await coroutine(narrow(bench, place), **{each.name: known[each.name] for each in named})

        at_place.__signature__ = inspect.Signature([bench, bench.replace(name="place"), *others])
        return pytest.mark.parametrize("place", places)(cocotb_bench(make_component)(at_place))

    return decorate


class Rack:
    """Blocks side by side, so that all their benches share one compile."""

    def __init__(self, *places):
        self._places = places

    def _bank(self):
        return Bank(map(block_at, self._places), lambda port, index: f"{port}_{index}")

    def _narrow(self, bench, place):
        return Bench(_OneOf(bench.dut, self._places.index(place)))

    def bench(self, *endings):
        """Decorates a bench of each block whose place has one of these ends, or of every block."""
        places = [each for each in self._places if each.endswith(endings or "")]
        assert places, endings

        def decorate(coroutine):
            test = _for_each(places, self._bank, self._narrow)(coroutine)
            test.is_racked = True
            return test

        return decorate


def standing_in_for(*children, of):
    """Decorates benches of the blocks at the places ``of``, in which the bench plays ``children``.

    Those that a block lacks are left out. A child's port is ``child__port``.
    Each block is a compile, so ``make test`` takes the first.
    """

    def opened(place):
        stand_ins = {
            name: block_at(f"{place}.{name}") for name in children if has_part(place, name)
        }
        return FromVerilog(split(block_at(place), stand_ins))

    return _for_each(sampled(of, slice(1)), opened)

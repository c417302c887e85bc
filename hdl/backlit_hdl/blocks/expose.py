"""Passes ports through a component's boundary."""

from collections.abc import Iterable

from amaranth import Module
from amaranth.lib import wiring


def expose(
    m: Module, outer: wiring.Component, inner: wiring.Component, names: Iterable[str]
) -> None:
    """Joins the ports that both have under these names, each in the direction that it flows.

    A core's ports are flat, since they are its Verilog ports, so ``wiring.connect`` cannot do this.
    """
    for name in names:
        outside, inside = getattr(outer, name), getattr(inner, name)
        is_input = inner.signature.members[name].flow == wiring.In
        m.d.comb += inside.eq(outside) if is_input else outside.eq(inside)

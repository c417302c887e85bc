"""Passes ports through a component's boundary."""

from collections.abc import Iterable

from amaranth import Module
from amaranth.lib import wiring


def expose(
    m: Module, outer: wiring.Component, inner: wiring.Component, names: Iterable[str]
) -> None:
    """Connects the ports called ``names`` of ``outer`` to those of its submodule ``inner``.

    ``wiring.connect`` cannot do this, because a core's ports are flat: they are its Verilog ports.
    """
    for name in names:
        outside, inside = getattr(outer, name), getattr(inner, name)
        is_input = inner.signature.members[name].flow == wiring.In
        m.d.comb += inside.eq(outside) if is_input else outside.eq(inside)

"""Gateware with a deliberate fault, to show that a proof or the golden model can object."""

from unittest.mock import patch

from amaranth import Fragment, Signal


def input_tied_low(module, block, port):
    """A patch under which ``module`` builds ``block`` with one input tied low."""

    class Faulty(getattr(module, block)):
        def elaborate(self, platform):
            with patch.object(self, port, Signal()):
                return super().elaborate(platform)

    return patch.object(module, block, Faulty)


def elaborated_under(core, config, patched):
    """``core``, elaborated under the patch that ``patched`` returns."""

    class Faulty(core):
        def elaborate(self, platform):
            with patched():
                return Fragment.get(super().elaborate(platform), platform)

    return Faulty(config)

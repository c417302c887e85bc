"""Gateware with a deliberate fault, to show that the golden model can object."""

from unittest.mock import patch

from amaranth import Fragment, Signal


def deaf(module, block, port):
    """Has ``module`` use a ``block`` with one input that does nothing."""

    class Deaf(getattr(module, block)):
        def elaborate(self, platform):
            with patch.object(self, port, Signal()):
                return super().elaborate(platform)

    return patch.object(module, block, Deaf)


def slow(config):
    """Makes every rate in the module ``config`` 0.1 % too low."""
    true = config.period_of
    return patch.object(config, "period_of", lambda hertz, clock: true(hertz * 0.999, clock))


def broken(core, config, patched):
    """``core``, elaborated under the patch that ``patched`` returns."""

    class Broken(core):
        def elaborate(self, platform):
            with patched():
                return Fragment.get(super().elaborate(platform), platform)

    return Broken(config)

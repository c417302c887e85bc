"""Small counts for the lamp core's components. ``tests/hdl/lamps`` runs the datasheets' own."""

from fractions import Fraction

from backlit_hdl.ccfl.timing import LampTiming

#: One clock is a microsecond, and a lamp period is 64 of them.
CLOCK_HZ, PERIOD = 1_000_000, 64


def timing(*, period=PERIOD, strike_hz=None, spread=0):
    return LampTiming(CLOCK_HZ, Fraction(CLOCK_HZ) / Fraction(period), strike_hz, spread)

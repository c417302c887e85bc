"""Settings for the iCE40's PLL."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product

#: The range of a design's ``clock``.
CLOCK_RANGE_HZ = (32_000_000, 100_000_000)

#: Applies both before and after the input divider.
INPUT_RANGE_HZ = (10_000_000, 133_000_000)
_VCO_RANGE_HZ = (533_000_000, 1_066_000_000)
_FILTER_EDGES_HZ = (17_000_000, 26_000_000, 44_000_000, 66_000_000, 101_000_000)


@dataclass(frozen=True)
class PllSettings:
    divr: int
    divf: int
    divq: int
    filter_range: int
    output_hz: Fraction


@cache
def nearest_pll(input_hz: int, wanted_hz: int) -> PllSettings:
    """The simple-feedback setting that comes closest to ``wanted_hz``, in ``CLOCK_RANGE_HZ``."""
    candidates = []
    for divr, divf in product(range(16), range(128)):
        detector_hz = Fraction(input_hz, divr + 1)
        vco_hz = detector_hz * (divf + 1)
        if (
            INPUT_RANGE_HZ[0] <= detector_hz <= INPUT_RANGE_HZ[1]
            and _VCO_RANGE_HZ[0] <= vco_hz <= _VCO_RANGE_HZ[1]
        ):
            filter_range = 1 + sum(detector_hz >= edge for edge in _FILTER_EDGES_HZ)
            candidates += [
                PllSettings(divr, divf, divq, filter_range, vco_hz / 2**divq)
                for divq in range(1, 7)
                if CLOCK_RANGE_HZ[0] <= vco_hz / 2**divq <= CLOCK_RANGE_HZ[1]
            ]
    if not candidates:
        raise ValueError(f"the PLL cannot lock to {input_hz} Hz")
    return min(candidates, key=lambda each: abs(each.output_hz - wanted_hz))

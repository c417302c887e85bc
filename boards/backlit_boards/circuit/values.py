"""Standard values of resistors and capacitors, and how they are written."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from quantiphy import Quantity

E96 = tuple(round(10 ** (step / 96), 2) for step in range(96))
#: For 0.1 % resistors. The standard has 9.20 where the formula gives 9.19.
E192 = tuple(9.2 if step == 185 else round(10 ** (step / 192), 2) for step in range(192))
E12 = (1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2)


def nearest(value: float, series: Sequence[float] = E96) -> float:
    decade = math.floor(math.log10(value))
    choices = (float(f"{each}e{decade}") for each in (*series, 10))
    return min(choices, key=lambda each: abs(math.log(each / value)))


def ladder(shares: Sequence[float]) -> list[float]:
    """E96 resistors, from the top, whose taps come closest to ``shares``; 20 to 60 kΩ in all."""
    steps = [high - low for high, low in pairwise([1, *shares, 0])]

    def error(ohms: Sequence[float]) -> float:
        taps = (sum(ohms[index + 1 :]) / sum(ohms) for index in range(len(shares)))
        return max(abs(tap / share - 1) for tap, share in zip(taps, shares, strict=True))

    def ladders(total: float) -> Iterator[Sequence[float]]:
        return product(*([nearest(total * step * way) for way in (0.99, 1.01)] for step in steps))

    totals = range(20_000, 60_000, 500)
    return list(min((each for total in totals for each in ladders(total)), key=error))


def shown(value: float, unit: str) -> str:
    return str(Quantity(value, unit).render(prec=2)).replace(" u", " µ")


def resistor_code(ohms: float) -> str:
    """4700 is ``4K7``."""
    scale, letter = (1e6, "M") if ohms >= 1e6 else (1e3, "K") if ohms >= 1e3 else (1, "R")
    whole, _, fraction = f"{ohms / scale:.3g}".partition(".")
    return f"{whole}{letter}{fraction}"


def capacitor_code(farads: float) -> str:
    """100 nF is ``104``."""
    picofarads = str(round(farads * 1e12))
    return f"{picofarads[:2]}{len(picofarads) - 2}"

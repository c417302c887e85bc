"""The lamp cores under test. Each design is one Verilator build, shared by all benches here.

Parts are worked out from each description's formulas, so a new chip needs no code here. The made-up
XY100 shows that, with the choices in another combination than the real chips have.
"""

import math
from dataclasses import MISSING, dataclass, field, fields, make_dataclass

import pytest

from backlit_chips.catalogue import FAMILIES
from backlit_chips.choices import FullBridge, MultiModeDimming, SoftStartStrike, TriangleDimming
from backlit_chips.description import LampParts
from backlit_chips.pins import Role
from backlit_hdl.ccfl.config import LampConfig
from backlit_hdl.ccfl.core import LampCore
from backlit_hdl.extras import CcflExtras
from backlit_sim.kit import Extras
from backlit_sim.kit.lamp import BenchParts

from ...backlit.lamps.new_chip.xy100 import XY100Parts
from ...sample import sampled
from ..bench import CLOCK_HZ
from ..runner import cocotb_bench

#: Lamp cycles in a triangle's burst period. Not a whole number, so the two drift past each other.
TRIANGLE_CYCLES = 99.3

#: The times are among the shortest allowed, to keep the runs short.
EVERY_EXTRA = {
    "host": True,
    "brightness": "dc",
    "curve": "perceptual",
    "output_rate": 1000,
    "fade": 0.01,
    "frame_lock": 3,
    "strike_timeout": 0.02,
    "retries": 2,
    "cool_down": 0.1,
    "soft_burst": True,
    "spread": 0.03,
    "supply_sense": True,
}


@dataclass(frozen=True)
class Design:
    name: str
    parts: LampParts
    extras: dict = field(default_factory=dict)

    @property
    def chip(self):
        return self.parts.description

    def has(self, feature):
        """A port's role, or the class of one of the five choices, or the key of an extra."""
        if isinstance(feature, Role):
            return self.chip.has(feature)
        if isinstance(feature, str):
            return bool(self.extras.get(feature))
        return any(isinstance(each, feature) for each in vars(self.chip).values())

    def bench_parts(self, chip=None):
        """The kit's parts. ``chip`` replaces the true description."""
        namespace = {"description": chip or self.chip}
        bases = (BenchParts, type(self.parts))
        parts = make_dataclass("Parts", [], bases=bases, namespace=namespace, frozen=True)
        return parts(**vars(self.parts), extras=Extras(**self.extras))

    def core(self, chip=None):
        extras = CcflExtras(**self.extras)
        return LampCore(LampConfig(self.bench_parts(chip), CLOCK_HZ, extras))


def _solve(family, targets):
    """Parts that give each formula its target. A free part is in the middle of its range."""
    middles = {key: math.sqrt(each.low * each.high) for key, each in family.ranges().items()}
    values = {}
    for formula, target in targets:
        *free, key = (each for each in formula.keys if each not in values)
        values |= {each: middles[each] for each in free}
        ratio = target / float(formula.evaluate(values | {key: 1}))
        values[key] = float(f"{ratio if key in formula.times else 1 / ratio:.5g}")
    required = [each.name for each in fields(family) if each.default is MISSING]
    return {key: middles[key] for key in required} | values


def _timing(chip, share):
    """The lamp runs at ``share`` of its highest frequency: a short period makes a short run."""
    hertz = share * chip.frequency_range[1]
    yield chip.frequency, hertz
    if isinstance(strike := chip.strike, SoftStartStrike):
        yield (
            strike.time_constant,
            max(15 / hertz, 1.001 * strike.timeout_range[0] / strike.timeout),
        )
    if isinstance(chip.dimming, TriangleDimming):
        yield chip.dimming.frequency, hertz / TRIANGLE_CYCLES


def _options(chip):
    """A value for each optional part, away from its default."""
    if isinstance(dimming := chip.dimming, MultiModeDimming):
        yield from [(dimming.input_resistor, 15e3), (dimming.input_pull_up, 210e3)]
        yield from [(dimming.output_resistor, 9090), (dimming.output_pull_up, 21e3)]
    if isinstance(chip.drive, FullBridge):
        yield from [(chip.drive.dead_time, 700e-9), (chip.drive.overlap, 10e-9)]


def _designs():
    plain, optional, shifted, extras = [], [], [], []
    for name, family in (FAMILIES | {"xy100": XY100Parts}).items():
        ((selector, variants),) = family.variants().items()
        for variant, chip in variants.items():
            parts = family(**_solve(family, _timing(chip, 0.99)), **{selector: variant})
            plain.append(Design(f"{name}-{variant}", parts))

        chip = next(iter(variants.values()))
        values = _solve(family, [*_timing(chip, 0.99), *_options(chip)])
        optional.append(Design(f"{name}-options", family(**values, loop_gain=2)))
        every = EVERY_EXTRA | {"host": name in FAMILIES}  # the host link knows only real chips
        extras.append(
            Design(f"{name}-extras", family(**_solve(family, _timing(chip, 0.99))), every)
        )
        if isinstance(chip.strike, SoftStartStrike) and chip.strike.frequency:
            for word, share in [("higher", 0.99), ("lower", 0.5)]:
                strike = (chip.strike.frequency, share * chip.frequency_range[1])
                values = _solve(family, [*_timing(chip, 0.66), strike])
                shifted.append(Design(f"{name}-strikes-{word}", family(**values)))
    return plain, optional, shifted, extras


#: Every description with its default parts. Then each family with its optional parts fitted, with
#: a strike frequency above and below the lamp's, and with every extra.
PLAIN, WITH_OPTIONS, WITH_STRIKE_FREQUENCY, WITH_EXTRAS = _designs()


def core(design):
    return design.core()


def lamp_bench(*features, among=(*PLAIN, *WITH_OPTIONS)):
    """Runs a bench on each design that has all ``features``; see ``Design.has``.

    Of the designs with the same parts and the same numbers in the choices among ``features``,
    ``make test`` takes only the first.
    """
    kinds = tuple(each for each in features if isinstance(each, type)) or object
    designs, distinct = [each for each in among if all(map(each.has, features))], {}
    for each in designs:
        numbers = [value for value in vars(each.chip).values() if isinstance(value, kinds)]
        parts = [getattr(each.parts, key) for key in each.parts.ranges()]
        distinct.setdefault(repr((numbers, parts)), each)
    designs = sampled(designs, distinct.values())
    over_designs = pytest.mark.parametrize("design", designs, ids=lambda design: design.name)
    return lambda coroutine: over_designs(cocotb_bench(core)(coroutine))

"""Every lamp description as a test case, with its pins addressed by role."""

from dataclasses import dataclass

import pytest

from backlit.chips.ccfl.sheet import input_pins
from backlit.chips.registry import read_design
from backlit.simulation import simulate
from backlit_chips.catalogue import FAMILIES
from backlit_chips.description import LampChip
from backlit_chips.pins import Role

from ...designs import EXAMPLES, lamp_design
from .worked_values import WORKED

CLOCK = 1 / 48e6


@dataclass(frozen=True)
class Case:
    """``key`` and ``variant`` select the description in a design file."""

    chip: LampChip
    key: str
    variant: str

    def __str__(self):
        return self.chip.name + f"-{self.variant}" * (self.key != "chip")

    @property
    def worked(self):
        return WORKED[self.chip.family]

    def threshold(self, role):
        """The datasheet's, not the description's."""
        return (self.worked.thresholds | self.worked.by_chip.get(self.chip.name, {}))[role]

    def ids(self, *topics):
        return " ".join(self.chip.requirements[topic] for topic in topics)

    def pins(self, **by_role):
        return {input_pins(self.chip)[Role(role)]: drive for role, drive in by_role.items()}

    def step(self, at, **by_role):
        return {"at": at, "pins": self.pins(**by_role)}

    def design(self, tuning=None, **tables):
        variant = {} if self.key == "chip" else {self.key: self.variant}
        return lamp_design(self.chip.name, tuning, **variant, **tables)

    @property
    def quick_sheet(self):
        """That of ``on_the_bench``."""
        return self.design(self.worked.quick, duration=1).sheet

    def on_the_bench(self, duration, steps=(), **by_role):
        """A run with a quick start, at full brightness, whose sense pins are at 0 V unless set."""
        sensed = {"feedback", "lamp_current", "over_voltage", "over_current"}
        pins = self.pins(**{role: 0 for role in sensed if self.chip.has(Role(role))})
        if self.chip.has(Role.DIMMING_MODE):
            pins |= self.pins(brightness=self.chip.dimming.full_scale.typ)
        tables = {"pins": pins | self.pins(**by_role), "steps": steps, "stage": {"supply": 0}}
        return simulate(self.design(self.worked.quick, duration=duration, **tables))

    def example(self, name=None, *overrides):
        name = name or self.worked.example
        return read_design(EXAMPLES / f"{self.chip.family}-{name}.toml", overrides)


CASES = [
    Case(chip, key, variant)
    for parts in FAMILIES.values()
    for key, variants in parts.variants().items()
    for variant, chip in variants.items()
]

#: The first description of each family, and of each part number.
BY_FAMILY = {case.chip.family: case for case in reversed(CASES)}
EACH_FAMILY = [BY_FAMILY[name] for name in FAMILIES]
EACH_CHIP = list({case.chip.name: case for case in reversed(CASES)}.values())[::-1]


def having(choice, cases=EACH_FAMILY):
    """The cases whose description makes this choice."""
    return [each for each in cases if any(isinstance(e, choice) for e in vars(each.chip).values())]


def for_each(cases):
    return pytest.mark.parametrize("case", cases, ids=str)


def measured(simulation):
    return {each.key: each.value for each in simulation.measurements}

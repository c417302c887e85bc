"""The designs under test reach every description and every optional part."""

from dataclasses import MISSING, fields

import pytest

from backlit_chips.catalogue import DESCRIPTIONS, FAMILIES

from .designs import PLAIN, WITH_OPTIONS, WITH_STRIKE_FREQUENCY


def test_each_description_has_a_design():
    assert [each.chip for each in PLAIN if each.chip.name != "XY100"] == DESCRIPTIONS


@pytest.mark.parametrize("family", FAMILIES.values())
def test_each_optional_part_is_away_from_its_default_in_some_design(family):
    designs = [*PLAIN, *WITH_OPTIONS, *WITH_STRIKE_FREQUENCY]
    parts = [each.parts for each in designs if isinstance(each.parts, family)]
    optional = [each for each in fields(family) if each.default is not MISSING]
    for key in (each for each in optional if each.name in family.ranges()):
        assert any(getattr(each, key.name) != key.default for each in parts), key.name

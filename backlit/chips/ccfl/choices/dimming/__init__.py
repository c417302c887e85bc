"""Dimming: by one of several modes, or by a triangle wave."""

from backlit_sim.golden.expected import MultiMode, Triangle

from ...sheet import CcflSheet
from .base import Dimmer
from .multi_mode import MultiModeDimmer
from .triangle import TriangleDimmer


def dimmer_of(sheet: CcflSheet) -> Dimmer:
    match sheet.golden_parts.dimming:
        case MultiMode() as expected:
            return MultiModeDimmer(sheet, expected)
        case Triangle() as expected:
            return TriangleDimmer(sheet, expected)

"""Lamp detection: by counting cycles of current in an interval, or cycle by cycle."""

import math
from collections.abc import Iterator

from backlit_chips.choices import CycleDetection, PulseCountDetection
from backlit_chips.description import LampChip
from backlit_chips.pins import Role

from ....results.run import Fact
from ..sheet import CcflSheet


def check_time(sheet: CcflSheet, burst_rate: float) -> float:
    """The longest time in run from losing the lamp to detecting that."""
    match sheet.description.detection:
        case PulseCountDetection(interval_periods=interval):
            # The interval in which the lamp goes out may still pass.
            return 2.1 * interval * sheet.golden_parts.period
        case CycleDetection():
            # Only driven cycles count, so a dimmed lamp needs several bursts.
            return 4 / min(burst_rate, sheet.extras.output_rate)


def max_gap(sheet: CcflSheet) -> float:
    """The longest burst gap that the original chip does not take for a lamp that went out."""
    match sheet.description.detection:
        case PulseCountDetection(interval_periods=interval):
            return interval * sheet.golden_parts.period
        case CycleDetection():
            return math.inf


def criteria(chip: LampChip) -> tuple[str, str]:
    """In words: what counts as an ignition, and how long a lamp may be without current."""
    match chip.detection:
        case PulseCountDetection(cycles=cycles):
            return f"{cycles} cycles of lamp current", "a whole check interval"
        case CycleDetection(dark_cycles=cycles):
            return "any lamp current", f"{cycles} driven cycles"


def facts(sheet: CcflSheet) -> Iterator[Fact]:
    match sheet.description.detection:
        case PulseCountDetection(interval_periods=interval):
            achieved = interval / float(sheet.config.timing.frequency.achieved)
            yield Fact("Lamp check interval", "s", interval * sheet.golden_parts.period, achieved)
        case CycleDetection():
            pin = sheet.pin_name(Role.LAMP_CURRENT).upper()
            yield Fact(f"{pin} threshold", "V", sheet.threshold(Role.LAMP_CURRENT))

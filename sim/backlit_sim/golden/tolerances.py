"""The limits to which a lamp controller is held: those of the replacement, or of an original."""

from dataclasses import dataclass

from backlit_chips.description import LampChip
from backlit_chips.values import Limits

from .pins import TIMER_TOLERANCE, Margins

#: With this share of its pulses or bursts at a limit, a loop counts as saturated.
NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Tolerances:
    """By default the replacement's, which must meet each typical value. All are shares.

    Attributes:
        oscillator: the error of an analog oscillator, which every frequency and timer inherits.
        min_max: whether a level may lie anywhere from its datasheet's minimum to its maximum.
    """

    oscillator: float = 0
    min_max: bool = False

    @staticmethod
    def original(chip: LampChip) -> "Tolerances":
        """Where the datasheet gives no limit, the replacement's stays."""
        return Tolerances(chip.frequency_tolerance or 0, min_max=True)

    @property
    def frequency(self) -> float:
        return max(0.0005, self.oscillator)

    @property
    def burst_frequency(self) -> float:
        return max(0.001, self.oscillator)

    @property
    def timer(self) -> float:
        return max(TIMER_TOLERANCE, self.oscillator)

    def margins(self, row: Limits) -> Margins:
        """How far a value may be under, and over, the typical one."""
        low, high = (
            each if self.min_max and each is not None else row.typ for each in (row.min, row.max)
        )
        return row.typ - low, high - row.typ

    def share(self, row: Limits) -> float:
        return max(self.margins(row)) / row.typ


REPLACEMENT = Tolerances()

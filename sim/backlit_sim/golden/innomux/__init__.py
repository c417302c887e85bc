"""The InnoMux's golden model: checks a recorded run against IM-01 to IM-31."""

from .datasheet import Parts
from .judge import judge

__all__ = ["Parts", "judge"]

"""The InnoMux's requirements, IM-01 to IM-31, as a judge of recorded runs."""

from .datasheet import Parts
from .judge import judge

__all__ = ["Parts", "judge"]

"""The LX1691's requirements, LX-01 to LX-25, as a judge of recorded runs."""

from .datasheet import Parts
from .judge import judge

__all__ = ["Parts", "judge"]

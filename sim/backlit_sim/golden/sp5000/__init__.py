"""The SP5000 family's requirements, SP-01 to SP-14, as a judge of recorded runs."""

from .datasheet import Parts
from .judge import judge

__all__ = ["Parts", "judge"]

"""Features that the original chips lack. Each is off by default, and then adds no logic."""

from .config import CcflExtras, Extras

__all__ = ["CcflExtras", "Extras"]

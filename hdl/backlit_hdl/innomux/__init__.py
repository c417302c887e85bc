"""The InnoMux: a multi-output flyback and LED controller."""

from .codes import Fault, State, StringStatus
from .config import InnoMuxConfig
from .core import InnoMuxCore
from .top import InnoMuxTop

__all__ = ["Fault", "InnoMuxConfig", "InnoMuxCore", "InnoMuxTop", "State", "StringStatus"]

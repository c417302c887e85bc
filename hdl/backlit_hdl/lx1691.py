"""The LX1691 push-pull CCFL controller, as Amaranth components."""

from dataclasses import dataclass

from backlit_chips.lx1691 import LX1691Parts

from .ccfl.config import PartsConfig
from .ccfl.core import LampCore
from .ccfl.faults.timed import Fault
from .ccfl.top import LampTop

__all__ = ["Fault", "LX1691Config", "LX1691Core", "LX1691Top"]


@dataclass(frozen=True, kw_only=True)
class LX1691Config(PartsConfig, LX1691Parts):
    """The keys of ``[parts]`` in SI units, with ``clock_hz`` and ``extras``."""


class LX1691Core(LampCore):
    def __init__(self, config: LX1691Config) -> None:
        super().__init__(config.lamp)


class LX1691Top(LampTop):
    def __init__(self, config: LX1691Config) -> None:
        super().__init__(config.lamp)

"""The SP5000, SP5001 and SP5002 full-bridge CCFL controllers, as Amaranth components."""

from dataclasses import dataclass

from backlit_chips.sp5000 import SP5000Parts

from .ccfl.config import PartsConfig
from .ccfl.core import LampCore
from .ccfl.faults.open_lamp import Fault
from .ccfl.top import LampTop

__all__ = ["Fault", "SP5000Config", "SP5000Core", "SP5000Top"]


@dataclass(frozen=True, kw_only=True)
class SP5000Config(PartsConfig, SP5000Parts):
    """The keys of ``[parts]`` in SI units, with ``clock_hz`` and ``extras``."""


class SP5000Core(LampCore):
    def __init__(self, config: SP5000Config) -> None:
        super().__init__(config.lamp)


class SP5000Top(LampTop):
    def __init__(self, config: SP5000Config) -> None:
        super().__init__(config.lamp)

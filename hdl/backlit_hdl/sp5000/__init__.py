"""The SP5000, SP5001 and SP5002 full-bridge CCFL controllers."""

from .config import SP5000Config
from .core import SP5000Core
from .lamp_watch import Fault
from .top import SP5000Top

__all__ = ["Fault", "SP5000Config", "SP5000Core", "SP5000Top"]

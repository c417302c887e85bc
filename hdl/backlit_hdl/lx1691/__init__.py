"""The LX1691 push-pull CCFL controller."""

from .config import LX1691Config
from .core import LX1691Core
from .supervisor import Fault
from .top import LX1691Top

__all__ = ["Fault", "LX1691Config", "LX1691Core", "LX1691Top"]

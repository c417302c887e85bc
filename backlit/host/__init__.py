"""Talks to a board that was built with ``host = true``, or to ``backlit sim --serve``."""

from ..errors import LinkError
from .client import Backlight
from .readings import FlightRecord, Status

__all__ = ["Backlight", "FlightRecord", "LinkError", "Status"]

"""Talks to a board that was built with ``host = true``, or to ``backlit sim --serve``."""

from ..errors import LinkError
from ..results.record import FlightRecord, Status
from .client import Backlight

__all__ = ["Backlight", "FlightRecord", "LinkError", "Status"]

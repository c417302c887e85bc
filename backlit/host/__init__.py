"""Talks to a board that was built with ``host = true``, or to ``backlit sim --serve``."""

from .client import Backlight, LinkError
from .readings import FlightRecord, Status

__all__ = ["Backlight", "FlightRecord", "LinkError", "Status"]

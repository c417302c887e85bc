"""The golden model of the extras, XT-01 to XT-16."""

from .requirements import Extras

__all__ = ["Extras"]

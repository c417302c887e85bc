"""Converts a brightness to the gateware's code."""

from backlit_hdl.extras.brightness import FULL as FULL_CODE

__all__ = ["FULL_CODE", "code_of"]


def code_of(share: float) -> int:
    """The nearest code, except that only zero is dark. Raises ``ValueError``."""
    if not 0 <= share <= 1:
        raise ValueError(f"a brightness is from 0 to 1, not {share!r}")
    return max(round(share * FULL_CODE), int(share > 0))

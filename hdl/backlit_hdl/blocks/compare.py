"""A comparison for paths that are short of time."""

from amaranth import Value


def is_less(a: Value, b: Value) -> Value:
    """``a < b``, as the sign of a difference.

    yosys maps ``<`` to more levels of logic than a subtraction's bare carry chain.
    """
    return (a - b)[-1]

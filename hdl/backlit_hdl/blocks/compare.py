"""Comparisons and subtractions that map to fewer iCE40 cells or logic levels than the operators."""

from amaranth import Cat, Const, Value


def is_less(a: Value, b: Value) -> Value:
    """``a < b``, as the sign of a difference.

    yosys maps ``<`` to more levels of logic than a subtraction's bare carry chain.
    """
    return (a - b)[-1]


def exceeds(value: Value, limit: Value) -> Value:
    """``value > limit``, for unsigned values, with ``limit`` no wider than ``value``.

    A carry chain needs one operand inverted, which costs a cell per bit. Inverting ``limit`` lets
    several comparisons with the same limit share those cells.
    """
    return (value[: len(limit)] + ~limit)[-1] | value[len(limit) :].any()


def is_under(value: Value, limit: int) -> Value:
    """``value < limit``, for an unsigned value and a constant, four bits at a time.

    yosys spends a cell per bit on a wide comparison, even with a constant. This takes a third as
    many.
    """
    if not 0 < limit < 2 ** len(value):
        return Const(limit > 0, 1)
    zeros = (limit & -limit).bit_length() - 1
    value, limit = value[zeros:], limit >> zeros
    if len(value) <= 4:
        return value < limit
    high, high_limit = value[4:], limit >> 4
    return is_under(high, high_limit) | ((high == high_limit) & (value[:4] < limit % 16))


def is_over(value: Value, limit: int) -> Value:
    return ~is_under(value, limit + 1)


def inverted(value: Value) -> Value:
    """``-1 - value``, for an unsigned value. Unlike a negation, it needs no carry chain."""
    return Cat(~value, 1).as_signed()


def difference(a: Value, b: Value) -> Value:
    """``a - b``, for unsigned values, with the carry chain's inversion on ``a`` and not on ``b``.

    That saves a cell per bit if ``a`` is a constant, comes out of logic, or is stored inverted.
    """
    return ~(inverted(a) + b)

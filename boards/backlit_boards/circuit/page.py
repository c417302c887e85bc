"""Lays out the blocks of a sheet, for both the SVG and KiCad."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .diagram import BOX_WIDTH, Block, Point

#: In grid units. A block's margins leave room for the labels around it.
PAGE_WIDTH, SIDE_MARGIN, TOP_MARGIN, BOTTOM_MARGIN = 156, 9, 6, 5


class Placed(NamedTuple):
    """Positions are relative to the sheet's top left corner, with y upwards."""

    block: Block
    origin: Point
    title_at: Point
    bottom: int


def _extent(block: Block) -> tuple[int, int, int, int]:
    """Its left, right, bottom and top. A box reaches past its pins if they are all on one side."""
    xs, ys = map(list, zip(*block.points, strict=True))
    for each in block.elements:
        if each.is_power or each.part.symbol == "box":
            x = next(iter(each.pins.values()))[0]
            xs.append(x + BOX_WIDTH if each.is_power or each.part.left else x - BOX_WIDTH)
    return min(xs), max(xs), min(ys), max(ys)


def placed(blocks: Sequence[Block]) -> Iterator[Placed]:
    """Fills each row from the left with as many blocks as fit."""
    x = y = next_row = 0
    for block in blocks:
        left, right, bottom, top = _extent(block)
        width = max(right - left + 2 * SIDE_MARGIN, len(block.title) * 2 // 3)
        if x and x + width > PAGE_WIDTH:
            x, y = 0, next_row
        next_row = min(next_row, y - (top - bottom) - TOP_MARGIN - BOTTOM_MARGIN)
        yield Placed(
            block, (x + SIDE_MARGIN - left, y - TOP_MARGIN - top), (x + 2, y - 1), next_row
        )
        x += width

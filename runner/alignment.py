"""Lining up text in columns for a terminal."""

from collections.abc import Sequence

from rich.cells import cell_len


def aligned(
    rows: Sequence[Sequence[str]], right: Sequence[bool], least: int = 0
) -> list[list[str]]:
    """``rows`` with each cell padded to its column's width, which is at least ``least``."""
    widths = [max(least, *map(cell_len, column)) for column in zip(*rows, strict=True)]
    return [list(map(padded, row, widths, right)) for row in rows]


def lines(rows: Sequence[Sequence[str]], right: Sequence[bool] = (False, False)) -> list[str]:
    """``rows`` as lines. ``right`` says of each column whether it is aligned to the right."""
    return ["  ".join(row).rstrip() for row in aligned(rows, right)]


def padded(cell: str, width: int, right: bool) -> str:
    """``cell`` with spaces up to ``width``. A character such as 中 takes two places."""
    space = " " * (width - cell_len(cell))
    return space + cell if right else cell + space

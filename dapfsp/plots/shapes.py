"""The colours and the boxes that all parts of a Gantt chart share."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

# Light enough for black text, with no grey, which is for setups. Neighbours differ most.
COLOURS = (
    *("#77aadd", "#ee8866", "#44bb99", "#eedd88", "#c994e0", "#99ddff", "#ffaabb", "#bbcc33"),
    *("#f5b041", "#8f96f0", "#b8e8b0", "#e377a8", "#3fc5d6", "#c9a27c", "#dfd0ff", "#aaaa00"),
)
SETUP, INK, LATE = "#8c8c8c", "#222222", "#c1121f"
HEIGHT = 0.86  # of a bar, in rows

Box = list[tuple[float, float]]


def colour_of(index: int) -> str:
    """The colour of a product, or of a job if there is only one product."""
    return COLOURS[index % len(COLOURS)]


def box(row: float, start: float, end: float, height: float) -> Box:
    """The corners of a bar."""
    low, high = row - height / 2, row + height / 2
    return [(start, low), (end, low), (end, high), (start, high)]


def add_boxes(axes: Axes, boxes: list[tuple[Box, str]], tips: list[str], **style: Any) -> None:
    """Draw boxes that tell their tip when pointed at. Their tips are added to ``tips``."""
    if boxes:
        urls = [f"tip:{len(tips) + index}" for index in range(len(boxes))]
        corners = [corners for corners, _ in boxes]
        axes.add_collection(PolyCollection(corners, urls=urls, **style), autolim=False)
        tips += [tip for _, tip in boxes]

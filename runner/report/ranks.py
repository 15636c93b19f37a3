"""The critical-difference diagram of the solvers' mean ranks."""

from collections.abc import Sequence
from math import ceil

from matplotlib.axes import Axes

from runner.report.drawing import COLOURS, WIDTH_OF_SEVERAL, Chart, label, panels

_INK = "#1c2530"
_SHORT_NAME = 16
_BAR_STEP = 0.45  # in rows of names


def groups(ranks: Sequence[float], difference: float) -> list[tuple[int, int]]:
    """The first and last place of each longest run of sorted ``ranks`` within ``difference``."""
    found: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = max(place for place, other in enumerate(ranks) if other - rank <= difference)
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found


def critical_difference(
    names: Sequence[str], ranks: Sequence[float], difference: float, caption: str
) -> Chart:
    """Demšar's diagram: an axis of ranks, a line to each name, and a bar across each group."""
    count, half, bars = len(ranks), ceil(len(ranks) / 2), groups(ranks, difference)
    labels = [f"{label(name, 34)} ({rank:.2f})" for name, rank in zip(names, ranks, strict=True)]
    row = 0.4 + 0.6 * max(text.count("\n") + 1 for text in labels)
    top = 0.9 + _BAR_STEP * len(bars)
    bottom = top + row * (half - 0.5)
    figure, (axes,) = panels(height=0.75 + 0.22 * bottom)
    if max(map(len, names)) > _SHORT_NAME:
        figure.set_figwidth(WIDTH_OF_SEVERAL)
    right = max(count, 1 + difference)
    margin = 0.04 * (right - 1)
    for place, (text, rank) in enumerate(zip(labels, ranks, strict=True)):
        left = place < half
        end = 1 - margin if left else right + margin
        depth = top + row * (place if left else count - 1 - place)
        axes.plot([rank, rank, end], [0, depth, depth], color=_INK, linewidth=0.8, clip_on=False)
        axes.annotate(
            text,
            (end, depth),
            xytext=(-3 if left else 3, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            annotation_clip=False,
        )
    for number, (first, last) in enumerate(bars):
        span = [ranks[first] - margin / 4, ranks[last] + margin / 4]
        axes.plot(span, [0.55 + _BAR_STEP * number] * 2, color=COLOURS[0], linewidth=3)
    _draw_scale(axes, count, difference)
    axes.set(xlim=(1 - margin, right + margin), ylim=(bottom, -2.6))
    return Chart("critical-difference", caption, figure)


def _draw_scale(axes: Axes, count: int, difference: float) -> None:
    axes.set_axis_off()
    axes.plot([1, count], [0, 0], color=_INK, linewidth=1)
    for rank in range(1, count + 1, ceil(count / 10)):
        axes.plot([rank, rank], [0, -0.25], color=_INK, linewidth=1)
        axes.text(rank, -0.35, str(rank), ha="center", va="bottom")
    axes.plot([1, 1 + difference], [-1.6, -1.6], color=COLOURS[1], marker="|")
    axes.text(1 + difference / 2, -1.8, f"CD = {difference:.2f}", ha="center", va="bottom")

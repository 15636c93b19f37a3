"""Drawing a front: a panel for each pair of objectives."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from dapfsp.formats.names import printable, real_text
from dapfsp.plots.shapes import COLOURS, INK

_MOST_NUMBERED = 10


def draw(
    title: str, objectives: Sequence[str], values: Sequence[Sequence[float]]
) -> tuple[Figure, list[str]]:
    """The figure, and the tooltips of its points. Some points are numbered, from 1."""
    names, points = list(map(printable, objectives)), np.array(values, float)
    pairs = list(combinations(range(len(names)), 2))
    columns, rows = min(3, len(pairs)), -(-len(pairs) // 3)
    figure = Figure((2.5 + 4 * columns, 0.5 + 4.2 * rows), layout="constrained")
    tips = [
        "\n".join([f"Point {number}", *map("{} {}".format, names, map(real_text, point))])
        for number, point in enumerate(values, 1)
    ]
    links = [f"tip:{index}" for index in range(len(tips))]
    numbered = np.unique(np.linspace(0, len(points) - 1, _MOST_NUMBERED).round().astype(int))
    for place, pair in enumerate(pairs, 1):
        axes, (x, y) = figure.add_subplot(rows, columns, place), points[:, pair].T
        if len(pairs) == 1:  # the edge of what the front dominates
            axes.step(x, y, where="post", color=COLOURS[0], linewidth=1, zorder=1)
        axes.scatter(x, y, 22, COLOURS[0], edgecolors=INK, linewidths=0.4, urls=links)
        axes.scatter(x[numbered], y[numbered], 22, INK, urls=[links[n] for n in numbered])
        for index in numbered:
            axes.annotate(str(index + 1), (x[index], y[index]), (4, 4), textcoords="offset points")
        axes.set(xlabel=names[pair[0]], ylabel=names[pair[1]], axisbelow=True)
        axes.ticklabel_format(useOffset=False, scilimits=(-6, 9))
        axes.locator_params("x", integer=not (x % 1).any(), nbins=6)
        axes.locator_params("y", integer=not (y % 1).any(), nbins=6)
        axes.grid(color="#dddddd", linewidth=0.5)
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, fontsize=12, fontweight="bold", x=0.01, ha="left", wrap=True)
    return figure, tips

"""What all the figures share: style, colours, axes and saving."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any

import matplotlib
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from dapfsp.formats.names import printable
from runner.analysis.measures import Measure

# In inches. A figure of one panel stays legible at the width of a paper's text.
WIDTH = 6.0
WIDTH_OF_SEVERAL = 8.0
# Okabe and Ito's colours, which stay apart under colour blindness; markers do so in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
_MOST_IN_A_ROW = 5
_MARKERS = "os^DvPX<>*hp"
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6eaef",
    "legend.frameon": False,
    "lines.markersize": 5,
    # A dollar sign in a user's name is not mathematics.
    "text.parse_math": False,
    "text.usetex": False,
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
}

Styles = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Chart:
    """A figure with its caption. ``name`` is the stem of its file."""

    name: str
    caption: str
    figure: Figure

    @cached_property
    def svg(self) -> bytes:
        """The figure as SVG, which is drawn once for both the page and its own file."""
        return self.image("svg")

    def image(self, kind: str) -> bytes:
        """The figure as ``svg`` or ``pdf``."""
        file = io.BytesIO()
        self.figure.savefig(file, format=kind)
        return file.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    """The report's Matplotlib settings. Figures must be both drawn and saved within it."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def styles_for(summary: pl.DataFrame) -> Styles:
    """A label, colour and marker for each of the summary's first twelve methods.

    A figure may be printed without its tables, so a label says if its solver lacks instances.
    """
    return {
        row["method"]: {
            "label": label(row["label"])
            + (f" ({row['measure_covers']})" if row["covered"] < row["total"] else ""),
            "color": COLOURS[number % len(COLOURS)],
            "marker": marker,
            "linestyle": "-" if number < len(COLOURS) else "--",
        }
        for number, (row, marker) in enumerate(
            zip(summary.rows(named=True), _MARKERS, strict=False)
        )
    }


def panels(count: int = 1, height: float = 3.0, share_y: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure with ``count`` axes side by side, in several rows of ``height`` if they are many."""
    width = WIDTH if count == 1 else WIDTH_OF_SEVERAL
    rows = ceil(count / _MOST_IN_A_ROW)
    figure = Figure(figsize=(width, rows * height), layout="constrained")
    grid = list(figure.subplots(rows, ceil(count / rows), sharey=share_y, squeeze=False).flat)
    for unused in grid[count:]:
        unused.remove()
    return figure, grid[:count]


def label(text: str, width: int = 40) -> str:
    """A user's name, on as many lines as it needs to leave room for the data."""
    # A name has no spaces between its settings, so marked ones are put in for the line to break at.
    spaced = printable(text).replace(",", ",\0 ").replace("[", "\0 [")
    lines = textwrap.wrap(spaced, width, break_on_hyphens=False)
    return "\n".join(lines).replace("\0 ", "").replace("\0", "")


def add_legend(figure: Figure, styles: Styles) -> None:
    """Name the methods below the axes; the figure grows to make room."""
    names = [style["label"] for style in styles.values()]
    longest = max(len(line) for name in names for line in name.split("\n"))
    columns = max(1, min(6, int(14 * figure.get_figwidth()) // (longest + 7)))
    lines = ceil(len(names) / columns) * max(name.count("\n") + 1 for name in names)
    figure.set_figheight(figure.get_figheight() + 0.2 * lines)
    handles = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(handles, names, loc="outside lower center", ncols=columns)


def name_levels(axes: Axes, levels: Sequence[object]) -> None:
    """Put a factor's levels at 0, 1, 2 and so on along the x axis."""
    names = [label(str(level), 20) for level in levels]
    crowded = sum(len(name) + 1 for name in names) > 60 / min(_MOST_IN_A_ROW, len(axes.figure.axes))
    axes.set_xticks(range(len(names)), names, rotation=90 if crowded else 0)
    axes.set_xlim(-0.5, len(names) - 0.5)


def time_axis(axes: Axes, title: str) -> None:
    """Make the x axis, once it has its data, a logarithmic one of time."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.set_xlim(low / 1.5, high * 1.5)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel(f"{title} (log scale)")


def measure_axis(axes: Axes, which: str, measure: Measure, title: str, values: pl.Series) -> None:
    """Label an axis. Percentages that span decades give each decade the same room."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_label_text(title := label(title, 60))
    if measure.unit != "%":
        return
    numbers = values.drop_nulls().to_numpy()
    # An RPD is negative where a makespan is below the published one.
    bottom, top = numbers.min(initial=0), numbers.max(initial=0)
    limits = (bottom - 0.04 * (top - bottom or 1), None if top > bottom else 1)
    settings: dict[str, Any] = {f"{which}lim": limits}
    if top > 3 and np.quantile(numbers[numbers > 0], 0.1, method="lower") < top / 30:
        (axes.set_xscale if which == "x" else axes.set_yscale)(
            "symlog", linthresh=0.1, linscale=0.5
        )
        ticks = [step * 10.0**power for power in range(-1, 6) for step in (1, 3)]
        axis.set_ticks([*(-tick for tick in ticks), 0, *ticks])
        axis.set_major_formatter(_PLAIN)
        settings[f"{which}lim"] = (1.6 * bottom - 0.02, top * 1.6)
        axis.set_label_text(f"{title} (log scale above 0.1)")
    axes.set(**settings)

"""Drawing a Gantt chart. Sizes are in inches and follow the content, to keep labels legible."""

from statistics import median
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from dapfsp.formats.names import real_text
from dapfsp.plots import spans
from dapfsp.plots.bars import Bar, Chart, shortened
from dapfsp.plots.shapes import COLOURS, HEIGHT, INK, LATE, SETUP, add_boxes, box, colour_of

_MOST_LABELS = 5000


class _Sizes(NamedTuple):
    """The width of the plotting area, the height of a row, and the labels' size in points."""

    width: float
    row: float
    font: float

    @property
    def character(self) -> float:
        return self.font * 0.64 / 72


def draw(chart: Chart) -> tuple[Figure, list[str]]:
    """The figure, and the tooltips of its bars. A bar links to its own as ``tip:<index>``."""
    makespan, production = chart.assemblies[-1].end or 1, max(chart.ready)
    # When assembly runs on long after production, one time axis would squeeze the jobs to slivers.
    zoomed = len(chart.operations) > 150 and 0 < production < 0.7 * makespan
    # Due dates long after the end would squeeze everything, so those are marked at the edge.
    whole = max(
        [makespan, *(min(due.span.start * 1.01, 1.5 * makespan) for due in chart.due_dates)]
    )
    horizon = production if zoomed else whole
    last_row = chart.assembly_row if zoomed else chart.last_row
    sizes = _sizes(chart, horizon)
    below = 0.55 + 0.2 * (chart.last_row - chart.assembly_row)
    heights = [(last_row + 1.6) * sizes.row, *[below] * zoomed]
    margin = 1.6 + 0.075 * max(0, max(map(len, [*chart.machines, *spans.names(chart)])) - 3)
    figure = Figure((sizes.width + margin, sum(heights) + 1.4 + 0.9 * zoomed), layout="constrained")
    axes = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    tips: list[str] = []

    _frame(axes[0], chart, horizon, last_row + 0.8, -0.8)
    _rows(axes[0], chart, sizes, with_due_dates=not zoomed)
    spans.draw_waits(axes[0], chart, tips)
    for bars in (chart.operations, chart.assemblies):
        _bars(axes[0], chart, bars, horizon, sizes, tips)
    _ready_marks(axes[0], chart)
    axes[0].tick_params(top=heights[0] > 8, labeltop=heights[0] > 8)
    if zoomed:
        event = "the last job arrives" if chart.transports else "production ends"
        axes[0].set_xlabel(f"Time, until {event} at {real_text(production)}")
        _frame(axes[1], chart, whole, chart.last_row + 0.55, chart.assembly_row - 0.65)
        titles = {chart.assembly_row: "Assembly"} | spans.heading(chart)
        axes[1].set_yticks([*titles], [*titles.values()], fontweight="bold")
        axes[1].set_title("The whole of the assembly", loc="left", fontsize=10)
        _bars(
            axes[1],
            chart,
            chart.assemblies,
            whole,
            sizes._replace(row=0.2 if chart.due_dates else 0.46, font=7),
            tips,
        )
    spans.draw_due_dates(axes[-1], chart, whole, sizes.font, tips)
    axes[-1].axvline(chart.assemblies[-1].end, color=INK, linewidth=0.8, linestyle="--")
    axes[-1].set_xlabel("Time")
    figure.suptitle(chart.title, fontsize=12, fontweight="bold", x=0.01, ha="left", wrap=True)
    _legend(figure, chart, sizes)
    return figure, tips


def _sizes(chart: Chart, horizon: float) -> _Sizes:
    rows = chart.last_row + 1
    row = min(0.32, max(0.15, 9 / rows), 60 / rows)
    font = min(9, row * 42)
    # Wide enough for the label of a bar somewhat shorter than most.
    usual = median(bar.end - bar.start for bar in chart.operations) or horizon
    length = min(12, median(len(bar.label) for bar in chart.operations))
    needed = (length + 0.5) * _Sizes(0, row, font).character * horizon / (0.7 * usual)
    return _Sizes(
        min(max(needed, 9), 12 if rows < 25 and len(chart.operations) < 150 else 24), row, font
    )


def _frame(axes: Axes, chart: Chart, horizon: float, bottom: float, top: float) -> None:
    axes.set(xlim=(0, horizon * 1.005), ylim=(bottom, top), axisbelow=True)
    axes.xaxis.set_major_locator(
        MaxNLocator(integer=chart.scale == 1, steps=[1, 2, 5, 10], nbins=14)
    )
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.10g}"))
    axes.grid(axis="x", color="#dddddd", linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _rows(axes: Axes, chart: Chart, sizes: _Sizes, with_due_dates: bool) -> None:
    step = max(1, round(0.12 / sizes.row))
    working = [group for group in chart.groups if not group.idle]
    machines = [(g.top + i, chart.machines[i]) for g in working for i in range(g.rows)][::step]
    if with_due_dates:
        machines += zip((due.span.row for due in chart.due_dates), spans.names(chart), strict=False)
    axes.set_yticks(*zip(*machines, strict=True), fontsize=max(6, sizes.font))
    beside: dict[str, Any] = {"xycoords": axes.get_yaxis_transform(), "textcoords": "offset points"}
    beside["va"] = "center"
    # The factories' names stand to the left of the widest machine's, measured in points.
    widest = max(label.get_window_extent().width for label in axes.get_yticklabels())
    left = -max(28, 12 + widest * 72 / axes.figure.dpi)
    heading: dict[str, Any] = beside | {"ha": "right", "fontweight": "bold"}
    for index, group in enumerate(chart.groups):
        if index % 2 == 0:
            axes.axhspan(group.top - 0.8, group.top + group.rows - 0.2, color="#f4f4f4", zorder=0)
        if group.idle:
            axes.annotate("no jobs", (0, group.top), (6, 0), color="#555555", **beside)
        if group.rows >= step or index % step == 0:
            middle = group.top + (group.rows - 1) / 2
            axes.annotate(shortened(group.name, 20), (0, middle), (left, 0), **heading)
    axes.axhline(chart.assembly_row - 0.8, color="#bbbbbb", linewidth=0.6)
    axes.annotate("Assembly", (0, chart.assembly_row), (left, 0), **heading)
    for row, title in spans.heading(chart).items() if with_due_dates else ():
        axes.annotate(title, (0, row), (left, 0), **heading)


def _bars(
    axes: Axes, chart: Chart, bars: list[Bar], horizon: float, sizes: _Sizes, tips: list[str]
) -> None:
    bars = [bar for bar in bars if bar.start - bar.setup <= horizon]
    setups = [box(bar.row, bar.start - bar.setup, bar.start, 0.3) for bar in bars if bar.setup]
    axes.add_collection(PolyCollection(setups, facecolors=SETUP, linewidths=0), autolim=False)
    bars.sort(key=lambda bar: bar.late)  # so that no neighbour covers a red edge
    add_boxes(
        axes,
        [
            (box(bar.row, bar.start, bar.end, HEIGHT * chart.height_at(bar.speed)), bar.tip)
            for bar in bars
        ],
        tips,
        facecolors=[colour_of(bar.colour) for bar in bars],
        edgecolors=[LATE if bar.late else INK for bar in bars],
        linewidths=[(1.4 if bar.late else 0.3) * (sizes.row > 0.05) for bar in bars],
    )
    if len(bars) <= _MOST_LABELS and sizes.font >= 4:
        for bar in bars:
            _label(axes, bar, horizon, sizes)


def _label(axes: Axes, bar: Bar, horizon: float, sizes: _Sizes) -> None:
    """Write the label in its bar: level, smaller, upright or shortened, or else not at all."""
    end = min(bar.end, horizon)
    inches = (end - bar.start) / horizon * sizes.width
    room, upright_room = inches / sizes.character, HEIGHT * sizes.row / sizes.character
    text, font, rotation = bar.label, sizes.font, 0
    if len(text) * max(0.7, 5 / font) <= room - 0.2:
        font *= min(1, (room - 0.2) / max(1, len(text)))
    elif len(text) <= upright_room and inches * 72 >= 0.9 * font:
        rotation = 90
    elif room >= 4 and not text.isdigit():
        font *= 0.8
        text = shortened(text, int(room / 0.8 - 0.5))
    else:
        return
    style: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False, "color": INK}
    axes.text((bar.start + end) / 2, bar.row, text, fontsize=font, rotation=rotation, **style)


def _ready_marks(axes: Axes, chart: Chart) -> None:
    colours = [colour_of(bar.colour) for bar in chart.assemblies]
    rows = [chart.assembly_row - 0.62] * len(colours)
    axes.scatter(
        chart.ready, rows, 24, colours, marker="v", edgecolors=INK, linewidths=0.4, zorder=3
    )


def _legend(figure: Figure, chart: Chart, sizes: _Sizes) -> None:
    few = len(chart.products) <= len(COLOURS)
    labels = [shortened(name, 24) for name in chart.products if few and len(chart.products) > 1]
    handles: list[Any] = [
        Patch(facecolor=colour, edgecolor=INK, linewidth=0.3) for colour in COLOURS[: len(labels)]
    ]
    columns = int(sizes.width / (0.55 + 0.07 * max(map(len, [*labels, "Setup"]))))
    if any(bar.setup for bar in (*chart.operations, *chart.assemblies)):
        handles.append(Line2D([], [], color=SETUP, linewidth=4, solid_capstyle="butt"))
        labels.append("Setup")
    handles.append(Line2D([], [], color=INK, marker="v", markerfacecolor="white", linestyle=""))
    labels.append("Product's jobs " + ("arrived" if chart.transports else "done"))
    if further := spans.legend(chart):
        handles, labels = [*handles, *further.values()], [*labels, *further]
        columns = min(columns, int(sizes.width / 1.2))
    note = "Bars are jobs" + ", coloured by product" * (len(chart.products) > 1)
    if not few:
        note += f" as in the assembly row; colours repeat after {len(COLOURS)} products"
    if len(chart.speeds) > 1:
        note += "; the taller, the faster"
        _speed_legend(figure, chart, sizes)
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, title=note, frameon=False
    )


def _speed_legend(figure: Figure, chart: Chart, sizes: _Sizes) -> None:
    """Some of the speeds, each with a sample that is as tall as its bars."""
    speeds = [*chart.speeds[: -1 : 1 + len(chart.speeds) // 8], chart.speeds[-1]]
    heights = (72 * sizes.row * HEIGHT * chart.height_at(speed) for speed in speeds)
    handles = [Line2D([], [], color="#c8c8c8", lw=lw, solid_capstyle="butt") for lw in heights]
    style: dict[str, Any] = {"title": "Speed", "labelspacing": 1.6, "frameon": False}
    figure.legend(handles[::-1], map(real_text, speeds[::-1]), loc="outside right center", **style)

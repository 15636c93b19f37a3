"""Drawing what a variant adds to a Gantt chart: blocked time, transport and due dates."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dapfsp.plots.bars import Chart
from dapfsp.plots.shapes import HEIGHT, INK, LATE, add_boxes, box, colour_of

_EARLY, _HATCH = "#c8c8c8", "//////"


def names(chart: Chart) -> list[str]:
    """The names of the deliveries, if each has a row of its own."""
    return [due.name for due in chart.due_dates if due.span.height == 1]


def heading(chart: Chart) -> dict[float, str]:
    """The heading of the due dates by its row, if there are any."""
    rows = [due.span.row for due in chart.due_dates]
    return {(rows[0] + rows[-1]) / 2: "Due dates"} if rows else {}


def draw_waits(axes: Axes, chart: Chart, tips: list[str]) -> None:
    """Blocked time is hatched in its job's colour, and transport is a thin bar in that colour."""
    boxes = [(box(one.row, one.start, one.end, HEIGHT), one.tip) for one in chart.blocked]
    colours = [colour_of(one.colour) for one in chart.blocked]
    # A collection has one colour of hatching, so each colour gets its own.
    for colour in dict.fromkeys(colours):
        own = [one for one, its in zip(boxes, colours, strict=True) if its == colour]
        add_boxes(axes, own, tips, facecolors="white", edgecolors=colour, hatch=_HATCH, lw=0.4)
    boxes = [(box(s.row, s.start, s.end, 0.8 * s.height), s.tip) for s in chart.transports]
    colours = [colour_of(one.colour) for one in chart.transports]
    add_boxes(axes, boxes, tips, facecolors=colours, edgecolors=INK, linewidths=0.2)


def draw_due_dates(axes: Axes, chart: Chart, horizon: float, font: float, tips: list[str]) -> None:
    """A diamond is a due date. Its line runs to the delivery's end, and is red if that is late."""
    if not chart.due_dates:
        return
    spans, named = [due.span for due in chart.due_dates], bool(names(chart))
    axes.axhline(chart.assembly_row + 0.8, color="#bbbbbb", linewidth=0.6)
    boxes = []
    for span, _, late_by in chart.due_dates:
        height = (0.4 if late_by else 0.16) if named else span.height * (0.9 if late_by else 0.5)
        boxes.append((box(span.row, min(span.start, horizon), span.end, height), span.tip))
    colours = [LATE if due.late_by else _EARLY for due in chart.due_dates]
    add_boxes(axes, boxes, tips, facecolors=colours, linewidths=0)
    for marker, beyond in ("D", False), (">", True):
        own = [span for span in spans if (span.start > horizon) == beyond]
        axes.scatter(
            [min(span.start, horizon) for span in own],
            [span.row for span in own],
            28 if named else max(2, 40 * spans[0].height),
            [colour_of(span.colour) for span in own],
            marker=marker,
            edgecolors=INK,
            linewidths=0.4 if named else 0.2,
            zorder=3,
            clip_on=False,
        )
    for span, _, late_by in chart.due_dates if named else ():
        if late_by:
            on_right = span.end < 0.88 * horizon
            at, side = (span.end, 1) if on_right else (span.start, -1)
            style: dict[str, Any] = {"ha": "left" if on_right else "right", "color": LATE}
            if not on_right and span.start < 0.12 * horizon:  # no room on either side
                at, style["color"] = span.end, "white"
                style["bbox"] = {"facecolor": LATE, "linewidth": 0, "pad": 1}
            style |= {"textcoords": "offset points", "va": "center", "fontsize": max(6, font - 1)}
            axes.annotate(f"late by {late_by}", (at, span.row), (6 * side, 0), **style)


def legend(chart: Chart) -> dict[str, Any]:
    """A sample of each kind of mark that the chart has, by its meaning."""
    samples: dict[str, Any] = {}
    if chart.blocked:
        samples["Blocked"] = Patch(facecolor="white", edgecolor="#777777", hatch=_HATCH, lw=0.4)
    if chart.due_dates:
        samples["Due date"] = Line2D([], [], color=INK, marker="D", mfc="white", linestyle="")
    for label, colour, width, is_late in ("Early", _EARLY, 2, False), ("Late", LATE, 5, True):
        if any(bool(due.late_by) == is_late for due in chart.due_dates):
            samples[label] = Line2D([], [], color=colour, linewidth=width, solid_capstyle="butt")
    return samples

"""Pictures of schedules and fronts. Matplotlib is loaded only when one is drawn."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from dapfsp.checker import check
from dapfsp.errors import unknown
from dapfsp.formats.files import FilePath
from dapfsp.formats.names import printable, speeds_of
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule

__all__ = ["gantt"]

_SUFFIXES = (".png", ".svg", ".pdf", ".html")


def gantt(instance: Instance, schedule: Schedule, path: FilePath) -> None:
    """Draw a ``schedule`` of ``instance`` as a Gantt chart.

    Parameters
    ----------
    instance
        It gives the times and the labels.
    schedule
        The schedule to draw.
    path
        The file to write, which ends in ``.png``, ``.svg``, ``.pdf`` or ``.html``.
    """
    suffix = chart_suffix(path)
    timetable = check(instance, schedule)
    from dapfsp.plots import bars, drawing, saving

    chart = bars.chart_of(instance, timetable, speeds_of(instance, schedule))
    saving.save(partial(drawing.draw, chart), chart.title, Path(path), suffix)


def draw_front(
    name: str, objectives: Sequence[str], values: Sequence[Sequence[float]], path: FilePath
) -> None:
    """Draw the points that have these ``values``, in a file of the same kinds."""
    from dapfsp.plots import fronts, saving

    title = f"{printable(name)}: a front of {len(values):,} point{'s' * (len(values) > 1)}"
    draw = partial(fronts.draw, title, objectives, values)
    saving.save(draw, title, Path(path), chart_suffix(path))


def chart_suffix(path: FilePath) -> str:
    """The extension of ``path`` in lower case, if a chart can be saved with it."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise unknown("chart extension", suffix, _SUFFIXES)
    return suffix

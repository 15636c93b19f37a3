"""Pictures of schedules. Matplotlib is loaded only when one is drawn."""

from pathlib import Path

from dapfsp.checker import check
from dapfsp.errors import unknown
from dapfsp.formats.files import FilePath
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule

__all__ = ["gantt"]

_SUFFIXES = (".png", ".svg", ".pdf", ".html")


def gantt(instance: Instance, schedule: Schedule, path: FilePath) -> None:
    """Draw a schedule as a Gantt chart: ``.png``, ``.svg``, ``.pdf`` or ``.html``."""
    suffix = chart_suffix(path)
    timetable = check(instance, schedule)
    from dapfsp.plots.saving import save

    save(instance, timetable, Path(path), suffix)


def chart_suffix(path: FilePath) -> str:
    """The extension of ``path`` in lower case, if a chart can be saved with it."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise unknown("chart extension", suffix, _SUFFIXES)
    return suffix

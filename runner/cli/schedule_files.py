"""The schedule that a command is given, and the chart and the timetable that it can write."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import dapfsp
from dapfsp import InputError, Instance, Schedule
from dapfsp.formats.files import located
from dapfsp.formats.schedules import parse_vector, read_schedule
from dapfsp.formats.writing import write_timetable
from dapfsp.plots import chart_suffix
from runner.messages import notify

Gantt = Annotated[
    Path | None,
    typer.Option("--gantt", metavar="FILE", help="Draw a Gantt chart: .png, .svg, .pdf or .html."),
]
TimetableFile = Annotated[
    Path | None,
    typer.Option("--csv", metavar="FILE", help="Write every start and end time: .csv or .xlsx."),
]


def check_targets(gantt: Path | None, timetable: Path | None, inputs: list[Path]) -> None:
    """Refuse a file that cannot be written before any time goes into solving."""
    if gantt:
        chart_suffix(gantt)
    if timetable and timetable.suffix.lower() in (".xls", ".xlsm", ".xlsb", ".ods"):
        raise InputError(f"cannot write {timetable}: a timetable is written as .csv or .xlsx")
    for target in filter(None, (gantt, timetable)):
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        if target.is_dir() or not folder.is_dir():
            cause = "it is a folder" if target.is_dir() else f"{folder} is not a folder"
            raise InputError(f"cannot write {target}: {cause}")
        refuse_to_replace(target, inputs)


def refuse_to_replace(target: Path, inputs: list[Path]) -> None:
    """Keep an output from replacing what was given as input."""
    if target.exists() and any(target.resolve().is_relative_to(path.resolve()) for path in inputs):
        raise InputError(f"{target} is part of the input and would be replaced: write elsewhere")


def write_targets(
    instance: Instance, schedule: Schedule, gantt: Path | None, timetable: Path | None
) -> None:
    """Write the files that were asked for."""
    if timetable:
        write_timetable(instance, dapfsp.check(instance, schedule), timetable)
        notify(f"wrote {timetable}")
    if gantt:
        dapfsp.gantt(instance, schedule, gantt)
        notify(f"wrote {gantt}")


def is_vector(argument: str) -> bool:
    """Whether the user typed a solution vector in place of a file's name."""
    return bool(re.fullmatch(r"\[?\d+([\s,;]+\d+)+\]?", argument.strip()))


@contextmanager
def given_schedule(argument: str) -> Iterator[Schedule]:
    """The schedule that an argument gives. An error within the block says where it came from."""
    schedule = parse_vector(argument) if is_vector(argument) else read_schedule(argument)
    with located("the solution vector" if is_vector(argument) else argument):
        yield schedule

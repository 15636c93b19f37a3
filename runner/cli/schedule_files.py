"""The schedule that a command is given, and the chart and the timetable that it can write."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from dapfsp import InputError, Schedule
from dapfsp.formats.files import located
from dapfsp.formats.schedules import parse_vector, read_schedule
from dapfsp.plots import chart_suffix
from dapfsp.posing import Kind

Gantt = Annotated[
    Path | None,
    typer.Option(
        "--gantt", metavar="FILE", help="Draw a Gantt chart or a front: .png, .svg, .pdf or .html."
    ),
]
TimetableFile = Annotated[
    Path | None,
    typer.Option(
        "--csv",
        metavar="FILE",
        help="Write every start and end time, or a front's values: .csv or .xlsx.",
    ),
]
PointNumber = Annotated[
    int | None,
    typer.Option("--point", metavar="K", min=1, help="Take the K-th point of a front, from 1."),
]


class Targets(NamedTuple):
    """The files to write, and the point of a front that they show, if not the whole front."""

    gantt: Path | None
    timetable: Path | None
    point: int | None

    def check_paths(self, inputs: list[Path]) -> None:
        """Refuse a file that cannot be written before any time goes into solving."""
        gantt, timetable, _ = self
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

    def need_times(self, kind: Kind) -> bool:
        """Whether a file is to show a schedule. Refuses what this kind of problem cannot give."""
        is_front, target = "," in kind.objective, self.gantt or self.timetable
        if self.point and not is_front:
            raise InputError(
                f"--point needs several objectives, and there is only {kind.objective}"
            )
        are_needed = bool(target and (self.point or not is_front))
        if are_needed and kind.problem:
            raise InputError(
                f"cannot write {target}: only your own code knows the times of {kind.problem}. "
                "--json gives its solution."
            )
        return are_needed


def refuse_to_replace(target: Path, inputs: list[Path]) -> None:
    """Keep an output from replacing what was given as input."""
    if target.exists() and any(target.resolve().is_relative_to(path.resolve()) for path in inputs):
        raise InputError(f"{target} is part of the input and would be replaced: write elsewhere")


def is_vector(argument: str) -> bool:
    """Whether the user typed a solution vector in place of a file's name."""
    return bool(re.fullmatch(r"\[?\d+([\s,;]+\d+)+\]?", argument.strip()))


@contextmanager
def given_schedule(argument: str) -> Iterator[Schedule]:
    """The schedule that an argument gives. An error within the block says where it came from."""
    schedule = parse_vector(argument) if is_vector(argument) else read_schedule(argument)
    with located("the solution vector" if is_vector(argument) else argument):
        yield schedule

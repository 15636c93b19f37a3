"""``runner check``: validate and time a schedule."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from runner.cli import options
from runner.cli.answers import Answer
from runner.cli.schedule_files import Gantt, PointNumber, Targets, TimetableFile, is_vector
from runner.cli.subjects import read_subject


@options.with_reading_options
def check(
    reading: options.Reading,
    source: options.InstanceArgument,
    schedule: Annotated[
        str,
        typer.Argument(
            metavar="SCHEDULE",
            help="A file with JSON or a solution vector, or the vector itself in quotes.",
        ),
    ],
    problem: options.Problem = None,
    as_json: options.Json = False,
    gantt: Gantt = None,
    timetable: TimetableFile = None,
    point: PointNumber = None,
) -> None:
    """Validate a schedule or a front, and print its values."""
    targets = Targets(gantt, timetable, point)
    targets.check_paths([Path(source), *([] if is_vector(schedule) else [Path(schedule)])])
    with redirect_stdout(sys.stderr):  # what a user's code prints is no part of the result
        subject = read_subject(source, reading, problem)
        result, is_front = subject.check(schedule)
    if result.front and not is_front:  # one schedule is its own point
        targets = targets._replace(point=1)
    targets.need_times(subject.problem.kind)
    answer = Answer(subject.problem.name, subject.problem.kind, subject.instance, result, targets)
    numbers = answer.numbers() | (answer.front() if is_front else {})
    answer.give(json.dumps(numbers) if as_json else answer.verdict())

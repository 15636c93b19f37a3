"""``runner check``: validate and time a schedule."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from runner.cli import options
from runner.cli.schedule_files import (
    Gantt,
    TimetableFile,
    check_targets,
    is_vector,
)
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
) -> None:
    """Validate a schedule and print its makespan and its objective's value."""
    inputs = [Path(source), *([] if is_vector(schedule) else [Path(schedule)])]
    check_targets(gantt, timetable, inputs)
    with redirect_stdout(sys.stderr):  # what a user's code prints is no part of the result
        subject = read_subject(source, reading, problem, gantt or timetable)
        result, verdict = subject.check(schedule)
    numbers = {"makespan": result.makespan, "value": result.value}
    numbers = {name: number for name, number in numbers.items() if number is not None}
    print(json.dumps(numbers) if as_json else f"Valid, with {verdict}")
    subject.write(result, gantt, timetable)

"""``runner check``: validate and time a schedule."""

import json
from pathlib import Path
from typing import Annotated

import typer

import dapfsp
from dapfsp.formats.names import outcome
from runner.cli import options
from runner.cli.remarks import read_instance
from runner.cli.schedule_files import (
    Gantt,
    TimetableFile,
    check_targets,
    given_schedule,
    is_vector,
    write_targets,
)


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
    as_json: options.Json = False,
    gantt: Gantt = None,
    timetable: TimetableFile = None,
) -> None:
    """Validate a schedule and print its makespan and its objective's value."""
    inputs = [Path(source), *([] if is_vector(schedule) else [Path(schedule)])]
    check_targets(gantt, timetable, inputs)
    instance = read_instance(source, reading)
    with given_schedule(schedule) as sequences:
        times = dapfsp.check(instance, sequences)
    numbers = {"makespan": times.makespan, "value": times.value}
    print(json.dumps(numbers) if as_json else f"Valid, with {outcome(instance, times)}")
    write_targets(instance, sequences, gantt, timetable)

"""``runner check``: validate and time a schedule."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

import dapfsp
from dapfsp.formats.files import located
from dapfsp.formats.names import outcome
from dapfsp.formats.schedules import parse_vector, read_schedule
from runner.cli import options
from runner.cli.remarks import read_instance
from runner.cli.schedule_files import Gantt, TimetableFile, check_targets, write_targets


def check(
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
    input_format: options.InputFormat = None,
    scale: options.Scale = 1,
    objective: options.Objective = None,
    constraint: options.Constraint = None,
) -> None:
    """Validate a schedule and print its makespan and its objective's value."""
    typed = re.fullmatch(r"\[?\d+([\s,;]+\d+)+\]?", schedule.strip())
    check_targets(gantt, timetable, inputs=[Path(source), *([] if typed else [Path(schedule)])])
    instance = read_instance(source, input_format, scale, objective, constraint)
    sequences = parse_vector(schedule) if typed else read_schedule(schedule)
    with located("the solution vector" if typed else schedule):
        times = dapfsp.check(instance, sequences)
    numbers = {"makespan": times.makespan, "value": times.value}
    print(json.dumps(numbers) if as_json else f"Valid, with {outcome(instance, times)}")
    write_targets(instance, sequences, gantt, timetable)

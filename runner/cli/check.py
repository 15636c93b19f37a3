"""``runner check``: validate and time a schedule."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

import dapfsp
from dapfsp.formats.files import located
from dapfsp.formats.names import in_unit
from dapfsp.formats.schedules import parse_vector, read_schedule
from runner.cli import options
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
) -> None:
    """Validate a schedule and print its makespan."""
    typed = re.fullmatch(r"\[?\d+([\s,;]+\d+)+\]?", schedule.strip())
    check_targets(gantt, timetable, inputs=[Path(source), *([] if typed else [Path(schedule)])])
    instance = dapfsp.read(source, input_format=input_format, scale=scale)
    sequences = parse_vector(schedule) if typed else read_schedule(schedule)
    with located("the solution vector" if typed else schedule):
        makespan = dapfsp.check(instance, sequences).makespan
    verdict = f"Valid, with makespan {in_unit(makespan, instance.scale)}"
    print(json.dumps({"makespan": makespan}) if as_json else verdict)
    write_targets(instance, sequences, gantt, timetable)

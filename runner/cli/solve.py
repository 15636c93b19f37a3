"""``runner solve``: one instance, in this process."""

import json
import os
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import dapfsp
from dapfsp import InputError, InvalidSchedule, Result
from dapfsp.calling.built_in import is_built_in
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.solving import run
from dapfsp.posing import Posed
from dapfsp.solvers.description import Spec
from runner.cli import options
from runner.cli.answers import Answer
from runner.cli.schedule_files import Gantt, PointNumber, Targets, TimetableFile
from runner.cli.subjects import read_subject
from runner.messages import notify, size_text


@options.with_reading_options
def solve(
    reading: options.Reading,
    source: options.InstanceArgument,
    solver: Annotated[
        str, typer.Option(metavar="SPEC", help="A name, name[key=value] or file.py:function.")
    ] = "search",
    problem: options.Problem = None,
    time_limit: Annotated[
        str | None,
        typer.Option(
            metavar="LIMIT", help="Seconds, 500ms or 30ms*N*M. By default the solver's own."
        ),
    ] = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    gantt: Gantt = None,
    timetable: TimetableFile = None,
    point: PointNumber = None,
) -> None:
    """Solve one instance, and print the checked schedule or front.

    It stores nothing. The solver runs in this process, so you see what it prints.
    """
    targets = Targets(gantt, timetable, point)
    targets.check_paths([Path(source)])
    with redirect_stdout(sys.stderr):  # what a user's code prints is no part of the result
        posed, instance = read_subject(source, reading, problem)
        targets.need_times(posed.kind)
        spec = parse_spec(solver)
        result = _run(spec, posed, seed, time_limit)
    size = size_text(posed.size)
    facts = [
        ("Instance", f"{posed.name} ({size})"),
        ("Solver", f"{spec.label}, {result.seconds:.2f} s"),
    ]
    answer = Answer(posed.name, posed.kind, instance, result, targets)
    answer.give(json.dumps(answer.as_object()) if as_json else answer.as_text(facts))


def _run(spec: Spec, problem: Posed, seed: int, time_limit: str | None) -> Result:
    try:
        return run(spec, problem, seed, time_limit)
    except (Exception, SystemExit) as error:
        report = traceback.TracebackException.from_exception(error)
        frames = [] if is_built_in(spec.solver) else _solvers_frames(report.stack)
        # An InputError means bad input, unless it comes from a wrong call that the solver made.
        refusal = isinstance(error, InputError) and frames[-1:] in ([], report.stack[-1:])
        if refusal and not isinstance(error, InvalidSchedule):
            raise
        if refusal:
            notify(f"error: {spec.label} gave an invalid answer: {error}")
        else:
            if frames:
                report.stack = traceback.StackSummary.from_list(frames)
                for line in "".join(report.format()).splitlines():
                    notify(line)
            notify(f"error: {spec.label} failed: {type(error).__name__}: {error}")
    raise typer.Exit(1)


def _solvers_frames(stack: traceback.StackSummary) -> list[traceback.FrameSummary]:
    """The frames that are neither this file's nor the library's."""
    ours = (__file__, dapfsp.__path__[0] + os.sep)
    return [frame for frame in stack if not frame.filename.startswith(ours)]

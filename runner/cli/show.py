"""``runner show``: the schedule or the front of a stored run."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import dapfsp
from dapfsp import InputError, Instance, Result, Schedule
from dapfsp.formats.names import outcome
from dapfsp.front import Point
from dapfsp.posing import Kind
from dapfsp.posing.reals import plain
from dapfsp.size import Size
from runner.cli import options
from runner.cli.answers import Answer
from runner.cli.schedule_files import Gantt, PointNumber, Targets, TimetableFile
from runner.cli.schedule_text import Facts
from runner.messages import size_text

_RUN_KEYS = (
    *("status", "suite", "instance", "instance_hash", "solver", "solver_version", "replica"),
    *("seed", "time_limit", "run_id", "objective", "constraint"),
)
_PROBLEM_KEYS = ("problem", "problem_version", "makespan")
_OTHER_COLUMNS = (
    *("factory_sequences", "assembly_sequence", "options", "time_limit_rule", "started_at"),
    *("value", "real_value", "lower_bound", "real_bound", "front", "seconds", "error"),
    *Size._fields,
)


@options.with_reading_options
def show(
    reading: options.Reading,
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A results folder or s3:// URI.")],
    source: Annotated[
        str,
        typer.Argument(
            metavar="INSTANCE", help="Its file, its name in the results, or suite/name."
        ),
    ],
    solver: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Only this solver's runs; without brackets, under all settings."
        ),
    ] = None,
    replica: Annotated[int | None, typer.Option(metavar="N", help="Only this replica.")] = None,
    problem: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help="Only this problem of your own, or none."),
    ] = None,
    as_json: options.Json = False,
    gantt: Gantt = None,
    timetable: TimetableFile = None,
    point: PointNumber = None,
) -> None:
    """Print a stored run's schedule or front, by default the best one."""
    from runner.analysis.stored_instance import InstanceFinder
    from runner.analysis.stored_run import best_run, runs_of_own_problem, solutions_of
    from runner.store import read_runs

    targets = Targets(gantt, timetable, point)
    targets.check_paths([Path(source), Path(folder, "runs")])
    stored = read_runs(folder, [*_RUN_KEYS, *_PROBLEM_KEYS, *_OTHER_COLUMNS, "file"])
    finder, runs = InstanceFinder(folder, reading), runs_of_own_problem(stored, source, problem)
    runs, instance = finder.runs_of(stored, source) if runs is None else (runs, None)
    run = best_run(runs, solver, replica)
    kind = Kind(run["objective"], run["constraint"], problem=run["problem"])
    needs_times = targets.need_times(kind)
    if instance is None and not kind.problem:
        instance, files = finder.instance_of(run)
        targets.check_paths(files)
    if instance is None and needs_times:
        raise InputError(
            f"a chart or timetable needs the times of {run['instance']}, and {folder} has "
            "no copy of them: give the instance's file in place of its name"
        )
    result = _result(run, solutions_of(run, stored, folder))
    if instance is not None:
        _check_numbers(instance, result, run["run_id"])
    answer = Answer(run["instance"], kind, instance, result, targets)
    facts = {key: run[key] for key in (*_RUN_KEYS, *_PROBLEM_KEYS * bool(kind.problem))}
    answer.give(
        json.dumps(answer.as_object() | facts) if as_json else answer.as_text(_run_facts(run))
    )


def _result(run: dict[str, Any], solutions: list[Any]) -> Result:
    """What a row stores. A user's class is not needed for this."""
    if not run["problem"]:
        solutions = list(map(Schedule.from_dict, solutions))
    result = Result(seconds=run["seconds"])
    if run["front"]:
        values = (tuple(map(plain, point)) for point in run["front"])
        return replace(result, front=tuple(map(Point, values, solutions)))
    value, bound = (
        run[real] if run[whole] is None else run[whole]
        for whole, real in (("value", "real_value"), ("lower_bound", "real_bound"))
    )
    makespan = None if run["problem"] else run["makespan"]
    return replace(result, solution=solutions[0], makespan=makespan, value=value, lower_bound=bound)


def _check_numbers(instance: Instance, result: Result, run_id: str) -> None:
    for values, schedule in result.front or [((result.value,), result.solution)]:
        times = dapfsp.check(instance, schedule)
        if values != times.values or result.makespan not in (None, times.makespan):
            raise InputError(
                f"run {run_id} is stored with other numbers than those of its schedule, which has "
                f"{outcome(instance, times)}: the results have been altered"
            )


def _run_facts(run: dict[str, Any]) -> Facts:
    size = Size(*(run[factor] for factor in Size._fields))
    rule = ", which has the greatest hypervolume of those chosen" * bool(run["front"])
    return [
        ("Instance", f"{run['suite']}/{run['instance']} ({size_text(size)})"),
        ("Solver", f"{run['method']}, {run['seconds']:.2f} s"),
        ("Run", f"replica {run['replica']}, seed {run['seed']}{rule}"),
    ]

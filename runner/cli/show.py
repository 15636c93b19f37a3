"""``runner show``: the schedule of a stored run."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import dapfsp
from dapfsp import InputError, Instance, Schedule
from dapfsp.size import Size
from runner.cli import options
from runner.cli.schedule_files import Gantt, TimetableFile, check_targets, write_targets
from runner.cli.schedule_text import quality, schedule_text
from runner.messages import size_text

_JSON_KEYS = (
    *("status", "makespan", "lower_bound", "seconds", "suite", "instance", "instance_hash"),
    *("solver", "solver_version", "replica", "seed", "time_limit", "run_id"),
)
_OTHER_COLUMNS = (
    *("factory_sequences", "assembly_sequence", "options", "time_limit_rule"),
    *("started_at", "error", *Size._fields),
)


def show(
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
    as_json: options.Json = False,
    gantt: Gantt = None,
    timetable: TimetableFile = None,
    input_format: options.InputFormat = None,
    scale: options.Scale = 1,
) -> None:
    """Print a stored run's schedule, by default the best one."""
    from runner.analysis.stored_run import best_run, find_instance, runs_of
    from runner.store import read_runs

    check_targets(gantt, timetable, inputs=[Path(source), Path(folder, "runs")])
    read = partial(dapfsp.read, input_format=input_format, scale=scale)
    stored = read_runs(folder, [*_JSON_KEYS, *_OTHER_COLUMNS])
    runs, instance = runs_of(stored, source, read)
    run = best_run(runs, solver, replica)
    sequences = {"factories": run["factory_sequences"], "assembly": run["assembly_sequence"]}
    schedule = Schedule.from_dict(sequences)
    if instance is None:
        instance, files = find_instance(run, folder, read)
        check_targets(gantt, timetable, inputs=files)
    if instance is not None:
        _check_makespan(instance, schedule, run)
    elif gantt or timetable:
        raise InputError(
            f"a chart or timetable needs the times of {run['instance']}, which results do not "
            "hold: give the instance's file in place of its name"
        )
    facts = {key: run[key] for key in _JSON_KEYS}
    print(json.dumps(sequences | facts) if as_json else _as_text(run, schedule, instance))
    if instance is not None:
        write_targets(instance, schedule, gantt, timetable)


def _check_makespan(instance: Instance, schedule: Schedule, run: dict[str, Any]) -> None:
    if (makespan := dapfsp.check(instance, schedule).makespan) != run["makespan"]:
        raise InputError(
            f"run {run['run_id']} is stored with makespan {run['makespan']}, but its schedule "
            f"takes {makespan}: the results have been altered"
        )


def _as_text(run: dict[str, Any], schedule: Schedule, instance: Instance | None) -> str:
    size = Size(*(run[factor] for factor in Size._fields))
    scale = instance.scale if instance else 1
    facts = [
        ("Instance", f"{run['suite']}/{run['instance']} ({size_text(size)})"),
        ("Solver", f"{run['method']}, {run['seconds']:.2f} s"),
        ("Run", f"replica {run['replica']}, seed {run['seed']}"),
        *quality(run["status"], run["makespan"], run["lower_bound"], scale),
    ]
    return schedule_text(facts, schedule, instance)

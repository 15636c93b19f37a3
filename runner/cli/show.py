"""``runner show``: the schedule of a stored run."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import dapfsp
from dapfsp import InputError, Instance, Schedule
from dapfsp.size import Size
from dapfsp.variants import Variant
from runner.cli import options
from runner.cli.schedule_files import Gantt, TimetableFile, check_targets, write_targets
from runner.cli.schedule_text import Facts, known_values, quality, schedule_text, variant_facts
from runner.messages import size_text

if TYPE_CHECKING:
    import polars as pl

_JSON_KEYS = (
    *("status", "makespan", "lower_bound", "seconds", "suite", "instance", "instance_hash"),
    *("solver", "solver_version", "replica", "seed", "time_limit", "run_id"),
    *("value", "objective", "constraint"),
)
_OTHER_COLUMNS = (
    *("factory_sequences", "assembly_sequence", "options", "time_limit_rule"),
    *("started_at", "error", *Size._fields),
    *("problem", "problem_version", "real_value", "real_bound", "solutions"),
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
) -> None:
    """Print a stored run's schedule, by default the best one."""
    from runner.analysis.stored_run import best_run, find_instance, runs_of_own_problem
    from runner.store import read_runs

    check_targets(gantt, timetable, inputs=[Path(source), Path(folder, "runs")])
    asked = {key: reading[key] for key in ("objective", "constraint")}
    read, scale = cache(partial(dapfsp.read, **reading)), reading["scale"]
    stored = read_runs(folder, [*_JSON_KEYS, *_OTHER_COLUMNS])
    if (own := runs_of_own_problem(stored, source, problem)) is not None:
        if gantt or timetable:
            raise InputError(
                f"--gantt and --csv need a schedule of the built-in problem, and {source} is "
                f"stored under {own['problem'][0]}: --json gives its solution"
            )
        print(_own_solution(best_run(own, solver, replica), as_json))
        return
    runs, instance = _runs_of_one_variant(stored, source, read, asked)
    run = best_run(runs, solver, replica)
    sequences = {"factories": run["factory_sequences"], "assembly": run["assembly_sequence"]}
    schedule = Schedule.from_dict(sequences)
    if instance is None:
        instance, files = find_instance(run, folder, partial(_read_as, read, run))
        # A kept copy is JSON, and is scaled already.
        if instance is None and (scale != 1 or reading["input_format"] or reading["columns"]):
            instance, files = find_instance(run, folder, partial(_read_as, dapfsp.read, run))
            if instance is not None and instance.scale == 1:
                instance = instance.replace(scale=scale)
        check_targets(gantt, timetable, inputs=files)
    if instance is not None:
        _check_numbers(instance, schedule, run)
    elif gantt or timetable:
        raise InputError(
            f"a chart or timetable needs the times of {run['instance']}, and {folder} has "
            "no copy of them: give the instance's file in place of its name"
        )
    facts = {key: run[key] for key in _JSON_KEYS}
    print(json.dumps(sequences | facts) if as_json else _as_text(run, schedule, instance))
    if instance is not None:
        write_targets(instance, schedule, gantt, timetable)


def _own_solution(run: dict[str, Any], as_json: bool) -> str:
    """A run of a user's problem, whose class is not needed for this."""
    from runner.analysis.printing.table import spell

    for whole, real in ("value", "real_value"), ("lower_bound", "real_bound"):
        run[whole] = run[real] if run[whole] is None else run[whole]
    (solution,) = run["solutions"]
    if as_json:
        facts = {key: run[key] for key in (*_JSON_KEYS, "problem", "problem_version")}
        return json.dumps({"solution": json.loads(solution)} | facts)
    lines = [
        *_run_facts(run),
        ("Problem", run["problem"]),
        ("Status", run["status"]),
        (run["objective"].capitalize(), spell(run["value"])),
        *[("Lower bound", spell(run["lower_bound"]))] * (run["lower_bound"] is not None),
        ("Solution", solution),
    ]
    return schedule_text(lines, None, None)


def _read_as(read: Callable[[Path], Instance], run: dict[str, Any], path: Path) -> Instance:
    """A file's instance under the objective and the constraint of a stored run."""
    return read(path).replace(objective=run["objective"], constraint=run["constraint"])


def _runs_of_one_variant(
    stored: "pl.DataFrame",
    source: str,
    read: Callable[[Path], Instance],
    asked: dict[str, str | None],
) -> "tuple[pl.DataFrame, Instance | None]":
    """The runs of an instance under the variant that was ``asked`` for, or else the only one.

    A bench may have changed the variant that the file states, so each stored variant is tried.
    """
    from runner.analysis.stored_run import runs_of

    found = {}
    for runs in stored.filter(stored["problem"].is_null()).partition_by("objective", "constraint"):
        run = runs.row(0, named=True)
        variant = Variant(run["objective"], run["constraint"])
        with suppress(InputError):
            found[variant] = runs_of(runs, source, partial(_read_as, read, run))
    if not found:
        runs_of(stored, source, read)  # which says why there are none
        raise InputError(f"{source} is stored only under a problem of your own")
    fitting = [one for variant, one in found.items() if variant.changed(**asked) == variant]
    as_in_file = [one for one in fitting if one[1] and one[1] == read(Path(source))]
    if len(chosen := as_in_file or fitting) != 1:
        choices = (f"--objective {o} --constraint {c or 'none'}" for o, c, _ in found)
        raise InputError(
            f"choose a variant that {source} is stored under: {'; '.join(sorted(choices))}"
        )
    return chosen[0]


def _check_numbers(instance: Instance, schedule: Schedule, run: dict[str, Any]) -> None:
    timetable = dapfsp.check(instance, schedule)
    for key, verb in ("makespan", "takes"), ("value", "has"):
        if (true := getattr(timetable, key)) != run[key]:
            raise InputError(
                f"run {run['run_id']} is stored with {key} {run[key]}, but its schedule "
                f"{verb} {true}: the results have been altered"
            )


def _run_facts(run: dict[str, Any]) -> Facts:
    size = Size(*(run[factor] for factor in Size._fields))
    return [
        ("Instance", f"{run['suite']}/{run['instance']} ({size_text(size)})"),
        ("Solver", f"{run['method']}, {run['seconds']:.2f} s"),
        ("Run", f"replica {run['replica']}, seed {run['seed']}"),
    ]


def _as_text(run: dict[str, Any], schedule: Schedule, instance: Instance | None) -> str:
    variant = instance.variant if instance else Variant(run["objective"], run["constraint"])
    facts = [
        *_run_facts(run),
        *variant_facts(variant),
        *quality(run, variant.objective, instance),
        *(known_values(instance, run["value"]) if instance else ()),
    ]
    return schedule_text(facts, schedule, instance)

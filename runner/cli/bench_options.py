"""The options that ``bench`` and ``submit`` share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dapfsp.formats.columns import Columns
from runner.cli import options
from runner.messages import warning

if TYPE_CHECKING:
    from runner.bench.request import Request

MakeRequest = Callable[[str], "Request"]


def _option(name: str, metavar: str, text: str, **limits: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False, **limits)


ExperimentFile = Annotated[
    Path | None, _option("--experiment", "FILE.toml", "A study. The other options override it.")
]
Quick = Annotated[bool, typer.Option("--quick", help="Use the experiment's [quick] setting.")]
Solvers = Annotated[
    list[str] | None,
    _option(
        "--solver",
        "SPEC",
        "Such as vnd, 'vnd[pool_size=10]' or mine.py:solve. Repeatable. "
        "By default search, with greedy, vnd, exact, ig, milp and nsga2 where they suit.",
    ),
]
Replicas = Annotated[
    int | None,
    _option("--replicas", "N", "Runs of each random solver on an instance; by default 3."),
]
TimeLimits = Annotated[
    list[str] | None,
    _option(
        "--time-limit",
        "LIMIT",
        "For each run: seconds, '30ms*N*M' or 'min(30ms*N*M, 60s)'. By default each solver's own.",
    ),
]
Seed = Annotated[int | None, _option("--seed", "N", "The base of the runs' seeds; by default 0.")]
Scale = Annotated[int | None, *options.Scale.__metadata__]
Workers = Annotated[
    int | None, _option("--workers", "N", "Runs at a time; by default one a core.", min=1)
]
MemoryLimit = Annotated[
    float | None,
    _option("--memory-limit", "GB", "Stop a run that takes more; by default what a machine has."),
]
Shard = Annotated[
    str | None, _option("--shard", "K/N", "Do only the K-th of N parts of about equal work.")
]
RetryFailed = Annotated[bool, typer.Option("--retry-failed", help="Redo the runs that failed.")]
RetryStarved = Annotated[
    bool, typer.Option("--retry-starved", help="Redo the runs that lacked CPU time.")
]
Force = Annotated[bool, typer.Option("--force", help="Redo all runs, replacing their rows.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Print the plan and stop.")]


@options.sharing
def with_bench_options(
    *,
    suites: options.Suites = None,
    instances: options.Instances = None,
    problem: options.Problem = None,
    experiment: ExperimentFile = None,
    quick: Quick = False,
    where: options.Where = None,
    limit: options.Limit = None,
    input_format: options.InputFormat = None,
    scale: Scale = None,
    columns: options.ColumnRoles = None,
    objective: options.Objective = None,
    constraint: options.Constraint = None,
    tardiness_factor: options.TardinessFactor = None,
    due_range: options.DueRange = None,
    energy: options.Energy = None,
    solvers: Solvers = None,
    replicas: Replicas = None,
    time_limits: TimeLimits = None,
    seed: Seed = None,
    workers: Workers = None,
    memory_limit: MemoryLimit = None,
    shard: Shard = None,
    retry_failed: RetryFailed = False,
    retry_starved: RetryStarved = False,
    force: Force = False,
    dry_run: DryRun = False,
) -> MakeRequest:
    """A function that takes the results folder and gives the ``Request``."""

    def make_request(out: str) -> "Request":
        from runner.bench.request import Request, memory_bytes
        from runner.bench.shards import parse_shard
        from runner.experiment.resolve import resolve
        from runner.plan import make_plan

        most_bytes, part = memory_bytes(memory_limit), parse_shard(shard)
        resolved = resolve(
            experiment,
            quick=quick,
            suites=suites,
            instances=instances,
            problem=problem,
            where=where,
            limit=limit,
            input_format=input_format,
            scale=scale,
            columns=dict(Columns.parse(columns)) or None,
            objective=objective,
            constraint=constraint,
            tardiness_factor=tardiness_factor,
            due_range=due_range,
            energy=energy,
            solvers=solvers,
            replicas=replicas,
            time_limit=_last(time_limits),
            seed=seed,
        )
        return Request(
            make_plan(resolved),
            out,
            workers,
            most_bytes,
            retry_failed=retry_failed,
            retry_starved=retry_starved,
            force=force,
            dry_run=dry_run,
            shard=part,
        )

    return make_request


def _last(time_limits: list[str] | None) -> str | None:
    if time_limits and len(time_limits) > 1:
        warning(
            f"--time-limit is given {len(time_limits)} times, and only the last, "
            f"{time_limits[-1]}, is used. For several budgets, run with the longest and then use "
            "runner summary --at, or list the solver once for each in an experiment file."
        )
    return time_limits[-1] if time_limits else None

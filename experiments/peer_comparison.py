"""Compare dapfsp's solvers with CP-SAT: one core a run, one limit, a spread of every suite.

The runs go through ``runner bench``, so the same command again does only what is missing.
CPSAT_PYTHON must name a Python that has ortools: see peer/README.md.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import polars as pl

from dapfsp.benchmarks.suites import SUITES
from runner.analysis import bound_conflicts
from runner.analysis.printing.render import render
from runner.analysis.printing.table import Column, Table
from runner.store import read_runs

PEER = f"{Path(__file__).resolve().parent / 'peer' / 'cpsat.py'}:cpsat"
INSTANCE = ["suite", "instance_hash"]
# A ratio of two tiny times says nothing, so each counts as at least this.
LEAST_SECONDS = 1e-3

COLUMNS = [
    Column("suite", "Suite"),
    Column("solver", "Solver"),
    Column("instances", "Instances"),
    Column("unsolved", "No schedule"),
    Column("rpd", "RPD %", ".2f"),
    Column("reached", "Reached peer"),
    Column("reach_seconds", "after s", ".3f"),
    Column("sooner", "× sooner", ".1f"),
    Column("proven", "Proven"),
    Column("both_proven", "By both"),
    Column("proof_ratio", "× faster", ".1f"),
]
NOTES = [
    "RPD is from the best makespan of these runs, over the runs with a schedule.",
    "Reached peer: instances where the solver matched CP-SAT's final makespan. The two columns "
    "after it are geometric means over those, against the moment CP-SAT found that makespan.",
    "× faster: CP-SAT's time to proof over the solver's, geometric mean where both prove.",
    "CP-SAT's times include building its model, but not starting its process.",
]


def bench(given: argparse.Namespace) -> None:
    options = {
        "--solver": [*given.solvers, PEER],
        "--where": given.where,
        "--limit": [given.limit],
        "--time-limit": [given.time_limit],
        "--replicas": [1],
        "--workers": [given.workers],
        "--out": [given.out],
    }
    words = [str(word) for flag, values in options.items() for v in values for word in (flag, v)]
    for suite in given.suites:  # one at a time, so that each gets its own spread
        command = [sys.executable, "-m", "runner", "bench", "--suite", suite, *words]
        code = subprocess.run(command, stdout=sys.stderr).returncode
        if code not in (0, 1):  # 1 is for failed runs, which the table counts
            sys.exit(code)


def seconds_to_reach(run: dict) -> float | None:
    points = zip(run["trace_seconds"] or (), run["trace_makespan"] or (), strict=True)
    return next((at for at, makespan in points if makespan <= run["target"]), None)


def beside_peer(runs: pl.DataFrame) -> pl.DataFrame:
    """Each run on an instance that the peer solved, with its times and the peer's."""
    own = pl.col("details").str.json_path_match("$.own_seconds").cast(pl.Float64)
    optimal = pl.col("status") == "optimal"
    runs = runs.with_columns(
        proof=pl.when(optimal).then(own.fill_null(pl.col("seconds")).clip(LEAST_SECONDS)),
        best=pl.col("makespan").min().over(INSTANCE),
    )
    peer = runs.filter(pl.col("solver").str.ends_with("cpsat"), pl.col("makespan").is_not_null())
    peer = peer.select(
        *INSTANCE,
        target="makespan",
        peer_reach=pl.col("trace_seconds").list.last().clip(LEAST_SECONDS),
        peer_proof="proof",
    )
    runs = runs.join(peer.unique(INSTANCE, keep="last"), on=INSTANCE)
    reach = pl.Series(map(seconds_to_reach, runs.iter_rows(named=True)), dtype=pl.Float64)
    return runs.with_columns(reach=reach.clip(LEAST_SECONDS))


def comparison(runs: pl.DataFrame) -> pl.DataFrame:
    """One row for each suite and solver, then for each solver over all suites."""
    runs = beside_peer(runs)
    makespan, best, reach, proof = map(pl.col, ("makespan", "best", "reach", "proof"))
    proof_ratio = pl.col("peer_proof") / proof
    return (
        pl.concat([runs, runs.with_columns(suite=pl.lit("all"))])
        .group_by("suite", "solver")
        .agg(
            instances=pl.len(),
            unsolved=makespan.null_count(),
            rpd=(100 * (makespan - best) / best).mean(),
            reached=reach.count(),
            reach_seconds=reach.log().mean().exp(),
            sooner=(pl.col("peer_reach") / reach).log().mean().exp(),
            proven=proof.count(),
            both_proven=proof_ratio.count(),
            proof_ratio=proof_ratio.log().mean().exp(),
        )
        .sort(pl.col("suite") == "all", "suite", "solver")
    )


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--solvers", nargs="+", default=["vnd", "search", "exact", "milp"], help="beside CP-SAT")
    add("--suites", nargs="+", choices=list(SUITES), default=list(SUITES), help="suites")
    add("--where", nargs="+", default=[], help="sizes to keep, such as jobs=100")
    add("--limit", type=int, default=6, help="instances of each suite")
    add("--time-limit", type=float, default=60.0, help="seconds a run")
    add("--workers", type=int, default=2, help="runs side by side")
    add("--out", default="results-peer", help="the results folder")
    add("--format", choices=["table", "csv", "markdown", "latex"], default="table", help="output")
    add("--no-run", action="store_true", help="only print the table of what is stored")
    return parser.parse_args()


def main() -> None:
    given = arguments()
    if not given.no_run:
        if "CPSAT_PYTHON" not in os.environ:
            sys.exit("set CPSAT_PYTHON to a Python that has ortools: see peer/README.md")
        bench(given)
    runs = read_runs([given.out]).filter(pl.col("time_limit") == given.time_limit)
    # After a solver's code changes, its newest run stands for it.
    runs = runs.sort("started_at").unique([*INSTANCE, "solver"], keep="last", maintain_order=True)
    title = f"Beside CP-SAT at {given.time_limit:g} s"
    print(render(Table("peer", title, COLUMNS, comparison(runs), NOTES), given.format))
    if left_out := len(runs) - len(beside_peer(runs)):
        print(f"{left_out} runs are left out: CP-SAT has no schedule there.", file=sys.stderr)
    if conflicts := bound_conflicts(runs):
        sys.exit("\n".join(f"BOUND CONFLICT: {conflict}" for conflict in conflicts))


if __name__ == "__main__":
    main()

"""What a bench says at its end."""

import polars as pl
import pyarrow as pa

from runner.analysis import SUMMARY_COLUMNS, bound_conflicts, summary_text
from runner.messages import counted, notify
from runner.store.folder import Folder
from runner.store.reading import read_runs, warning
from runner.store.schema import FAILED

_CONFLICTS_SHOWN = 20


def conclude(out: str, ids: pa.Array) -> int:
    """Print the table of the stored runs with these ids, and give the exit code."""
    stored = read_runs(out, ["run_id", "status", "time_limit", *SUMMARY_COLUMNS])
    runs = stored.filter(pl.col("run_id").is_in(pl.Series(ids).implode()))
    print(summary_text(runs), flush=True)
    _warn_of_overruns(runs)
    # Runs outside this plan can expose a false bound too.
    conflicts = bound_conflicts(stored.join(runs, on="instance_hash", how="semi"))
    for conflict in conflicts[:_CONFLICTS_SHOWN]:
        notify(f"BOUND CONFLICT: {conflict}")
    if len(conflicts) > _CONFLICTS_SHOWN:
        notify(f"BOUND CONFLICT: {len(conflicts):,} in all.")
    notify(f"Results: {Folder(out).describe('*.parquet')}")
    if failed := int(runs["status"].is_in(FAILED).sum()):
        notify(
            f"{counted(failed, 'run')} of {len(runs):,} failed. The column error holds each "
            "cause, and --retry-failed runs them again."
        )
    return 1 if failed or (conflicts and bound_conflicts(runs)) else 0


def _warn_of_overruns(runs: pl.DataFrame) -> None:
    """A result that came late gives its solver an unfair edge in the table."""
    seconds, limit = pl.col("seconds"), pl.col("time_limit")
    late = runs.filter(
        pl.col("makespan").is_not_null(), seconds > 1.2 * limit, seconds > limit + 0.5
    )
    by_solver = late.group_by("solver").agg(pl.len(), (seconds - limit).max())
    for solver, count, most in by_solver.sort("solver").rows():
        warning(
            f"{solver} overran its time limit in {counted(count, 'run')}, by up to {most:.1f} s"
        )

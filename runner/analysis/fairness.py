"""Runs whose numbers cannot fairly be compared with the others."""

import polars as pl

from runner.analysis.values import solved
from runner.messages import counted

_LATE_SHARE = 0.2
_LATE_SECONDS = 0.01  # a solver needs this long to notice its limit and return


def warnings(runs: pl.DataFrame) -> list[str]:
    """Sentences on runs that lacked CPU time or overran their limit."""
    return [*_starved_warning(runs), *_overrun_warnings(runs)]


def starved() -> pl.Expr:
    """Whether a run lacked CPU time."""
    return pl.col("cpu_wait").is_not_null()


def _starved_warning(runs: pl.DataFrame) -> list[str]:
    marked = runs.filter(starved())
    if marked.is_empty():
        return []
    share = marked.select((pl.col("cpu_wait").sum() / pl.col("seconds").sum()).clip(0, 1)).item()
    return [
        f"{counted(len(marked), 'run')} of {len(runs):,} lacked CPU time: other programs kept them "
        f"waiting for a core for {share:.0%} of their time, so their seconds are too high, and "
        "under a time limit their values may be too. To redo just those, repeat the bench "
        "on a quiet machine with --retry-starved (in Python, retry_starved=True)."
    ]


def _overrun_warnings(runs: pl.DataFrame) -> list[str]:
    """A warning for each solver that took well over its limit, which gives it an edge."""
    limit = pl.col("time_limit")
    excess = pl.col("seconds") - limit
    allowed = pl.max_horizontal(_LATE_SHARE * limit, limit.clip(upper_bound=_LATE_SECONDS))
    late = runs.filter(solved(), excess > allowed)
    by_solver = late.group_by("solver").agg(
        pl.len(), excess=excess.max(), ratio=(pl.col("seconds") / limit).max()
    )
    return [
        f"{solver} overran its time limit in {counted(count, 'run')}, by up to {most:,.2f} s, "
        f"and took up to {ratio:,.1f} times the limit"
        for solver, count, most, ratio in by_solver.sort("solver").rows()
    ]

"""Which row counts when a run has several."""

import polars as pl

from runner.store.schema import FAILED

DECIDING_COLUMNS = ("run_id", "status", "started_at")


def one_row_each(rows: pl.DataFrame) -> pl.DataFrame:
    """Each run's row that counts: the latest with a schedule, or else the latest that did not fail.

    If all its rows failed, it is the latest of them. Of rows that tie, the last is taken.
    """
    has_answer = ~pl.col("status").is_in(FAILED)
    has_schedule = has_answer & (pl.col("status") != "no_solution")
    ranked = rows.sort(has_schedule, has_answer, "started_at", maintain_order=True)
    return ranked.unique("run_id", keep="last").sort("started_at", "run_id")

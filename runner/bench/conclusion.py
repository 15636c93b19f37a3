"""The end of a bench: reading its runs back from the store, and saying what they show."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl
import pyarrow as pa

from dapfsp.errors import InputError
from runner.analysis import SUMMARY_COLUMNS, bound_conflicts, fairness, summary_text
from runner.bench.request import Request
from runner.messages import announce_conflicts, counted, notify, warning
from runner.store.folder import Folder
from runner.store.reading import read_runs
from runner.store.schema import FAILED
from runner.store.writing import Store


class MissingRuns(OSError):
    """The store lacks runs that were done. The message is one line."""


class StoredRuns(NamedTuple):
    """The rows of a plan's runs, and of all runs on its instances."""

    planned: pl.DataFrame
    related: pl.DataFrame


def conclude(request: Request, ids: pa.Array) -> int:
    """Print the table of the stored runs with these ids, and give the exit code."""
    columns = ["status", *SUMMARY_COLUMNS]
    stored = read_back(request.out, ids, columns)
    print_summary(request, stored)
    return 1 if report_faults(stored) else 0


def read_back(out: str, ids: pa.Array, columns: Sequence[str]) -> StoredRuns:
    """Read the store afresh. Raises ``MissingRuns`` unless it holds every one of these runs."""
    try:
        everything = read_runs(out, columns)
    except InputError as error:
        raise MissingRuns(f"the runs cannot be read back: {error}") from None
    planned = everything.filter(pl.col("run_id").is_in(pl.Series(ids).implode()))
    if missing := len(ids) - len(planned):
        place = Folder(out).location
        raise MissingRuns(f"{place} lacks {missing:,} of the plan's {counted(len(ids), 'run')}")
    return StoredRuns(planned, everything.join(planned, on="instance_hash", how="semi"))


def print_summary(request: Request, stored: StoredRuns) -> None:
    """The summary, and where its runs are."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"  # a script's may lack some letters
    table = summary_text(stored.planned).encode(encoding, "backslashreplace").decode(encoding)
    print(table, flush=True)
    notify(f"Results: {Folder(request.out).describe('*.parquet')}")
    if request.shard and request.shard.parts > 1:
        ids = pa.array((run.id for run in request.plan.runs()), pa.string())
        held = pl.Series(Store(request.out).stored(ids)[0]).sum()
        notify(
            f"This table covers only shard {request.shard}, so its solvers may have had different "
            f"instances. The folder now holds {held:,} of the {counted(len(ids), 'run')} of all "
            "shards. When it holds them all, use runner summary."
        )


def report_faults(stored: StoredRuns) -> bool:
    """Warn of unfair runs, and tell whether the plan has failed runs or conflicting bounds."""
    runs = stored.planned
    for text in fairness.warnings(runs):
        warning(text)
    conflicts = bound_conflicts(stored.related)  # runs outside the plan can expose a false bound
    announce_conflicts(conflicts)
    if failed := int(runs["status"].is_in(FAILED).sum()):
        notify(
            f"{counted(failed, 'run')} of {len(runs):,} failed. The column error holds each "
            "cause, and --retry-failed runs them again."
        )
    return bool(failed or (conflicts and bound_conflicts(runs)))

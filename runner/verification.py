"""The second prover, run over entries of the best-known table on several cores."""

import multiprocessing.connection
import os
import threading
from collections.abc import Generator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from queue import Empty, SimpleQueue

from dapfsp import InputError
from dapfsp.benchmarks import best_known
from dapfsp.calling.limits import TimeLimit
from dapfsp.system.processes import MOST_POOL_WORKERS
from dapfsp.system.resources import local_cores
from dapfsp.system.signals import shielding_new_processes
from dapfsp.verifier import Verification, require_ordinary, verify
from runner.displays import fitting_display
from runner.messages import counted, notify
from runner.sources.shop import InstanceSource
from runner.sources.thinning import spread

Entry = tuple[InstanceSource, best_known.Record]
Verdicts = Generator[tuple[str, Verification], None, None]  # each with its instance's hash


def proven_entries(chosen: list[InstanceSource], limit: int | None) -> list[Entry]:
    """The chosen entries whose bound meets their makespan. ``limit`` counts only those."""
    for source in chosen:
        require_ordinary(source.variant)
    table = best_known.records()
    proven = [s for s in chosen if s.content_hash in table and table[s.content_hash].proven]
    if not proven:
        raise InputError("the best-known table has no proven optimum among the chosen instances")
    if unproven := len(chosen) - len(proven):
        notify(f"left out {counted(unproven, 'instance')} without a proven optimum")
    return [(source, table[source.content_hash]) for source in spread(proven, limit)]


def verify_entries(entries: list[Entry], limit: TimeLimit, workers: int | None) -> Verdicts:
    """The entries' verdicts, as they finish. Progress goes to standard error."""
    workers = min(workers or local_cores(), len(entries), MOST_POOL_WORKERS)
    notify(f"verifying {counted(len(entries), 'optimum', 'optima')} on {counted(workers, 'core')}")
    if workers > 1:
        verdicts = _in_processes(entries, limit, workers)
    else:
        verdicts = (_verify_entry(entry, limit) for entry in entries)
    with closing(verdicts), fitting_display() as show:
        for done, verdict in enumerate(verdicts, 1):
            show(done / len(entries), f"{done:,}/{len(entries):,} done")
            yield verdict
    notify(f"{len(entries):,}/{len(entries):,} done")


def _verify_entry(entry: Entry, limit: TimeLimit) -> tuple[str, Verification]:
    source, record = entry
    found = verify(source.load(), record.schedule, limit.for_size(source.size))
    if found.makespan != record.value:
        raise InputError(
            f"the best-known table is damaged: the schedule of {record.suite}/{record.instance} "
            f"takes {found.makespan}, not {record.value}"
        )
    return source.content_hash, found


def _in_processes(entries: list[Entry], limit: TimeLimit, workers: int) -> Verdicts:
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _end_with, (lifeline,))
    with pool, lifeline, held_end:
        with shielding_new_processes():  # the workers start here
            futures = [pool.submit(_verify_entry, entry, limit) for entry in entries]
        try:
            yield from _as_completed(futures)
        except BrokenProcessPool:
            raise MemoryError("A worker was killed. Try fewer --workers.") from None
        pool.shutdown()


def _as_completed(futures: list[Future[tuple[str, Verification]]]) -> Verdicts:
    """The results as they come. Each wait is short, since on Windows Ctrl-C cannot end one."""
    done: SimpleQueue[Future[tuple[str, Verification]]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left = len(futures)
    while left:
        with suppress(Empty):
            yield done.get(timeout=0.25).result()
            left -= 1


def _end_with(lifeline: multiprocessing.connection.Connection) -> None:
    """Make a worker end once its parent has closed the pipe, or has died."""

    def watch() -> None:
        multiprocessing.connection.wait([lifeline])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

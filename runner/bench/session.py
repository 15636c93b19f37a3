"""Carrying out a request: from the printed plan to the stored runs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing
from functools import partial
from typing import Protocol

import pyarrow as pa

from dapfsp.formats.names import listed
from dapfsp.system.resources import local_cores
from dapfsp.system.signals import stopping_like_ctrl_c
from runner.bench.backlog import Backlog
from runner.bench.conclusion import MissingRuns, conclude
from runner.bench.keeping import keep_bench
from runner.bench.progress import Progress
from runner.bench.request import Request
from runner.bench.wording import duration_lines, plan_lines
from runner.bench.workers import on_this_machine
from runner.dispatch.enclosing_job import advise_within_job
from runner.dispatch.relay import RaySettings, relayed
from runner.dispatch.tasks import Deliver, WorkersLost, admitted
from runner.execute.outcome import Outcome
from runner.execute.quick_bound import compute_quick_bounds, with_quick_bound
from runner.messages import counted, notify, output_may_be_lost, shared_cores, warning
from runner.plan import Run
from runner.store.recorder import Recorder, WriteFailure
from runner.store.writing import Store, Supersede

_RAY_SECONDS = 8.0  # for starting and stopping Ray and the solvers' processes


class Workers(Protocol):
    """Whatever does the runs: a Ray cluster, or this machine's own processes.

    ``work`` does all the runs, and passes each outcome to the ``Deliver`` that the workers were
    made with. It yields a few times a second, so that its caller can show progress or stop it.
    """

    @property
    def cores(self) -> int: ...

    def work(self, runs: Iterable[Run], total_seconds: float) -> Iterator[None]: ...


StartWorkers = Callable[[Request, Backlog, Deliver], AbstractContextManager[Workers]]


def carry_out(request: Request, address: str | None) -> int:
    """Do the missing runs on Ray, print the summary of all, and give the exit code."""
    workers = partial(_on_ray, address)
    with output_may_be_lost(), stopping_like_ctrl_c():
        try:
            ids = do_missing(request, workers, local=address is None, start_up=_RAY_SECONDS)
            return 0 if request.dry_run or not len(ids) else conclude(request, ids)
        except (WriteFailure, MissingRuns, WorkersLost) as failure:
            notify(f"error: {str(failure).rstrip('.')}. {_how_to_resume(request)}")
            return 1
        except KeyboardInterrupt:
            notify(f"Interrupted. {_how_to_resume(request)}")
            return 130


def do_missing(
    request: Request, start: StartWorkers, *, local: bool, start_up: float = 0, quiet: bool = False
) -> pa.Array:
    """Do and store the runs that the folder lacks, and give the ids of all the plan's runs.

    ``local`` says that they run on this machine. ``start_up`` is the seconds that ``start`` takes.
    """

    def say(lines: list[str]) -> None:
        for line in [] if quiet else lines:
            notify(line)

    def deliver(run: Run, outcome: Outcome) -> None:
        recorder.add(run.columns() | with_quick_bound(run.source, outcome))
        progress.count(run, outcome)

    store = Store(request.out)
    with ExitStack() as stack:
        if not request.dry_run:
            stack.enter_context(store.writing())
            keep_bench(request.plan, store.folder)
        backlog = Backlog(request, store)
        say(plan_lines(backlog))
        if backlog.restored:
            warning(
                f"the folder has later runs of another version of {listed(backlog.restored)}, and "
                "--latest would take those. To make today's version the latest, add --force."
            )
        advise_within_job(request.out, local=local)
        if backlog and local:
            _require_solvers(backlog)
            say(duration_lines(backlog, _checked_cores(request, backlog), start_up))
        if request.dry_run or not backlog:
            return backlog.ids

        compute_quick_bounds(run.source for run in backlog)
        workers = stack.enter_context(start(request, backlog, deliver))
        if not workers.cores:
            notify("The cluster has no cores yet: waiting for a worker node.")
        elif not local:
            say(duration_lines(backlog, workers.cores, start_up))
        recorder = Recorder(store, _replaced_rows(request))
        progress = Progress(len(backlog), backlog.seconds, quiet=quiet)
        steps = workers.work(admitted(backlog, request.memory_limit, deliver), backlog.seconds)
        with recorder.running(), progress.shown(), closing(steps):  # type: ignore[type-var]
            for _ in steps:
                recorder.check()
                progress.refresh()
    return backlog.ids


def _replaced_rows(request: Request) -> Supersede:
    return "all" if request.force else "older" if request.retry_starved else "failed"


def _require_solvers(backlog: Backlog) -> None:
    for method in backlog.counts:
        if require := method.spec.solver.require:
            require(method.spec.options)


def _checked_cores(request: Request, backlog: Backlog) -> int:
    here = local_cores()
    if wide := {each.spec.label for each in backlog.counts if each.threads > here}:
        warning(shared_cores(wide, here))
    if (cores := request.workers or here) > here:
        warning(f"{cores} workers share {counted(here, 'core')}: timings will be unfair")
    return cores


def _how_to_resume(request: Request) -> str:
    if request.force:
        return "Runs that were not yet redone keep their old rows."
    return "The stored runs are safe, and the same command does the rest."


def _on_ray(
    address: str | None, request: Request, backlog: Backlog, deliver: Deliver
) -> AbstractContextManager[Workers]:
    if address is None:
        return on_this_machine(request, backlog, deliver)
    return relayed(deliver, RaySettings(address, request.workers, request.memory_limit))

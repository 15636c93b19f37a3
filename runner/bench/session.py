"""Carrying out a request."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from runner.bench.backlog import Backlog
from runner.bench.conclusion import conclude
from runner.bench.progress import Progress
from runner.bench.request import Request
from runner.bench.wording import duration_lines, plan_lines
from runner.dispatch.capacity import local_cores
from runner.dispatch.cluster import embedded_ray, existing_ray
from runner.execute.outcome import Outcome
from runner.execute.warm_up import warming_up
from runner.messages import counted, notify
from runner.plan import Run
from runner.store.reading import warning
from runner.store.recorder import Recorder, WriteFailure
from runner.store.writing import Store


def carry_out(request: Request, address: str | None, *, ship_code: bool = True) -> int:
    """Do the missing runs, print the summary of all, and give the exit code."""
    store = Store(request.out)
    with ExitStack() as stack:
        if not request.dry_run:
            stack.enter_context(store.writing())
        backlog = Backlog(request, store)
        for line in plan_lines(backlog):
            notify(line)
        if backlog and address is None:
            _announce(backlog, request.workers or local_cores())
        if request.dry_run:
            return 0
        try:
            if backlog:
                with _ray(request, backlog, address, ship_code):
                    _do(request, backlog, store, address)
        except WriteFailure as failure:
            notify(f"error: {failure}. {_how_to_resume(request)}")
            return 1
        except KeyboardInterrupt:
            notify(f"Interrupted. {_how_to_resume(request)}")
            return 130
    return conclude(request.out, backlog.ids)


def _how_to_resume(request: Request) -> str:
    if request.force:
        return "Runs that were not yet redone keep their old rows."
    return "The stored runs are safe, and the same command does the rest."


def _announce(backlog: Backlog, cores: int) -> None:
    for line in duration_lines(backlog, cores):
        notify(line)


@contextmanager
def _ray(request: Request, backlog: Backlog, address: str | None, ship: bool) -> Iterator[None]:
    if address is not None:
        with existing_ray(address, ship_code=ship):
            yield
        return
    cores = request.workers or local_cores()
    if cores > local_cores():
        warning(f"{cores} workers share {counted(local_cores(), 'core')}: timings will be unfair")
    with ExitStack() as stack:
        with warming_up(algorithm.spec for algorithm in backlog.counts) as wait:
            stack.enter_context(embedded_ray(cores))
            wait()
        yield


def _do(request: Request, backlog: Backlog, store: Store, address: str | None) -> None:
    from runner.dispatch.dispatcher import Dispatcher  # only now is Ray's environment set

    def deliver(run: Run, outcome: Outcome) -> None:
        recorder.add(run.columns() | outcome)
        progress.count(run, outcome)

    # A batch system ends a job with SIGTERM. Ray's own handler would print a stack and abort.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    recorder = Recorder(store, "all" if request.force else "failed")
    progress = Progress(len(backlog), backlog.seconds)
    dispatcher = Dispatcher(deliver, request.workers if address else None, request.memory_limit)
    if address is not None and dispatcher.cores:
        _announce(backlog, dispatcher.cores)
    elif address is not None:
        notify("The cluster has no cores yet: waiting for a worker node.")
    with recorder.running(), progress.shown():
        for _ in dispatcher.work(backlog, backlog.seconds):
            recorder.check()
            progress.refresh()

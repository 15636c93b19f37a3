"""The workers of the ``bench`` command on this machine: a private Ray, or else local processes."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager

from dapfsp.system import WINDOWS
from dapfsp.system.resources import local_cores
from runner.bench.backlog import Backlog
from runner.bench.request import Request
from runner.dispatch.batches import cost
from runner.dispatch.local import LocalDispatcher
from runner.dispatch.relay import RaySettings, Relay
from runner.dispatch.tasks import Deliver, WorkersLost
from runner.execute.outcome import Outcome
from runner.execute.precompiling import precompiling
from runner.messages import notify, warning
from runner.plan import Run

RAY_START_SECONDS = 120


class ThisMachine:
    """Does runs on a private Ray. If that fails, local processes do the runs that are left."""

    def __init__(self, request: Request, deliver: Deliver) -> None:
        self.cores = request.workers or local_cores()
        self._memory_limit = request.memory_limit
        self._deliver = deliver
        self._relay: Relay | None = None
        self._seconds_done = 0.0

    def start_ray(self) -> None:
        """Start the private Ray, or say why the runs go without it."""
        if WINDOWS:
            notify("On Windows, local processes do the runs in place of Ray.")
            return
        self._relay = Relay(self._count, RaySettings(None, self.cores, self._memory_limit))
        try:
            self._relay.connect(RAY_START_SECONDS)
        except WorkersLost as cause:
            self._give_up_ray(f"Ray did not start ({cause})")

    def work(self, runs: Iterable[Run], total_seconds: float) -> Iterator[None]:
        if self._relay:
            try:
                yield from self._relay.work(runs, total_seconds)
                return
            except WorkersLost as cause:
                runs = self._relay.unfinished()
                self._give_up_ray(f"Ray has failed ({cause})")
        local = LocalDispatcher(self._deliver, self.cores, self._memory_limit)
        yield from local.work(runs, total_seconds - self._seconds_done)

    def close(self) -> None:
        """End the private Ray."""
        relay, self._relay = self._relay, None
        if relay:
            relay.close()

    def _count(self, run: Run, outcome: Outcome) -> None:
        self._seconds_done += cost(run)
        self._deliver(run, outcome)

    def _give_up_ray(self, reason: str) -> None:
        warning(f"{reason}. Local processes do the remaining runs, with the same results.")
        self.close()


@contextmanager
def on_this_machine(request: Request, backlog: Backlog, deliver: Deliver) -> Iterator[ThisMachine]:
    """Start the workers, and compile the built-in solvers meanwhile."""
    with ExitStack() as stack:
        machine = stack.enter_context(closing(ThisMachine(request, deliver)))
        with precompiling(backlog.samples.values(), machine.cores) as finish:
            machine.start_ray()
            finish()
        yield machine

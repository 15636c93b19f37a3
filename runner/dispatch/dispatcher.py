"""Keeping every core fed, and accounting for every run exactly once."""

import math
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import ray
from ray.exceptions import RayError, RuntimeEnvSetupError

from dapfsp.errors import InputError
from runner.dispatch.batches import Batch, Needs, batches, cost
from runner.dispatch.capacity import Node, cluster_nodes, fitted
from runner.dispatch.cluster import one_line
from runner.dispatch.tasks import Finished, Mailbox, memory_refusal, request_for, run_batch
from runner.execute.outcome import Outcome, beginning, failure
from runner.execute.supervisor import TICK
from runner.plan import Run

ATTEMPTS = 3
_INLINE_BYTES = 20_000
_CENSUS_SECONDS = 5.0
_HEAD = "node:__internal_head__"


class _SentBatch(NamedTuple):
    batch: Batch
    run_ids: list[str]
    reserved: Needs


class Dispatcher:
    """Does runs on the connected Ray, and hands each outcome to ``deliver``.

    ``most_tasks`` limits the runs at a time, and ``memory_limit`` the bytes of one.
    """

    def __init__(
        self,
        deliver: Callable[[Run, Outcome], None],
        most_tasks: int | None,
        memory_limit: float | None,
    ) -> None:
        self._deliver = deliver
        self._most_tasks = most_tasks
        self._memory_limit = memory_limit or math.inf
        self._nodes: list[Node] = cluster_nodes()
        self._counted_at = self._collected_at = time.monotonic()
        self._task = ray.remote(max_retries=0)(run_batch)
        at_head = {_HEAD: 0.001} if _HEAD in ray.cluster_resources() else {}
        mailbox: Any = ray.remote(num_cpus=0, max_restarts=-1, resources=at_head)(Mailbox)
        self._mailbox = mailbox.remote()
        self._mail = self._mailbox.collect.remote()
        self._pending: dict[Any, _SentBatch] = {}
        self._open: dict[str, Run] = {}
        self._again: deque[Batch] = deque()
        self._pickles = _Pickles()

    @property
    def cores(self) -> int:
        """The cores in use, as last counted."""
        cores = sum(node.cores for node in self._nodes)
        return min(cores, self._most_tasks or cores)

    def work(self, runs: Iterable[Run], total_seconds: float) -> Iterator[None]:
        """Do all ``runs``. Yields at least every ``TICK``, so that the caller may look around."""
        yield from self._await_nodes()
        fresh = batches(filter(self._admit, runs), total_seconds, max(1, self.cores))
        while self._fill(fresh):
            done, _ = ray.wait(list(self._pending), timeout=TICK)
            if done and len(self._pending) > 8:  # each wait costs as much as the list is long
                done, _ = ray.wait(list(self._pending), num_returns=len(self._pending), timeout=0)
            for task in done:
                self._finish(task)
            self._collect_mail()
            if time.monotonic() - self._counted_at > _CENSUS_SECONDS:
                self._nodes, self._counted_at = cluster_nodes(), time.monotonic()
                self._recall_misfits()
            yield

    def _await_nodes(self) -> Iterator[None]:
        """Batches are cut and fitted for the nodes, so none is made until there is one."""
        if self._nodes:
            return
        demand = ray.remote(num_cpus=1)(lambda: None).remote()  # which an autoscaler answers
        while not self._nodes:
            yield
            time.sleep(TICK)
            self._nodes = cluster_nodes()
        ray.cancel(demand)

    def _recall_misfits(self) -> None:
        """Send again the tasks that reserve more than any node now has. None of them is running."""
        for task, (batch, ids, reserved) in list(self._pending.items()):
            if fitted(reserved, self._nodes) != reserved:
                ray.cancel(task)
                del self._pending[task]
                if runs := list(filter(self._admit, self._take_back(ids))):
                    self._again.append(replace(batch, runs=runs))

    def _take_back(self, ids: list[str]) -> list[Run]:
        return [self._open.pop(run_id) for run_id in ids if run_id in self._open]

    def _fill(self, fresh: Iterator[Batch]) -> bool:
        # A spare task for each core hides the driver's delay, and shows an autoscaler the demand.
        while len(self._pending) < (self._most_tasks or 2 * max(2, self.cores)):
            batch = self._again.popleft() if self._again else next(fresh, None)
            if batch is None:
                break
            self._launch(batch)
        return bool(self._pending)

    def _allowed_memory(self) -> float:
        return min(self._memory_limit, max(self._nodes).memory if self._nodes else math.inf)

    def _admit(self, run: Run) -> bool:
        if refusal := memory_refusal(run, self._allowed_memory()):
            self._deliver(run, refusal)
        return refusal is None

    def _launch(self, batch: Batch) -> None:
        requests = [request_for(run) for run in batch.runs]
        pickles = {}
        for run, request in zip(batch.runs, requests, strict=True):
            self._open[request.run_id] = run
            pickles[request.source] = self._pickles.source(run)
            pickles[request.spec] = self._pickles.spec(run)
        reserved = fitted(batch.needs, self._nodes)
        task = self._task.options(num_cpus=reserved.cores, memory=reserved.memory or None)
        patience = 2 * batch.seconds + 5
        arguments = requests, patience, self._allowed_memory(), self._mailbox, list(pickles)
        sent = task.remote(*arguments, *pickles.values())
        self._pending[sent] = _SentBatch(batch, [request.run_id for request in requests], reserved)

    def _finish(self, task: Any) -> None:
        batch, ids, _ = self._pending.pop(task)
        losses, cause = batch.losses, ""
        try:
            self._accept(ray.get(task))
        except RuntimeEnvSetupError as error:
            raise InputError(f"the cluster cannot start a worker: {one_line(error)}") from None
        except RayError as error:
            losses += 1
            cause = one_line(getattr(error, "cause", None) or error)
        # What is left goes singly, so that a run that kills its worker takes no other with it.
        for run in self._take_back(ids):
            if losses < ATTEMPTS:
                self._again.append(Batch(batch.needs, [run], cost(run), losses))
            else:
                lost = failure("error", f"its worker was lost {ATTEMPTS} times: {cause}")
                self._deliver(run, beginning() | lost)

    def _collect_mail(self) -> None:
        if time.monotonic() - self._collected_at < TICK / 2:
            return
        self._collected_at = time.monotonic()
        if ray.wait([self._mail], timeout=0)[0]:
            with suppress(RayError):
                self._accept(ray.get(self._mail))
            self._mail = self._mailbox.collect.remote()

    def _accept(self, finished: Finished) -> None:
        for run_id, outcome in finished:
            if (run := self._open.pop(run_id, None)) is not None:
                self._deliver(run, outcome)


class _Pickles:
    """Pickled instances and solvers. A large one enters the object store once."""

    def __init__(self) -> None:
        self._specs: dict[str, Any] = {}
        self._sources: dict[str, Any] = {}

    def spec(self, run: Run) -> Any:
        key = run.algorithm.identity
        if key not in self._specs:
            self._specs[key] = _packed(run.algorithm.spec)
        return self._specs[key]

    def source(self, run: Run) -> Any:
        key = run.source.content_hash
        if key not in self._sources:
            if len(self._sources) >= 8:  # runs come instance by instance, so the oldest is done
                del self._sources[next(iter(self._sources))]
            self._sources[key] = _packed(run.source)
        return self._sources[key]


def _packed(value: object) -> Any:
    content = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return content if len(content) < _INLINE_BYTES else ray.put(content)

"""Keeping every core of a Ray cluster busy, and accounting for every run exactly once."""

import itertools
import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import ray
from ray import exceptions
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from dapfsp.errors import InputError
from runner.dispatch.batches import Batch, Needs, batches, cost
from runner.dispatch.capacity import Node, cluster_nodes, fitted, idled_out
from runner.dispatch.cluster import one_line
from runner.dispatch.relay import RaySettings
from runner.dispatch.tasks import (
    MAIL_SECONDS,
    Deliver,
    Finished,
    Mailbox,
    Packer,
    Task,
    WorkersLost,
    run_batch,
    run_nothing,
)
from runner.execute.outcome import beginning, failure
from runner.execute.supervisor import TICK
from runner.messages import counted, shared_cores
from runner.plan import Run

ATTEMPTS = 3
_MOST_ABANDONED = 20
_INLINE_BYTES = 20_000
_CENSUS_SECONDS = 2.0
_HEAD = "node:__internal_head__"
_WORKER_DEATHS = (exceptions.WorkerCrashedError, exceptions.OutOfMemoryError)


@dataclass
class _SentBatch:
    """A batch that Ray has been given.

    ``node`` is known once its task has started. If its worker dies, ``crash`` holds Ray's reason
    while an empty task tests whether that node still works.
    """

    number: int
    batch: Batch
    run_ids: list[str]
    reserved: Needs
    node: str | None = None
    crash: str | None = None


class Dispatcher:
    """Does runs on the connected Ray, hands each outcome to ``deliver``, and news to ``say``.

    On a cluster, ``settings.workers`` limits the runs at a time. A run that Ray fails to do gets no
    outcome, and ``work`` then ends with ``WorkersLost``.
    """

    def __init__(self, deliver: Deliver, say: Callable[[str], None], settings: RaySettings) -> None:
        self._deliver = deliver
        self._say = say
        self._is_cluster = settings.address is not None
        self._most_tasks = settings.workers if self._is_cluster else None
        self._memory_limit = settings.memory_limit
        self._too_wide: set[str] = set()  # the solvers with more threads than a node has cores
        self._nodes: list[Node] = cluster_nodes()
        self._counted_at = self._collected_at = time.monotonic()
        self._task = ray.remote(max_retries=0)(run_batch)
        self._no_task = ray.remote(max_retries=0)(run_nothing)
        at_head = {_HEAD: 0.001} if _HEAD in ray.cluster_resources() else {}
        mailbox: Any = ray.remote(num_cpus=0, max_restarts=-1, resources=at_head)(Mailbox)
        self._mailbox = mailbox.remote()
        self._mail = self._mailbox.collect.remote()
        self._numbers = itertools.count()
        self._pending: dict[Any, _SentBatch] = {}
        self._open: dict[str, Run] = {}
        self._again: deque[Batch] = deque()
        self._abandoned: list[str] = []  # for each run that was given up, Ray's last fault
        self._packer = Packer(_stored_if_large)

    @property
    def cores(self) -> int:
        """The cores in use, as last counted."""
        cores = sum(node.cores for node in self._nodes)
        return min(cores, self._most_tasks or cores)

    def work(self, runs: Iterable[Run], total_seconds: float) -> Iterator[None]:
        yield from self._await_nodes()
        fresh = batches(runs, total_seconds, max(1, self.cores))
        while len(self._abandoned) < _MOST_ABANDONED and self._fill(fresh):
            done, _ = ray.wait(list(self._pending), timeout=TICK)
            if done and len(self._pending) > 8:  # each wait costs as much as the list is long
                done, _ = ray.wait(list(self._pending), num_returns=len(self._pending), timeout=0)
            for task in done:
                self._finish(task)
            if time.monotonic() - self._collected_at > TICK / 2:
                self._collect_mail()
            yield
            if time.monotonic() - self._counted_at > _CENSUS_SECONDS:
                self._count_nodes()
        if self._abandoned:
            runs_left = counted(len(self._abandoned), "run")
            raise WorkersLost(f"Ray failed {ATTEMPTS} times at {runs_left}: {self._abandoned[-1]}")

    def _await_nodes(self) -> Iterator[None]:
        """Wait until the cluster has a node, since the size of a batch depends on the nodes."""
        if self._nodes:
            return
        demand = self._no_task.remote()  # a waiting task makes an autoscaler start a node
        while not self._nodes:
            yield
            time.sleep(TICK)
            self._nodes = cluster_nodes()
        ray.cancel(demand)

    def _count_nodes(self) -> None:
        before, self._nodes, self._counted_at = self._nodes, cluster_nodes(), time.monotonic()
        alive = {node.id for node in self._nodes}
        gone = {node.id for node in before} - alive
        if lost := gone and gone - idled_out():
            self._recall_from(lost)
            hosts = ", ".join(sorted({node.host for node in before if node.id in lost}))
            self._say(
                f"warning: lost {counted(len(lost), 'node')} ({hosts}); runs there are redone"
            )
        if before and not self._nodes:
            self._say("The cluster has no cores left: waiting for a worker node. Ctrl-C is safe.")
        elif self._nodes and not before:
            self._say(f"The cluster has {counted(self.cores, 'core')} again.")
        for task, sent in list(self._pending.items()):
            if fitted(sent.reserved, self._nodes) != sent.reserved:  # no node can take it any more
                self._send_again(self._recall(task))

    def _recall_from(self, lost: set[str]) -> None:
        """Take back the tasks of these nodes. Ray itself would fail them only minutes later.

        A task that has not started may be on its way there, so it is sent again too.
        """
        self._catch_up_on_mail()
        for task, sent in list(self._pending.items()):
            if sent.node in lost:
                self._after_fault(self._recall(task), "its node was lost")
            elif sent.node is None:
                self._send_again(self._recall(task))

    def _recall(self, task: Any) -> _SentBatch:
        ray.cancel(task)
        return self._pending.pop(task)

    def _send_again(self, sent: _SentBatch) -> None:
        if runs := self._take_back(sent):
            self._again.append(replace(sent.batch, runs=runs))

    def _take_back(self, sent: _SentBatch) -> list[Run]:
        return [self._open.pop(run_id) for run_id in sent.run_ids if run_id in self._open]

    def _fill(self, fresh: Iterator[Batch]) -> bool:
        # A spare task for each core hides the driver's delay, and shows an autoscaler the demand.
        while len(self._pending) < (self._most_tasks or 2 * max(2, self.cores)):
            batch = self._again.popleft() if self._again else next(fresh, None)
            if batch is None:
                break
            self._launch(batch)
        return bool(self._pending)

    def _launch(self, batch: Batch) -> None:
        requests, pickles = self._packer.pack(batch.runs)
        ids = [request.run_id for request in requests]
        self._open.update(zip(ids, batch.runs, strict=True))
        reserved = fitted(batch.needs, self._nodes)
        if self._is_cluster and reserved.cores < batch.needs.cores:
            self._warn_of_shared_cores(batch, reserved.cores)
        largest = max(self._nodes).memory if self._nodes else math.inf
        task = Task(
            number=next(self._numbers),
            requests=requests,
            seconds=2 * batch.seconds + 5,
            memory_limit=min(self._memory_limit or math.inf, largest),
            is_retry=bool(batch.crashes or batch.faults),
        )
        remote = self._task.options(num_cpus=reserved.cores, memory=reserved.memory or None).remote
        sent = remote(task, self._mailbox, list(pickles), *pickles.values())
        self._pending[sent] = _SentBatch(task.number, batch, ids, reserved)

    def _warn_of_shared_cores(self, batch: Batch, cores: int) -> None:
        if solvers := {run.method.spec.label for run in batch.runs} - self._too_wide:
            self._too_wide |= solvers
            self._say(f"warning: {shared_cores(solvers, cores)}")

    def _finish(self, task: Any) -> None:
        try:
            self._accept(ray.get(task))
        except exceptions.RuntimeEnvSetupError as error:
            raise InputError(f"the cluster cannot start a worker: {one_line(error)}") from None
        except exceptions.LocalRayletDiedError:
            raise WorkersLost("the Ray node that this bench was connected to has died") from None
        except exceptions.RayError as error:
            self._investigate(task, error)
            return
        sent = self._pending.pop(task)
        if sent.crash is not None:
            self._after_crash(sent, sent.crash)
        else:
            self._send_singly(sent, sent.batch)

    def _investigate(self, task: Any, error: Exception) -> None:
        """Find out why a task failed. A run is blamed only if its node turns out to be well."""
        died = isinstance(error, _WORKER_DEATHS) and self._pending[task].crash is None
        if died and self._pending[task].node is None:
            self._catch_up_on_mail()
        sent, cause = self._pending.pop(task), one_line(getattr(error, "cause", None) or error)
        if died and sent.node is not None:
            there = NodeAffinitySchedulingStrategy(sent.node, soft=False)
            test = self._no_task.options(num_cpus=0, scheduling_strategy=there).remote()
            self._pending[test] = replace(sent, crash=cause)
        else:
            self._after_fault(sent, cause)

    def _after_crash(self, sent: _SentBatch, cause: str) -> None:
        if sent.batch.crashes + 1 < ATTEMPTS:
            self._send_singly(sent, replace(sent.batch, crashes=sent.batch.crashes + 1))
            return
        for run in self._take_back(sent):
            lost = failure("error", f"its worker was lost {ATTEMPTS} times: {cause}")
            self._deliver(run, beginning() | lost)

    def _after_fault(self, sent: _SentBatch, cause: str) -> None:
        if sent.batch.faults + 1 < ATTEMPTS:
            self._send_singly(sent, replace(sent.batch, faults=sent.batch.faults + 1))
        else:
            self._abandoned += [cause] * len(self._take_back(sent))

    def _send_singly(self, sent: _SentBatch, like: Batch) -> None:
        """Queue each unfinished run alone, so that one which kills its worker harms no other."""
        self._again += (replace(like, runs=[r], seconds=cost(r)) for r in self._take_back(sent))

    def _catch_up_on_mail(self) -> None:
        # The first answer may have been made before the latest news came.
        if self._collect_mail(MAIL_SECONDS):
            self._collect_mail(MAIL_SECONDS)

    def _collect_mail(self, seconds: float = 0) -> bool:
        self._collected_at = time.monotonic()
        if not ray.wait([self._mail], timeout=seconds)[0]:
            return False
        with suppress(exceptions.RayError):
            nodes, finished = ray.get(self._mail)
            self._accept(finished)
            for sent in self._pending.values() if nodes else ():
                sent.node = nodes.get(sent.number, sent.node)
        self._mail = self._mailbox.collect.remote()
        return True

    def _accept(self, finished: Finished) -> None:
        for run_id, outcome in finished:
            if (run := self._open.pop(run_id, None)) is not None:
                self._deliver(run, outcome)


def _stored_if_large(content: bytes) -> Any:
    """A large pickle is put into Ray's object store once, and tasks get a reference to it."""
    return content if len(content) < _INLINE_BYTES else ray.put(content)

"""Which runs of a plan are still to do."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import compress

import numpy as np
import pyarrow as pa

from runner.bench.request import Request
from runner.dispatch.batches import cost
from runner.plan import Algorithm, Run
from runner.store.writing import Store


class Backlog:
    """The missing runs, and by algorithm their number and worst-case core seconds."""

    def __init__(self, request: Request, store: Store | None) -> None:
        self.plan = request.plan
        self.ids = pa.array((run.id for run in self.plan.runs()), pa.string())
        self._wanted = np.ones(len(self.ids), bool)
        if store is not None:
            stored, failed = map(np.asarray, store.stored(self.ids))
            self._wanted = ~stored | (failed & request.retry_failed) | request.force

        self.counts: Counter[Algorithm] = Counter()
        self.core_seconds: dict[Algorithm, float] = defaultdict(float)
        self.seconds = self.longest = 0.0
        for run in self:
            seconds = cost(run)
            self.counts[run.algorithm] += 1
            self.core_seconds[run.algorithm] += seconds * run.algorithm.threads
            self.seconds += seconds
            self.longest = max(self.longest, seconds)

    def __iter__(self) -> Iterator[Run]:
        return compress(self.plan.runs(), self._wanted)

    def __len__(self) -> int:
        return self.counts.total()

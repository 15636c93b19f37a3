"""Which runs of a plan are still to do."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain, compress

import numpy as np
import polars as pl
import pyarrow as pa

from dapfsp.errors import InputError
from dapfsp.posing import Kind
from runner.analysis.fairness import starved
from runner.bench.request import Request
from runner.dispatch.batches import cost
from runner.execute.precompiling import Sample
from runner.plan import Method, Run
from runner.store.reading import read_runs
from runner.store.writing import Store

_CHECKING_SECONDS = 1.4e-6  # for each operation of a schedule


class Backlog:
    """The runs that are still to do. Iterating over it gives them in the order of the plan.

    Attributes
    ----------
    ids
        The ids of all the runs of this bench, stored or not.
    counts, core_seconds
        For each method, the number of runs to do and the core time that they should take.
    seconds, longest
        The expected seconds of all those runs together, and of the longest one.
    overhead_seconds
        The expected time for building their instances and checking their schedules.
    at_limit
        The methods that have runs which are expected to use their whole time limit.
    underestimated, estimates_a_variant
        Whether a solver's estimate is used where it does not fit: on an instance whose bottleneck
        is production, or on a variant.
    samples
        A solver and an instance for each method and variant, for compiling ahead of the runs.
    changed_solvers
        The solvers with runs to do that the folder holds only in other versions.
    restored
        If nothing is to do, the solvers and problems of which another version has run since.
    """

    def __init__(self, request: Request, store: Store | None) -> None:
        self.plan = request.plan
        self.shard = request.shard
        self._members = self.shard.members(self.plan) if self.shard else None
        self.ids = pa.array((run.id for run in self.planned()), pa.string())
        self._wanted = np.ones(len(self.ids), bool)
        if store is not None and not request.force:
            stored, failed = map(np.asarray, store.stored(self.ids))
            self._wanted = ~stored | (failed & request.retry_failed)
            if request.retry_starved and stored.any():
                self._wanted |= self._starved(request.out)

        self.counts: Counter[Method] = Counter()
        self.core_seconds: dict[Method, float] = defaultdict(float)
        self.at_limit: set[Method] = set()
        self.samples: dict[tuple[Method, Kind], Sample] = {}
        self.seconds = self.longest = self.overhead_seconds = 0.0
        self.underestimated = self.estimates_a_variant = False
        previous = None
        for run in self:
            self._count(run, builds=run.source is not previous)
            previous = run.source
        self.changed_solvers: list[str] = []
        self.restored: list[str] = []
        if store is not None:
            self._compare_versions(request.out)

    def planned(self) -> Iterator[Run]:
        """The runs of the plan, or of this bench's shard of it, whether stored or not."""
        runs = self.plan.runs()
        return runs if self._members is None else compress(runs, self._members)

    def _starved(self, out: str) -> np.ndarray:
        ids = read_runs(out, ["run_id", "cpu_wait"]).filter(starved())["run_id"]
        return pl.Series(self.ids).is_in(ids.implode()).to_numpy()

    def _compare_versions(self, out: str) -> None:
        kinds = [("solver", "solver_version"), ("problem", "problem_version")]
        try:
            runs = read_runs(out, [*chain(*kinds), "started_at"], warn=lambda _: None)
        except InputError:  # there are no results yet
            return
        held = set(runs.select(kinds[0]).unique().iter_rows())
        wanted = {(each.spec.label, each.spec.solver.version) for each in self.counts}
        self.changed_solvers = sorted({n for n, _ in wanted - held} & {n for n, _ in held})
        if self.counts:  # its runs will be the latest
            return
        planned = [each.columns for each in self.plan.methods]
        planned += [each.columns for each in self.plan.sources]
        for name, version in kinds:
            latest = dict(runs.sort("started_at").select(name, version).iter_rows())
            ours = {(row[name], row[version]) for row in planned if name in row}
            self.restored += sorted({n for n, _ in ours if (n, latest.get(n)) not in ours})

    def _count(self, run: Run, *, builds: bool) -> None:
        method, seconds, size = run.method, cost(run), run.source.size
        self.counts[method] += 1
        self.samples[method, run.source.kind] = method.spec, run.source
        self.core_seconds[method] += seconds * method.threads
        self.seconds += seconds
        self.longest = max(self.longest, seconds)
        if not method.is_estimated(run.source):
            self.at_limit.add(method)
        elif not method.spec.solver.deterministic:  # greedy is too quick for an error to matter
            self.underestimated |= size.products > 1 and run.source.is_hard
            self.estimates_a_variant |= bool(run.source.kind.features)
        self.overhead_seconds += _CHECKING_SECONDS * size.jobs * size.machines
        self.overhead_seconds += run.source.building_seconds if builds else 0

    def __iter__(self) -> Iterator[Run]:
        return compress(self.planned(), self._wanted)

    def __len__(self) -> int:
        return self.counts.total()

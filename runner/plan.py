"""Every run of an experiment, with its identity and seed. Nothing is generated or solved here."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from dapfsp.calling.built_in import require_support
from dapfsp.calling.limits import TimeLimit
from dapfsp.errors import InputError
from dapfsp.size import Size
from dapfsp.solvers.description import Spec, as_json
from runner.experiment.model import Experiment, SolverEntry
from runner.sources import Source
from runner.sources.choosing import sources_of

_UNKNOWN_SECONDS = 1.0  # assumed for a solver with neither a time limit nor an estimate
# A solver's default time limit counts as independent of the size if it is equal for these three.
_PROBES = (Size(8, 2, 2, 2), Size(100, 5, 4, 30), Size(2000, 50, 10, 200))


@dataclass(frozen=True, eq=False)
class Method:
    """A solver with its options and time limit: one row of the summary."""

    entry: SolverEntry
    base_seed: int

    @property
    def spec(self) -> Spec:
        return self.entry.spec

    @property
    def replicas(self) -> int:
        return 1 if self.spec.solver.deterministic else self.entry.replicas

    @property
    def threads(self) -> int:
        """The cores that one run uses."""
        threads = self.spec.options.get("threads")
        return max(1, int(threads)) if isinstance(threads, int | float) else 1

    @cached_property
    def rule(self) -> str:
        """The time limit in words.

        A default that is independent of the size is given as its seconds, so that the run has the
        same id as with that ``--time-limit``.
        """
        if self.entry.time_limit is not None:
            return str(self.entry.time_limit)
        first, *others = {self.spec.time_limit(size, None) for size in _PROBES}
        return "default" if others else "none" if first is None else str(TimeLimit(first))

    @cached_property
    def columns(self) -> dict[str, Any]:
        """The columns that are the same in all its runs."""
        return {
            "solver": self.spec.label,
            "solver_version": self.spec.solver.version,
            "options": as_json(self.spec.options, sort_keys=True),
            "base_seed": self.base_seed,
            "time_limit_rule": self.rule,
        }

    @cached_property
    def identity(self) -> str:
        """The part of a run's identity that does not depend on the instance or the replica."""
        parts = ("solver_version", "options", "base_seed", "time_limit_rule")
        return json.dumps([self.spec.solver.name, *(self.columns[part] for part in parts)])

    def takes(self, source: Source) -> bool:
        """Whether it runs on this instance."""
        solver = self.spec.solver
        is_wanted = self.entry.named or solver.name in source.default_solvers
        return is_wanted and not solver.lacks(source.kind)

    def time_limit(self, size: Size) -> float | None:
        """The limit in seconds for an instance of this size, or ``None`` if there is none."""
        rule = self.entry.time_limit
        limit = self.spec.time_limit(size, rule.for_size(size) if rule else None)
        return None if limit is None else float(limit)

    def is_estimated(self, source: Source) -> bool:
        """Whether the solver's own estimate says how long a run takes, and not its time limit.

        A solver is expected to use the whole of a limit that the user gives. On a hard instance,
        it is also expected to use the whole of its default limit.
        """
        if self.spec.solver.seconds is None or self.entry.time_limit is not None:
            return False
        return self.rule == "none" or not source.is_hard

    def seconds(self, source: Source) -> float:
        """How long a run is expected to take."""
        estimate, limit = self.spec.solver.seconds, self.time_limit(source.size)
        if estimate and self.is_estimated(source):
            return min(estimate(source.size, self.spec.options), limit or math.inf)
        return limit or _UNKNOWN_SECONDS

    def memory(self, size: Size) -> int:
        """The bytes that a run should need, or 0 if the solver does not say."""
        estimate = self.spec.solver.memory
        return estimate(size, self.spec.options) if estimate else 0


class Run(NamedTuple):
    """One call of a solver. Replicas count from 1."""

    source: Source
    method: Method
    replica: int

    @property
    def id(self) -> str:
        """The digest of the run's identity. Stored results depend on this recipe."""
        limit = self.method.time_limit(self.source.size)
        return _digest(self.source.content_hash, self.method.identity, limit, self.replica)[:24]

    @property
    def seed(self) -> int:
        """The solver's seed. It is below 2**31, and the same for all its settings and versions."""
        name, base = self.method.spec.solver.name, self.method.base_seed
        return int(_digest(self.source.data_hash, name, self.replica, base), 16) % 2**31

    @property
    def seconds(self) -> float:
        return self.method.seconds(self.source)

    def columns(self) -> dict[str, Any]:
        """The columns of its row that are known before it runs."""
        return {
            "run_id": self.id,
            **self.source.columns,
            **self.method.columns,
            "replica": self.replica,
            "seed": self.seed,
            "time_limit": self.method.time_limit(self.source.size),
        }


@dataclass(frozen=True)
class Plan:
    """Instances × methods × replicas. Runs are made on demand, so its size costs no memory."""

    sources: Sequence[Source]
    methods: Sequence[Method]
    experiment: Experiment

    def runs(self) -> Iterator[Run]:
        """An instance's runs follow each other, and instances with long runs come first."""
        for source in self.sources:
            for method in self.methods:
                if method.takes(source):
                    for replica in range(1, method.replicas + 1):
                        yield Run(source, method, replica)


def make_plan(experiment: Experiment) -> Plan:
    """Select the instances, and leave out whatever would run twice."""
    sources = sources_of(experiment)
    for source in {source.kind: source for source in sources}.values():
        for entry in experiment.entries:
            if entry.named:
                require_support(entry.spec.solver, source.kind)
            elif not source.default_solvers:
                raise InputError(
                    f"no built-in solver takes {source.kind.problem}: name yours with --solver"
                )
    methods = [each for each in _distinct(experiment) if any(map(each.takes, sources))]

    def urgency(source: Source) -> tuple[float, float]:
        seconds = [each.seconds(source) for each in methods if each.takes(source)]
        return max(seconds, default=0), source.size.jobs * source.size.machines

    return Plan(sorted(sources, key=urgency, reverse=True), methods, experiment)


def _distinct(experiment: Experiment) -> list[Method]:
    distinct: dict[str, Method] = {}
    for entry in experiment.entries:
        method = Method(entry, experiment.seed)
        replicas = max(entry.replicas, distinct.get(method.identity, method).entry.replicas)
        distinct[method.identity] = replace(method, entry=replace(entry, replicas=replicas))
    return list(distinct.values())


def _digest(*parts: object) -> str:
    return hashlib.sha256("\n".join(map(str, parts)).encode(errors="replace")).hexdigest()

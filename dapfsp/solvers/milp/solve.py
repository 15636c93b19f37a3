"""One run of ``milp``: the first schedule, the attempt, and what may be claimed of it."""

import math
import time
import warnings
from typing import Any

from dapfsp.checker import check
from dapfsp.errors import InputWarning
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.schedule import Schedule
from dapfsp.shared.deliveries import delivered_when_ready
from dapfsp.solvers.milp import engines, footprint, scaling, start
from dapfsp.solvers.milp.attempt import Task, attempt
from dapfsp.solvers.milp.child import attempt_in_child

# Up to this many coefficients an engine keeps to its limit, and a new process would cost more.
_IN_PROCESS = 150_000
_WARM_START_SHARE = 0.25  # of the time limit, at most


def solve(
    instance: Instance,
    *,
    seed: int,
    time_limit: float,
    warm_start: bool,
    strengthen: bool,
    threads: int,
    use_every_factory: bool,
    engine: str = engines.DEFAULT,
) -> Result:
    """Solve the model. ``seed`` is not used: the engine keeps its default, as a user's would."""
    progress, deadline = _Progress(instance), time.time() + time_limit
    footprint.require_memory(instance, strengthen)
    warm_start = warm_start or start.needs_heuristic(instance)
    if warm_start:
        first = start.warm(instance, use_every_factory, time_limit * _WARM_START_SHARE)
        progress.report("schedule", first)
    else:
        first = start.dealt(instance, use_every_factory)
    scaled = scaling.scale(instance, first)
    if scaled.weakened:
        warnings.warn(_rounding(instance, scaled), InputWarning, stacklevel=2)
    given = first if warm_start else None
    task = Task(scaled, given, strengthen, use_every_factory, threads, deadline, engine)
    small = footprint.coefficients(instance.size, strengthen, instance.constraint) <= _IN_PROCESS
    (attempt if small else attempt_in_child)(task, progress.report)
    return progress.result(scaled, engines.identify(engine), restricted=use_every_factory)


def _rounding(instance: Instance, scaled: scaling.Scaled) -> str:
    times = [f"its times to multiples of {scaled.time_unit:,}"] * scaled.rounded
    weights = [f"its weights to multiples of {scaled.weight_unit:,}"] * scaled.weights_rounded
    return (
        f"the numbers of {instance.name} are too large for a MILP engine, so milp rounds down "
        f"{' and '.join(times + weights)}. The value is exact and the bound holds, but both may "
        "be far from the optimum. Use smaller numbers, or the solver search."
    )


class _Progress:
    """The best so far. Schedules are re-timed: an engine's own times may be slack or inexact."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.started = instance, time.perf_counter()
        self.schedule: Schedule | None = None
        self.trace: list[tuple[float, int]] = []
        self.built_at = math.inf
        self.bound = self.nodes = 0

    def report(self, kind: str, value: Any) -> None:
        now = time.perf_counter() - self.started
        if kind == "built":
            self.built_at = now
        elif kind == "bound":
            self.bound = value
        elif kind == "nodes":
            self.nodes = value
        else:
            schedule = delivered_when_ready(self.instance, value)
            reached = check(self.instance, schedule).value
            if not self.trace or reached < self.trace[-1][1]:
                self.schedule = schedule
                self.trace.append((now, reached))

    def result(self, scaled: scaling.Scaled, engine: str, restricted: bool) -> Result:
        seconds = time.perf_counter() - self.started
        bound = self.bound * scaled.value_unit
        details: dict[str, Any] = {
            "engine": engine,
            "build_seconds": min(self.built_at, seconds),
            "solve_seconds": max(0.0, seconds - self.built_at),
            "nodes": self.nodes,
            "time_unit": scaled.time_unit,
        }
        if restricted:
            details["restricted_bound"] = bound
        return Result(
            self.schedule,
            value=self.trace[-1][1] if self.trace else None,
            lower_bound=None if restricted else bound,
            trace=tuple(self.trace),
            details=details,
        )

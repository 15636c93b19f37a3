"""Building the model and running HiGHS on it, reporting each gain as it comes."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from dapfsp.schedule import Schedule
from dapfsp.solvers.milp.formulation import decode, encode, formulate
from dapfsp.solvers.milp.highs import require, transfer
from dapfsp.solvers.milp.linear import Array
from dapfsp.solvers.milp.scaling import Scaled

Report = Callable[[str, Any], None]

# Values are whole, so a gap below 1 is a proof. Bounds round up only past the noise.
_GAP = 0.75
_NOISE = 0.1
_RELATIVE_NOISE = 1e-8  # which is the greater only for large weighted sums
_ORDINARY_ENDS = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit)


class Task(NamedTuple):
    """What to solve. ``deadline`` is by ``time.time()``, which processes share."""

    scaled: Scaled
    start: Schedule | None
    strengthen: bool
    use_every_factory: bool
    threads: int
    deadline: float


def attempt(task: Task, report: Report) -> None:
    """Report ``built`` once, every ``schedule`` and ``bound`` found, and at last ``nodes``."""
    highs, columns = _build(task)
    report("built", None)
    if (seconds := task.deadline - time.time()) <= 0:
        return
    options = {
        "time_limit": seconds,
        "threads": task.threads,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": _GAP,
    }
    for name, value in options.items():
        require(highs.setOptionValue(name, value), f"set {name} to {value}")
    listener = _Listener(columns, report)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: listener.solution(event.data_out.mip_solution)
    )
    highs.cbMipInterrupt.subscribe(
        lambda event: listener.bounds(
            event.data_out.mip_dual_bound, event.data_out.mip_primal_bound
        )
    )
    _run(highs)
    info = highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        listener.solution(highs.getSolution().col_value)
        listener.bounds(info.mip_dual_bound, info.objective_function_value)
    elif info.valid:
        listener.bounds(info.mip_dual_bound, math.inf)
    report("nodes", max(0, info.mip_node_count))


def _build(task: Task) -> tuple[highspy.Highs, dict[str, Array]]:
    model = formulate(
        task.scaled.instance,
        task.scaled.horizon,
        strengthen=task.strengthen,
        use_every_factory=task.use_every_factory,
        rounded=task.scaled.rounded,
    )
    highs = transfer(model)
    if task.start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = encode(model.columns, task.scaled.instance, task.start).tolist()
        require(highs.setSolution(solution), "take the warm start")
    return highs, model.columns


def _run(highs: highspy.Highs) -> None:
    # HiGHS keeps the thread count of a process's first solve, and refuses any other after it.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kMemoryLimit:
        raise MemoryError("HiGHS ran out of memory")
    if status not in _ORDINARY_ENDS:  # the model always has a solution
        raise RuntimeError(f"HiGHS failed with the status {highs.modelStatusToString(status)!r}")


class _Listener:
    def __init__(self, columns: dict[str, Array], report: Report) -> None:
        self.columns, self.report, self.bound = columns, report, -1

    def solution(self, values: Any) -> None:
        if schedule := decode(self.columns, np.asarray(values)):
            self.report("schedule", schedule)

    def bounds(self, dual: float, primal: float) -> None:
        # HiGHS drops nodes within the gap of its incumbent, so it has proved no more than that.
        proved = min(dual, primal - _GAP)
        proved -= max(_NOISE, _RELATIVE_NOISE * proved)
        if math.isfinite(proved) and proved > self.bound:
            self.bound = math.ceil(proved)
            self.report("bound", self.bound)

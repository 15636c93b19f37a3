"""The objectives that are weighted sums over the deliveries: all but the makespan."""

from typing import Any, NamedTuple

from dapfsp.kernels.constraints import Ints
from dapfsp.kernels.jit import inline
from dapfsp.variants import OBJECTIVES

LATE_COUNT = OBJECTIVES.index("late-count")


class Objective(NamedTuple):
    """A sum to minimise. For the makespan there is ``None`` in its place, as for ``Rules``."""

    kind: int
    by_job: bool  # whether the deliveries are the jobs, and not the products
    due: Ints  # zeros for the flow time
    weight: Ints


@inline
def cost(objective: Objective, delivery: int, end: int) -> int:
    """What a delivery that ends at this time adds to the value."""
    tardiness = max(0, end - objective.due[delivery])
    return objective.weight[delivery] * (
        min(1, tardiness) if objective.kind == LATE_COUNT else tardiness
    )


@inline
def priority(objective: Objective | None, by_job: bool, delivery: int, end: int, now: int) -> Any:
    """For greedy rules: the lower, the sooner a job, or else a product, should come.

    For the makespan this is its end. For a sum it is the time from ``now`` to its end or due date,
    whichever is later, over its weight: the weighted modified due date rule.
    """
    if objective is None:
        return end
    if objective.by_job != by_job:
        return end
    due = objective.due[delivery]
    if objective.kind == LATE_COUNT and end > due:  # it is lost, so the others go first
        return 1e18 + 1e3 * end  # the factor keeps such ends apart in a float
    # The small terms break ties by the end, and allow a weight of 0.
    return (max(end, due) - now + 1e-6 * end) / (objective.weight[delivery] + 1e-3)

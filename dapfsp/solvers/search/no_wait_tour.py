"""One factory under no-wait, as an asymmetric travelling salesman problem.

The least time between the starts of two successive jobs depends on those two alone.
"""

import numpy as np

from dapfsp.kernels.clock import Alarm
from dapfsp.kernels.shop import NEVER, NONE, Ints, Shop, ints
from dapfsp.shared.tours.branching import new_stack, shortest_tour


def shortest_sequence(
    shop: Shop, factory: int, jobs: Ints, budget: int, alarm: Alarm
) -> tuple[Ints, int]:
    """``jobs`` in an order that ends no later than theirs, and the work that it took to find.

    Only the last job's transport is counted.
    """
    processing = shop.processing[factory * shop.processing_step + jobs]
    ends = processing.cumsum(axis=1, dtype=np.int64)
    starts, nodes = ends - processing, len(jobs) + 1
    distance = ints(nodes, nodes)  # node 0 is the start and the end of the factory's work
    for node, (previous, free) in enumerate([(NONE, 0), *zip(jobs, ends, strict=True)]):
        row = factory * shop.factory_step + (previous + 1) * shop.previous_step
        distance[node, 1:] = (free + shop.setup[row + jobs * shop.job_step] - starts).max(axis=1)
    distance[1:, 0] = ends[:, -1] + (shop.rules.transport[factory, jobs] if shop.rules else 0)
    stack, tour = new_stack(nodes), ints(nodes)
    shortest_tour(distance, stack, NEVER, budget, tour, alarm)
    return jobs[tour[1:] - 1], int(stack.assignments.work[0]) + nodes * (3000 + processing.size)

"""From partial sequences to a whole schedule. No proof rests on this: the checker times it."""

import numpy as np

from dapfsp.instance import Instance
from dapfsp.schedule import Schedule


def complete(instance: Instance, sequences: list[list[int]], order: list[int]) -> Schedule:
    """Keep ``sequences``, then append each other job, product by product, where it ends first."""
    factories = np.arange(instance.factories)
    kept = {job: factory for factory, jobs in enumerate(sequences) for job in jobs}
    by_product = np.argsort(np.argsort(order)[instance.product], kind="stable").tolist()
    queue = [job for f, jobs in enumerate(sequences) for job in jobs if kept[job] == f]
    queue += [job for job in by_product if job not in kept]

    whole: list[list[int]] = [[] for _ in factories]
    rows = np.zeros_like(factories)
    free = np.zeros((instance.factories, instance.machines), dtype=np.int64)
    for job in queue:
        processing = instance.processing[:, job]
        worked = processing.cumsum(axis=1, dtype=np.int64)
        set_up = free + instance.setup[factories, :, rows, job]
        ends = worked + np.maximum.accumulate(set_up - worked + processing, axis=1)
        factory = kept.get(job, int(ends[:, -1].argmin()))
        whole[factory].append(job)
        rows[factory], free[factory] = job + 1, ends[factory]
    return Schedule(whole, order)

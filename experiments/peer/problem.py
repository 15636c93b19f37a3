"""The instance as the peer sees it, and the list schedule that a practitioner would start from.

The peer stands for someone without dapfsp, so it uses none of its code.
"""

from typing import NamedTuple

import numpy as np


class Plan(NamedTuple):
    """Sequences, with the earliest end of each operation and each assembly."""

    factories: list[list[int]]
    assembly: list[int]
    job_end: np.ndarray  # [job, machine]
    product_end: np.ndarray

    @property
    def makespan(self) -> int:
        return int(self.product_end.max())


class Problem(NamedTuple):
    """The tables of ``dapfsp.Instance``. Row 0 of ``previous`` is the initial setup."""

    processing: np.ndarray  # [factory, job, machine]
    setup: np.ndarray  # [factory, machine, previous, job]
    product: np.ndarray
    assembly: np.ndarray
    assembly_setup: np.ndarray  # [previous, product]

    def twins(self) -> list[list[int]]:
        """Groups of identical factories."""
        groups: dict[bytes, list[int]] = {}
        for f, (work, setup) in enumerate(zip(self.processing, self.setup, strict=True)):
            groups.setdefault(work.tobytes() + setup.tobytes(), []).append(f)
        return list(groups.values())

    def timed(self, factories: list[list[int]], assembly: list[int]) -> Plan:
        """The sequences with everything as early as it can be."""
        job_end = np.zeros(self.processing.shape[1:], dtype=np.int64)
        for f, jobs in enumerate(factories):
            free, row = np.zeros_like(job_end[0]), 0
            for j in jobs:
                free = job_end[j] = _ends(free + self.setup[f, :, row, j], self.processing[f, j])
                row = j + 1
        product_end, free, row = np.zeros_like(self.assembly), 0, 0
        for p in assembly:
            ready = job_end[self.product == p, -1].max()
            free = product_end[p] = (
                max(ready, free + self.assembly_setup[row, p]) + self.assembly[p]
            )
            row = p + 1
        return Plan(factories, assembly, job_end, product_end)

    def list_schedule(self) -> Plan:
        """The lightest product first, then by least setup; each job where it ends earliest."""
        work = np.bincount(self.product, self.processing.sum(2).min(0))
        order = [int(work.argmin())]
        while left := [p for p in range(len(work)) if p not in order]:
            order.append(min(left, key=lambda p: self.assembly_setup[order[-1] + 1, p]))
        count, _, machines = self.processing.shape
        factories: list[list[int]] = [[] for _ in range(count)]
        free, rows = np.zeros((count, machines), dtype=np.int64), np.zeros(count, dtype=int)
        for p in order:
            for j in np.flatnonzero(self.product == p).tolist():
                ends = _ends(free + self.setup[np.arange(count), :, rows, j], self.processing[:, j])
                f = ends[:, -1].argmin()
                free[f], rows[f] = ends[f], j + 1
                factories[f].append(j)
        for group in self.twins():  # into the order that the model's symmetry breaking wants
            ordered = sorted((factories[f] for f in group), key=lambda s: min(s, default=np.inf))
            for f, jobs in zip(group, ordered, strict=True):
                factories[f] = jobs
        return self.timed(factories, order)


def _ends(available: np.ndarray, work: np.ndarray) -> np.ndarray:
    done = work.cumsum(-1)
    return np.maximum.accumulate(available - (done - work), axis=-1) + done


def least_setups(setup: np.ndarray) -> np.ndarray:
    """The least setup before each item, over the ``previous`` axis without the item itself."""
    count = setup.shape[-1]
    return setup.min(-2, where=~np.eye(count + 1, count, -1, dtype=bool), initial=setup.max())

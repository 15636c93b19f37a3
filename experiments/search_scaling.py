"""The solvers at ten times the suites' size and more, with 3 s each.

python experiments/search_scaling.py
"""

import multiprocessing
import resource
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import dapfsp
from dapfsp.variants import CONSTRAINTS, OBJECTIVES

TIME_LIMIT = 3
# Jobs, machines, factories and products, and the other arguments of `generate`
ORDINARY = (
    ((2000, 10, 8, 500), {"setups": (0, 0)}),
    ((5000, 10, 6, 2000), {"setups": (0, 0)}),
    ((640, 20, 8, 160), {}),
    ((1000, 10, 4, 250), {"balance": 4}),
)
VARIANTS = (
    *({"constraint": name} for name in CONSTRAINTS),
    {"transport": (1, 99)},
    *({"objective": name} for name in OBJECTIVES[1:]),
)
BALANCED, FLOW_SHOP = (1000, 10, 4, 250), (5000, 20, 1, 1)


def measure(solver: str, size: tuple[int, ...], arguments: dict[str, Any]) -> str:
    """One table row. The process is fresh, so its peak memory is this run's."""
    instance = dapfsp.generate(*size, seed=1, **arguments)
    if size == FLOW_SHOP:
        lateness = 1 + np.random.default_rng(1).random(instance.jobs) * instance.jobs / 20
        due = (instance.processing[0].sum(axis=1) * lateness).astype(int)
        instance = instance.replace(assembly=[0], due=due)
    result = dapfsp.solve(instance, solver, time_limit=TIME_LIMIT)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    return (
        f"{instance.name:22}  {' '.join(instance.variant.features):10}  {solver:6}  "
        f"{result.seconds:7.3f}  {peak:7.0f}  {result.value:10}  {result.lower_bound or ''}"
    )


def runs() -> Iterator[tuple[str, tuple[int, ...], dict[str, Any]]]:
    for recipe in ORDINARY:
        yield from ((solver, *recipe) for solver in ("vnd", "ig", "search", "exact"))
    for size, arguments in (BALANCED, {"balance": 4}), (FLOW_SHOP, {"setups": (0, 0)}):
        for variant in VARIANTS:
            yield from ((solver, size, arguments | variant) for solver in ("ig", "search"))


def main() -> None:
    print("instance                variant     solver  seconds  peak MB       value  bound")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        for run in runs():
            print(fresh.apply(measure, run), flush=True)


if __name__ == "__main__":
    main()

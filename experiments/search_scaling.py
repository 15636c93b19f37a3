"""The solvers at ten times the suites' size and more, with 3 s each.

python experiments/search_scaling.py
"""

import multiprocessing
import resource
import sys

import dapfsp

TIME_LIMIT = 3
SOLVERS = "vnd", "ig", "search", "exact"
# Jobs, machines, factories and products; the range of the setups; the divisor of assembly times
INSTANCES = (
    ((2000, 10, 8, 500), (0, 0), 1),
    ((5000, 10, 6, 2000), (0, 0), 1),
    ((640, 20, 8, 160), (1, 50), 1),
    ((1000, 10, 4, 250), (1, 50), 4),
)


def measure(solver: str, size: tuple[int, ...], setups: tuple[int, int], balance: int) -> str:
    """One table row. The process is fresh, so its peak memory is this run's."""
    instance = dapfsp.generate(*size, seed=1, setups=setups, balance=balance)
    result = dapfsp.solve(instance, solver, time_limit=TIME_LIMIT)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    return (
        f"{instance.name:22}  {solver:6}  {result.seconds:7.3f}  {peak:7.0f}  "
        f"{result.makespan:8}  {result.lower_bound or ''}"
    )


def main() -> None:
    print("instance                solver  seconds  peak MB  makespan  bound")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        for recipe in INSTANCES:
            for solver in SOLVERS:
                print(fresh.apply(measure, (solver, *recipe)), flush=True)


if __name__ == "__main__":
    main()

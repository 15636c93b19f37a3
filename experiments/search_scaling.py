"""Time and memory of `search` and `exact` at the largest suite size, and at ten times its data.

python experiments/search_scaling.py
"""

import multiprocessing
import resource
import sys

import dapfsp

MACHINES, FACTORIES = 20, 8


def measure(solver: str, jobs: int, balance: int, limit: float | None) -> str:
    """One table row. The process is fresh, so its peak is this run's."""
    instance = dapfsp.generate(jobs, MACHINES, FACTORIES, jobs // 4, balance=balance)
    result = dapfsp.solve(instance, solver, time_limit=limit)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    return (
        f"{solver:6}  {jobs:4}  {balance:7}  {limit!s:>5}  {instance.setup.nbytes / 1e6:7.0f}  "
        f"{result.seconds:7.3f}  {peak:7.0f}  {result.makespan:8}  {result.lower_bound}"
    )


def main() -> None:
    runs = [("search", 1, None), ("search", FACTORIES, None), ("search", 1, 2), ("exact", 1, 10)]
    print("solver  jobs  balance  limit  data MB  seconds  peak MB  makespan  bound")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        for solver, balance, limit in runs:
            for jobs in (200, 640):
                print(fresh.apply(measure, (solver, jobs, balance, limit)), flush=True)


if __name__ == "__main__":
    main()

"""`search` and `nsga2` on fronts at ten times the suites' size, with 5 s each.

python -m experiments.front_scaling
"""

import multiprocessing
import resource
import sys
from typing import Any

import numpy as np

import dapfsp
from experiments.front_quality import ENERGY, coverage, hypervolumes

FLOW_SHOP = {"setups": (0, 0), "assembly": False, "identical": True}
BALANCED = (1000, 10, 4, 250)
# Jobs, machines, factories and products, and the other arguments of `generate`
INSTANCES = (
    ((2000, 20, 4, 1), FLOW_SHOP | {"objective": ENERGY}),
    ((5000, 20, 7, 1), FLOW_SHOP | {"objective": ENERGY}),
    ((5000, 20, 1, 1), FLOW_SHOP | {"objective": "makespan,flow-time"}),
    (BALANCED, {"balance": 4, "objective": ENERGY}),
    (BALANCED, {"balance": 4, "objective": ENERGY, "constraint": "blocking"}),
    (BALANCED, {"balance": 4, "objective": "flow-time,energy", "constraint": "no-idle"}),
)


def run(solver: str, size: tuple[int, ...], arguments: dict[str, Any]) -> tuple[str, np.ndarray]:
    """The time and the peak memory of one run in a fresh process, and its points."""
    result = dapfsp.solve(dapfsp.generate(*size, seed=1, **arguments), solver, time_limit=5)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    points = np.array([point.values for point in result.front], float)
    return f"{solver}: {result.seconds:.2f} s, {peak:.0f} MB, {len(points)} points", points


def main() -> None:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        for size, arguments in INSTANCES:
            print(size, arguments["objective"], arguments.get("constraint", ""))
            runs = {name: fresh.apply(run, (name, size, arguments)) for name in ("search", "nsga2")}
            fronts = {name: points for name, (_, points) in runs.items()}
            for (line, _), volume in zip(
                runs.values(), hypervolumes(*fronts.values()), strict=True
            ):
                print(f"  {line}, hypervolume {volume:.3f}")
            for title, percent in coverage("", fronts):
                print(f"  {title}: {percent:.0f}%", flush=True)


if __name__ == "__main__":
    main()

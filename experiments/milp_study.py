"""Measure the solver ``milp``, on one core and without Ray.

optima    Prove a spread of the N = 8 instances with and without ``strengthen``, compare the two
          by CPU time, and give the RPD of ``vnd`` from the optima.
largest   Time and memory of a run on the largest suite instance.
"""

import argparse
import resource
import sys
import time
from statistics import geometric_mean, mean

import dapfsp
from dapfsp.calling.registry import parse_spec
from runner.selection import select

MODELS = {"plain": "milp", "strengthen": "milp[strengthen=true]"}
VND_SEEDS = range(5)
LARGEST = "large-hetero/N200-P50-F8-M20-1"


def timed(instance: dapfsp.Instance, solver: str, limit: float) -> tuple[dapfsp.Result, float]:
    spec = parse_spec(solver)
    spec.solver.load(spec.options)
    started = time.process_time()
    return dapfsp.solve(instance, solver, time_limit=limit), time.process_time() - started


def optima(count: int, jobs: int, models: list[str], limit: float) -> None:
    proofs: dict[str, dict[str, float]] = {model: {} for model in models}
    rpds = []
    for source in select(["small-hetero"], [], [f"jobs={jobs}"], count):
        instance, found, cells = source.load(), set(), []
        for model in models:
            result, seconds = timed(instance, MODELS[model], limit)
            cells.append(f"{model} {result.makespan} >= {result.lower_bound} in {seconds:.2f} s")
            if result.status == "optimal":
                proofs[model][source.name] = seconds
                found.add(result.makespan)
        print(source.name, *cells, sep="   ", file=sys.stderr)
        if len(found) > 1:
            sys.exit(f"the models disagree on the optimum of {source.name}: {sorted(found)}")
        for optimum in found:
            makespans = [dapfsp.solve(instance, "vnd", seed=seed).makespan for seed in VND_SEEDS]
            rpds += [100 * (makespan - optimum) / optimum for makespan in makespans]
    print_optima(proofs, rpds, count)


def print_optima(proofs: dict[str, dict[str, float]], rpds: list[float], count: int) -> None:
    for model, seconds in proofs.items():
        times = list(seconds.values())
        spent = f", CPU mean {mean(times):.2f} s, longest {max(times):.2f} s" if times else ""
        print(f"{model}: {len(times)} of {count} proven{spent}")
    plain, strong = (proofs.get(model, {}) for model in MODELS)
    if ratios := [plain[name] / strong[name] for name in plain.keys() & strong.keys()]:
        print(f"strengthen: {geometric_mean(ratios):.1f} times faster (geometric mean)")
    if rpds:
        ties = rpds.count(0) / len(rpds)
        print(f"vnd: RPD {mean(rpds):.2f}% from the optima, optimal in {ties:.0%} of its runs")


def largest(models: list[str], limit: float) -> None:
    instance = dapfsp.read(LARGEST)
    for model in models:
        result, _ = timed(instance, MODELS[model], limit)
        # The model lives in a child process. This is the peak of all children so far.
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        peak *= 1 if sys.platform == "darwin" else 1024
        spec = parse_spec(MODELS[model])
        estimate = spec.solver.memory(instance.size, spec.options)
        built = "in HiGHS" if result.details["solve_seconds"] else "still building"
        print(
            f"{model}: {result.status}, bound {result.lower_bound}, after {result.seconds:.1f} s "
            f"of {limit:g} s; {built} after {result.details['build_seconds']:.1f} s; "
            f"peak {peak / 1e9:.2f} GB, estimate {estimate / 1e9:.2f} GB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", choices=["optima", "largest"])
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    parser.add_argument("--limit", type=int, default=36, help="instances (default 36)")
    parser.add_argument("--jobs", type=int, default=8, help="N (default 8)")
    parser.add_argument("--time-limit", type=float, help="default 900 for optima, 10 for largest")
    given = parser.parse_args()
    if given.study == "optima":
        optima(given.limit, given.jobs, given.models, given.time_limit or 900)
    else:
        largest(given.models, given.time_limit or 10)


if __name__ == "__main__":
    main()

"""Measure the solver ``milp``, on one core and without Ray.

optima    Prove a spread of the N = 8 instances with and without ``strengthen``, compare the two
          by CPU time, and give the RPD of ``vnd`` from the optima.
largest   Time and memory of a run on the largest suite instance.
engines   Prove a spread of the N = 8 instances with each engine in turn, and compare CPU times.
handover  CPU time to give a large model to each engine: by our route, and by Pyomo's interfaces.
"""

import argparse
import resource
import sys
import time
from statistics import geometric_mean, mean, median

import dapfsp
from dapfsp.calling.registry import parse_spec
from dapfsp.solvers.milp import engines, scaling, start
from dapfsp.solvers.milp.engines.monitor import Monitor
from dapfsp.solvers.milp.formulation import formulate
from dapfsp.solvers.milp.model import Model
from runner.sources.selection import select

MODELS = {"plain": "milp", "strengthen": "milp[strengthen=true]"}
VND_SEEDS = range(5)
LARGEST = "large-hetero/N200-P50-F8-M20-1"
SMALLEST_LARGE = "large-hetero/N100-P30-F4-M5-1"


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


def compare_engines(count: int, jobs: int, limit: float) -> None:
    seconds: dict[str, list[float]] = {engine: [] for engine in engines.ENGINES}
    proofs = dict.fromkeys(seconds, 0)
    for source in select(["small-hetero"], [], [f"jobs={jobs}"], count):
        instance, cells = source.load(), []
        optimum = dapfsp.solve(instance, "exact", time_limit=limit)
        for engine in seconds:
            result, spent = timed(instance, f"milp[engine={engine}]", limit)
            if result.lower_bound > optimum.value:
                sys.exit(f"{engine}'s bound for {source.name} is above the optimum")
            proofs[engine] += result.status == "optimal"
            seconds[engine].append(spent)
            cells.append(f"{engine} {result.value} >= {result.lower_bound} in {spent:.2f} s")
        print(source.name, f"exact {optimum.value}", *cells, sep="   ", file=sys.stderr)
    for engine, times in seconds.items():
        ratios = [a / b for a, b in zip(seconds[engines.DEFAULT], times, strict=True)]
        print(
            f"{engines.identify(engine)}: {proofs[engine]} of {len(times)} proven, CPU mean "
            f"{mean(times):.2f} s, median {median(times):.2f} s, longest {max(times):.2f} s, "
            f"{geometric_mean(ratios):.2f} times as fast as HiGHS (geometric mean)"
        )


def handover() -> None:
    from pyomo.environ import SolverFactory

    def ours(engine: str, model: Model) -> None:
        out_of_time = Monitor(model.columns, 0, lambda *_: None)
        engines.load(engine).solve(model.problem(), None, 1, out_of_time)

    def pyomo(engine: str, model: Model) -> None:
        SolverFactory(f"{engine}_persistent").set_instance(model.block)

    instance = dapfsp.read(SMALLEST_LARGE)
    horizon = scaling.scale(instance, start.dealt(instance, False)).horizon
    model = formulate(instance, horizon, strengthen=False, use_every_factory=False)
    for engine in engines.ENGINES:
        engines.identify(engine)
        # Pyomo's interfaces to the other two are not made for a `pyomo.kernel` model.
        for route in (ours, pyomo) if engine in ("gurobi", "cplex") else (ours,):
            started = time.process_time()
            route(engine, model)
            print(f"{engine}, {route.__name__}: {time.process_time() - started:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", choices=["optima", "largest", "engines", "handover"])
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    parser.add_argument("--limit", type=int, default=36, help="instances (default 36)")
    parser.add_argument("--jobs", type=int, default=8, help="N (default 8)")
    parser.add_argument("--time-limit", type=float, help="default 900, but 10 for largest")
    given = parser.parse_args()
    if given.study == "optima":
        optima(given.limit, given.jobs, given.models, given.time_limit or 900)
    elif given.study == "engines":
        compare_engines(given.limit, given.jobs, given.time_limit or 900)
    elif given.study == "handover":
        handover()
    else:
        largest(given.models, given.time_limit or 10)


if __name__ == "__main__":
    main()

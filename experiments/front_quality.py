"""The fronts of `search` at 5 s on one core, against `nsga2` with more time and other rivals.

    python experiments/front_quality.py
    python experiments/front_quality.py energy taillard

Each figure is a mean over the instances, with its standard error and its range. The runs are stored
under `results/front-quality`, so the same command resumes, and prints the figures again.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import moocore
import numpy as np

import dapfsp
import runner
from dapfsp.benchmarks import best_known, published

ROOT = Path(__file__).resolve().parents[1]
TWO_STAGE = f"{ROOT}/experiments/two_stage.py:two_stage"
PYMOO = f"{ROOT}/examples/pymoo_nsga2.py:pymoo_nsga2"
ENERGY, EQUAL = "makespan,energy", 1 + 1e-11

Fronts = dict[str, np.ndarray]  # each solver's points on one instance
Figures = Iterator[tuple[str, float]]


def coverage(name: str, fronts: Fronts) -> Figures:
    first, second = list(fronts)[:2]
    for one, other in (first, second), (second, first):
        covers = (fronts[one][:, None] <= fronts[other] * EQUAL).all(axis=2)
        yield f"points of {other} that {one} covers", 100 * covers.any(axis=0).mean()


def energy_figures(name: str, fronts: Fronts) -> Figures:
    yield from coverage(name, fronts)
    own, rival = fronts["search"], fronts["two_stage"]
    deadlines = np.linspace(max(own[0, 0], rival[0, 0]), rival[-1, 0], 1000)
    ratios = least_energy(own, deadlines) / least_energy(rival, deadlines)
    yield "energy at equal makespan, above two_stage", above(ratios.mean(), 1)
    yield "hypervolume, above two_stage", above(*hypervolumes(own, rival))

    instance = dapfsp.read(name)
    fastest = best_value(instance) / instance.energy.speeds[-1]
    yield "fastest point, above best known", above(own[0, 0], fastest)
    alone = dapfsp.read("taillard/" + instance.name.lower().split("_")[0])
    schedule = best_known.records()[alone.content_hash].schedule
    energy = dapfsp.check(alone.replace(objective="energy"), schedule).value
    yield "most frugal point, above one factory", above(own[-1, 1], energy)


def flow_time_figures(name: str, fronts: Fronts) -> Figures:
    yield from coverage(name, fronts)
    for objective, end in zip(("makespan", "flow-time"), fronts["search"].min(axis=0), strict=True):
        known = published.records()[dapfsp.read(name, objective=objective).content_hash]
        yield f"least {objective}, above published", above(end, known.value)


def best_value(instance: dapfsp.Instance) -> int:
    tables = best_known.records(), published.records()
    return min(table[instance.content_hash].value for table in tables)


def least_energy(front: np.ndarray, deadlines: np.ndarray) -> np.ndarray:
    """For each deadline, the energy of the most frugal point that keeps it."""
    return front[np.searchsorted(front[:, 0], deadlines * EQUAL, "right") - 1, 1]


def hypervolumes(*fronts: np.ndarray) -> list[float]:
    reference = moocore.filter_dominated(np.vstack(fronts))
    scaled = [(front - reference.min(axis=0)) / np.ptp(reference, axis=0) for front in fronts]
    return [moocore.hypervolume(front, ref=[1.1, 1.1]) for front in scaled]


def above(value: float, reference: float) -> float:
    return 100 * (value / reference - 1)


class Row(NamedTuple):
    """The keywords of ``runner.run`` that choose the instances, and each solver's time limit."""

    instances: dict[str, Any]
    limits: dict[str, float | str | None]
    figures: Callable[[str, Fronts], Figures] = coverage


def balanced(constraint: str) -> Row:
    chosen = {"suites": "large-balanced", "limit": 6, "objective": ENERGY, "constraint": constraint}
    return Row(chosen, {"search": 5, "nsga2": 50})


DPFSP = {"suites": "dpfsp-large", "where": "jobs=20,50,100,200", "objective": ENERGY}
ROWS = {
    "energy": Row(
        DPFSP | {"limit": 22}, {"search": 5, "nsga2": "500ms*N", TWO_STAGE: None}, energy_figures
    ),
    "balanced": balanced("none"),
    **{f"balanced-{name}": balanced(name) for name in ("blocking", "no-wait", "no-idle")},
    "taillard": Row(
        {"suites": "taillard", "limit": 12, "objective": "makespan,flow-time"},
        {"search": 5, "nsga2": 50},
        flow_time_figures,
    ),
    "pymoo": Row(DPFSP | {"limit": 11}, {"nsga2": 5, PYMOO: 5}),
}


def measure(row: Row, out: Path, **options: Any) -> Iterator[str]:
    """Run what is not stored yet, and give a line for each figure."""
    fronts: dict[str, Fronts] = {}
    for solver, limit in row.limits.items():
        runs = runner.run(
            **row.instances, **options, solvers=[solver], time_limit=limit, replicas=1, out=out,
            retry_starved=True, quiet=True,
        )  # fmt: skip
        if failed := runs["front"].null_count():
            raise SystemExit(f"{out.name}: {failed} runs of {solver} have no front")
        for suite, name, front in runs.select("suite", "instance", "front").iter_rows():
            fronts.setdefault(f"{suite}/{name}", {})[solver.split(":")[-1]] = np.array(front)
    figures = [dict(row.figures(name, found)) for name, found in fronts.items()]
    yield f"{out.name}, on {len(figures)} instances, in %"
    for title in figures[0]:
        numbers = np.array([each[title] for each in figures])
        error = numbers.std(ddof=1) / len(numbers) ** 0.5
        spread = f"from {numbers.min():.2f} to {numbers.max():.2f}"
        yield f"  {title:45}{numbers.mean():7.2f} ± {error:.2f}   {spread}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("results/front-quality"))
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"there is no row {min(unknown)}")
    for name in options.rows or ROWS:
        lines = measure(ROWS[name], options.out / name, seed=options.seed, workers=options.workers)
        print(*lines, sep="\n", flush=True)


if __name__ == "__main__":
    main()

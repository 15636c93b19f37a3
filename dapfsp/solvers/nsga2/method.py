"""NSGA-II, after Deb, Pratap, Agarwal and Meyarivan (2002), with speeds as genes.

This is our adaptation, and no paper's code. The first population grows from NEH schedules at each
speed. A child comes from order crossover and mutation, and its operations with slack are then
slowed. The answer is an archive of the non-dominated solutions that were met.

The file needs only public names. Copy it, change it, and run it as ``--solver my_nsga2.py:solve``.
"""

from typing import NamedTuple

import numpy as np

import dapfsp
from dapfsp import toolkit as tk


class Population(NamedTuple):
    """Each array has one row for each parent, and as many again for the children."""

    jobs: np.ndarray  # a permutation
    factory_of: np.ndarray  # [job]
    products: np.ndarray  # the order of assembly
    speeds: np.ndarray  # [job, machine]
    values: np.ndarray  # [objective]


def solve(
    instance: dapfsp.Instance,
    *,
    seed: int,
    time_limit: float | None,
    iterations: int | None = None,
    population: int = 100,
    crossover: float = 0.9,
    mutation: float = 0.5,
    points: int = 100,
) -> dapfsp.Result:
    """Breed until the time limit or for so many generations, whichever comes first."""
    budget = tk.Budget(time_limit)
    if iterations is None:
        iterations = 300 if time_limit is None else 2**62
    seed_kernels(seed % 2**32)
    candidate, archive = tk.Candidate(instance), tk.Archive(instance, points)
    levels = len(instance.energy.speeds) if "energy" in instance.objectives else 1
    choices = instance.factories, levels

    everyone = first_population(instance, population, levels, budget)
    rows = np.arange(2 * population)
    diversify(everyone, rows[:population], choices, candidate, archive, budget)
    rows[:population] = best_first(everyone.values[:population])
    done = 0
    while done < iterations and tk.time_left(budget):
        rates = float(crossover), float(mutation)
        breed(everyone, rows, choices, *rates, candidate, archive, budget)
        rows = rows[best_first(everyone.values[rows])]
        done += 1
    return dapfsp.Result(front=tk.to_front(archive), details={"iterations": done})


def first_population(
    instance: dapfsp.Instance, size: int, levels: int, budget: tk.Budget
) -> Population:
    """Copies of one NEH schedule for each objective but energy, at each of the speeds in turn."""
    objectives = [name for name in instance.objectives if name != "energy"] or ["makespan"]
    seeds = [neh(instance.replace(objective=name), tk.time_left(budget) / 3) for name in objectives]
    rows = np.arange(2 * size)
    jobs, factory_of, products = (
        np.array(genes)[rows % len(seeds)] for genes in zip(*seeds, strict=True)
    )
    speeds = np.empty((2 * size, instance.jobs, instance.machines), np.uint8)
    speeds.T[:] = levels - 1 - rows // len(seeds) % levels
    return Population(
        jobs, factory_of, products, speeds, np.zeros((2 * size, len(instance.objectives)))
    )


def neh(instance: dapfsp.Instance, seconds: float) -> tuple[np.ndarray, ...]:
    """The genes of the better of a greedy schedule and an NEH schedule with its product order."""
    budget = tk.Budget(seconds)
    best, built = tk.greedy_solution(instance, seconds), tk.Solution(instance)
    order = tk.product_order(best)
    tk.load(built, [], [], order)
    rank, length = np.argsort(order)[instance.product], instance.processing.sum(axis=(0, 2))
    if instance.is_flow_shop and instance.objective in ("tardiness", "late-count"):
        rank = np.asarray(instance.due)
    for job in np.lexsort((-length if instance.objective == "makespan" else length, rank)):
        if not tk.time_left(budget):
            break
        tk.insert(built, job, *tk.best_insertion(built, job)[:2])
    else:
        best = min(built, best, key=tk.value)
    factory_of, position = np.zeros((2, instance.jobs), np.int64)
    for factory in range(instance.factories):
        jobs = tk.sequence(best, factory)
        factory_of[jobs], position[jobs] = factory, np.arange(len(jobs))
    return np.argsort(position, kind="stable"), factory_of, order


def best_first(values: np.ndarray) -> np.ndarray:
    """The individuals by their rank of non-domination, and in a rank the least crowded first."""
    rank = ranks(values, np.lexsort(values.T[::-1]))
    distance = np.zeros(len(values))
    for column in values.T:
        order = np.lexsort((column, rank))
        gaps = np.full(len(values), np.inf)
        is_inner = rank[order[2:]] == rank[order[:-2]]
        gaps[1:-1][is_inner] = (column[order[2:]] - column[order[:-2]])[is_inner]
        distance[order] += gaps / (np.ptp(column[rank == 0]) or 1)
    return np.lexsort((-distance, rank))


@tk.compiled
def ranks(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """Each individual's rank is one above all that dominate it. A repeat counts as dominated."""
    rank = np.zeros(len(values), np.int64)
    for place, one in enumerate(ordered):
        for other in ordered[:place]:  # only these can dominate it
            dominates = True
            for objective in range(1, values.shape[1]):
                dominates &= values[other, objective] <= values[one, objective]
            rank[one] = max(rank[one], dominates * (rank[other] + 1))
    return rank


@tk.compiled
def diversify(
    everyone: Population,
    rows: np.ndarray,
    choices: tuple[int, int],
    candidate: tk.Candidate,
    archive: tk.Archive,
    budget: tk.Budget,
) -> None:
    """Value the first population. Beyond its first quarter, the copies are mutated ever more."""
    for row in rows:
        for _ in range(row - len(rows) // 4):
            mutate(everyone, row, choices, 0.5)
        if row == 0 or tk.time_left(budget):
            assess(everyone, row, candidate, archive)


@tk.compiled
def breed(
    everyone: Population,
    rows: np.ndarray,
    choices: tuple[int, int],
    crossover: float,
    mutation: float,
    candidate: tk.Candidate,
    archive: tk.Archive,
    budget: tk.Budget,
) -> None:
    """Replace the worse half of ``rows`` by children of the better half, which is sorted."""
    size = len(rows) // 2
    for child in rows[size:]:
        if not tk.time_left(budget):
            return
        mother = rows[min(below(size), below(size))]  # a binary tournament
        father = rows[min(below(size), below(size))] if np.random.random() < crossover else mother
        cross(everyone, mother, father, child)
        mutate(everyone, child, choices, mutation)
        assess(everyone, child, candidate, archive)


@tk.compiled
def assess(everyone: Population, row: int, candidate: tk.Candidate, archive: tk.Archive) -> None:
    """Value an individual after slowing it. It keeps the slower speeds as its genes."""
    jobs, factory_of, products, speeds, values = everyone
    tk.evaluate(candidate, jobs[row], factory_of[row], products[row], speeds[row])
    assign(values[row], tk.slow_down(candidate))
    assign(speeds[row], tk.speeds(candidate))
    tk.offer(archive, candidate)


@tk.compiled
def cross(everyone: Population, mother: int, father: int, child: int) -> None:
    """Order crossover. Each job brings its factory and its speeds from the parent placing it."""
    jobs, factory_of, products, speeds, _ = everyone
    order_crossover(products[mother], products[father], products[child])
    from_mother = order_crossover(jobs[mother], jobs[father], jobs[child])
    for job in range(len(from_mother)):
        parent = mother if from_mother[job] else father
        factory_of[child, job] = factory_of[parent, job]
        for machine in range(speeds.shape[2]):
            speeds[child, job, machine] = speeds[parent, job, machine]


@tk.compiled
def order_crossover(mother: np.ndarray, father: np.ndarray, child: np.ndarray) -> np.ndarray:
    """Keep a stretch of the mother, and fill the rest in the father's order. Marks the stretch."""
    one, other = below(len(child) + 1), below(len(child) + 1)
    first, last = min(one, other), max(one, other)
    is_kept = np.zeros(len(child), np.bool_)
    for place in range(first, last):
        child[place], is_kept[mother[place]] = mother[place], True
    place = 0
    for gene in father:
        if not is_kept[gene]:
            place = last if place == first else place
            child[place] = gene
            place += 1
    return is_kept


@tk.compiled
def mutate(everyone: Population, row: int, choices: tuple[int, int], rate: float) -> None:
    """Make one change, and then each further one with the probability ``rate``."""
    jobs, factory_of, products, speeds, _ = everyone
    (factories, levels), job_count = choices, jobs.shape[1]
    changes = 0
    while changes == 0 or (np.random.random() < rate and changes < 100):
        kind, job = below(6), below(job_count)
        if kind == 0:
            shift(jobs[row])
        elif kind == 1:  # two jobs exchange their places
            other = below(job_count)
            a, b = jobs[row, job], jobs[row, other]
            jobs[row, job], jobs[row, other] = b, a
            factory_of[row, a], factory_of[row, b] = factory_of[row, b], factory_of[row, a]
        elif kind == 2 and factories > 1:
            factory_of[row, job] = below(factories)
        elif kind == 3 and products.shape[1] > 1:
            shift(products[row])
        elif kind == 4 and levels > 1:
            speeds[row, job, below(speeds.shape[2])] = below(levels)
        elif kind == 5 and levels > 1:  # a whole job becomes one step faster or slower
            step = 2 * below(2) - 1
            for machine in range(speeds.shape[2]):
                speeds[row, job, machine] = min(
                    max(int(speeds[row, job, machine]) + step, 0), levels - 1
                )
        else:
            continue
        changes += 1


@tk.compiled
def shift(genes: np.ndarray) -> None:
    """Move a random gene of a permutation to a random place."""
    source, target = below(len(genes)), below(len(genes))
    step = 1 if source < target else -1
    for place in range(source, target, step):
        genes[place], genes[place + step] = genes[place + step], genes[place]


@tk.compiled
def assign(target: np.ndarray, source: np.ndarray) -> None:
    """``target[:] = source``. This compiles much faster."""
    for place in range(source.size):
        target.flat[place] = source.flat[place]


@tk.compiled
def seed_kernels(seed: int) -> None:
    """Numba has its own random numbers. With this, a direct call of ``solve`` is seeded too."""
    np.random.seed(seed)


@tk.compiled
def below(count: int) -> int:
    """A random integer from 0 to ``count - 1``."""
    return int(np.random.random() * count)

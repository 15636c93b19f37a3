"""A memetic algorithm: a genetic algorithm whose children are improved by local search.

An individual is a permutation of the jobs. The file works on every variant, and is meant to be
copied and changed:

runner bench --suite large-balanced --limit 4 --solver examples/memetic.py:memetic --time-limit 1
"""

import numpy as np

import dapfsp
from dapfsp import toolkit as tk


def memetic(
    instance: dapfsp.Instance,
    *,
    seed: int,
    time_limit: float | None,
    population: int = 20,
    mutation: float = 0.3,
    use_swap: bool = True,
    children: int | None = None,
) -> dapfsp.Result:
    """Breed until the time is up or so many children are born: 200 if there is no limit at all."""
    budget, rng = tk.Budget(time_limit), np.random.default_rng(seed)
    if children is None:
        children = 200 if time_limit is None else 2**62
    solution, best = tk.greedy_solution(instance, time_limit), tk.Solution(instance)

    def improved() -> tuple[int, np.ndarray]:
        local_search(solution, instance.jobs, use_swap, budget)
        if tk.record(budget, solution):
            tk.copy_into(best, solution)
        return tk.value(solution), np.argsort(tk.job_ends(solution))  # the jobs as they now end

    members = [improved()]
    for born in range(children):
        if not tk.time_left(budget):
            break
        if born < population:  # at first, a random order of the products, with their jobs together
            rank = rng.permutation(instance.products)[instance.product]
            jobs = np.argsort(rank + rng.random(instance.jobs))
        else:
            jobs = order_crossover(tournament(members, rng), tournament(members, rng), rng)
            if rng.random() < mutation:
                a, b = rng.integers(instance.jobs, size=2)
                jobs[[a, b]] = jobs[[b, a]]
        tk.decode(solution, jobs)
        child = improved()
        if all(child[0] != value for value, _ in members):  # twins would soon fill the population
            members = sorted([*members, child], key=lambda member: member[0])[:population]
    return tk.to_result(best, budget)


def tournament(members: list[tuple[int, np.ndarray]], rng: np.random.Generator) -> np.ndarray:
    """The better of two random members. They are sorted, so that is the earlier one."""
    return members[rng.integers(len(members), size=2).min()][1]


def order_crossover(one: np.ndarray, other: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Keep a slice of one parent in place, and fill in the other jobs in the other's order."""
    first, end = np.sort(rng.integers(len(one) + 1, size=2))
    rest = other[~np.isin(other, one[first:end])]
    return np.concatenate([rest[:first], one[first:end], rest[first:]])


@tk.compiled
def local_search(solution: tk.Solution, jobs: int, use_swap: bool, budget: tk.Budget) -> None:
    """Move the products, and move or swap the critical factory's jobs, until nothing gains."""
    before = tk.value(solution) + 1
    while tk.value(solution) < before:
        before = tk.value(solution)
        for product in tk.product_order(solution):
            tk.move_product(solution, product, tk.best_product_position(solution, product)[0])
        for job in tk.sequence(solution, tk.factory_makespans(solution).argmax()):
            if not tk.time_left(budget):
                return
            value = tk.value(solution)
            origin = tk.remove(solution, job)
            factory, position, _ = tk.best_insertion(solution, job)
            tk.insert(solution, job, factory, position)
            if tk.value(solution) > value:  # with setups, its old factory can suffer from the loss
                tk.move_block(solution, job, 1, origin[0], origin[1])
            value = tk.value(solution)
            for other in range(jobs if use_swap else 0):
                if tk.try_swap(solution, job, other) < value:
                    tk.swap(solution, job, other)
                    break

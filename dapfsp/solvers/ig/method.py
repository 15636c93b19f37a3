"""Iterated greedy, after Ruiz and Stuetzle (2007) and Ruiz, Pan and Naderi (2019).

This is our adaptation to setups, different factories, assembly and the variants, and no paper's
code. It starts from an NEH schedule. Each iteration removes a few jobs, reinserts them greedily,
improves the result by local search, and accepts it or not at a constant temperature.

The file needs only public names. Copy it, change it, and run it as ``--solver my_ig.py:solve``.
"""

from dataclasses import replace

import numpy as np

import dapfsp
from dapfsp import toolkit as tk


def solve(
    instance: dapfsp.Instance,
    *,
    seed: int,
    time_limit: float | None,
    iterations: int | None = None,
    destruction: int = 4,
    temperature: float = 0.3,
    product_rate: float = 0.75,
) -> dapfsp.Result:
    """Iterate until the time limit or the iteration limit, whichever comes first."""
    budget = tk.Budget(time_limit)
    by_makespan = instance.objective == "makespan"
    if iterations is None:
        iterations = default_iterations(instance) if time_limit is None else 2**62
    seed_kernels(seed % 2**32)
    candidate, best = tk.Solution(instance), tk.Solution(instance)
    current = neh(instance, budget)
    tk.record(budget, current)
    tk.copy_into(best, current)

    scaled = temperature * temperature_unit(instance) / 10
    settings = instance.product, destruction, scaled, float(product_rate), by_makespan
    # Python sees Ctrl-C only between two calls of a kernel.
    batch = 1 + 1000 // instance.jobs if by_makespan else 1 + 10_000 // instance.jobs**2
    done = 0
    while done < iterations and tk.time_left(budget) and tk.value(best) > 0:
        done += iterate(current, candidate, best, budget, min(batch, iterations - done), *settings)
    if instance.products > 1 and not (instance.assembly.any() or instance.assembly_setup.any()):
        deliver_when_ready(instance, best)
    return replace(tk.to_result(best, budget), details={"iterations": done})


# With this list, a bench refuses energy and fronts before any run.
solve.supports = ["flow-time", "tardiness", "late-count"]  # type: ignore[attr-defined]
solve.supports += ["blocking", "no-wait", "no-idle", "transport"]  # type: ignore[attr-defined]


def default_iterations(instance: dapfsp.Instance) -> int:
    """The budget if no limit is given. A sum takes far longer to evaluate than the makespan."""
    work = instance.jobs**2 * instance.machines
    if instance.objective != "makespan":
        work = work * (8 + instance.jobs // instance.factories // 2) + 8 * instance.jobs**3
    elif instance.constraint:
        work *= 3
    return min(5000, 1 + 200_000_000 // work)


def temperature_unit(instance: dapfsp.Instance) -> float:
    """A typical change of the objective."""
    # One row of each setup table stands for the whole, which can be very large.
    setups = instance.setup[:, :, -1].mean() + instance.assembly_setup[-1].mean()
    operation = float(instance.processing.mean() + setups)
    if instance.objective == "makespan":
        return operation
    return 10 * instance.weight.mean() * (1 if instance.objective == "late-count" else operation)


def neh(instance: dapfsp.Instance, budget: tk.Budget) -> tk.Solution:
    """Order the products, and then insert their jobs, one product at a time.

    For the makespan, the order has short setups and long jobs come first. For a sum, the order is
    that of the solver ``greedy``, and jobs with early due dates or short times come first.
    """
    solution = tk.Solution(instance)
    if instance.objective == "makespan":
        for _ in range(5):
            improve_products(solution, budget)
    elif instance.products > 1:
        greedy = tk.greedy_solution(instance, tk.time_left(budget))
        tk.load(solution, [], [], tk.product_order(greedy))
    order = tk.product_order(solution)
    rank, length = np.argsort(order)[instance.product], instance.processing.sum(axis=(0, 2))
    if instance.is_flow_shop and instance.objective in ("tardiness", "late-count"):
        rank = np.asarray(instance.due)
    jobs = np.lexsort((-length if instance.objective == "makespan" else length, rank))
    late = jobs[construct(solution, jobs, budget) :]
    # If the time ran out, the remaining jobs are dealt out to the factories in turn.
    count = instance.factories
    sequences = [np.append(tk.sequence(solution, f), late[f::count]) for f in range(count)]
    factories = np.repeat(range(count), [len(sequence) for sequence in sequences])
    tk.load(solution, np.concatenate(sequences), factories, order)
    return solution


def deliver_when_ready(instance: dapfsp.Instance, solution: tk.Solution) -> None:
    """Without assembly work no product need wait for another, even if that would cost nothing."""
    sequences = [tk.sequence(solution, factory) for factory in range(instance.factories)]
    schedule = dapfsp.Schedule(sequences, tk.product_order(solution))
    by_ready = sorted(dapfsp.check(instance, schedule).assemblies, key=lambda each: each.ready)
    factories = np.repeat(range(instance.factories), [len(sequence) for sequence in sequences])
    tk.load(solution, np.concatenate(sequences), factories, [each.product for each in by_ready])


@tk.compiled
def iterate(
    current: tk.Solution,
    candidate: tk.Solution,
    best: tk.Solution,
    budget: tk.Budget,
    count: int,
    product_of: np.ndarray,
    destruction: int,
    temperature: float,
    product_rate: float,
    by_makespan: bool,
) -> int:
    """Make ``count`` iterations, or fewer if the time runs out, and give their number."""
    for done in range(count):
        tk.copy_into(candidate, current)
        if len(tk.product_order(candidate)) > 1 and np.random.random() < product_rate:
            removed = destroy_product(candidate, product_of)
        else:
            removed = destroy_jobs(candidate, len(product_of), destruction)
        if construct(candidate, removed, budget) < len(removed):
            return done
        improve_products(candidate, budget)
        if by_makespan:
            improve_critical_factory(candidate, budget)
        else:
            improve_all_jobs(candidate, len(product_of), budget)
        if tk.record(budget, candidate):
            tk.copy_into(best, candidate)
        # A schedule that is worse by x is accepted with probability exp(-x / temperature).
        tolerance = -temperature * np.log(1 - np.random.random())
        if tk.value(candidate) <= tk.value(current) + tolerance:
            tk.copy_into(current, candidate)
    return count


@tk.compiled
def destroy_jobs(solution: tk.Solution, jobs: int, count: int) -> np.ndarray:
    """Remove random jobs: half from the critical factory, and the others from anywhere."""
    critical = tk.sequence(solution, int(tk.factory_makespans(solution).argmax()))
    chosen = np.zeros(jobs, np.bool_)
    wanted = min(count, jobs)
    for job in shuffled(critical)[: wanted // 2]:
        chosen[job], wanted = True, wanted - 1
    while wanted:
        job = below(jobs)
        if not chosen[job]:
            chosen[job], wanted = True, wanted - 1
    return remove_all(solution, chosen)


@tk.compiled
def destroy_product(solution: tk.Solution, product_of: np.ndarray) -> np.ndarray:
    """Remove the jobs of a random product, and move it to its best position or a random one."""
    products = len(tk.product_order(solution))
    product = below(products)
    removed = remove_all(solution, product_of == product)
    position = tk.best_product_position(solution, product)[0] if below(2) else below(products)
    tk.move_product(solution, product, position)
    return removed


@tk.compiled
def remove_all(solution: tk.Solution, chosen: np.ndarray) -> np.ndarray:
    """Remove the jobs for which ``chosen`` is true, and give them in a random order."""
    jobs = shuffled(np.nonzero(chosen)[0])
    for job in jobs:
        tk.remove(solution, job)
    return jobs


@tk.compiled
def construct(solution: tk.Solution, jobs: np.ndarray, budget: tk.Budget) -> int:
    """Insert each job at its best place, and give how many there was time for."""
    for done in range(len(jobs)):
        if not tk.time_left(budget):
            return done
        factory, position, _ = tk.best_insertion(solution, jobs[done])
        tk.insert(solution, jobs[done], factory, position)
    return len(jobs)


@tk.compiled
def improve_products(solution: tk.Solution, budget: tk.Budget) -> None:
    """Move each product once to its best position in the order of assembly."""
    for product in shuffled(tk.product_order(solution)):
        if not tk.time_left(budget):
            return
        tk.move_product(solution, product, tk.best_product_position(solution, product)[0])


@tk.compiled
def improve_critical_factory(solution: tk.Solution, budget: tk.Budget) -> None:
    """Reinsert the jobs of the critical factory, which ends last, until none of them gains."""
    improved = True
    while improved:
        improved = False
        critical = int(tk.factory_makespans(solution).argmax())
        for job in shuffled(tk.sequence(solution, critical)):
            if not tk.time_left(budget):
                return
            makespans = tk.factory_makespans(solution)
            if makespans.argmax() != critical:
                break
            _, origin = tk.remove(solution, job)
            factory, position, after = tk.best_insertion(solution, job)
            if factory != critical:  # with setups, a factory can also end later without the job
                after = max(after, tk.factory_makespans(solution)[critical])
                if after >= makespans[critical]:
                    factory, position = critical, origin
            tk.insert(solution, job, factory, position)
            improved |= after < makespans[critical]


@tk.compiled
def improve_all_jobs(solution: tk.Solution, jobs: int, budget: tk.Budget) -> None:
    """Reinsert every job once. In a sum each of them counts, so no factory is critical."""
    for job in shuffled(np.arange(jobs)):
        if not tk.time_left(budget):
            return
        tk.remove(solution, job)
        factory, position, _ = tk.best_insertion(solution, job)
        tk.insert(solution, job, factory, position)


@tk.compiled
def seed_kernels(seed: int) -> None:
    """Numba has its own random numbers. With this, a direct call of ``solve`` is seeded too."""
    np.random.seed(seed)


@tk.compiled
def below(count: int) -> int:
    """A random integer from 0 to ``count - 1``."""
    return int(np.random.random() * count)


@tk.compiled
def shuffled(values: np.ndarray) -> np.ndarray:
    """``values``, shuffled in place. This compiles much faster than ``np.random.shuffle``."""
    for last in range(len(values) - 1, 0, -1):
        other = below(last + 1)
        values[last], values[other] = values[other], values[last]
    return values

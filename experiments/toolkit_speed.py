"""The time of one `try_swap`, of one `evaluate`, and of checking a front.

    python experiments/toolkit_speed.py

Beside `try_swap` runs a plain compiled loop that times the two factories again.
"""

import time
import timeit

import numba
import numpy as np

import dapfsp
from dapfsp import toolkit as tk

PAIRS, ROUNDS = 20_000, 5


@numba.njit
def by_toolkit(solution: tk.Solution, pairs: np.ndarray) -> int:
    total = 0
    for k in range(len(pairs)):
        total += tk.try_swap(solution, pairs[k, 0], pairs[k, 1])
    return total


@numba.njit
def by_retiming(
    processing: np.ndarray, setup: np.ndarray, left: np.ndarray, jobs: np.ndarray,
    length: np.ndarray, place: np.ndarray, spans: np.ndarray, pairs: np.ndarray,
) -> int:  # fmt: skip
    """``spans`` ends with the assembly machine's load. Tables have the machine as last axis."""
    total, free = 0, np.zeros(processing.shape[2], np.int64)
    for k in range(len(pairs)):
        a, b = pairs[k, 0], pairs[k, 1]
        jobs[place[a, 0], place[a, 1]], jobs[place[b, 0], place[b, 1]] = b, a
        makespan = 0
        for factory in range(len(spans)):
            if factory != place[a, 0] and factory != place[b, 0]:
                makespan = max(makespan, spans[factory])
                continue
            free[:], row = 0, 0
            for job in jobs[factory, : length[factory]]:
                end = 0
                for machine in range(len(free)):
                    end = max(end, free[machine] + setup[factory, row, job, machine])
                    end = free[machine] = end + processing[factory, job, machine]
                makespan, row = max(makespan, end + left[job]), job + 1
        jobs[place[a, 0], place[a, 1]], jobs[place[b, 0], place[b, 1]] = a, b
        total += makespan
    return total


def plain_tables(instance: dapfsp.Instance, solution: tk.Solution) -> tuple[np.ndarray, ...]:
    jobs = np.zeros((instance.factories, instance.jobs), np.int64)
    length, place = np.zeros(instance.factories, np.int64), np.zeros((instance.jobs, 2), np.int64)
    for factory in range(instance.factories):
        own = tk.sequence(solution, factory)
        jobs[factory, : len(own)], length[factory] = own, len(own)
        place[own, 0], place[own, 1] = factory, np.arange(len(own))
    order = tk.product_order(solution)
    setups = instance.assembly_setup[np.r_[0, order[:-1] + 1], order]
    work = (setups + instance.assembly[order])[::-1].cumsum()[::-1]
    left = (work - setups)[np.argsort(order)][instance.product]
    setup = np.ascontiguousarray(instance.setup.transpose(0, 2, 3, 1))
    spans = np.append(tk.factory_makespans(solution), work[0])
    return np.ascontiguousarray(instance.processing), setup, left, jobs, length, place, spans


def time_swaps() -> None:
    pairs = np.random.default_rng(0).integers(200, size=(PAIRS, 2))
    print("factories  machines  try_swap ns  re-timing ns  ratio")
    for factories in (4, 6, 8):
        for machines in (5, 10, 20):
            instance = dapfsp.generate(200, machines, factories, 40, balance=factories)
            solution = tk.greedy_solution(instance)
            calls = (by_toolkit, (solution,)), (by_retiming, plain_tables(instance, solution))
            best, totals = [np.inf, np.inf], set()
            for _ in range(ROUNDS):
                for which, (function, arguments) in enumerate(calls):
                    started = time.process_time()
                    totals.add(function(*arguments, pairs))
                    best[which] = min(best[which], (time.process_time() - started) / PAIRS * 1e9)
            assert len(totals) == 1, "the two ways disagree"
            fast, plain = best
            print(f"{factories:9} {machines:9} {fast:12.0f} {plain:13.0f} {plain / fast:6.1f}")


@numba.njit
def evaluate_often(candidate: tk.Candidate, encoding: tuple[np.ndarray, ...], count: int) -> None:
    jobs, factory_of, products, speeds = encoding
    for _ in range(count):
        tk.evaluate(candidate, jobs, factory_of, products, speeds)


def time_evaluations(setups: tuple[int, int], products: int) -> None:
    shop = dapfsp.generate(100, 10, 4, products, setups=setups, objective="makespan,energy")
    rng, candidate = np.random.default_rng(0), tk.Candidate(shop)
    orders = rng.permutation(100), rng.integers(4, size=100), rng.permutation(products)
    encoding = *orders, rng.integers(5, size=(100, 10))
    in_kernel = timeit.repeat(lambda: evaluate_often(candidate, encoding, 10_000), number=1)
    in_python = timeit.repeat(lambda: tk.evaluate(candidate, *encoding), number=10_000)
    print(
        f"evaluate, {products} products, setups up to {setups[1]}: "
        f"{100 * min(in_kernel):.1f} µs in a kernel, {100 * min(in_python):.1f} µs from Python"
    )


def time_checking(constraint: str | None) -> None:
    shop = dapfsp.generate(500, 20, 4, 50, objective="makespan,energy", constraint=constraint)
    rng = np.random.default_rng(0)
    front = dapfsp.Front(
        dapfsp.Schedule(
            rng.permutation(500).reshape(4, -1), range(50), rng.integers(5, size=(500, 20))
        )
        for _ in range(100)
    )
    seconds = timeit.repeat(
        lambda: [dapfsp.check(shop, s).values for s in front.solutions], number=1
    )
    print(f"checking 100 points of 500 x 20, {constraint or 'with buffers'}: {min(seconds):.2f} s")


if __name__ == "__main__":
    time_swaps()
    time_evaluations((0, 0), 1)
    time_evaluations((1, 50), 30)
    for name in (None, "blocking", "no-wait", "no-idle"):
        time_checking(name)

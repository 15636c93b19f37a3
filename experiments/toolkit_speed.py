"""The time of one `try_swap`, beside a plain compiled loop that times the two factories again.

python experiments/toolkit_speed.py
"""

import time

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


def main() -> None:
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


if __name__ == "__main__":
    main()

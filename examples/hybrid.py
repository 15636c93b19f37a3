"""A problem of one's own, in files of its own: the hybrid flow shop.

Each stage has several identical machines, and jobs may overtake each other between the stages.

runner bench --instances FOLDER --time-limit 1 \
    --problem examples/hybrid.py:Hybrid --solver examples/hybrid.py:annealing
"""

import heapq
import math
import random
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import dapfsp


@dataclass(frozen=True)
class Hybrid(dapfsp.Problem):
    """A solution gives, for each stage, the order in which it starts the jobs."""

    machines: list[int]  # of each stage
    times: list[list[int]]  # [job][stage]
    objectives = ("makespan",)

    @classmethod
    def from_file(cls, path: Path) -> Self:
        """The numbers of jobs and stages, each stage's machines, and then a row for each job."""
        jobs, stages, *numbers = map(int, Path(path).read_text().split())
        if len(numbers) != (jobs + 1) * stages:
            raise ValueError(f"expected {jobs + 1} rows of {stages} numbers")
        machines, *times = (numbers[at : at + stages] for at in range(0, len(numbers), stages))
        return cls(machines, times)

    @property
    def size(self) -> dict[str, int]:
        return {"jobs": len(self.times), "machines": len(self.machines)}

    def evaluate(self, solution: list[list[int]]) -> int:
        jobs = list(range(len(self.times)))
        if len(solution) != len(self.machines) or any(sorted(order) != jobs for order in solution):
            raise ValueError("each stage must have every job once")
        ends = [0] * len(jobs)
        for stage, order in enumerate(solution):
            self.run_stage(stage, order, ends)
        return max(ends)

    def run_stage(self, stage: int, order: list[int], ends: list[int]) -> None:
        """Give each job to the machine that is free first, and bring ``ends`` up to date."""
        free = [0] * self.machines[stage]
        for job in order:
            ends[job] = max(ends[job], free[0]) + self.times[job][stage]
            heapq.heapreplace(free, ends[job])


def first_come(problem: Hybrid, order: list[int]) -> tuple[int, list[list[int]]]:
    """The makespan and the solution if each later stage takes the jobs as they arrive."""
    ends, solution = [0] * len(order), []
    for stage in range(len(problem.machines)):
        solution.append(order := sorted(order, key=ends.__getitem__))
        problem.run_stage(stage, order, ends)
    return max(ends), solution


def annealing(
    problem: Hybrid, *, seed: int, time_limit: float | None, steps: int = 100_000
) -> dapfsp.Result:
    """Simulated annealing that moves one job in the first stage's order."""
    rng, started = random.Random(seed), time.perf_counter()
    jobs, times = len(problem.times), problem.times
    mean = sum(map(sum, times)) / jobs / len(problem.machines)
    # Jobs that are short early and long late go first, as in Palmer's rule.
    middle = (len(problem.machines) - 1) / 2
    slope = [sum((middle - stage) * time for stage, time in enumerate(row)) for row in times]
    current = sorted(range(jobs), key=slope.__getitem__)
    value, best = first_come(problem, current)
    trace = [(time.perf_counter() - started, value)]
    for step in range(steps):
        seconds = time.perf_counter() - started
        progress = max(step / steps, seconds / (time_limit or math.inf))
        if progress >= 1:
            break
        trial = current.copy()
        trial.insert(rng.randrange(jobs), trial.pop(rng.randrange(jobs)))
        found, solution = first_come(problem, trial)
        if found <= value + 0.05 * mean * 0.1**progress * rng.expovariate(1):
            current, value = trial, found
        if found < trace[-1][1]:
            best = solution
            trace.append((seconds, found))
    return dapfsp.Result(solution=best, trace=tuple(trace))

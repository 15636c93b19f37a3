"""A problem of one's own around ours: the buffers between the machines have few places.

runner bench --suite small-hetero --limit 4 --time-limit 0.5 \
    --problem examples/buffers.py:OnePlace --solver examples/buffers.py:reinsertion
"""

import math
import random
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import dapfsp
from dapfsp import Instance, Result, Schedule


@dataclass(frozen=True)
class Buffers(dapfsp.Problem):
    """A finished job stays on its machine until the buffer behind it has a free place."""

    shop: Instance
    places: int
    objectives = ("makespan",)

    def evaluate(self, solution: Schedule) -> int:
        dapfsp.check(self.shop, solution)  # raises a ValueError unless each job is there once
        return self.makespan(solution.factories, solution.assembly)

    def makespan(self, factories: list[list[int]], order: list[int]) -> int:
        shop = self.shop
        ready = [0] * shop.products
        for factory, jobs in enumerate(factories):
            for job, end in zip(jobs, self.ends(factory, jobs), strict=True):
                arrival = end + int(shop.transport[factory, job])
                ready[shop.product[job]] = max(ready[shop.product[job]], arrival)
        end, previous = 0, -1
        for product in order:
            set_up = end + int(shop.assembly_setup[previous + 1, product])
            end, previous = max(set_up, ready[product]) + int(shop.assembly[product]), product
        return end

    def ends(self, factory: int, jobs: list[int]) -> Iterator[int]:
        """When each job leaves the last machine."""
        machines, previous = self.shop.machines, -1
        starts, left = [], [0] * machines
        for job in jobs:
            setups = self.shop.setup[factory, :, previous + 1, job].tolist()
            times = self.shop.processing[factory, job].tolist()
            starts.append(start := [])
            end = 0
            for machine in range(machines):
                start.append(max(end, left[machine] + setups[machine]))
                if machine:
                    # A place is free once the job so many before this one has started here.
                    ahead = len(starts) - 1 - self.places
                    left[machine - 1] = max(end, starts[ahead][machine] if ahead >= 0 else 0)
                end = start[machine] + times[machine]
            left[-1], previous = end, job
            yield end


class OnePlace(Buffers):
    """The problem for the command line, which needs to know how to make it from an instance."""

    @classmethod
    def from_instance(cls, instance: Instance) -> Self:
        return cls(instance, places=1)


def reinsertion(
    problem: Buffers, *, seed: int, time_limit: float | None, steps: int = 20_000
) -> Result:
    """Simulated annealing that moves one job or one product at a time."""
    rng, shop, started = random.Random(seed), problem.shop, time.perf_counter()
    jobs = sorted(range(shop.jobs), key=lambda job: shop.product[job])
    current = [jobs[f :: shop.factories] for f in range(shop.factories)]
    current.append(list(range(shop.products)))  # the last list is the order of assembly
    value, best, trace = math.inf, None, []
    for step in range(steps):
        seconds = time.perf_counter() - started
        progress = max(step / steps, seconds / (time_limit or math.inf))
        if progress >= 1 and best:
            break
        trial = [list(sequence) for sequence in current]
        source = rng.choice([s for s in trial[: None if shop.products > 1 else -1] if s])
        target = source if source is trial[-1] else rng.choice(trial[:-1])
        moved = source.pop(rng.randrange(len(source)))
        target.insert(rng.randint(0, len(target)), moved)
        found = problem.makespan(trial[:-1], trial[-1])
        temperature = 0.3 * shop.processing.mean() * 0.05**progress
        if found <= value + temperature * rng.expovariate(1):
            current, value = trial, found
        if not trace or found < trace[-1][1]:
            best = Schedule(trial[:-1], trial[-1])
            trace.append((seconds, found))
    return Result(solution=best, trace=tuple(trace))

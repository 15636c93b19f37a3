"""The two-stage method for the makespan with energy, as a rival for `search`.

It takes the best-known sequences for the makespan. For each of many deadlines it solves the linear
program in which an operation may mix two speeds, rounds the speeds up, and slows whatever has
slack. It is for distributed flow shops without setups, under the factory window.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import dapfsp
from dapfsp import toolkit as tk
from dapfsp.benchmarks import best_known


def two_stage(instance: dapfsp.Instance, *, seed: int, time_limit: float | None) -> dapfsp.Front:
    """The solver, for a member of a suite. It ignores the time limit."""
    known = best_known.records()[instance.replace(objective="makespan").content_hash]
    return front_of(instance, known.schedule)


def front_of(
    instance: dapfsp.Instance, schedule: dapfsp.Schedule, deadlines: int = 100
) -> dapfsp.Front:
    """A front on the sequences of ``schedule``, from its fastest makespan to its slowest."""
    makespan = dapfsp.check(instance.replace(objective="makespan"), schedule).makespan
    speeds, candidate = instance.energy.speeds, tk.Candidate(instance)
    programs = [(f, list(jobs)) for f, jobs in enumerate(schedule.factories) if jobs]
    factory_of = np.zeros(instance.jobs, int)
    for factory, jobs in programs:
        factory_of[jobs] = factory
    found = []
    for deadline in np.linspace(makespan / speeds[-1], makespan / speeds[0], deadlines):
        chosen = np.zeros((instance.jobs, instance.machines), int)
        for factory, jobs in programs:
            chosen[jobs] = rounded_up(instance, factory, jobs, deadline)
        tk.evaluate(candidate, np.concatenate([j for _, j in programs]), factory_of, None, chosen)
        tk.slow_down(candidate)
        found.append(dapfsp.Schedule(schedule.factories, schedule.assembly, tk.speeds(candidate)))
    return dapfsp.Front(found)


def rounded_up(
    instance: dapfsp.Instance, factory: int, jobs: list[int], deadline: float
) -> np.ndarray:
    """The speeds of one factory. The variables are the ends, and the time saved by each step up."""
    model, work = instance.energy, instance.processing[factory, jobs].astype(float)
    pace, idle = 1 / model.speeds, model.idle_power[factory]
    rate = (model.power[factory] - idle[:, None]) * pace
    steps, cells = len(pace) - 1, np.arange(work.size).reshape(work.shape)
    ends = sparse.eye_array(work.size, format="csr")
    saved = sparse.kron(ends, np.ones((1, steps)), format="csr")
    later = np.concatenate([cells[1:].ravel(), cells[:, 1:].ravel(), [0]])
    earlier = np.concatenate([cells[:-1].ravel(), cells[:, :-1].ravel()])
    before = sparse.vstack([ends[earlier], sparse.csr_array((1, work.size))])
    rows = sparse.hstack([before - ends[later], -saved[later]])
    slopes = np.broadcast_to(np.diff(rate) / -np.diff(pace), (*work.shape, steps))
    costs = np.concatenate([np.zeros(work.size - 1), [idle.sum()], slopes.ravel()])
    most_saved = work[..., None] * -np.diff(pace)
    highest = np.concatenate([np.full(work.size, deadline + 1e-6), most_saved.ravel()])
    bounds = np.column_stack([np.zeros(len(highest)), highest])
    solved = linprog(costs, rows, -work.ravel()[later] * pace[0], bounds=bounds)
    return (solved.x[work.size :].reshape(most_saved.shape) > 1e-5).sum(axis=-1)

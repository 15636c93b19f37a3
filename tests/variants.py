"""Tiny instances of every variant, a plain simulation of the rules, and enumeration by it."""

import random
from functools import cache
from itertools import permutations, product

from dapfsp.variants import CONSTRAINTS, OBJECTIVES
from tests.support import all_sequences, tiny_instance

COMBINATIONS = list(product(OBJECTIVES, (None, *CONSTRAINTS)))


def tiny_variant(seed, objective, constraint, max_jobs=5):
    """A third are flow shops, and about half have transport, and half weights."""
    rng, instance = random.Random(f"variant {seed}"), tiny_instance(seed, max_jobs)
    if seed % 3 == 0:
        instance = instance.replace(product=None, assembly=[0], assembly_setup=None)
    times = rng.choice([[0], [0], range(30), [0, 0, 90]])
    transport = [rng.choices(times, k=instance.jobs) for _ in range(instance.factories)]
    instance = instance.replace(transport=transport, constraint=constraint)
    jobs = range(instance.jobs)
    dealt = [jobs[f :: instance.factories] for f in range(instance.factories)]
    horizon = max(delivery_ends(instance, dealt, range(instance.products)))
    return instance.replace(
        objective=objective,
        due=[rng.randint(0, horizon) for _ in range(instance.deliveries)],
        weight=rng.choices(rng.choice([[1], range(6)]), k=instance.deliveries),
    )


def simulate(instance, factory, jobs, work=None, unit=1):
    """``[position][machine]``: every start is pushed later until no rule is broken.

    The starts and ``work`` are in ticks, of which ``unit`` make one unit of the instance's times.
    """
    last = instance.machines - 1
    work = work or [instance.processing[factory, job].tolist() for job in jobs]
    rows = [0, *(job + 1 for job in jobs)]
    setup = [
        [unit * int(s) for s in instance.setup[factory, :, rows[k], job]]
        for k, job in enumerate(jobs)
    ]
    start = [list(setup[k]) if k == 0 else [0] * (last + 1) for k in range(len(jobs))]
    rules = []  # (a, b, lag): b starts at least lag after a
    for k, i in product(range(len(jobs)), range(last + 1)):
        if i:
            rules.append(((k, i - 1), (k, i), work[k][i - 1]))
            if instance.constraint == "no-wait":
                rules.append(((k, i), (k, i - 1), -work[k][i - 1]))
        if k:
            rules.append(((k - 1, i), (k, i), work[k - 1][i] + setup[k][i]))
            if instance.constraint == "no-idle":
                rules.append(((k, i), (k - 1, i), -work[k - 1][i] - setup[k][i]))
            if instance.constraint == "blocking" and i < last:
                rules.append(((k - 1, i + 1), (k, i), setup[k][i]))
    broken = True
    while broken:
        broken = False
        for (k, i), (h, j), lag in rules:
            if start[h][j] < start[k][i] + lag:
                start[h][j], broken = start[k][i] + lag, True
    return start


def job_ends(instance, factory, jobs):
    starts = simulate(instance, factory, jobs)
    return {j: starts[k][-1] + int(instance.processing[factory, j, -1]) for k, j in enumerate(jobs)}


def arrivals(instance, sequences, ends=job_ends):
    return {
        job: end + int(instance.transport[f, job])
        for f, jobs in enumerate(sequences)
        for job, end in ends(instance, f, tuple(jobs)).items()
    }


def delivery_ends(instance, sequences, order, arrived=None):
    """By number. A job that is missing ends at 0, and no product waits for it."""
    arrived = arrivals(instance, sequences) if arrived is None else arrived
    if instance.is_flow_shop:
        return [arrived.get(job, 0) for job in range(instance.jobs)]
    ends, end, row = [0] * instance.products, 0, 0
    for each in order:
        ready = max([0, *(at for job, at in arrived.items() if instance.product[job] == each)])
        end = max(ready, end + int(instance.assembly_setup[row, each]))
        ends[each] = end = end + int(instance.assembly[each])
        row = each + 1
    return ends


def plain_value(instance, sequences, order, arrived=None):
    ends = delivery_ends(instance, sequences, order, arrived)
    if instance.objective == "makespan":
        return max(ends)
    cost = {
        "flow-time": lambda end, due: end,
        "tardiness": lambda end, due: max(0, end - due),
        "late-count": lambda end, due: int(end > due),
    }[instance.objective]
    due = ends if instance.due is None else instance.due.tolist()
    return sum(
        w * cost(*each) for w, *each in zip(instance.weight.tolist(), ends, due, strict=True)
    )


@cache
def variant_optimum(instance):
    ends = cache(job_ends)
    found = {tuple(sorted(arrivals(instance, s, ends).items())) for s in all_sequences(instance)}
    orders = list(permutations(range(instance.products)))
    return min(plain_value(instance, None, o, dict(each)) for each in found for o in orders)


def random_sequences(instance, rng):
    sequences = [[] for _ in range(instance.factories)]
    for job in rng.sample(range(instance.jobs), instance.jobs):
        rng.choice(sequences).append(job)
    return sequences, rng.sample(range(instance.products), instance.products)

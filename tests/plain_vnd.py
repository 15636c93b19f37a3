"""The thesis's algorithm, compiled, with every candidate evaluated in full.

It shares only the random numbers with the product, and must give the same schedule.
A solution is a table of sequences, their lengths and a product order.
"""

import numpy as np
from numba import njit

from dapfsp import Schedule
from dapfsp.kernels.rng import draw, nth, shuffle, stream


@njit(inline="always")
def run_job(processing, setup, f, previous, job, front, out):
    end = 0
    for i in range(len(front)):
        end = max(end, front[i] + setup[f, previous + 1, job, i]) + processing[f, job, i]
        out[i] = end
    return end


@njit
def evaluate(data, jobs, length, order):
    processing, setup, product, assembly, assembly_setup = data
    ready = np.zeros(len(order), np.int64)
    front = np.zeros(processing.shape[2], np.int64)
    for f in range(len(length)):
        front[:] = 0
        previous = -1
        for job in jobs[f, : length[f]]:
            end = run_job(processing, setup, f, previous, job, front, front)
            ready[product[job]] = max(ready[product[job]], end)
            previous = job
    end, previous = 0, -1
    for p in order:
        end, previous = max(ready[p], end + assembly_setup[previous + 1, p]) + assembly[p], p
    return end


@njit
def decode(data, members, starts, order):
    """Works on a part of an order too."""
    processing, setup, _, assembly, assembly_setup = data
    factories, count, machines = processing.shape
    jobs, length = np.zeros((factories, count), np.int64), np.zeros(factories, np.int64)
    front, trial = np.zeros((factories, machines), np.int64), np.zeros(machines, np.int64)
    last, placed = np.full(factories, -1), np.zeros(count, np.bool_)
    free, previous = 0, -1
    for p in order:
        ready = 0
        for _ in range(starts[p], starts[p + 1]):
            best, job, f = 2**62, 0, 0
            for index in range(starts[p], starts[p + 1]):
                j = members[index]
                if not placed[j]:
                    for g in range(factories):
                        end = run_job(processing, setup, g, last[g], j, front[g], trial)
                        if end < best:
                            best, job, f = end, j, g
            run_job(processing, setup, f, last[f], job, front[f], front[f])
            jobs[f, length[f]] = last[f] = job
            length[f] += 1
            placed[job] = True
            ready = max(ready, best)
        free, previous = max(ready, free + assembly_setup[previous + 1, p]) + assembly[p], p
    return free, jobs, length


@njit
def shift(values, source, target):
    step = 1 if target > source else -1
    for k in range(source, target, step):
        values[k], values[k + step] = values[k + step], values[k]


@njit
def best_reinsertion(data, members, starts, order, interval):
    best, best_order = 2**62, order
    for source in range(len(order)):
        for target in range(0, len(order), interval):
            if target != source:
                candidate = order.copy()
                shift(candidate, source, target)
                makespan = decode(data, members, starts, candidate)[0]
                if makespan < best:
                    best, best_order = makespan, candidate
    return best, best_order


@njit
def consider(data, jobs, length, order, rank, best):
    makespan = evaluate(data, jobs, length, order)
    if (makespan, rank) < (best[0], best[1]):
        return makespan, rank, jobs.copy(), length.copy()
    return best


@njit
def best_move(data, jobs, length, order, salt):
    best = 2**62, 0, jobs, length
    factories, count = jobs.shape
    for f in range(factories):
        for position in range(length[f]):
            job = jobs[f, position]
            trial, sizes = jobs.copy(), length.copy()
            sizes[f] -= 1
            shift(trial[f], position, sizes[f])
            for g in range(factories):
                sizes[g] += 1
                for place in range(sizes[g]):
                    trial[g, sizes[g] - 1] = job
                    shift(trial[g], sizes[g] - 1, place)
                    rank = nth(salt, (job * factories + g) * count + place)
                    best = consider(data, trial, sizes, order, rank, best)
                    shift(trial[g], place, sizes[g] - 1)
                sizes[g] -= 1
    return best


@njit
def best_swap(data, jobs, length, order, salt):
    best = 2**62, 0, jobs, length
    trial = jobs.copy()
    for f in range(len(length)):
        for k in range(length[f]):
            for g in range(len(length)):
                for n in range(length[g]):
                    a, b = jobs[f, k], jobs[g, n]
                    if a < b:
                        trial[f, k], trial[g, n] = b, a
                        rank = nth(salt, a * jobs.shape[1] + b)
                        best = consider(data, trial, length, order, rank, best)
                        trial[f, k], trial[g, n] = a, b
    return best


@njit
def best_shuffle(data, jobs, length, order, salt, by_product):
    best = 2**62, 0, jobs, length
    factories, count = jobs.shape
    product = data[2]
    for sample in range(count if by_product else count * factories):
        p, position = sample % len(order), sample % length.max()
        places = [
            (f, k)
            for f in range(factories)
            for k in range(length[f])
            if (product[jobs[f, k]] == p if by_product else k == position)
        ]
        if by_product:
            chosen = np.array([job for job in range(count) if product[job] == p])
        else:
            chosen = np.array([jobs[place] for place in places])
        shuffle(chosen, len(chosen), nth(salt, 2 * sample))
        trial = jobs.copy()
        for index, place in enumerate(places):
            trial[place] = chosen[index]
        best = consider(data, trial, length, order, nth(salt, 2 * sample + 1), best)
    return best


NEIGHBOURHOODS = (
    best_move,
    best_swap,
    lambda *arguments: best_shuffle(*arguments, False),
    lambda *arguments: best_shuffle(*arguments, True),
)


def arrays_of(instance):
    tables = (
        instance.processing,
        instance.setup.transpose(0, 2, 3, 1),
        instance.product,
        instance.assembly,
        instance.assembly_setup,
    )
    return tuple(np.array(table, order="C") for table in tables)


def plain_vnd(instance, seed, pool_size=5, max_improvements=20, interval=None, crossovers=5):
    data, rng, count = arrays_of(instance), stream(seed), instance.products
    members = np.argsort(instance.product, kind="stable")
    starts = np.searchsorted(instance.product[members], np.arange(count + 1))
    interval = interval or max(1, instance.jobs**2 // 10000)

    def cost(order):
        return decode(data, members, starts, np.array(order))[0]

    def reinsert(order):
        order = np.array(order)
        for _ in range(max_improvements):
            makespan, candidate = best_reinsertion(data, members, starts, order, interval)
            if makespan > cost(order):
                break
            order = candidate
        return (*decode(data, members, starts, order), order)

    def descend(solution):
        makespan, jobs, length, order = solution
        gains = level = 0
        while gains < 100 and level < 4:
            found, _, *sequences = NEIGHBOURHOODS[level](data, jobs, length, order, draw(rng))
            if found < makespan:
                makespan, (jobs, length), gains, level = found, sequences, gains + 1, 0
            else:
                level += 1
        return makespan, jobs, length, order

    first = []
    while len(first) < count:
        first.append(
            min((p for p in range(count) if p not in first), key=lambda p: cost([*first, p]))
        )
    pool = [reinsert(first)]
    for _ in range(pool_size - 1):
        order = np.arange(count)
        shuffle(order, count, draw(rng))
        pool.append(reinsert(order))
    pool.sort(key=lambda solution: solution[0])
    best = pool[0] = descend(pool[0])

    steps = max(1, pool_size - 1)
    tickets = [rank for rank in range(pool_size) for _ in range(5 * steps - 4 * rank)]
    for _ in range(crossovers):
        one, other = list(best[3]), list(pool[tickets[draw(rng) % len(tickets)]][3])
        low, high = (3, count - 2) if count >= 5 else (1, max(1, count - 1))
        cut = low + draw(rng) % (high - low + 1)
        children = [
            a[:cut] + [p for p in b if p not in a[:cut]] for a, b in [(one, other), (other, one)]
        ]
        child = descend(reinsert(min(children, key=cost)))
        if child[0] < best[0]:
            best = child
        if child[0] < pool[-1][0]:
            pool[-1] = child
            pool.sort(key=lambda solution: solution[0])
    _, jobs, length, order = best
    return Schedule([row[:size] for row, size in zip(jobs, length, strict=True)], order)

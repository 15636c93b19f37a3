"""The rules that refute a time, against full enumeration. docs/proofs.md has the arguments.

No heuristic takes part. Asking for exactly the optimum is the question of a run whose best schedule
is one above it, so a rule that cuts off every optimal schedule fails these tests.
"""

import os
from functools import cache
from itertools import product as all_tuples

import numpy as np
import pytest

import dapfsp
from dapfsp import Instance
from dapfsp.benchmarks.suites import find_suite
from dapfsp.kernels.shop import ints, shop_of
from dapfsp.solvers.exact import production as production_module
from dapfsp.solvers.exact.feasibility import subset_bounds
from dapfsp.solvers.exact.production import UNDECIDED, Production

SEEDS = range(int(os.environ.get("DAPFSP_PROOF_SEEDS", 1000)))
ENOUGH = 10**10


def hostile(seed):
    """Up to seven jobs, with ties, strong shortcuts, twins, many machines or very long times."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    jobs, factories, products = pick(5, 6, 7, 7), pick(1, 1, 2, 2, 3), pick(1, 2, 2, 3)
    machines, unit = pick(1, 2, 2, 3, 3, 5, 18), pick(1, 1, 1, 1, 10**7)
    works = pick(range(3), range(10), range(30), [0, 0, 1, 30])
    setups = pick([0], range(4), range(20), [0, 1, 60, 60], [0, 1, 60, 60])

    def times(values, *shape):
        return rng.choice(values, shape) * unit + (unit > 1) * rng.integers(0, 3, shape)

    def factory():
        setup = times(setups, pick(1, machines), jobs + 1, jobs) * (setups != [0])
        return times(works, jobs, machines), np.broadcast_to(setup, (machines, jobs + 1, jobs))

    kinds = [factory() for _ in range(pick(1, 2, factories))]
    chosen = [kinds[index % len(kinds)] for index in range(factories)]
    return Instance(
        [processing for processing, _ in chosen],
        setup=[setup for _, setup in chosen],
        product=np.append(range(products), rng.choice([0, 0, *range(products)], jobs - products)),
        assembly=times(pick(range(5), range(40)), products),
        name=f"hostile-{seed}",
    )


def least_spans(instance, factory, delivery):
    """For each set of jobs, the least span of all its orders. Uses no product code."""
    least = np.full(2**instance.jobs, 2**60)
    least[0] = 0
    sets, rows, spans = np.zeros((3, 1), int)
    fronts = np.zeros((instance.machines, 1), int)
    for _ in range(instance.jobs):
        parents, jobs = np.nonzero(~sets[:, None] >> np.arange(instance.jobs) & 1)
        fronts, rows, end = fronts[:, parents], rows[parents], 0
        for machine, front in enumerate(fronts):
            set_up = front + instance.setup[factory, machine, rows, jobs]
            front[:] = end = np.maximum(end, set_up) + instance.processing[factory, jobs, machine]
        sets, rows = sets[parents] | 1 << jobs, jobs + 1
        spans = np.maximum(spans[parents], end + delivery[jobs])
        np.minimum.at(least, sets, spans)
    return least


@cache
def all_assignments(jobs, factories):
    homes = np.array(list(all_tuples(range(factories), repeat=jobs)))
    return [(homes == factory) @ (1 << np.arange(jobs)) for factory in range(factories)]


@cache
def case(seed):
    """An instance, its first products, and the earliest time at which they can be assembled."""
    instance = hostile(seed)
    order = np.arange(max(1, instance.products - seed % 2))
    later = np.full(instance.products, -(2**50))
    later[order] = instance.assembly[order][::-1].cumsum(dtype=int)[::-1]
    spans = [
        least_spans(instance, factory, later[instance.product])[sets]
        for factory, sets in enumerate(all_assignments(instance.jobs, instance.factories))
    ]
    return instance, order, int(np.max(spans, axis=0).min())


def production_of(instance):
    return Production(instance, shop_of(instance), ints(1))


@pytest.fixture(params=["from both ends", "from the middle"])
def method(request, monkeypatch):
    """Leave one of the two methods to sequence every set that it can."""
    empty = subset_bounds.new_subset_bounds

    def filled(shop, problem, limit, most_bytes):
        bounds = empty(shop, problem, limit, most_bytes)._replace(least_size=2)
        bounds.paid[:] = ENOUGH
        subset_bounds.fill_what_is_paid_for(shop, problem, bounds, limit)
        return bounds

    def without_room(shop, problem, limit, most_bytes):
        return empty(shop, problem, limit, 0)

    chosen = filled if request.param == "from the middle" else without_room
    monkeypatch.setattr(production_module, "new_subset_bounds", chosen)


def is_decided_exactly(instance, order):
    return len(order) == instance.products or instance.factories == 1


def test_the_optimum_is_reached_and_the_time_before_it_refuted(method):
    for seed in SEEDS:
        instance, order, optimum = case(seed)
        production = production_of(instance)
        answer = production.decide(order, optimum, ENOUGH)
        assert not answer.refuted, seed
        assert answer.reached <= optimum, seed
        if len(order) == instance.products:
            schedule = answer.sequences.schedule(order)
            assert dapfsp.check(instance, schedule).makespan == answer.reached == optimum, seed
        if is_decided_exactly(instance, order):
            assert production.decide(order, optimum - 1, ENOUGH).refuted, seed


@pytest.mark.parametrize("effort", [0, ENOUGH])
def test_a_search_that_is_interrupted_and_lowers_its_limit_ends_at_the_optimum(monkeypatch, effort):
    monkeypatch.setattr(production_module, "_EFFORT_FOR_A_SET", effort)
    monkeypatch.setattr(subset_bounds, "_LEAST_SIZE", 3)
    for seed in SEEDS[::3]:
        instance, order, optimum = case(seed)
        production, best, work = production_of(instance), 2 * optimum + 1, 100
        production.decide(order, optimum - 1, ENOUGH, highest=best - 1)  # this is remembered
        while not (answer := production.decide(order, best - 1, work)).refuted:
            best, work = (best, 4 * work) if answer == UNDECIDED else (answer.reached, work)
        assert best == optimum if is_decided_exactly(instance, order) else best <= optimum, seed


def test_searches_that_take_turns_lose_their_tables_but_not_their_answers(monkeypatch):
    monkeypatch.setattr(production_module, "_LONG_WORK", 0)
    monkeypatch.setattr(subset_bounds, "_LEAST_SIZE", 3)
    for seed in SEEDS[:300:2]:
        instance, order, optimum = case(seed)
        if len(order) == 3:
            production, work = production_of(instance), 100
            while (answer := production.decide(order, optimum, work)) == UNDECIDED:
                production.decide(order[::-1].copy(), optimum, work)
                production.decide(np.roll(order, 1), optimum, work)
                work *= 2
            assert answer.reached == optimum, seed


def held_karp(processing, setup):
    """On one machine, the least makespan of each set of jobs."""
    sets, jobs = np.arange(2 ** len(processing)), np.arange(len(processing))
    ends = np.full((len(sets), len(jobs)), 10**6)  # [set, last job]
    ends[1 << jobs, jobs] = setup[0] + processing
    for size in jobs[1:]:
        done = sets[np.bitwise_count(sets) == size]
        onward = (ends[done, :, None] + setup[1:]).min(axis=1) + processing
        rows, added = np.nonzero(~done[:, None] >> jobs & 1)
        ends[done[rows] | 1 << added, added] = onward[rows, added]
    return ends.min(axis=1)


def test_dominance_loses_no_optimum_where_the_bounds_are_blind():
    # Two chains of short setups need the last job as a detour between them. It makes every
    # shortcut 0. Swapping a chain's outer jobs is almost as quick, or quicker with that detour.
    for seed in SEEDS[:200]:
        rng = np.random.default_rng(seed)
        processing, setup, chain = np.zeros(10, int), np.full((11, 10), 99), rng.permutation(9)
        setup[np.append(0, chain[:-1] + 1), chain] = 2
        setup[chain[4] + 1, chain[5]] = 99
        first, second, third = chain[:3]
        setup[[0, second + 1, first + 1], [second, first, third]] = rng.choice([2, 2, 3, 99], 3)
        setup[:, -1] = setup[-1] = 0
        instance = Instance(
            processing[None, :, None], setup=[[setup]], product=[0] * 9 + [1], assembly=[0, 0]
        )
        optimum = held_karp(processing, setup)[-1]
        assert production_of(instance).decide(ints(1), optimum, ENOUGH).reached == optimum, seed


def test_a_hundred_jobs_on_two_machines_end_as_in_johnsons_order():
    for seed in range(10):
        times = np.random.default_rng(seed).integers(1, 100, (100, 2))
        johnson = sorted(times.tolist(), key=lambda t: t[0] if t[0] < t[1] else 1000 - t[1])
        first = second = 0
        for on_first, on_second in johnson:
            first += on_first
            second = max(first, second) + on_second
        production = production_of(Instance([times]))
        assert production.decide(ints(1), second, ENOUGH).reached == second
        assert production.decide(ints(1), second - 1, ENOUGH).refuted


@pytest.mark.parametrize(
    ("suite", "name", "published"),
    [
        ("taillard", "ta001", 1278),
        ("taillard", "ta014", 1377),
        ("taillard", "ta031", 2724),
        ("taillard", "ta061", 5493),
        ("dpfsp-large", "Ta001_2", 746),
        ("dpfsp-large", "Ta011_3", 871),
        ("dpfsp-large", "Ta021_5", 1297),
    ],
)
def test_published_optima_are_reached_and_proven_without_a_heuristic(suite, name, published):
    production = production_of(find_suite(suite).build(name))
    assert production.decide(ints(1), published, ENOUGH).reached == published
    assert production.decide(ints(1), published - 1, ENOUGH).refuted

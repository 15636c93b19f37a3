"""The quick bounds and the tree against full enumeration. docs/proofs.md has the arguments."""

import os
import random
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import dapfsp
from dapfsp import Instance
from dapfsp.kernels.clock import Clock
from dapfsp.kernels.shop import ints, shop_of
from dapfsp.kernels.solution import load, new_sequences
from dapfsp.shared import bounds
from dapfsp.solvers.exact import proving
from dapfsp.solvers.exact.feasibility.shortcuts import with_shortcuts
from dapfsp.solvers.exact.production import Production
from dapfsp.solvers.search.local_search import LocalSearch, PartialSchedule
from tests.support import CASE_OPTIMA, CASES, all_ready_times, tiny_instance

SEEDS = range(int(os.environ.get("DAPFSP_PROOF_SEEDS", 1000)))


@cache
def hostile(seed):
    instance = tiny_instance(seed)
    return instance, all_ready_times(instance)


def earliest_end(instance, vectors, prefix):
    """When the products of ``prefix`` can be assembled at best, in that order."""
    assembly, setup = instance.assembly.tolist(), instance.assembly_setup.tolist()

    def end_with(ready):
        end = 0
        for previous, product in pairwise((-1, *prefix)):
            end = max(ready[product], end + setup[previous + 1][product]) + assembly[product]
        return end

    return min(map(end_with, vectors))


@cache
def optimum(seed):
    instance, vectors = hostile(seed)
    orders = permutations(range(instance.products))
    return min(earliest_end(instance, vectors, order) for order in orders)


def run(instance, sequence, setup=None, factory=0):
    """Each job's ends on each machine."""
    setup = instance.setup if setup is None else setup
    front, ends = [0] * instance.machines, {}
    for previous, job in pairwise((-1, *sequence)):
        end = 0
        for i in range(instance.machines):
            end = max(end, front[i] + int(setup[factory, i, previous + 1, job]))
            end = front[i] = end + int(instance.processing[factory, job, i])
        ends[job] = list(front)
    return ends


def shortcut_table(instance):
    relaxed = with_shortcuts(shop_of(instance), ints(1), most_steps=10**9)
    if not relaxed.job_step:
        return np.zeros(instance.setup.shape, int)
    table = relaxed.setup.reshape(-1, instance.jobs + 1, instance.jobs, instance.machines)
    return np.broadcast_to(table.transpose(0, 3, 1, 2), instance.setup.shape)


def test_no_product_is_ready_before_its_bound():
    for seed in SEEDS:
        instance, vectors = hostile(seed)
        assert (bounds.earliest_ready(instance) <= np.min(list(vectors), axis=0)).all(), seed


@pytest.mark.parametrize(("bound", "share"), [(bounds.load_bound, 0.05), (dapfsp.lower_bound, 0.4)])
def test_a_quick_bound_never_passes_the_optimum_and_often_meets_it(bound, share):
    gaps = [optimum(seed) - bound(hostile(seed)[0]) for seed in SEEDS]
    assert min(gaps) == 0
    assert gaps.count(0) > share * len(gaps)


@pytest.mark.parametrize("longest", [50, 10**9])
def test_shortcut_setups_are_the_shortest_paths_even_with_the_greatest_times(longest):
    rng, jobs = np.random.default_rng(1), 40
    processing = rng.integers(1, longest, (2, jobs, 3), endpoint=True)
    instance = Instance(processing, setup=rng.integers(1, longest, (2, 3, jobs + 1, jobs)))
    found = shortcut_table(instance)
    assert (found < instance.setup).any()
    for factory, machine in np.ndindex(2, 3):
        durations = processing[factory, :, machine]
        steps = np.pad(instance.setup[factory, machine] + durations, ((0, 0), (1, 0)))
        ways = shortest_path(steps)[:, 1:] - durations
        assert (found[factory, machine] == np.maximum(0, ways)).all()


def test_with_shortcut_setups_dropping_jobs_delays_no_other():
    real_setups_failed = False
    for seed in SEEDS:
        instance, rng = tiny_instance(seed, max_jobs=7), random.Random(seed)
        shortcuts = shortcut_table(instance)
        for factory in range(instance.factories):
            jobs = rng.sample(range(instance.jobs), instance.jobs)
            kept = [job for job in jobs if rng.random() < 0.6]
            whole = run(instance, jobs, factory=factory)
            part, naive = (
                run(instance, kept, shortcuts, factory),
                run(instance, kept, None, factory),
            )
            assert all(np.less_equal(part[job], whole[job]).all() for job in kept), seed
            real_setups_failed |= any(naive[job][-1] > whole[job][-1] for job in kept)
    assert real_setups_failed


def check_decisions(instance, vectors, order):
    """No prefix is refuted at its optimum, and a whole order is decided exactly."""
    production = Production(instance, shop_of(instance), ints(1))
    for count in range(1, len(order) + 1):
        best, prefix = earliest_end(instance, vectors, order[:count]), np.array(order[:count])
        below = production.decide(prefix, best - 1, 10**9)
        answer = production.decide(prefix, best, 10**9)
        assert not answer.refuted, instance.name
        assert answer.reached <= best, instance.name
    assert below.refuted, instance.name
    assert dapfsp.check(instance, answer.sequences.schedule(prefix)).makespan == best


def test_sharing_and_symmetry_decide_every_prefix_soundly():
    for seed in SEEDS:
        instance, vectors = hostile(seed)
        order = random.Random(seed).sample(range(instance.products), instance.products)
        check_decisions(instance, vectors, order)


class Clumsy(LocalSearch):
    """Piles missing jobs on the last factory and never improves, so it can hide no wrong cut."""

    def fill(self, sequences, order, cutoff=None):
        filled = new_sequences(self.shop)
        lists = [list(jobs) for jobs in sequences.schedule(order).factories]
        placed = {job for jobs in lists for job in jobs}
        wanted = np.flatnonzero(np.isin(self.shop.product, order))
        lists[-1] += [job for job in wanted if job not in placed]
        for factory, jobs in enumerate(lists):
            filled.jobs[factory, : len(jobs)], filled.length[factory] = jobs, len(jobs)
        return self.offer(
            PartialSchedule(load(self.shop, self.solution, filled, order), order, filled)
        )

    def polish(self, partial, effort, goal):
        return partial


@pytest.mark.parametrize("proof_work", [10**7, 20])
def test_from_a_poor_schedule_the_tree_never_passes_the_optimum(monkeypatch, proof_work):
    monkeypatch.setattr(proving, "_PROOF_WORK", proof_work)
    for seed in SEEDS:
        instance, _ = hostile(seed)
        local = Clumsy(instance, seed, Clock(None))
        local.fill(local.nothing.sequences, np.arange(instance.products))
        tree = proving.ProvingTree(instance, local)
        while not tree.closed:
            assert tree.bound <= optimum(seed), seed
            tree.grow(1)
        result = local.result(tree.bound)
        assert dapfsp.check(instance, result.schedule).makespan == tree.bound == optimum(seed), seed


def test_exact_equals_enumeration():
    for seed in SEEDS[:500]:
        result = dapfsp.solve(hostile(seed)[0], "exact", time_limit=60)
        assert (result.status, result.makespan) == ("optimal", optimum(seed)), seed


def test_a_schedule_that_meets_the_bound_ends_the_round_of_search(monkeypatch):
    ended, offer = [], LocalSearch.offer

    def recording(local, partial):
        offer(local, partial)
        ended.append(local.over)
        return partial

    monkeypatch.setattr(LocalSearch, "offer", recording)
    instance = Instance(np.random.default_rng(0).integers(1, 99, (1, 200, 2)))
    result = dapfsp.solve(instance, "exact", time_limit=60)
    assert result.makespan == dapfsp.lower_bound(instance)
    assert not ended[0]
    assert ended[-1]


@pytest.mark.parametrize("name", CASE_OPTIMA)
def test_the_quick_bound_holds_on_the_trap_cases(name):
    assert dapfsp.lower_bound(dapfsp.read(CASES / name)) <= CASE_OPTIMA[name]


def test_a_time_limit_that_cuts_any_step_short_leaves_a_valid_bound():
    instance = dapfsp.generate(60, 10, 3, 20, seed=1)
    proven = dapfsp.solve(instance, "exact", time_limit=120)
    assert proven.status == "optimal"
    for limit in np.geomspace(1e-6, 0.05, 40):
        result = dapfsp.solve(instance, "exact", time_limit=limit)
        assert result.lower_bound <= proven.makespan <= result.makespan

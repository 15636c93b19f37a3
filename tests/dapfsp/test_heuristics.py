import pytest

import dapfsp
from dapfsp import Schedule
from dapfsp.calling.built_in import BUILT_IN
from tests.support import PUBLIC, enumerated_optimum, needs_public_data, published, tiny_instance


def plain_greedy(instance, order, rule):
    def end_of(factory, jobs):
        free, row = [0] * instance.machines, 0
        for job in jobs:
            end = 0
            for i in range(instance.machines):
                start = max(end, free[i] + instance.setup[factory, i, row, job])
                end = free[i] = start + instance.processing[factory, job, i]
            row = job + 1
        return free[-1]

    def extended(product):
        trial, ready = [list(jobs) for jobs in sequences], 0
        waiting = [job for job in range(instance.jobs) if instance.product[job] == product]
        while waiting:
            factories = range(instance.factories)
            if rule == "before":
                factories = [min(factories, key=lambda f: end_of(f, trial[f]))]
            end, job, f = min((end_of(f, [*trial[f], j]), j, f) for j in waiting for f in factories)
            trial[f].append(job)
            waiting.remove(job)
            ready = max(ready, end)
        setup = instance.assembly_setup[products[-1] + 1 if products else 0, product]
        assembled = max(ready, free + setup) + instance.assembly[product]
        return ready if order == "ready" else assembled, product, assembled, trial

    sequences, products, free = [[] for _ in range(instance.factories)], [], 0
    while remaining := set(range(instance.products)) - set(products):
        _, product, free, sequences = min(map(extended, remaining))
        products.append(product)
    return Schedule(sequences, products)


@pytest.mark.parametrize("order", ["assembly", "ready"])
@pytest.mark.parametrize("rule", ["before", "after"])
def test_greedy_equals_a_plain_version(order, rule):
    for seed in range(150):
        instance = tiny_instance(seed, max_jobs=9)
        result = dapfsp.solve(instance, "greedy", order=order, rule=rule)
        assert result.schedule == plain_greedy(instance, order, rule), seed


def test_search_finds_the_optimum_of_nearly_all_hostile_instances():
    instances = [tiny_instance(seed) for seed in range(200)]
    missed = [i.name for i in instances if dapfsp.solve(i).makespan != enumerated_optimum(i)]
    assert len(missed) <= 2, missed


@pytest.mark.parametrize("seed", range(3))
def test_search_starts_well_below_greedy_when_assembly_is_the_bottleneck(seed):
    instance = dapfsp.generate(120, 5, 6, 40, seed=seed)
    greedy = dapfsp.solve(instance, "greedy").makespan
    assert dapfsp.solve(instance, "search", iterations=1).makespan < 0.97 * greedy


@pytest.mark.parametrize("balance", [1, 4, 100])
def test_search_beats_vnd_in_every_regime_and_repeats_itself(balance):
    instance = dapfsp.generate(60, 5, 4, 20, balance=balance)
    result = dapfsp.solve(instance, iterations=8000)
    assert result.makespan < dapfsp.solve(instance, "vnd").makespan
    assert result.schedule == dapfsp.solve(instance, iterations=8000, time_limit=600).schedule


@needs_public_data
def test_exact_proves_the_published_optima_of_small_distributed_flow_shops():
    rows = [row for row in published() if row["file"].startswith("dpfsp/I_")]
    for row in rows:
        instance = dapfsp.read(PUBLIC / row["file"])
        if instance.jobs <= 12:
            result = dapfsp.solve(instance, "exact", time_limit=120)
            assert (result.status, result.makespan) == ("optimal", int(row["best_known"])), row


@needs_public_data
def test_the_quick_bound_passes_no_published_makespan():
    for row in published():
        assert dapfsp.lower_bound(dapfsp.read(PUBLIC / row["file"])) <= int(row["best_known"]), row


@pytest.mark.parametrize(
    ("solver", "version", "makespans"),
    [("greedy", "1", [4107, 2478]), ("vnd", "1", [3725, 2164]), ("search", "5", [3697, 1950])],
)
def test_a_solver_whose_results_change_gets_a_new_version(solver, version, makespans):
    # Stored runs are reused while the version stands, so change both or neither.
    instances = [dapfsp.generate(60, 10, 3, 20, balance=balance) for balance in (1, 3)]
    assert [dapfsp.solve(instance, solver).makespan for instance in instances] == makespans
    assert BUILT_IN[solver].version == version

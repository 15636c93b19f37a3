"""The toolkit and the heuristics on every variant, against a plain simulation and enumeration."""

import csv
import os
import random
import subprocess
import sys
import warnings

import numpy as np
import pytest

import dapfsp
from dapfsp import Instance, Schedule
from dapfsp import toolkit as tk
from dapfsp.kernels.clock import Clock
from dapfsp.solvers.search.annealing import CoolingStage
from dapfsp.solvers.search.local_search import LocalSearch
from dapfsp.solvers.search.product_annealing import (
    ProductStage,
    anneal_products,
    new_product_memory,
)
from dapfsp.solvers.search.rounds import Search
from tests.dapfsp.test_milp import milp
from tests.support import CASES, PUBLIC, ROOT, needs_public_data
from tests.variants import (
    COMBINATIONS,
    arrivals,
    job_ends,
    plain_value,
    random_sequences,
    tiny_variant,
    variant_optimum,
)

each_combination = pytest.mark.parametrize(("objective", "constraint"), COMBINATIONS)


def changed(sequences, factory, jobs):
    return [jobs if f == factory else list(others) for f, others in enumerate(sequences)]


def factory_makespan(instance, factory, jobs, order):
    arrived, left, work = arrivals(instance, [*[[]] * factory, jobs]), {}, 0
    for previous, product in reversed(list(zip([-1, *order], order, strict=False))):
        left[product] = work = work + int(instance.assembly[product])
        work += int(instance.assembly_setup[previous + 1, product])
    return max((at + left[instance.product[job]] for job, at in arrived.items()), default=0)


def reinsert(instance, solution, sequences, order, rng):
    job = rng.randrange(instance.jobs)
    factory, position = tk.remove(solution, job)
    assert sequences[factory].pop(position) == job
    assert tk.value(solution) == plain_value(instance, sequences, order)
    results = {}
    for f, jobs in enumerate(sequences):
        for k in range(len(jobs) + 1):
            longer = [*jobs[:k], job, *jobs[k:]]
            if instance.objective == "makespan":
                results[f, k] = factory_makespan(instance, f, longer, order)
            else:
                results[f, k] = plain_value(instance, changed(sequences, f, longer), order)
    factory, position, result = tk.best_insertion(solution, job)
    assert result == results[factory, position] == min(results.values())
    factory, position = rng.choice(list(results))
    tk.insert(solution, job, factory, position)
    sequences[factory].insert(position, job)


def swap(instance, solution, sequences, order, rng):
    a, b = rng.choices(range(instance.jobs), k=2)
    sequences[:] = [[{a: b, b: a}.get(job, job) for job in jobs] for jobs in sequences]
    assert tk.try_swap(solution, a, b) == plain_value(instance, sequences, order)
    tk.swap(solution, a, b)


def move_block(instance, solution, sequences, order, rng):
    jobs = rng.choice([jobs for jobs in sequences if jobs])
    first = rng.randrange(len(jobs))
    block = jobs[first : rng.randint(first + 1, len(jobs))]
    del jobs[first : first + len(block)]
    factory = rng.randrange(instance.factories)
    position = rng.randint(0, len(sequences[factory]))
    sequences[factory][position:position] = block
    move = block[0], len(block), factory, position
    assert tk.try_move_block(solution, *move) == plain_value(instance, sequences, order)
    tk.move_block(solution, *move)


def move_product(instance, solution, sequences, order, rng):
    product = rng.choice(order)
    others = [other for other in order if other != product]
    orders = [[*others[:k], product, *others[k:]] for k in range(len(order))]
    values = [plain_value(instance, sequences, each) for each in orders]
    position, value = tk.best_product_position(solution, product)
    assert value == values[position] == min(values)
    position = rng.randrange(len(order))
    tk.move_product(solution, product, position)
    order[:] = orders[position]


def decode(instance, solution, sequences, order, rng):
    permutation = rng.sample(range(instance.jobs), instance.jobs)
    sequences[:] = [[] for _ in sequences]
    for job in permutation:
        longer = [changed(sequences, f, [*jobs, job]) for f, jobs in enumerate(sequences)]
        sequences[:] = min(longer, key=lambda each: arrivals(instance, each)[job])
    given = rng.choice([None, order])
    if given is None:
        arrived = arrivals(instance, sequences).items()
        order.sort(key=lambda p: (max(at for j, at in arrived if instance.product[j] == p), p))
    assert tk.decode(solution, permutation, given) == plain_value(instance, sequences, order)


@each_combination
def test_every_move_of_the_toolkit_equals_full_retiming(objective, constraint):
    for seed in range(24):
        instance, rng = tiny_variant(seed, objective, constraint, max_jobs=7), random.Random(seed)
        sequences, order = random_sequences(instance, rng)
        solution = tk.Solution(instance, Schedule(sequences, order))
        for move in rng.choices([reinsert, swap, move_block, move_product, decode], k=14):
            move(instance, solution, sequences, order, rng)
            result = tk.to_result(solution)
            assert result.schedule == Schedule(sequences, order)
            assert result.value == plain_value(instance, sequences, order)
            ends = {}
            for f, jobs in enumerate(sequences):
                ends |= job_ends(instance, f, jobs)
                span = factory_makespan(instance, f, jobs, order)
                assert tk.factory_makespans(solution)[f] == span
            assert dict(enumerate(tk.job_ends(solution))) == ends
        assert result.makespan == dapfsp.check(instance, result.schedule).makespan


@each_combination
def test_ig_and_search_reach_the_optimum_and_greedy_answers(objective, constraint):
    for seed in range(18):
        instance = tiny_variant(seed, objective, constraint)
        best = variant_optimum(instance)
        assert dapfsp.solve(instance, "ig", iterations=1500).value == best, seed
        assert dapfsp.solve(instance, "search").value == best, seed
        for options in ({}, {"order": "ready", "rule": "before"}):
            assert dapfsp.solve(instance, "greedy", **options).value >= best


def larger(objective, constraint, machines, flow_shop, jobs=40):
    instance = dapfsp.generate(jobs, machines, 2, 8, balance=2, transport=(0, 99), seed=machines)
    if flow_shop:
        instance = instance.replace(product=None, assembly=[0], assembly_setup=None)
    rng = np.random.default_rng(machines)
    due, weight = (rng.integers(0, most, instance.deliveries) for most in (2500, 4))
    return instance.replace(objective=objective, constraint=constraint, due=due, weight=weight)


@each_combination
def test_the_annealing_values_schedules_as_the_checker_does(objective, constraint):
    for machines in (1, 5, 8, 16, 20, 33):
        flow_shop = machines % 2 or objective != "makespan"  # a sum over products has its own
        instance = larger(objective, constraint, machines, flow_shop)
        local = LocalSearch(instance, 0, Clock(None))
        start = dapfsp.solve(instance, "greedy").schedule
        sequences = local.solution.sequences
        for f, jobs in enumerate(start.factories):
            sequences.jobs[f, : len(jobs)], sequences.length[f] = jobs, len(jobs)
        partial = local.offer_sequences(sequences, np.array(start.assembly))
        local.use_vectors()
        stage = CoolingStage(100_000, 0, 300.0, 30.0, 1.0, free_order=instance.products > 1)
        for _ in range(5):
            partial = local.anneal(partial.sequences, partial.order.copy(), stage)
            schedule = partial.sequences.schedule(partial.order)
            assert partial.value == dapfsp.check(instance, schedule).value


@pytest.mark.parametrize(("objective", "constraint"), COMBINATIONS[4:])
def test_the_annealing_of_products_values_schedules_as_the_checker_does(objective, constraint):
    for machines, factor in ((1, 1), (8, 1), (20, 1), (5, 1000)):  # the last does not fit 16 bits
        instance = larger(objective, constraint, machines, flow_shop=False)
        instance = instance.replace(processing=instance.processing * factor)
        local = LocalSearch(instance, 0, Clock(None))
        Search(local)
        shop, memory = local.shop._replace(objective=None), new_product_memory(local.shop)
        stage = ProductStage(200_000, shop.products, 300.0, 10.0, 10.0, 30.0, 1.0)
        timing = shop, local.narrow, local.solution, local.state, memory
        start = local.best.sequences, local.best.order.copy()
        value = anneal_products(local.shop.objective, *timing, *start, stage, local.clock.alarm)
        schedule = memory.best_sequences.schedule(memory.best_order)
        assert value == dapfsp.check(instance, schedule).value <= local.best.value


@pytest.mark.parametrize("seed", range(3))
def test_search_puts_first_a_product_that_is_ready_early(seed):
    """It is the longest to assemble, so anywhere but first it belongs last."""
    processing = [[[1, 1]] + [[450, 450]] * 39] * 40
    instance = Instance(processing, product=range(40), assembly=[920, *range(100, 139)])
    instance = instance.replace(objective="flow-time")
    ends = 922 + np.cumsum([0, *range(100, 139)])
    assert dapfsp.solve(instance, seed=seed, iterations=2000).value == ends.sum()


@each_combination
@pytest.mark.parametrize("flow_shop", [True, False])
def test_search_beats_greedy_and_has_a_schedule_however_short_the_limit(
    objective, constraint, flow_shop
):
    instance = larger(objective, constraint, 5, flow_shop, jobs=60)
    greedy = dapfsp.solve(instance, "greedy").value
    assert dapfsp.solve(instance, "search", iterations=400).value < greedy + (
        objective == "late-count"
    )
    for solver in ("greedy", "ig", "search"):
        assert dapfsp.solve(instance, solver, time_limit=1e-9).schedule


def with_forbidden_times(instance, seed):
    """A fifth of the jobs are barred from the first factory, and so are a fifth of the setups."""
    rng = np.random.default_rng(seed)
    processing, setup = instance.processing.copy(), instance.setup.copy()
    processing[0, rng.random(instance.jobs) < 0.2, 0] = 10**9
    if instance.has_setups:
        setup[rng.random(setup.shape) < 0.2 / instance.machines] = 10**9
    return instance.replace(processing=processing, setup=setup)


@each_combination
@pytest.mark.parametrize("flow_shop", [True, False])
def test_forbidden_times_do_not_leave_search_behind_greedy(objective, constraint, flow_shop):
    instance = larger(objective, constraint, 3, flow_shop, jobs=48)
    for seed, each in enumerate([instance, instance.replace(setup=None)]):
        forbidding = with_forbidden_times(each, seed)
        greedy = dapfsp.solve(forbidding, "greedy").value
        assert dapfsp.solve(forbidding, "search", iterations=1).value <= greedy
        found = dapfsp.solve(forbidding, "search", iterations=400).value
        assert found < greedy + (objective == "late-count")


def test_one_forbidden_time_does_not_spoil_the_annealing():
    instance = dapfsp.read("dpfsp-large/Ta031_3", constraint="no-idle")
    processing = instance.processing.copy()
    processing[0, 0, 0] = 10**9
    forbidding = instance.replace(processing=processing)
    # The factories were identical, so the optimum is the same.
    assert dapfsp.solve(forbidding).value <= 1.01 * dapfsp.solve(instance).value


@pytest.mark.filterwarnings("ignore::dapfsp.InputWarning")
@pytest.mark.parametrize("solver", ["ig[iterations=20]", "search", "milp"])
@pytest.mark.parametrize("objective", ["makespan", "late-count"])
def test_without_assembly_work_a_product_is_delivered_when_it_is_ready(solver, objective):
    instances = [tiny_variant(seed, objective, None, max_jobs=4) for seed in range(16)]
    instances = [i.replace(assembly=i.assembly * 0, assembly_setup=None) for i in instances
                 if i.products > 1]  # fmt: skip
    if solver != "milp":
        instances.append(dapfsp.read(CASES / "no-assembly.xlsx", objective=objective))
    for instance in instances:
        timetable = dapfsp.check(instance, dapfsp.solve(instance, solver).schedule)
        assert all(each.end == each.ready for each in timetable.assemblies), instance


def test_greedy_takes_due_dates_and_weights_into_account():
    instance = Instance([[[5], [1], [3]]], due=[5, 20, 8], weight=[9, 1, 1])
    for objective, jobs in (("tardiness", (0, 2, 1)), ("flow-time", (0, 1, 2))):
        result = dapfsp.solve(instance.replace(objective=objective), "greedy")
        assert result.schedule.factories == (jobs,)


@needs_public_data
def test_ig_reaches_the_proven_optima_of_the_public_due_date_files():
    with (PUBLIC / "due-dates.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["proven_optimal"] == "True"]
    assert len(rows) == 20
    for row in rows:
        times, due = (PUBLIC / row["file"]).read_text().split("Duedate")
        jobs, machines, factories, *pairs = map(int, times.split())
        processing = np.reshape(pairs[1::2], (jobs, machines))
        instance = Instance([processing] * factories, due=list(map(int, due.split())))
        result = dapfsp.solve(instance.replace(objective="tardiness"), "ig")
        assert result.value == int(row["best_known_tardiness"]), row


# It is here because it needs `ig` compiled for each variant, and a file's tests share a process.
@each_combination
def test_the_milp_s_warm_start_comes_first_and_leads_to_the_optimum(objective, constraint):
    for seed in range(4):
        instance = tiny_variant(seed, objective, constraint, max_jobs=4)
        result = milp(instance, warm_start=True, strengthen=seed % 2 == 0)
        assert (result.status, result.value) == ("optimal", variant_optimum(instance))
        assert milp(instance, time_limit=1e-6, warm_start=True).schedule is not None


def test_the_memetic_example_improves_on_greedy_in_every_variant():
    script = """
import dapfsp
from tests.dapfsp.test_variant_solvers import COMBINATIONS, larger
for objective, constraint in COMBINATIONS:
    instance = larger(objective, constraint, 2, flow_shop=constraint == "no-wait", jobs=10)
    instance = instance.replace(due=instance.due // 4)
    found = dapfsp.solve(instance, "examples/memetic.py:memetic[population=3,children=6]").value
    assert found < dapfsp.solve(instance, "greedy").value + (objective == "late-count"), instance
"""
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}  # compiling it three times would take longer
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=plain, check=True)


@pytest.mark.parametrize("name", ["one-forbidden", "weights"])
def test_the_milp_does_not_round_a_forbidden_setup_s_or_a_huge_weight_s_neighbours_away(name):
    instance = dapfsp.read(CASES / "milp" / f"{name}.json")
    with warnings.catch_warnings(action="error"):
        result = milp(instance, strengthen=instance.jobs > 5)  # or the proof takes long
    best = dapfsp.solve(instance, "exact").value if instance.jobs > 5 else variant_optimum(instance)
    assert (result.status, result.value) == ("optimal", best)

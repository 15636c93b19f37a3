"""The public toolkit, against the recurrence written out in plain Python."""

import copy
import math
import os
import random
import shutil
import subprocess
import sys
import time

import numba
import numpy as np
import pytest

import dapfsp
from dapfsp import Schedule
from dapfsp import toolkit as tk
from tests.support import ROOT, tiny_instance

INSTANCE = dapfsp.generate(6, 3, 2, 3)


def plain_makespan(instance, sequences, order):
    ready = [None] * instance.products
    for f, jobs in enumerate(sequences):
        free, row = [0] * instance.machines, 0
        for job in jobs:
            end = 0
            for i in range(instance.machines):
                end = max(end, free[i] + int(instance.setup[f, i, row, job]))
                end = free[i] = end + int(instance.processing[f, job, i])
            product, row = instance.product[job], job + 1
            ready[product] = max(ready[product] or 0, end)
    end, waited, row = 0, -math.inf, 0
    for product in order:
        setup, work = int(instance.assembly_setup[row, product]), int(instance.assembly[product])
        arrival = -math.inf if ready[product] is None else ready[product]
        end = max(arrival, end + setup) + work
        waited, row = max(arrival, waited + setup) + work, product + 1
    return end, max(waited, 0)


def plain_factory_makespan(instance, factory, jobs, order):
    return plain_makespan(instance, [*[[]] * factory, jobs], order)[1]


def inserted(values, position, value):
    return [*values[:position], value, *values[position:]]


def content(solution):
    schedule = tk.to_result(solution).schedule
    return [list(jobs) for jobs in schedule.factories], list(schedule.assembly)


def step_job(instance, solution, sequences, order, rng):
    job = rng.randrange(instance.jobs)
    for factory, jobs in enumerate(sequences):
        if job in jobs:
            assert tk.remove(solution, job) == (factory, jobs.index(job))
            jobs.remove(job)
            return
    places = {
        (f, k): plain_factory_makespan(instance, f, inserted(jobs, k, job), order)
        for f, jobs in enumerate(sequences)
        for k in range(len(jobs) + 1)
    }
    for only in (None, *range(instance.factories)):
        factory, position, value = tk.best_insertion(solution, job, only)
        allowed = {place: places[place] for place in places if only in (None, place[0])}
        assert value == allowed[factory, position] == min(allowed.values())
    factory, position = rng.choice(list(places))
    tk.insert(solution, job, factory, position)
    sequences[factory].insert(position, job)


def step_product(instance, solution, sequences, order, rng):
    product = rng.choice(order)
    others = [other for other in order if other != product]
    orders = [inserted(others, k, product) for k in range(len(order))]
    values = [plain_makespan(instance, sequences, each)[0] for each in orders]
    position, value = tk.best_product_position(solution, product)
    assert value == values[position] == min(values)
    loads = [plain_makespan(instance, [], each)[0] for each in orders]
    assert (value, loads[position]) == min(zip(values, loads, strict=True))
    position = rng.randrange(len(order))
    tk.move_product(solution, product, position)
    order[:] = orders[position]


def test_every_step_of_a_random_walk_agrees_with_the_recurrence():
    for seed in range(150):
        instance, rng = tiny_instance(seed, max_jobs=8), random.Random(seed)
        solution, spare = tk.Solution(instance), tk.Solution(instance)
        sequences, order = [[] for _ in range(instance.factories)], list(range(instance.products))
        for _ in range(30):
            rng.choice([step_job, step_job, step_product])(
                instance, solution, sequences, order, rng
            )
            if rng.random() < 0.2:
                tk.copy_into(spare, solution)
                solution, spare = spare, solution
            assert tk.makespan(solution) == plain_makespan(instance, sequences, order)[0]
            assert tk.product_order(solution).tolist() == order
            for f, jobs in enumerate(sequences):
                assert tk.sequence(solution, f).tolist() == jobs
                expected = plain_factory_makespan(instance, f, jobs, order)
                assert tk.factory_makespans(solution)[f] == expected


def test_a_schedule_is_timed_as_the_checker_times_it():
    schedule = Schedule([[4, 0, 2, 5], [3, 1]], [2, 0, 1])
    expected = dapfsp.check(INSTANCE, schedule).makespan
    assert tk.makespan(tk.Solution(INSTANCE, schedule)) == expected
    solution = tk.greedy_solution(INSTANCE)
    assert tk.to_result(solution).schedule == dapfsp.solve(INSTANCE, "greedy").schedule
    jobs = np.array([3, 4, 0, 1, 2, 5], np.uint8)
    assert tk.load(solution, jobs, [1, 0, 0, 1, 0, 0], (2, 0, 1)) == expected
    assert tk.to_result(solution).schedule == schedule


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (IndexError, "job must be from 0 to 5, not 6", lambda s: tk.remove(s, 6)),
        (IndexError, "job", lambda s: tk.remove(s, -1)),
        (IndexError, "job", lambda s: tk.best_insertion(s, 2**70)),
        (IndexError, "factory", lambda s: tk.best_insertion(s, 5, 2)),
        (IndexError, "factory", lambda s: tk.insert(s, 5, -1, 0)),
        (IndexError, "position", lambda s: tk.insert(s, 5, 1, 2)),
        (IndexError, "factory", lambda s: tk.sequence(s, 2)),
        (IndexError, "product", lambda s: tk.best_product_position(s, 3)),
        (IndexError, "position", lambda s: tk.move_product(s, 0, 3)),
        (IndexError, "job", lambda s: tk.load(s, [6], [0], [0, 1, 2])),
        (IndexError, "factory", lambda s: tk.load(s, [0], [2], [0, 1, 2])),
        (IndexError, "product", lambda s: tk.load(s, [0], [0], [0, 1, -1])),
        (ValueError, "twice", lambda s: tk.load(s, [0, 0], [0, 1], [0, 1, 2])),
        (ValueError, "each job", lambda s: tk.load(s, [0, 1], [0], [0, 1, 2])),
        (ValueError, "every product", lambda s: tk.load(s, [], [], [0, 1])),
        (ValueError, "every product", lambda s: tk.load(s, [], [], [0, 1, 1])),
        (ValueError, "not in", lambda s: tk.remove(s, 5)),
        (ValueError, "not in", lambda s: tk.swap(s, 0, 5)),
        (ValueError, "not in", lambda s: tk.move_block(s, 5, 1, 0, 0)),
        (IndexError, "job", lambda s: tk.try_swap(s, 0, 6)),
        (IndexError, "beyond the last job", lambda s: tk.move_block(s, 1, 3, 1, 0)),
        (IndexError, "position", lambda s: tk.move_block(s, 1, 2, 0, 2)),
        (IndexError, "position", lambda s: tk.try_move_block(s, 1, 2, 1, 2)),
        (ValueError, "twice", lambda s: tk.decode(s, [0, 0])),
        (ValueError, "every product", lambda s: tk.decode(s, [0], [1])),
        (ValueError, "already", lambda s: tk.insert(s, 0, 0, 0)),
        (ValueError, "already", lambda s: tk.best_insertion(s, 0)),
        (ValueError, "sizes", lambda s: tk.copy_into(s, tk.Solution(dapfsp.generate(7, 3, 2, 3)))),
        (ValueError, "2 job sequences", lambda s: tk.Solution(INSTANCE, Schedule([[0]], [0]))),
        (ValueError, "at least 0", lambda s: tk.Budget(math.nan)),
        (TypeError, "integer", lambda s: tk.remove(s, 1.0)),
        (TypeError, "integer", lambda s: tk.remove(s, True)),
        (TypeError, "integers", lambda s: tk.load(s, [0.5], [0], [0, 1, 2])),
        (TypeError, "Solution", lambda s: tk.makespan(INSTANCE)),
        (TypeError, "Solution", lambda s: tk.copy_into(s, source=None)),
        (TypeError, "Budget", lambda s: tk.record(s, s)),
        (TypeError, "Instance", lambda s: tk.Solution("taillard/ta001")),
        (TypeError, "time_limit", lambda s: tk.Budget("5s")),
        (TypeError, "copied", copy.copy),
    ],
)
def test_a_wrong_argument_raises_and_changes_nothing(error, message, call):
    solution = tk.Solution(INSTANCE, Schedule([[0, 1, 2], [3]], [2, 1, 0]))
    before = content(solution), tk.makespan(solution)
    with pytest.raises(error, match=message):
        call(solution)
    assert (content(solution), tk.makespan(solution)) == before


def test_a_budget_records_only_complete_improvements():
    budget, solution = tk.Budget(None), tk.Solution(INSTANCE)
    assert tk.time_left(budget) == math.inf
    assert not tk.record(budget, solution)
    slow = tk.Solution(INSTANCE, Schedule([range(6), []], range(3)))
    fast = tk.greedy_solution(INSTANCE)
    assert [tk.record(budget, s) for s in (slow, slow, fast, slow)] == [True, False, True, False]
    seconds, makespans = zip(*tk.to_result(fast, budget).trace, strict=True)
    assert makespans == (tk.makespan(slow), tk.makespan(fast))
    assert 0 <= seconds[0] <= seconds[1]


def test_a_plain_numba_kernel_sees_the_clock_and_gets_the_same_checks():
    @numba.njit
    def wait_and_reinsert(solution, job, budget):
        while tk.time_left(budget):
            pass
        factory, _ = tk.remove(solution, job)
        _, position, _ = tk.best_insertion(solution, job, factory=factory)
        tk.insert(solution, job, factory, position)
        return solution

    solution = tk.Solution(INSTANCE, Schedule([range(6), []], range(3)))
    best = min(
        plain_makespan(INSTANCE, [inserted([1, 2, 3, 4, 5], k, 0)], range(3))[0] for k in range(6)
    )
    returned = wait_and_reinsert(solution, 0, tk.Budget(0))
    assert tk.makespan(solution) == best
    assert content(returned) == content(solution)
    started = time.perf_counter()
    with pytest.raises(IndexError, match="job"):
        wait_and_reinsert(solution, 6, tk.Budget(0.05))
    assert time.perf_counter() - started >= 0.049
    with pytest.raises(numba.TypingError):
        wait_and_reinsert(solution, 0.0, tk.Budget(0))


@pytest.mark.parametrize("way", ["python", "compiled", "njit", "no-jit"])
def test_every_public_function_works_in_every_setting_from_a_fresh_import(way, tmp_path):
    script = shutil.copy(ROOT / "tests" / "toolkit_calls.py", tmp_path)
    environment = os.environ | {"NUMBA_DISABLE_JIT": str(int(way == "no-jit"))}
    done = subprocess.run(
        [sys.executable, script, way], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert set(done.stdout.split()) == set(tk.__all__)


def test_the_other_solvers_do_not_import_the_public_part():
    script = (
        "import sys, dapfsp.solvers.vnd.method; assert 'dapfsp.toolkit.handles' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)

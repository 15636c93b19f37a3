"""What every registered solver must do."""

import pickle
import subprocess
import sys

import pytest

import dapfsp
from dapfsp import Instance
from dapfsp.calling.built_in import BUILT_IN
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.solving import prepare
from dapfsp.posing import posed
from dapfsp.size import MAX_TIME
from tests.support import CASE_OPTIMA, CASES, ROOT, enumerated_optimum, tiny_instance

each_solver = pytest.mark.parametrize("solver", BUILT_IN)
# These end by themselves. On a slow machine, their default limits could end them first.
LIMITS = {"exact": 300, "milp": 300}


def solve(instance, solver, seed=0):
    return dapfsp.solve(instance, solver, seed=seed, time_limit=LIMITS.get(solver))


@each_solver
def test_makespan_and_bound_enclose_the_optimum(solver):
    for seed in range(25):
        instance = tiny_instance(seed, max_jobs=4)
        result, best = solve(instance, solver, seed), enumerated_optimum(instance)
        assert (result.lower_bound or 0) <= best <= result.makespan


@pytest.mark.parametrize("solver", [name for name in BUILT_IN if name not in ("greedy", "nsga2")])
def test_its_own_trace_falls_to_its_schedule_s_value(solver):
    """`dapfsp.solve` sorts and closes a trace, so it is not used here. Two solvers have none."""
    spec, instance = parse_spec(solver), dapfsp.generate(5, 2, 2, 3, balance=3)
    limit = LIMITS.get(solver)
    answer = prepare(spec, posed(instance), limit)(
        instance, seed=0, time_limit=limit, **spec.options
    )
    seconds, values = map(list, zip(*answer.trace, strict=True))
    assert seconds == sorted(seconds) and values == sorted(set(values), reverse=True)
    assert values[-1] == dapfsp.check(instance, answer.schedule).value


@pytest.mark.parametrize("solver", ["ig", "search", "exact"])
@pytest.mark.parametrize("name", CASE_OPTIMA)
def test_the_trap_cases_are_solved(solver, name):
    assert solve(dapfsp.read(CASES / name), solver).makespan == CASE_OPTIMA[name]


@each_solver
def test_the_same_seed_gives_the_same_schedule(solver):
    instance = dapfsp.generate(5, 2, 2, 3)
    assert len({solve(instance, solver, seed=7).schedule for _ in range(2)}) == 1


@each_solver
def test_the_largest_times_do_not_overflow(solver):
    instance = Instance(
        [[[MAX_TIME, MAX_TIME - job] for job in range(4)]],
        setup=[[[[MAX_TIME - job for job in range(4)]] * 5] * 2],
        product=[0, 1, 0, 1],
        assembly=[MAX_TIME] * 2,
        assembly_setup=[[MAX_TIME] * 2] * 3,
    )
    result = solve(instance, solver)
    assert (result.lower_bound or 0) <= enumerated_optimum(instance) <= result.makespan


@each_solver
def test_an_instance_of_zeros_takes_no_time(solver):
    assert solve(Instance([[[0, 0]] * 3] * 2), solver).makespan == 0


@pytest.mark.parametrize("solver", ["greedy", "vnd", "ig", "search", "exact", "nsga2"])
@pytest.mark.parametrize("balance", [1, 4])
def test_a_heuristic_has_a_schedule_however_short_the_limit(solver, balance):
    instance = dapfsp.generate(60, 5, 4, 20, balance=balance)
    for limit in (1e-9, 1e-3, 1e-2):
        assert dapfsp.solve(instance, solver, time_limit=limit).schedule


@each_solver
def test_a_spec_can_be_sent_to_a_worker(solver):
    assert pickle.loads(pickle.dumps(parse_spec(solver))).label == solver


def test_nothing_is_compiled_while_the_clock_runs():
    script = """
import dapfsp, numba.core.registry as registry
from dapfsp.calling.registry import parse_spec
from tests.support import tiny_instance
from dapfsp.calling.solving import prepare
from dapfsp.posing import posed
from tests.variants import COMBINATIONS, tiny_variant
all_variants = [tiny_variant(seed, *pair) for seed in range(3) for pair in COMBINATIONS]
for products, setups in ((1, (0, 0)), (9, (1, 9))):
    large = dapfsp.generate(45, 3, 2, products, setups=setups, balance=3)
    large = large.replace(assembly=[0]) if products == 1 else large
    large = large.replace(due=[999] * large.deliveries)
    all_variants += [large.replace(objective=o, constraint=c) for o, c in COMBINATIONS]
compile = registry.CPUDispatcher.compile
instances = [*map(tiny_instance, range(40)), dapfsp.generate(30, 3, 2, 9, balance=3)]
for name in ("greedy", "vnd", "ig", "search", "exact"):
    registry.CPUDispatcher.compile = compile
    spec = parse_spec(name)
    variants = [each for each in all_variants if not spec.solver.lacks(each.variant)]
    for instance in [instances[0], *variants]:
        prepare(spec, posed(instance), 0.02)
    registry.CPUDispatcher.compile = None
    for instance in instances + variants:
        dapfsp.solve(instance, name, time_limit=0.02)
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)

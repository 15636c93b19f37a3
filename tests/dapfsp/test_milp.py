import os
import re
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import dapfsp
from dapfsp import InputError, Instance, Schedule
from dapfsp.benchmarks.suites import SUITES
from dapfsp.size import Size
from dapfsp.solvers.milp import attempt, child, footprint
from dapfsp.solvers.milp.engines import highs
from dapfsp.solvers.milp.formulation import decode, encode, formulate
from dapfsp.solvers.milp.scaling import Scaled
from tests import support
from tests.support import CASE_OPTIMA, CASES, PUBLIC, enumerated_optimum, tiny_instance

pytestmark = pytest.mark.filterwarnings("ignore:.*too large for a MILP engine")
TABLES = ("processing", "setup", "assembly", "assembly_setup")
both_models = pytest.mark.parametrize("strengthen", [False, True])


def milp(instance, time_limit=300, **options):
    return dapfsp.solve(instance, "milp", time_limit=time_limit, **options)


def proven(instance, **options):
    result = milp(instance, **options)
    assert result.status == "optimal", instance
    return result.makespan


def stretched(instance, factor, noise):
    rng = np.random.default_rng(0)
    tables = {name: getattr(instance, name).astype(int) * factor for name in TABLES}
    return instance.replace(
        **{name: table + rng.integers(0, noise + 1, table.shape) for name, table in tables.items()}
    )


def every_schedule(instance):
    rng = np.random.default_rng(0)
    for sequences in support.all_sequences(instance):
        yield Schedule(sequences, rng.permutation(instance.products).tolist())


def assert_feasible(model, points, instance):
    lower, upper = np.array([(x.lower, x.upper) for x in model.block.x]).T
    assert ((lower <= points) & (points <= upper)).all(), instance
    for row_set in model.row_sets():
        rows = points @ row_set.A.T
        assert ((row_set.lb <= rows) & (rows <= row_set.ub)).all(), (instance, row_set.name)


def task_for(instance, seconds, threads=1):
    return attempt.Task(
        Scaled(instance, 10_000), None, False, False, threads, time.time() + seconds
    )


@both_models
def test_it_equals_enumeration_on_tiny_instances(strengthen):
    for instance in map(tiny_instance, range(45)):
        assert proven(instance, strengthen=strengthen) == enumerated_optimum(instance), instance


@both_models
@pytest.mark.parametrize(("name", "optimum"), CASE_OPTIMA.items())
def test_it_proves_every_case(name, optimum, strengthen):
    assert proven(dapfsp.read(CASES / name), strengthen=strengthen) == optimum


@support.needs_public_data
@pytest.mark.parametrize(
    ("name", "strengthen"),
    [
        ("I_2_4_2_1", False),
        ("I_4_4_5_1", False),
        ("I_3_6_3_1", False),
        ("I_2_6_4_1", True),
        ("I_2_8_2_1", True),
        ("I_4_8_3_1", True),
    ],
)
def test_it_proves_published_optima(name, strengthen):
    (row,) = (row for row in support.published() if row["file"] == f"dpfsp/{name}.txt")
    instance = dapfsp.read(PUBLIC / row["file"])
    assert proven(instance, strengthen=strengthen) == int(row["best_known"])


@both_models
def test_no_row_or_variable_bound_cuts_off_a_schedule_within_the_horizon(strengthen):
    for instance in (tiny_instance(seed, max_jobs=4) for seed in range(100)):
        makespans = {s: dapfsp.check(instance, s).makespan for s in every_schedule(instance)}
        horizon = sorted(makespans.values())[len(makespans) // 3]
        model = formulate(instance, horizon, strengthen=strengthen, use_every_factory=False)
        kept = [schedule for schedule, makespan in makespans.items() if makespan <= horizon]
        points = np.array([encode(model.columns, instance, schedule) for schedule in kept])
        assert_feasible(model, points, instance)


@both_models
def test_products_that_take_no_time_cannot_form_a_cycle(strengthen):
    free_cycle = [[9, 9, 9, 1], [0, 0, 9, 9], [9, 0, 0, 9], [0, 9, 0, 9], [9, 9, 9, 0]]
    instance = Instance([[[0]] * 4], product=range(4), assembly=[0] * 4, assembly_setup=free_cycle)
    assert proven(instance, strengthen=strengthen) == enumerated_optimum(instance) == 10


def test_a_cycle_is_not_decoded_as_a_schedule():
    instance = Instance([[[1]] * 3])
    columns = formulate(instance, 3, strengthen=False, use_every_factory=False).columns
    values = encode(columns, instance, Schedule([[0, 1, 2]], [0]))
    assert decode(columns, values) == Schedule([[0, 1, 2]], [0])
    values[columns["X"][0, 0, 0]], values[columns["X"][3, 0, 0]] = 0, 1
    assert decode(columns, values) is None


def assert_close_on_huge_times(seeds, **options):
    for seed in seeds:
        instance = stretched(tiny_instance(seed, max_jobs=4), 9_000_000, noise=1000)
        optimum, result = enumerated_optimum(instance), milp(instance, **options)
        assert 0.99 * optimum <= result.lower_bound <= optimum <= result.makespan <= 1.01 * optimum


@both_models
def test_huge_times_give_a_valid_and_close_bound(strengthen):
    assert_close_on_huge_times(range(12), strengthen=strengthen)


def test_huge_times_with_a_common_unit_are_proven():
    instance = stretched(dapfsp.read(CASES / "worked-example.json"), 10**7, noise=0)
    assert proven(instance) == 18 * 10**7


def test_a_forbidding_setup_does_not_spoil_the_proof():
    setup = [[[[1, 2, 3], [0, 4, 10**9], [10**9, 0, 5], [1, 1, 0]]]]
    instance = Instance([[[3], [4], [5]]], setup=setup)
    assert proven(instance) == enumerated_optimum(instance)


@both_models
@pytest.mark.parametrize("warm_start", [False, True])
def test_use_every_factory_claims_no_bound_for_the_instance(strengthen, warm_start):
    instance = dapfsp.read(CASES / "idle-factory.json")
    result = milp(instance, use_every_factory=True, strengthen=strengthen, warm_start=warm_start)
    assert (result.makespan, result.lower_bound, result.status) == (184, None, "feasible")
    assert result.details["restricted_bound"] == 184


def test_use_every_factory_refuses_more_factories_than_jobs():
    with pytest.raises(InputError, match="1 jobs and 2 factories"):
        milp(Instance([[[1]], [[1]]]), use_every_factory=True)


@both_models
def test_a_warm_start_reaches_the_same_optimum(strengthen):
    for instance in map(tiny_instance, range(100, 115)):
        optimum = proven(instance, strengthen=strengthen, warm_start=True)
        assert optimum == enumerated_optimum(instance), instance


@both_models
def test_highs_accepts_the_warm_start_as_its_first_incumbent(strengthen, monkeypatch):
    instance = SUITES["small-homo"].build("N16-P3-F3-M3-1")
    start = dapfsp.solve(instance, "vnd")
    run = highs._run

    def stop_at_the_root(engine):
        engine.setOptionValue("mip_max_nodes", 0)
        with pytest.raises(RuntimeError, match="limit"):
            run(engine)

    monkeypatch.setattr(highs, "_run", stop_at_the_root)
    task = task_for(instance, 300)._replace(start=start.schedule, strengthen=strengthen)
    reports = []
    attempt.attempt(task, lambda *report: reports.append(report))
    first = next(value for kind, value in reports if kind == "schedule")
    assert sorted(first.factories) == sorted(start.schedule.factories)
    assert first.assembly == start.schedule.assembly


def test_the_thread_count_can_change_within_a_process():
    instance = dapfsp.read(CASES / "worked-example.json")
    assert [proven(instance, threads=threads) for threads in (1, 2, 1)] == [18] * 3


def test_no_time_is_an_ordinary_result():
    result = milp(SUITES["small-hetero"].build("N24-P4-F4-M5-1"), time_limit=1e-6)
    assert (result.status, result.lower_bound) == ("no_solution", 0)


def test_building_and_solving_add_up_to_the_run():
    result = milp(dapfsp.read(CASES / "worked-example.json"))
    build, solve = result.details["build_seconds"], result.details["solve_seconds"]
    assert build > 0 and solve > 0 and build + solve <= result.seconds


def test_the_limit_stops_a_large_model_while_it_is_being_built():
    before = set(psutil.Process().children())
    result = milp(SUITES["large-hetero"].build("N200-P50-F8-M20-1"), time_limit=0.1)
    assert (result.status, result.details["solve_seconds"]) == ("no_solution", 0)
    assert set(psutil.Process().children()) <= before


def test_a_child_process_gives_the_same_proof(monkeypatch):
    monkeypatch.setattr("dapfsp.solvers.milp.solve._IN_PROCESS", 0)
    assert proven(dapfsp.read(CASES / "setup-shortcut.json")) == 113


def test_an_error_in_the_child_is_raised_in_the_parent():
    with pytest.raises(RuntimeError, match="could not set threads"):
        child.attempt_in_child(task_for(tiny_instance(0), 300, threads=-1), lambda *_: None)


def test_a_child_that_is_killed_is_an_error_and_not_a_result():
    before = set(psutil.Process().children())

    def kill_the_child(*_):
        for process in set(psutil.Process().children()) - before:
            process.kill()

    task = task_for(SUITES["small-hetero"].build("N24-P4-F4-M5-1"), 300)
    with pytest.raises(RuntimeError, match="died"):
        child.attempt_in_child(task, kill_the_child)


def test_the_child_ends_when_its_parent_is_killed():
    script = """if True:
        import time, psutil
        from dapfsp.solvers.milp import attempt, child
        from dapfsp.benchmarks.suites import SUITES
        instance = SUITES["small-hetero"].build("N24-P4-F2-M5-1")
        scaled = attempt.Scaled(instance, 10_000)
        task = attempt.Task(scaled, None, False, False, 1, time.time() + 300)
        say = lambda *_: print(psutil.Process().children()[0].pid, flush=True)
        child.attempt_in_child(task, say)
    """
    with subprocess.Popen([sys.executable, "-c", script], stdout=-1, stderr=-1) as parent:
        assert int(parent.stdout.readline()) != os.getpid()
        parent.kill()
        parent.communicate(timeout=120)  # the child holds standard error open while it lives


def test_a_model_too_large_for_memory_is_refused_with_the_figures():
    with pytest.raises(
        MemoryError, match=r"10000 jobs.* needs about [\d,.]+ GB, and .* GB is free"
    ):
        milp(Instance(np.ones((8, 10_000, 20), dtype=int)))


@both_models
def test_the_size_estimate_is_close_to_the_real_matrix(strengthen):
    instance = SUITES["small-hetero"].build("N24-P4-F4-M5-1")
    model = formulate(instance, 10_000, strengthen=strengthen, use_every_factory=False)
    entries = sum(row_set.A.nnz for row_set in model.row_sets())
    assert footprint.coefficients(Size(24, 5, 4, 4), strengthen) == pytest.approx(entries, rel=0.2)


def test_the_default_model_is_the_thesis_s_numbered_constraints_and_no_more():
    instance = SUITES["small-hetero"].build("N8-P3-F2-M4-1")
    model = formulate(instance, 10_000, strengthen=False, use_every_factory=False)
    rows = {int(re.sub(r"\D", "", f.name)): len(f) for f in model.row_sets()}
    n, m, f, p = instance.size
    assert list(rows) == list(range(1, 16))
    assert (rows[6], rows[8], rows[9], rows[14]) == (n * f, n * m, n * n * m, p * p)

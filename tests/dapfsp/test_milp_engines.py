"""Gurobi, CPLEX and SCIP are optional: their tests skip without them, and CI installs them."""

import json
import signal
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import dapfsp
from dapfsp import InputError, Instance
from dapfsp.benchmarks.suites import SUITES
from dapfsp.calling.registry import parse_spec
from dapfsp.solvers.milp import attempt, engines
from dapfsp.solvers.milp.engines.monitor import Monitor
from dapfsp.solvers.milp.scaling import Scaled
from dapfsp.solvers.milp.solve import _Progress
from tests.dapfsp.test_milp import assert_close_on_huge_times, both_models, milp, proven
from tests.dapfsp.test_milp_variants import assert_proven, tiny_variants
from tests.results import command
from tests.runner.harness import leave_out_ray, plain_read
from tests.support import CASE_OPTIMA, CASES, enumerated_optimum, run_command, tiny_instance
from tests.variants import COMBINATIONS, tiny_variant

pytestmark = pytest.mark.filterwarnings("ignore:.*too large for a MILP engine")
EXAMPLE = CASES / "worked-example.json"
HARD = "N12-P2-F2-M5-1"  # no engine proves it soon, and the free licences admit it


def needs(engine):
    package = engines.ENGINES[engine].package
    return pytest.mark.skipif(not find_spec(package), reason=f"{package} is not installed")


def each_of(*names):
    return pytest.mark.parametrize("engine", [pytest.param(n, marks=needs(n)) for n in names])


optional_engines = each_of("gurobi", "cplex", "scip")
all_engines = each_of(*engines.ENGINES)


@pytest.fixture
def unchecked():
    engines.identify.cache_clear()


@optional_engines
@both_models
def test_it_equals_enumeration_on_tiny_instances(engine, strengthen):
    max_jobs = 4 if engine == "scip" else 5  # it is the slowest by far
    for instance in (tiny_instance(seed, max_jobs) for seed in range(20)):
        optimum = proven(instance, engine=engine, strengthen=strengthen)
        assert optimum == enumerated_optimum(instance), instance


@optional_engines
@both_models
def test_it_proves_every_case(engine, strengthen):
    for name, optimum in CASE_OPTIMA.items():
        assert proven(dapfsp.read(CASES / name), engine=engine, strengthen=strengthen) == optimum


@optional_engines
def test_it_proves_every_variant(engine):
    for combination in COMBINATIONS:
        for seed, instance in enumerate(tiny_variants(*combination, 2)):
            assert_proven(instance, engine=engine, strengthen=seed == 1)


@needs("cplex")
def test_cplex_s_proof_counts_when_its_last_bound_lags_behind():
    assert_proven(tiny_variant(6019, "makespan", "no-idle"), engine="cplex", strengthen=True)


def nudged(instance, seed):
    """The instance with some of its small and large times changed by a few units."""
    rng = np.random.default_rng(seed)

    def changed(times):
        near = np.where(times > 100, times + rng.integers(-3, 4, times.shape), 0)
        small = np.where(times > 100, 0, rng.integers(0, 3, times.shape))
        return np.where(rng.random(times.shape) < 0.15, near + small, times)

    return instance.replace(processing=changed(instance.processing), setup=changed(instance.setup))


@all_engines
@pytest.mark.parametrize(("case", "strengthen"), [("highs-false", False), ("cplex-false", True)])
def test_no_proof_is_false_where_tiny_times_meet_large_ones(engine, case, strengthen):
    instance = dapfsp.read(CASES / "milp" / f"{case}.json")
    for each in (instance, *(nudged(instance, seed) for seed in range(18))):
        assert_proven(each, engine=engine, strengthen=strengthen)


@all_engines
def test_one_unit_in_a_long_makespan_is_not_lost_to_the_gap(engine):
    for seed in range(8):
        tiny = tiny_instance(seed, max_jobs=4)
        instance = tiny.replace(assembly=tiny.assembly + 90_000 // tiny.products)
        assert proven(instance, engine=engine) == enumerated_optimum(instance), instance


@optional_engines
def test_huge_times_give_a_valid_and_close_bound(engine):
    assert_close_on_huge_times(range(8), engine=engine)


@all_engines
def test_at_its_limit_it_has_a_schedule_and_a_valid_bound(engine, monkeypatch):
    instance, kinds, report = SUITES["small-hetero"].build(HARD), [], _Progress.report
    monkeypatch.setattr(_Progress, "report", lambda *call: (kinds.append(call[1]), report(*call)))
    optimum = dapfsp.solve(instance, "exact", time_limit=300).makespan
    for seconds in (0.2 * 2**k for k in range(10)):
        kinds.clear()
        result = milp(instance, seconds, engine=engine)
        # The end gives one of each. The others came earlier, and so would survive a kill.
        if kinds.count("schedule") > 1 and kinds.count("bound") > 1:
            break
    else:
        pytest.fail("nothing was reported on the way")
    assert result.status == "feasible" and 0 < result.lower_bound <= optimum <= result.makespan


@all_engines
def test_it_starts_from_the_warm_start(engine, monkeypatch):
    instance = SUITES["small-hetero"].build(HARD)
    best = dapfsp.solve(instance, "exact", time_limit=300)

    def found_in(seconds):
        monkeypatch.setattr(Monitor, "begin", lambda _: seconds)
        task = attempt.Task(Scaled(instance, 10_000), best.schedule, False, False, 1, 0, engine)
        reports = []
        attempt.attempt(task, lambda *report: reports.append(report))
        return [dapfsp.check(instance, s).makespan for kind, s in reports if kind == "schedule"]

    assert set(next(filter(None, (found_in(0.1 * 2**k) for k in range(10))))) == {best.makespan}


@all_engines
def test_ctrl_c_during_a_solve_ends_it_as_an_interrupt(engine, monkeypatch):
    report, sent = _Progress.report, []

    def interrupt_once(progress, kind, value):
        if kind == "bound" and not sent:  # this is inside the engine's callback
            sent.append(True)
            signal.raise_signal(signal.SIGINT)
        report(progress, kind, value)

    monkeypatch.setattr(_Progress, "report", interrupt_once)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            milp(SUITES["small-hetero"].build(HARD), time_limit=10**6, engine=engine)
    finally:
        signal.signal(signal.SIGINT, before)


@optional_engines
def test_no_time_is_an_ordinary_result(engine):
    result = milp(dapfsp.read(EXAMPLE), time_limit=1e-6, engine=engine)
    assert (result.status, result.lower_bound) == ("no_solution", 0)


@optional_engines
def test_two_threads_and_a_child_process_give_the_same_proof(engine, monkeypatch, capfd):
    monkeypatch.setattr("dapfsp.solvers.milp.solve._IN_PROCESS", 0)
    assert proven(dapfsp.read(CASES / "setup-shortcut.json"), engine=engine, threads=2) == 113
    assert tuple(capfd.readouterr()) == ("", "")


@optional_engines
def test_standard_output_holds_only_the_answer(engine):
    solver = f"milp[engine={engine}]"
    done = run_command("solve", EXAMPLE, "--solver", solver, "--time-limit", 200, "--json")
    assert json.loads(done.stdout)["makespan"] == 18


@all_engines
def test_the_row_has_the_engine_s_version(engine, tmp_path, monkeypatch):
    leave_out_ray(monkeypatch)
    solver = f"milp[engine={engine}]"
    assert command("bench", "--instances", EXAMPLE, "--solver", solver, "--out", tmp_path).code == 0
    (row,) = plain_read(tmp_path).to_dicts()
    title, package = engines.ENGINES[engine]
    name, version = json.loads(row["details"])["engine"].split()
    assert name == title and version[0].isdigit() and package in json.loads(row["versions"])


def test_the_default_engine_is_no_part_of_a_run_s_identity():
    assert parse_spec("milp[engine=highs]").options == parse_spec("milp").options
    assert "engine" not in parse_spec("milp").options
    assert parse_spec("milp[engine=scip]").label == "milp[engine=scip]"


def assert_stops_a_bench(engine, message, folder):
    solvers = "--solver", "greedy", "--solver", f"milp[engine={engine}]"
    output = command("bench", "--instances", EXAMPLE, *solvers, "--out", folder)
    assert output.code == 2 and output.err.count(message) == 1
    assert plain_read(folder).is_empty()
    with pytest.raises(InputError, match=message):
        milp(dapfsp.read(EXAMPLE), engine=engine)


@pytest.mark.parametrize("engine", ["gurobi", "cplex", "scip"])
def test_a_missing_package_stops_a_bench(engine, unchecked, tmp_path, monkeypatch):
    package = engines.ENGINES[engine].package
    monkeypatch.setitem(sys.modules, package, None)
    assert_stops_a_bench(engine, f"pip install {package}", tmp_path)


@needs("gurobi")
def test_a_missing_gurobi_licence_stops_a_bench(tmp_path, monkeypatch):
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    (tmp_path / "gurobi.lic").write_text("TYPE=ACADEMIC\n")
    done = run_command(
        "bench", "--instances", EXAMPLE, "--solver", "milp[engine=gurobi]", "--out", tmp_path / "a"
    )
    assert done.returncode == 2 and done.stderr.count("Gurobi has no valid licence") == 1
    assert done.stdout == "" and plain_read(tmp_path / "a").is_empty()


@needs("cplex")
def test_a_missing_cplex_licence_stops_a_bench(unchecked, tmp_path, monkeypatch):
    import cplex

    def refuse(_):
        raise cplex.exceptions.CplexSolverError("the key was refused\n", None, 32024)

    monkeypatch.setattr(cplex.Cplex, "solve", refuse)
    assert_stops_a_bench("cplex", "CPLEX has no valid licence: the key was refused", tmp_path)


@each_of("gurobi", "cplex")
@pytest.mark.parametrize("in_process", [0, 10**9])
def test_a_model_beyond_the_free_licence_is_refused(engine, in_process, monkeypatch):
    monkeypatch.setattr("dapfsp.solvers.milp.solve._IN_PROCESS", in_process)
    try:
        milp(Instance([[[1]] * 50]), time_limit=60, engine=engine)
    except InputError as error:
        assert "2,656 variables" in str(error) and "free licence allows" in str(error)
    else:
        pytest.skip("this machine has a full licence")

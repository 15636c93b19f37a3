"""What earlier releases stored must open whole. The fixtures are never regenerated."""

import json
import shutil
from itertools import count
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import dapfsp
import runner
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from runner.store import read_runs
from runner.store.places import Disk
from runner.store.recorder import Recorder
from runner.store.schema import SCHEMA
from runner.store.writing import Store
from tests.results import command, csv_rows, own
from tests.runner.harness import leave_out_ray, plain_read
from tests.support import ROOT

STORED = ROOT / "tests" / "fixtures" / "format-1"
SECOND = STORED.with_name("release-0.2.0")
THIRD = STORED.with_name("release-0.3.0")
FOURTH = STORED.with_name("release-0.4.1")
FOURTH_INSTANCES = json.loads((FOURTH / "instances.json").read_bytes())
# The last bench is that of `ig`, `milp` and `search`, whose versions may rise.
*KEPT_BENCHES, IMPROVABLE_BENCH = sorted(path.name for path in FOURTH.glob("results/*/*.toml"))
# The columns that do not depend on the machine, the clock or the release.
REPEATABLE = """run_id instance instance_hash jobs machines factories products objective constraint
    solver solver_version options replica base_seed seed time_limit time_limit_rule status value
    makespan lower_bound factory_sequences assembly_sequence trace_makespan"""


def test_every_stored_value_is_read_back():
    raw = pl.read_parquet(STORED / "results" / "runs" / "*.parquet").sort("run_id")
    assert raw.shape == (12, 32)
    assert read_runs([STORED / "results"]).sort("run_id").select(raw.columns).equals(raw)


@pytest.mark.parametrize("words", [["summary"], ["compare"], ["report", "--out", "page.html"]])
def test_the_commands_open_stored_results(words, tmp_path, monkeypatch):
    shutil.copytree(STORED / "results", tmp_path / "results")
    monkeypatch.chdir(tmp_path)
    done = command(*words, "results")
    assert done.code == 0, done.err
    shown = (tmp_path / "page.html").read_text() if words[0] == "report" else done.out
    assert "vnd[crossovers=2,pool_size=2]" in shown


def test_the_stored_experiment_plans_the_stored_runs():
    stored = read_runs([STORED / "results"]).to_dicts()
    planned = [run.columns() for run in make_plan(resolve(STORED / "experiment.toml")).runs()]

    def keys(runs):
        kept = ("instance_hash", "solver", "replica", "seed", "time_limit", "time_limit_rule")
        return sorted(json.dumps([run[key] for key in kept]) for run in runs)

    assert keys(planned) == keys(stored)
    versions = {(run["solver"], run["solver_version"]) for run in stored}
    unchanged = {
        run["run_id"] for run in planned if (run["solver"], run["solver_version"]) in versions
    }
    assert unchanged
    assert unchanged <= {run["run_id"] for run in stored}
    assert len(list(make_plan(resolve(STORED / "experiment.toml", quick=True)).runs())) == 4


def test_a_stored_folder_is_resumed_and_read_with_new_runs(tmp_path, monkeypatch):
    leave_out_ray(monkeypatch)
    old = plain_read(STORED / "results").sort("run_id")
    resumed, mixed = (shutil.copytree(STORED / "results", tmp_path / name) for name in "ab")
    study = ["--experiment", STORED / "experiment.toml", "--workers", 1]
    assert command("bench", *study, "--solver", "vnd", "--replicas", 3, "--out", resumed).code == 0
    after = plain_read(resumed).sort("run_id")
    was_stored = pl.col("run_id").is_in(old["run_id"].to_list())
    assert after.filter(was_stored).select(old.columns).equals(old)
    assert after.filter(~was_stored)["replica"].to_list() == [3] * 4

    assert command("bench", *study, "--solver", "greedy", "--out", tmp_path / "new").code == 0
    shutil.copytree(tmp_path / "new" / "runs", mixed / "runs", dirs_exist_ok=True)
    assert len(list(mixed.glob("runs/*.parquet"))) == 2
    assert runner.load(mixed).filter(was_stored).sort("run_id").select(old.columns).equals(old)
    assert sum(row["runs"] for row in csv_rows("summary", mixed)) == 12 + 2
    assert sum(row["runs"] for row in csv_rows("summary", mixed, resumed)) == 12 + 2 + 4


@pytest.mark.parametrize("name", ["worked-example.json", "worked-example.xlsx", "worked-example"])
def test_stored_instances_keep_their_hash(name):
    hashes = read_runs([STORED / "results"]).filter(instance="worked-example")["instance_hash"]
    assert {dapfsp.read(STORED / name).content_hash} == set(hashes)


def assert_holds_the_second_release_s_runs(runs):
    old = plain_read(SECOND / "results").sort("run_id")
    runs = runs.join(old, on="run_id", how="semi").sort("run_id")
    assert runs.select(old.columns).equals(old)
    assert runs["value"].to_list() == runs["real_value"].to_list() == old["makespan"].to_list()
    assert runs.select("objective", "constraint").unique().rows() == [("makespan", None)]
    for column in ("cpu_wait", "quick_bound"):
        kept = [json.loads(text or "{}").get(f"runner_{column}") for text in old["details"]]
        assert runs[column].to_list() == kept and any(kept)


def test_reading_an_old_folder_gives_the_new_columns_and_writes_nothing(tmp_path):
    folder = shutil.copytree(SECOND / "results", tmp_path / "results")
    before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
    assert_holds_the_second_release_s_runs(runner.load(folder))
    (row,) = csv_rows("query", folder, "SELECT sum(value) AS total FROM runs")
    assert row["total"] == plain_read(folder)["makespan"].sum()
    assert "lacked CPU time" in command("summary", folder).err
    assert command("bench", "--suite", "small-homo", "--dry-run", "--out", folder).code == 0
    assert {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")} == before


def test_a_bench_of_a_variant_leaves_an_old_folder_readable_by_plain_polars(tmp_path):
    folder = shutil.copytree(SECOND / "results", tmp_path / "results")
    solver = f"{SECOND}/in_order.py:solve"
    given = {"instances": "taillard/ta001", "objective": "flow-time", "replicas": 1}
    runner.run(**given, solvers=solver, out=folder, workers=1, quiet=True)
    runs = pl.read_parquet(folder / "runs" / "*.parquet")
    assert (len(runs), runs.columns) == (54 + 1, SCHEMA.names)
    assert_holds_the_second_release_s_runs(runs)
    versions = runs.select("objective", "format_version").unique().sort("objective")
    assert versions.rows() == [("flow-time", 2), ("makespan", 1)]


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0", "0.4.1"])
def test_rows_of_a_user_s_problem_join_the_folder_of_any_release(release, tmp_path):
    folder = shutil.copytree(STORED.with_name(f"release-{release}") / "results", tmp_path / "r")
    old = plain_read(folder).sort("run_id")
    unchanged = read_runs(folder, ["run_id", "real_value", "real_bound"]).sort("run_id")
    whole = {"run_id": "whole", "objective": "makespan", "value": 2**60 + 1, "lower_bound": 0}
    front = {"run_id": "front", "objective": "makespan,energy", "front": [[1.0, 2.5]]}
    with Store(folder).writing() as store, Recorder(store, "all").running() as recorder:
        for row in (own("mine", "a", -2.5, run_id="own", real_bound=-3.25), whole, front):
            recorder.add(row | {"status": "feasible"})

    runs = pl.read_parquet(folder / "runs" / "*.parquet")
    assert_holds(runs, old)
    assert_holds(runs, unchanged)
    values = old["value" if "value" in old else "makespan"]
    assert unchanged["real_value"].to_list() == values.to_list()
    assert unchanged["real_bound"].to_list() == old["lower_bound"].to_list()
    new = runs.join(old, on="run_id", how="anti").sort("run_id")
    assert new.select("real_value", "real_bound", "value", "format_version").rows() == [
        (None, None, None, 3),
        (-2.5, -3.25, None, 3),
        (2.0**60, 0.0, 2**60 + 1, 1),
    ]
    shape = (len(old) + 3, len(SCHEMA))
    assert pd.read_parquet(folder / "runs").shape == shape
    assert duckdb.read_parquet(str(folder / "runs" / "*.parquet")).pl().shape == shape

    before = {path: path.read_bytes() for path in folder.glob("runs/*")}
    with Store(folder).writing():
        pass
    assert {path: path.read_bytes() for path in folder.glob("runs/*")} == before


def test_an_old_experiment_resumes_and_redoes_the_runs_that_lacked_cpu_time():
    line = "bench", "--experiment", SECOND / "experiment.toml", "--out", SECOND / "results"
    assert "54 already stored, 0 to do" in command(*line, "--dry-run").err
    marked = plain_read(SECOND / "results")["details"].str.contains("runner_cpu_wait").sum()
    assert f"{marked} to do" in command(*line, "--dry-run", "--retry-starved").err


def test_a_kill_at_any_step_of_the_upgrade_loses_nothing(tmp_path, monkeypatch):
    class Killed(BaseException):
        pass

    def dying(step, operation):
        def call(*arguments):
            if next(steps) == step:
                raise Killed
            return operation(*arguments)

        return call

    for step in count():
        folder, steps = shutil.copytree(SECOND / "results", tmp_path / str(step)), count()
        with monkeypatch.context() as patch:
            for name in ("write", "move", "delete"):
                patch.setattr(Disk, name, dying(step, getattr(Disk, name)))
            try:
                with Store(folder).writing():
                    break
            except Killed:
                pass
        assert_holds_the_second_release_s_runs(read_runs(folder))
        with Store(folder).writing():
            assert_holds_the_second_release_s_runs(plain_read(folder))
    assert step == 4  # each of the two files is renamed and then replaced


def test_rows_that_an_old_release_adds_to_an_upgraded_file_are_upgraded_too(tmp_path):
    first, second = sorted((SECOND / "results" / "runs").iterdir())
    new = read_runs(SECOND / "results").join(pl.read_parquet(first), on="run_id", how="semi")
    (tmp_path / "runs").mkdir()
    pl.concat([new, pl.read_parquet(second)], how="diagonal").write_parquet(
        tmp_path / "runs/a.parquet"
    )
    assert_holds_the_second_release_s_runs(read_runs(tmp_path))
    with Store(tmp_path).writing():
        assert_holds_the_second_release_s_runs(plain_read(tmp_path))


def test_stored_variants_open_whole_and_their_experiment_resumes():
    raw = plain_read(THIRD / "results").sort("run_id")
    assert len(raw) == 8
    assert runner.load(THIRD / "results").sort("run_id").select(raw.columns).equals(raw)
    line = "bench", "--experiment", THIRD / "experiment.toml", "--out", THIRD / "results"
    for variant in ([], ["--objective", "makespan", "--constraint", "no-wait"]):
        assert "4 already stored, 0 to do" in command(*line, *variant, "--dry-run").err


@pytest.fixture
def fourth(tmp_path, monkeypatch):
    """Work in a copy of a project of release 0.4.1, and give the runs that it has stored."""
    leave_out_ray(monkeypatch)
    monkeypatch.chdir(shutil.copytree(FOURTH, tmp_path / "project"))
    # An upgrade of the folder may change the number of its format, and nothing else.
    return plain_read("results").drop("format_version").sort("run_id")


def assert_holds(runs, stored):
    kept = runs.join(stored, on="run_id", how="semi").sort("run_id")
    assert_frame_equal(kept.select(stored.columns), stored, check_exact=True)


@pytest.mark.parametrize("name", FOURTH_INSTANCES)
def test_an_instance_in_each_written_layout_keeps_its_hash_and_its_names(name):
    instance, then = dapfsp.read(FOURTH / "instances" / name), FOURTH_INSTANCES[name]
    assert json.loads(json.dumps({key: getattr(instance, key) for key in then})) == then


def test_format_2_opens_whole_with_its_failures(fourth):
    assert fourth.shape == (57, 36)
    assert set(fourth["status"]) == {"optimal", "feasible", "no_solution", "error", "invalid"}
    assert_holds(runner.load("results"), fourth)
    assert command("report", "results").code == 0
    assert "this solver was asked to fail" in Path("report.html").read_text("utf-8")


def test_a_stored_schedule_is_shown_with_the_kept_instance(fourth):
    shutil.rmtree("instances")
    (run,) = fourth.filter(solver="search").to_dicts()
    line = "show", "results", "named", "--solver", "search", "--json", "--csv", "times.csv"
    shown = json.loads(command(*line).out)
    assert (shown["factories"], shown["value"]) == (run["factory_sequences"], run["value"])
    assert "Piñón" in Path("times.csv").read_text("utf-8")


def test_a_folder_of_format_2_is_resumed_and_stays_readable_by_plain_polars(fourth):
    line = "bench", "--experiment", "experiment.toml", "--workers", 1
    assert "18 already stored, 0 to do" in command(*line, "--dry-run").err
    assert "12 already stored, 0 to do" in command(*line, "--quick", "--dry-run").err
    assert command(*line, "--solver", "rotate", "--replicas", 3).code == 0
    for runs in (pl.read_parquet("results/runs/*.parquet"), runner.load("results")):
        assert_holds(runs, fourth)
        assert runs.join(fourth, on="run_id", how="anti")["replica"].to_list() == [3] * 6


def test_the_kept_benches_repeat_from_the_folder_alone_with_the_same_ids_and_schedules(fourth):
    for name in ("code", "lib", "instances"):
        shutil.rmtree(name)
    for name in KEPT_BENCHES:
        if "solvers = []" not in (path := Path("results/benches", name)).read_text("utf-8"):
            assert ", 0 to do" in command("bench", "--experiment", path, "--dry-run").err
            command("bench", "--experiment", path, "--workers", 1, "--out", "repeated")
    others = ["shuffled", "ig", "milp", "search"]  # the first was a function, which is not kept
    expected = fourth.filter(~pl.col("solver").is_in(others)).select(REPEATABLE.split())
    assert_frame_equal(plain_read("repeated").sort("run_id").select(expected.columns), expected)


def test_a_built_in_solver_keeps_its_seeds_when_its_version_rises(fourth):
    plan = make_plan(resolve(Path("results/benches", IMPROVABLE_BENCH)))
    planned = {row["solver"]: row for row in (run.columns() for run in plan.runs())}
    assert planned.keys() == {"ig", "milp", "search"}
    for solver, now in planned.items():
        (then,) = fourth.filter(solver=solver).to_dicts()
        assert now["seed"] == then["seed"]
        same_version = now["solver_version"] == then["solver_version"]
        assert (now["run_id"] == then["run_id"]) == same_version

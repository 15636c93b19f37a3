"""What earlier releases stored must open whole. The fixtures are never regenerated."""

import json
import shutil

import polars as pl
import pytest

import dapfsp
import runner
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from runner.store import read_runs
from tests.results import command, csv_rows
from tests.runner.harness import leave_out_ray, plain_read
from tests.support import ROOT

STORED = ROOT / "tests" / "fixtures" / "format-1"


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

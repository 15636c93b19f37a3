"""What earlier releases stored must open whole. The fixtures are never regenerated."""

import json
import shutil

import polars as pl
import pytest

import dapfsp
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from runner.store import read_runs
from tests.results import command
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


@pytest.mark.parametrize("name", ["worked-example.json", "worked-example.xlsx", "worked-example"])
def test_stored_instances_keep_their_hash(name):
    hashes = read_runs([STORED / "results"]).filter(instance="worked-example")["instance_hash"]
    assert {dapfsp.read(STORED / name).content_hash} == set(hashes)

import gzip
import json
from pathlib import Path

import pytest

import dapfsp
from tests.results import command, refusal, run, store
from tests.support import CASES, ROOT

MEMBER = "small-hetero/N8-P2-F2-M2-1"


def stored_run(solver, suite, instance, factory, **fields):
    """A run that puts all jobs in one factory."""
    jobs = [range(instance.jobs) if f == factory else [] for f in range(instance.factories)]
    schedule = dapfsp.Schedule(jobs, range(instance.products))
    return run(
        solver,
        instance.name,
        dapfsp.check(instance, schedule).makespan,
        suite=suite,
        instance_hash=instance.content_hash,
        factory_sequences=schedule.to_dict()["factories"],
        assembly_sequence=schedule.to_dict()["assembly"],
        **{"replica": 1, "seed": 7, **instance.size._asdict(), **fields},
    )


@pytest.fixture
def rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = dapfsp.generate(3, 2, 2, 2).replace(name="week 1", job_names=["leg", "top", "door"])
    Path("plant").mkdir()
    dapfsp.write(own, "plant/week 1.json")
    member, twin = dapfsp.read(MEMBER), dapfsp.read(MEMBER.replace("hetero", "homo"))
    rows = [
        stored_run("first", "small-hetero", member, 0),
        stored_run("second", "small-hetero", member, 1),
        stored_run("second", "small-hetero", member, 0, replica=2),
        stored_run("first", "small-homo", twin, 0),
        stored_run("first", "plant", own, 0),
    ]
    failed = dict.fromkeys(["makespan", "value", "factory_sequences"])
    failed |= {"status": "error", "error": "Boom\nat"}
    store(Path("results"), [*rows, stored_run("broken", "plant", own, 0) | failed])
    return rows


def shown(*arguments):
    done = command("show", "results", *arguments, "--json")
    assert done.code == 0, done.err
    return json.loads(done.out)


def test_the_best_run_is_shown_unless_another_is_chosen(rows):
    assert rows[0]["makespan"] != rows[1]["makespan"]
    assert shown(MEMBER)["makespan"] == min(row["makespan"] for row in rows[:3])
    assert shown(MEMBER, "--solver", "first")["run_id"] == rows[0]["run_id"]
    assert shown(MEMBER, "--solver", "second", "--replica", 2)["run_id"] == rows[2]["run_id"]


@pytest.mark.parametrize(
    ("name", "source"),
    [(MEMBER, MEMBER)]
    + [(name, "plant/week 1.json") for name in ("week 1", "plant/week 1", "plant/week 1.json")],
)
def test_the_schedule_and_files_are_those_that_check_gives(rows, name, source):
    Path("best.json").write_text(json.dumps(best := shown(name, "--csv", "shown.csv")))
    checked = command("check", source, "best.json", "--json", "--csv", "checked.csv")
    assert json.loads(checked.out) == {key: best[key] for key in ("makespan", "value", "values")}
    assert Path("shown.csv").read_text() == Path("checked.csv").read_text()


def test_the_text_and_chart_use_the_file_s_own_names(rows):
    done = command("show", "results", "week 1", "--gantt", "chart.html")
    assert "leg, top, door" in done.out and f" {rows[4]['makespan']}\n" in done.out
    assert "door" in Path("chart.html").read_text()


@pytest.mark.parametrize(
    ("kept_scale", "options", "makespan"),
    [(10, [], "20.5"), (10, ["--scale", 10], "20.5"), (1, ["--scale", 10], "20.5"), (1, [], "205")],
)
def test_a_kept_copy_gives_names_and_scale(tmp_path, monkeypatch, kept_scale, options, makespan):
    monkeypatch.chdir(tmp_path)
    own = dapfsp.Instance([[[105], [100]]], name="two", job_names=["a", "b"], scale=kept_scale)
    store(Path("results"), [stored_run("first", "plant", own, 0)])
    kept = Path(f"results/benches/instances/plant/two-{own.content_hash}.json.gz")
    kept.parent.mkdir(parents=True)
    kept.write_bytes(gzip.compress(dapfsp.formats.to_json(own).encode()))
    done = command("show", "results/runs", "two", *options, "--csv", "times.csv")
    assert f" {makespan}\n" in done.out and "a, b" in done.out and Path("times.csv").exists()


def test_a_file_is_known_by_its_numbers(rows):
    Path("plant/week 1.json").rename("moved.json")
    dapfsp.write(dapfsp.generate(3, 2, 2, 2, seed=1).replace(name="week 1"), "plant/week 1.json")
    assert shown("moved.json", "--csv", "times.csv")["run_id"] == rows[4]["run_id"]
    assert "Factory 1  1 2 3" in command("show", "results", "week 1").out
    assert "give the instance's file" in refusal("show", "results", "week 1", "--csv", "x.csv")
    assert "the file has changed" in refusal("show", "results", "plant/week 1.json")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["N8-P2-F2-M2-1"], "small-hetero/N8-P2-F2-M2-1, small-homo/N8-P2-F2-M2-1"),
        (["week 2"], "Did you mean 'week 1'?"),
        (["small-homo/N8-P2-F2-M2-2"], "no stored run"),
        ([MEMBER, "--solver", "frist"], "Did you mean 'first'?"),
        ([MEMBER, "--replica", 3], "Valid: 1, 2."),
        (["week 1", "--solver", "broken"], "no schedule in 1 run of week 1 (broken: Boom)"),
        (["week 1", "--csv", "plant/week 1.json"], "would be replaced"),
    ],
)
def test_mistakes_get_one_line(rows, arguments, cause):
    assert cause in refusal("show", "results", *arguments)


def test_a_makespan_that_the_schedule_does_not_have_is_never_shown(rows):
    store(Path("results"), [rows[0] | {"makespan": 1, "value": 1}])
    assert "altered" in refusal("show", "results", MEMBER)


def test_results_of_the_first_release_are_shown():
    results = ROOT / "tests" / "fixtures" / "format-1" / "results"
    done = command("show", results, CASES / "worked-example.json", "--json")
    assert json.loads(done.out)["makespan"] == 18

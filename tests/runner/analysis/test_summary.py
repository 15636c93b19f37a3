import random
from collections import defaultdict
from statistics import mean

import pytest
from pytest import approx

import dapfsp
from dapfsp.benchmarks import best_known
from runner.analysis import SUMMARY_COLUMNS, bound_conflicts, summary_text
from runner.execute.quick_bound import with_quick_bound
from runner.sources.shop import InstanceSource
from runner.store import read_runs
from tests.results import command, csv_rows, pick, refusal, run, store, tuned


@pytest.fixture
def packaged(monkeypatch):
    """The packaged table says that instance 1 takes 100, and no less than 80."""
    record = best_known.Record("made-up", "1", 100, 80, "")
    monkeypatch.setattr(best_known, "records", lambda: {"hash-1": record})


def summary(folder, rows, *arguments):
    return csv_rows("summary", store(folder, rows), *arguments, key="solver")


@pytest.mark.parametrize("seed", range(5))
def test_rpd_equals_a_plain_computation(tmp_path, seed):
    rng = random.Random(seed)
    rows = [
        run(solver, number, rng.choice([None, *range(90, 99)]), jobs=8 + number % 2 * 4)
        for solver in "abc"
        for number in range(12)
        for _ in range(rng.randint(0, 4))
    ]
    solved = [row for row in rows if row["makespan"]]
    expected = defaultdict(lambda: defaultdict(list))
    for row in solved:
        best = min(other["makespan"] for other in solved if other["instance"] == row["instance"])
        deviation = 100 * (row["makespan"] - best) / best
        expected[row["jobs"], row["solver"]][row["instance"]].append(deviation)

    table = csv_rows("summary", store(tmp_path, rows), "--by", "jobs")

    assert {pick(row, "jobs solver"): row["rpd"] for row in table} == approx(
        {key: mean(map(mean, lists.values())) for key, lists in expected.items()}
    )
    assert sum(row["no_schedule"] for row in table) == len(rows) - len(solved)


def test_base_seeds_are_more_replicas(tmp_path):
    rows = [run("a", 1, 100), run("a", 1, 110, base_seed=7), run("a", 2, 50)]
    assert pick(summary(tmp_path, rows)["a"], "instances runs rpd") == (2, 3, 2.5)


def test_time_limits_are_different_rows(tmp_path):
    rows = [run("a", 1, 110, time_limit_rule="1 s"), run("a", 1, 100, time_limit_rule="9 s")]
    table = csv_rows("summary", store(tmp_path, rows))
    assert [pick(row, "time_limit rpd") for row in table] == [("9 s", 0), ("1 s", 10)]


def test_versions_stay_apart_and_the_table_says_which_is_newer(tmp_path):
    old, new = "ffffffff0old", "ffffffff0new"
    store(tmp_path, [run("a", 1, 110, solver_version=old), run("a", 1, 100, solver_version=new)])
    table = csv_rows("summary", tmp_path)
    assert [pick(row, "version rpd") for row in table] == [(new, 0), (old, 10)]
    assert f"Oldest version first: {old}" in command("summary", tmp_path).out
    assert list(csv_rows("summary", tmp_path, "--solver", f"a#{new}", key="version")) == [new]


def test_only_the_latest_version_can_be_kept_whatever_its_settings(tmp_path):
    old = [tuned({"d": d}, 1, 100, solver_version="old") for d in (1, 2)]
    store(tmp_path, [*old, tuned({"d": 3}, 1, 110, solver_version="new"), run("b", 1, 120)])
    assert "--latest" in command("summary", tmp_path).out
    table = csv_rows("summary", tmp_path, "--latest")
    assert [pick(row, "solver rpd") for row in table] == [("tuned[d=3]", 10), ("b", 20)]
    assert "--latest" not in command("summary", tmp_path, "--latest").out


def test_labels_show_a_default_that_varies_and_csv_keeps_the_stored_name(tmp_path):
    rows = [run("x", 1, 100, options={"d": 4, "t": 1})]
    rows.append(run("x[d=2]", 1, 110, options={"d": 2, "t": 1}))
    assert list(summary(tmp_path, rows)) == ["x", "x[d=2]"]
    assert "\nx[d=4] " in command("summary", tmp_path).out
    assert "\nx[d=4] " in command("compare", tmp_path).out
    assert list(summary(tmp_path, rows, "--solver", "x[d=4]")) == ["x"]


@pytest.mark.parametrize(
    ("choice", "makespans"),
    [
        (["--where", "time_limit=5"], [1]),
        (["--where", "time_limit=5000ms,None"], [1, 4]),
        (["--where", "time_limit=20ms*N*M/2"], [2]),
        (["--where", "time_limit=5s,min(1min, 0.01s x M x N)"], [1, 3]),
        (["--solver", "a@10ms*m*n"], [2]),
    ],
)
def test_a_time_limit_is_chosen_by_any_of_its_spellings(tmp_path, choice, makespans):
    rules = ["5 s", "10 ms*N*M", "min(10 ms*N*M, 60 s)", "none"]
    store(tmp_path, [run("a", 1, n, time_limit_rule=rule) for n, rule in enumerate(rules, 1)])
    table = csv_rows("summary", tmp_path, *choice)
    assert [1 + row["rpd"] / 100 for row in table] == makespans


def test_the_summary_counts_the_instances_that_its_runs_proved(tmp_path, packaged):
    rows = [run("prover", 1, 80), run("prover", 2, 7, lower_bound=7)]
    rows += [run("prover", 3, 9, lower_bound=8), run("finder", 3, 8)]
    rows += [run("prover", 4, 9, lower_bound=9), run("finder", 4, 8)]
    text = summary_text(read_runs(store(tmp_path, rows), SUMMARY_COLUMNS))
    assert "Proven optimal by these runs: 2 of 4 instances. On 1 more" in text


def test_the_quick_bound_certifies_a_gap_and_is_no_solver_s_proof(tmp_path):
    instance = dapfsp.Instance([[[3, 1], [2, 4]]], assembly=[1])
    source = InstanceSource.of("files", instance)
    row = summary(tmp_path, [with_quick_bound(source, run("a", 1, 10))])["a"]
    assert pick(row, "certified_gap own_gap proven") == (20, None, 0)  # the optimum is 8


def test_unfair_runs_are_named_unless_they_are_left_out(tmp_path):
    rows = [run("late", 1, 5, time_limit=0.2), run("b", 1, 5, cpu_wait=0.5)]
    warnings = command("summary", store(tmp_path, rows)).err
    assert "late overran" in warnings and "lacked CPU time" in warnings
    assert "overran" not in command("summary", tmp_path, "--solver", "b").err


def test_a_solver_cannot_look_good_by_failing_on_hard_instances(tmp_path):
    rows = [run("shy", 1, 101), run("shy", 2, None), run("none", 1, None)]
    rows += [run("bold", 1, 100), run("bold", 2, 150), run("bold", 2, 100)]
    table = summary(tmp_path, rows)
    assert list(table) == ["bold", "shy", "none"]
    columns = "no_schedule rpd rpd_covers common_rpd"
    assert pick(table["shy"], columns) == (1, 1, "1 of 2", 1)
    assert pick(table["bold"], columns) == (0, 12.5, "2 of 2", 0)
    assert pick(table["none"], columns) == (1, None, "0 of 2", None)


def test_equally_many_but_different_instances_are_visibly_different(tmp_path):
    text = command("summary", store(tmp_path, [run("a", 1, 5), run("b", 2, 5)])).out
    assert text.count("1 of 2") == 2


def test_a_best_of_zero_gives_no_nan(tmp_path):
    rows = [run("a", 1, 0, lower_bound=0), run("b", 1, 3), run("a", 2, 10), run("b", 2, 11)]
    table = summary(tmp_path, rows)
    assert pick(table["a"], "rpd own_gap certified_gap") == (0, 0, None)
    assert pick(table["b"], "rpd rpd_covers") == (10, "1 of 2")
    assert "reference is 0" in command("summary", tmp_path).out


@pytest.mark.parametrize(("reference", "rpd"), [("run", 0), ("best-known", 20), ("bound", 50)])
def test_the_reference_is_chosen(tmp_path, packaged, reference, rpd):
    assert summary(tmp_path, [run("a", 1, 120)], "--reference", reference)["a"]["rpd"] == rpd


def test_gaps_are_over_the_makespan(tmp_path, packaged):
    rows = [run("a", 1, 160, lower_bound=40), run("a", 2, 7, lower_bound=7)]
    assert pick(summary(tmp_path, rows)["a"], "proven own_gap certified_gap") == (50, 37.5, 25)


def test_a_new_record_is_announced_and_becomes_the_reference(tmp_path, packaged):
    assert summary(tmp_path, [run("a", 1, 90), run("b", 1, 99)])["b"]["rpd"] == 10
    text = summary_text(read_runs(tmp_path, SUMMARY_COLUMNS))
    assert "New record on 1 instance: made-up/1 90 by a (was 100)" in text


def test_a_new_record_names_every_solver_that_reached_it(tmp_path, packaged):
    store(tmp_path, [run("c", 1, 90), run("b", 1, 95), run("a", 1, 90)])
    assert "made-up/1 90 by a and c (was 100)" in command("summary", tmp_path).out


def test_equalling_the_record_is_no_news(tmp_path, packaged):
    assert "record" not in command("summary", store(tmp_path, [run("a", 1, 100)])).out


def test_a_refuted_bound_is_flagged_and_never_used(tmp_path):
    rows = [run("liar", 1, 110, lower_bound=110), run("honest", 1, 100, lower_bound=50)]
    table = summary(tmp_path, rows, "--reference", "bound", "--solver", "liar")
    assert pick(table["liar"], "proven own_gap rpd") == (0, None, 120)
    complaint = "liar claims lower bound 110 for made-up/1, but a verified schedule takes 100"
    assert f"BOUND CONFLICT: {complaint}" in command("summary", tmp_path).err


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        (run("a", 1, None, lower_bound=101), "the best-known schedule takes 100"),
        (run("a", 1, 79), "the best-known table claims lower bound 80"),
    ],
)
def test_the_packaged_table_refutes_and_is_refuted(tmp_path, packaged, row, complaint):
    (conflict,) = bound_conflicts(read_runs(store(tmp_path, [row]), SUMMARY_COLUMNS))
    assert complaint in conflict


def test_own_best_known_values_are_matched_by_name(tmp_path, packaged):
    rows = [run("a", 1, 210), run("a", "twin", 50), run("a", "unlisted", 9)]
    rows.append(run("a", "twin", 60, suite="other", instance_hash="another"))
    values = tmp_path / "paper.csv"
    values.write_text("instance,makespan\n1,200\ntwin,40\nstranger,1\n")
    arguments = ["summary", store(tmp_path, rows), "--best-known", values, "--by", "instance"]

    table = {pick(row, "suite instance"): row["rpd"] for row in csv_rows(*arguments)}
    assert (table["made-up", 1], table["made-up", "twin"], table["other", "twin"]) == (5, 0, 0)
    nothing, several, unnamed = command(*arguments).err.splitlines()
    assert "no instance" in nothing and nothing.endswith("stranger")
    assert "several" in several and several.endswith("twin")
    assert unnamed.endswith("unlisted")
    assert [row["rpd"] for row in csv_rows(*arguments, "--where", "suite=other")] == [50]


def test_instances_that_share_a_name_never_share_a_row(tmp_path):
    store(tmp_path, [run("a", "x", 5), run("a", "x", 9, instance_hash="edited")])
    table = csv_rows("summary", tmp_path, "--by", "instance")
    assert [pick(row, "instances rpd") for row in table] == [(1, 0), (1, 0)]


def test_groups_come_in_natural_order(tmp_path):
    store(tmp_path, [run("a", name, 5) for name in ("N100-1", "N8-1", "N12-1")])
    table = csv_rows("summary", tmp_path, "--by", "instance", key="instance")
    assert list(table) == ["N8-1", "N12-1", "N100-1"]


def test_runs_that_are_filtered_out_still_supply_the_best(tmp_path):
    rows = [tuned({"size": 1}, 1, 110), tuned({"size": 2}, 1, 100)]
    (row,) = summary(tmp_path, rows, "--where", "size=1").values()
    assert pick(row, "solver rpd") == ("tuned[size=1]", 10)


def test_a_solver_that_is_its_own_reference_is_told_so(tmp_path):
    caution = "own best runs are the reference"
    assert caution in command("summary", store(tmp_path, [run("a", 1, 110)])).out
    store(tmp_path, [run("a", 1, 110), run("b", 1, 100)])
    assert caution not in command("summary", tmp_path, "--solver", "a").out


def test_several_folders_count_a_run_once(tmp_path):
    shared = run("a", 1, 100)
    folders = store(tmp_path / "x", [shared]), store(tmp_path / "y", [shared, run("a", 1, 110)])
    assert pick(csv_rows("summary", *folders)[0], "runs rpd") == (2, 5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--by", "job"], "Did you mean 'jobs'"),
        (["--format", "xml"], "markdown"),
        (["--solver", "b"], "Valid: a"),
        (["--where", "jobs=9"], "jobs is one of 8"),
        (["--where", "jobs"], "like jobs=100,200"),
        (["--reference", "bound"], "lower bound"),
        (["--best-known", "absent.csv"], "absent.csv"),
        (["--at", "soon"], "--at"),
        (["--at", "default"], "needs a time"),
        (["--wide", "--versus", "a", "a"], "choose one"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, arguments, cause):
    assert cause in refusal("summary", store(tmp_path, [run("a", 1, 5)]), *arguments)


def test_a_version_is_chosen_as_the_table_prints_it(tmp_path):
    versions = {"932ce75906ea": 10, "11110000aaaa": 20}
    folder = store(tmp_path, [run("a", 1, v, solver_version=key) for key, v in versions.items()])
    [row] = csv_rows("summary", folder, "--where", "version=932ce759")
    assert row["rpd"] == 0

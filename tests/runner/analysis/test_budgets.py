import random
from collections import defaultdict
from statistics import mean

import pytest
from pytest import approx

from runner.analysis.loading import load
from tests.results import command, csv_rows, pick, refusal, run, store, traced


@pytest.mark.parametrize("seed", range(3))
def test_cut_results_equal_a_plain_computation(tmp_path, seed):
    rng, rows = random.Random(seed), []
    for solver, rate in (("a", 0.06), ("b", 0.06), ("brief", 0.03)):
        for n in [*range(6), *range(3)]:
            limit = rate * (jobs := 10 + 5 * n) * 2
            times = sorted(rng.uniform(0, limit) for _ in range(rng.randint(1, 6)))
            makespans = sorted(rng.sample(range(100, 200), len(times)), reverse=True)
            trace, rule = zip(times, makespans, strict=True), f"{1000 * rate:g} ms*N*M"
            rows.append(traced(solver, n, trace, limit, jobs=jobs, time_limit_rule=rule))
    deviations, failures = defaultdict(lambda: defaultdict(list)), defaultdict(int)
    for row, rate in ((row, rate) for row in rows for rate in (20, 40, 60)):
        budget, key = rate / 1000 * row["jobs"] * 2, (row["solver"], f"{rate} ms*N*M")
        if budget > row["time_limit"] + 1e-9:
            continue
        best = min(other["makespan"] for other in rows if other["instance"] == row["instance"])
        points = zip(row["trace_seconds"], row["trace_makespan"], strict=True)
        reached = [makespan for seconds, makespan in points if seconds <= budget]
        failures[key] += not reached
        if reached:
            deviations[key][row["instance"]].append(100 * (min(reached) - best) / best)

    budgets = ["--at", "60ms*N*M", "--at", "40ms*N*M/2", "--at", "0.04s*M*N"]
    table = csv_rows("summary", store(tmp_path, rows), *budgets)

    assert {pick(row, "solver at"): row["rpd"] for row in table} == approx(
        {key: mean(map(mean, lists.values())) for key, lists in deviations.items()}
    )
    assert {pick(row, "solver at"): row["no_schedule"] for row in table} == failures
    assert [row["at"][:2] for row in table] == ["20"] * 3 + ["40"] * 2 + ["60"] * 2


def test_a_cut_run_keeps_nothing_that_came_later(tmp_path):
    schedule = {"factory_sequences": [[1]], "assembly_sequence": [1]}
    store(tmp_path, [traced("a", 1, [(1, 12), (3, 10)], seconds=5, lower_bound=10, **schedule)])
    columns = "makespan", "lower_bound", "status", "seconds", "assembly_sequence", "rpd"
    assert load(tmp_path, at=[0.5, 1, 4, 6]).select(columns).rows() == [
        (None, None, "no_solution", 0.5, None, None),
        (12, None, "feasible", 1, None, 20),
        (10, None, "feasible", 4, [1], 0),
        (10, 10, "optimal", 5, [1], 0),
    ]


def test_at_its_own_limit_a_run_may_hand_in_its_answer_but_not_overrun(tmp_path):
    limited = {"time_limit": 2, "time_limit_rule": "2 s"}
    rows = [run("prompt", 1, 5, seconds=2.01, **limited), run("late", 1, 5, seconds=6, **limited)]
    store(tmp_path, [*rows, run("unlimited", 1, 6, seconds=0.1)])
    found = dict(load(tmp_path, at=2).select("solver", "makespan").rows())
    assert found == {"prompt": 5, "late": None, "unlimited": 6}


def test_a_budget_beyond_every_limit_is_refused(tmp_path):
    store(tmp_path, [traced("a", 1, [(1, 5)])])
    assert "beyond the time limit of every run (10 s)" in refusal("summary", tmp_path, "--at", 11)


def test_a_side_that_does_not_reach_a_budget_is_named(tmp_path):
    short = run("b", 1, 5, seconds=2, time_limit=2, time_limit_rule="2 s")
    store(tmp_path, [traced("a", 1, [(1, 5)]), short])
    asked = "--versus", "a", "b", "--at", 2, "--at", 9
    assert "no run of b reaches 9 s" in refusal("summary", tmp_path, *asked)


def test_without_a_budget_csv_has_no_column_at(tmp_path):
    assert "at" not in csv_rows("summary", store(tmp_path, [run("a", 1, 5)]))[0]


@pytest.fixture
def overtaking(tmp_path):
    """At 1 s the hare is ahead on every instance, and at 9 s the tortoise."""
    rows = [traced("hare", n, [(1, 110 + n)], jobs=8 + n // 5) for n in range(7)]
    rows += [traced("tortoise", n, [(1, 150), (9, 100)], jobs=8 + n // 5) for n in range(7)]
    return store(tmp_path, rows)


def test_each_budget_is_compared_and_analysed_on_its_own(overtaking):
    budgets = ["--at", 9, "--at", 1]
    pairs = csv_rows("compare", overtaking, *budgets)
    assert [pick(row, "at better") for row in pairs] == [("1 s", "hare"), ("9 s", "tortoise")]
    means = csv_rows("anova", overtaking, *budgets, "--factors", "solver", "--table", "means")
    assert [row["mean"] for row in means] == approx([13, 50, 13, 0])
    sides = csv_rows("summary", overtaking, *budgets, "--versus", "hare", "tortoise")
    assert [row["instances"] for row in sides if row["outcome"] == "hare better"] == [7, 0]
    assert "understates" in command("compare", overtaking, *budgets).out


def test_a_budget_can_be_a_factor(overtaking):
    arguments = ["--at", 1, "--at", 9, "--factors", "solver,at", "--table", "means"]
    means = csv_rows("anova", overtaking, *arguments, key="level")
    assert (means["1 s"]["mean"], means["9 s"]["mean"]) == approx((31.5, 6.5))


def test_the_wide_table_has_budgets_as_groups_and_an_average_over_instances(overtaking):
    arguments = ["summary", overtaking, "--wide", "--by", "jobs", "--at", 1, "--at", 9]
    assert [list(row.values()) for row in csv_rows(*arguments)] == [
        [8, 12, 50, 12, 0],
        [9, 15.5, 50, 15.5, 0],
        ["Average", 13, 50, 13, 0],
    ]
    latex = command(*arguments, "--format", "latex").out
    assert r"& \multicolumn{2}{c}{1 s} & \multicolumn{2}{c}{9 s} \\" in latex
    assert r"Average & \textbf{13.000} & 50.000 & 13.000 & \textbf{0.000} \\" in latex
    assert "**12.000**" in command(*arguments, "--format", "markdown").out


def test_the_wide_table_groups_runs_under_several_limits_too(tmp_path):
    rows = [traced(solver, 1, [(1, 100)], limit) for solver in "ab" for limit in (10, 2)]
    latex = command("summary", store(tmp_path, rows), "--wide", "--format", "latex").out
    assert r"\multicolumn{2}{c}{2 s} & \multicolumn{2}{c}{10 s}" in latex
    assert latex.count(r"\textbf{0.000}") == 8


def test_a_solver_that_fails_is_never_the_best_of_a_row(tmp_path):
    rows = [run("shy", 1, 100), run("shy", 2, None), run("bold", 1, 110), run("bold", 2, 100)]
    text = command("summary", store(tmp_path, rows), "--wide").out
    assert "Average  *5.000  0.000 (1 of 2)" in text


def test_latex_writes_a_scaled_budget_as_a_product(overtaking):
    budgets = ["--at", "20ms*N*M", "--at", "40ms*N*M"]
    latex = command("summary", overtaking, "--wide", *budgets, "--format", "latex").out
    assert r"{20 ms $\times$ N $\times$ M}" in latex

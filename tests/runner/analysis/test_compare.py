import random
from collections import Counter
from itertools import product
from math import comb, exp, sqrt

import pandas as pd
import polars as pl
import pytest
from pytest import approx
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.multitest import multipletests

from runner.analysis.statistics.paired import holm, signed_ranks
from tests.results import command, csv_rows, pick, refusal, run, store


def ladder(instances, replicas=1):
    """On instance n, b is n% behind a, and c 2n%."""
    return [
        run(solver, n, 100 + step * n)
        for step, solver in enumerate("abc")
        for n in range(1, instances + 1)
        for _ in range(replicas)
    ]


@pytest.mark.parametrize("replicas", [1, 10])
def test_wilcoxon_and_holm_are_exact_and_replicas_add_no_certainty(tmp_path, replicas):
    table = csv_rows("compare", store(tmp_path, ladder(8, replicas)))
    # Eight differences of one sign: 2 of the 2^8 sign patterns are as extreme.
    expected = (8, 8, 0, 0, approx(2 / 256), approx(3 * 2 / 256))
    assert [pick(row, "instances wins ties losses p p_holm") for row in table] == [expected] * 3
    assert [row["better"] for row in table] == ["a", "a", "b"]


def test_holms_correction_can_take_significance_away(tmp_path):
    store(tmp_path, ladder(6))
    assert [row["better"] for row in csv_rows("compare", tmp_path)] == [None] * 3
    assert csv_rows("compare", tmp_path, "--solver", "a", "--solver", "b")[0]["better"] == "a"


def test_the_interval_is_students(tmp_path):
    store(tmp_path, ladder(5, replicas=3))
    row = csv_rows("compare", tmp_path, "--table", "means", key="solver")["b"]
    margin = 2.776445 * sqrt(2.5 / 5)  # t for 4 degrees of freedom; the variance of 1..5 is 2.5
    assert pick(row, "rpd low high") == approx((3, 3 - margin, 3 + margin))


def test_tukey_s_intervals_match_a_two_way_model_in_each_group(tmp_path):
    rng = random.Random(0)
    rows = [
        run(solver, n, 100 + 9 * step + rng.randrange(5 + 9 * n), jobs=8 + n % 2)
        for step, solver in enumerate("abc")
        for n in range(12)
        for _ in range(rng.randint(1, 3))
    ]
    store(tmp_path, [*rows, run("rare", 0, 999)])
    runs = pd.DataFrame(rows)
    runs["rpd"] = 100 * runs.makespan / runs.groupby("instance").makespan.transform("min") - 100
    means = runs.groupby(["jobs", "solver", "instance"], as_index=False).rpd.mean()
    table = csv_rows("compare", tmp_path, "--table", "tukey", "--by", "jobs")
    found = {pick(row, "jobs solver"): pick(row, "low high") for row in table}

    assert found.pop((8, "rare")) == (None, None)
    for (jobs, solver), interval in found.items():
        group = means[means.jobs == jobs]
        error = ols("rpd ~ C(solver) + C(instance)", group).fit().mse_resid
        margin = 3.877 / 2 * sqrt(error / 6)  # from the table of q for 3 means and 10 df
        mean = group[group.solver == solver].rpd.mean()
        assert interval == approx((mean - margin, mean + margin), abs=1e-3)
    assert len(found) == 6


def test_friedman_matches_the_formula_and_ranks_failure_last(tmp_path):
    store(tmp_path, [*ladder(3), run("a", 4, None), run("b", 4, 5), run("c", 4, 6), run("a", 5, 1)])
    table = csv_rows("compare", tmp_path, "--table", "friedman", key="solver")
    assert {name: row["mean_rank"] for name, row in table.items()} == {
        "a": 1.5,
        "b": 1.75,
        "c": 2.75,
    }
    statistic = 12 / (4 * 3 * 4) * (6**2 + 7**2 + 11**2) - 3 * 4 * 4
    assert pick(table["a"], "instances chi_square p") == approx((4, statistic, exp(-statistic / 2)))


def test_the_ranks_name_the_better_solver_when_one_outlier_moves_the_mean(tmp_path):
    rows = [run("steady", n, 1001 + n) for n in range(20)] + [
        run("bold", n, 1000) for n in range(20)
    ]
    store(tmp_path, [*rows, run("steady", "odd", 100), run("bold", "odd", 900)])
    (row,) = csv_rows("compare", tmp_path)
    assert pick(row, "solver_a wins losses better") == ("steady", 1, 20, "bold")


def test_failures_are_counted_beside_the_test(tmp_path):
    store(tmp_path, [run("a", 1, 5), run("b", 1, 6), run("a", 2, None), run("b", 2, 6)])
    (row,) = csv_rows("compare", tmp_path)
    assert pick(row, "instances wins only_a only_b low") == (1, 1, 0, 1, None)


@pytest.mark.parametrize(
    "rows",
    [
        [run(solver, n, 5) for solver in "abc" for n in range(3)],
        [run(solver, n, None) for solver in "abc" for n in range(3)],
        [run(solver, solver, 5) for solver in "abc"],
        ladder(1),
    ],
    ids=["all tied", "all failed", "nothing in common", "one instance"],
)
@pytest.mark.filterwarnings("error")
def test_degenerate_results_name_no_winner(tmp_path, rows):
    assert "nan" not in command("compare", store(tmp_path, rows)).out.lower()
    assert [row["better"] for row in csv_rows("compare", tmp_path)] == [None] * 3


def test_one_solver_is_refused(tmp_path):
    assert "needs two solvers" in refusal("compare", store(tmp_path, [run("a", 1, 5)]))


@pytest.mark.parametrize("instances", [5, 6])
def test_the_note_on_too_few_instances_shows_only_where_it_applies(tmp_path, instances):
    rows = [run(s, n, 100 + k * (n + 1)) for k, s in enumerate("ab") for n in range(instances)]
    text = " ".join(command("compare", store(tmp_path, rows), "--table", "pairs").out.split())
    assert ("differs on at least 6 instances" in text) == (instances == 5)


def test_holms_correction_and_small_exact_tests_agree_with_the_libraries():
    rng = random.Random(0)
    ps = [rng.choice([0.01, 1.0, rng.random() / 20]) for _ in range(12)]
    assert holm(ps) == approx(multipletests(ps, method="holm")[1])
    for count in range(2, 9):
        leads = [rng.choice([-2.0, -1.0, 1.0, 2.0, 3.5]) for _ in range(count)]
        expected = stats.wilcoxon(leads, method=stats.PermutationMethod()).pvalue
        assert signed_ranks(pl.Series(leads)).p == approx(expected)


def mean_ranks(leads):
    sizes = list(map(abs, leads))
    return [sum(s < size for s in sizes) + (sizes.count(size) + 1) / 2 for size in sizes]


def signed_total(ranks, leads):
    return abs(sum(rank if lead > 0 else -rank for rank, lead in zip(ranks, leads, strict=True)))


def test_wilcoxons_p_is_the_share_of_all_patterns_of_signs():
    rng = random.Random(1)
    for count, sizes in product([1, 2, 5, 14, 15], [1, 3, 1000]):
        leads = [rng.choice([-1, 1, 1]) * rng.randint(1, sizes) for _ in range(count)]
        ranks = mean_ranks(leads)
        totals = [abs(sum(signed)) for signed in product(*((rank, -rank) for rank in ranks))]
        seen = signed_total(ranks, leads)
        expected = sum(total >= seen for total in totals) / len(totals)
        assert signed_ranks(pl.Series([0.0, *leads], strict=False)).p == approx(expected)


@pytest.mark.parametrize("small", [(230, 220), (250, 200), (400, 50)])
def test_wilcoxons_p_is_exact_on_900_instances_with_two_sizes_of_difference(small):
    leads = [1.0] * small[0] + [-1.0] * small[1] + [7.0] * 240 + [-7.0] * 210
    ranks = mean_ranks(leads)
    ways, patterns = [comb(450, wins) for wins in range(451)], Counter()
    for few, many in product(range(451), repeat=2):
        total = (2 * few - 450) * ranks[0] + (2 * many - 450) * ranks[-1]
        patterns[abs(total)] += ways[few] * ways[many]
    seen = signed_total(ranks, leads)
    expected = sum(count for total, count in patterns.items() if total >= seen) / 2**900
    assert signed_ranks(pl.Series(leads)).p == approx(expected, rel=1e-9, abs=0)


def test_wilcoxons_p_without_ties_is_scipys_exact_one():
    rng = random.Random(2)
    leads = [rng.gauss(0.1, 1) for _ in range(120)]
    assert signed_ranks(pl.Series(leads)).p == approx(stats.wilcoxon(leads, method="exact").pvalue)


@pytest.mark.parametrize(("wins", "losses", "exact"), [(11, 3, True), (532, 470, False)])
def test_equal_differences_give_the_sign_test_and_no_false_winner(tmp_path, wins, losses, exact):
    values = [(0, 9)] * wins + [(9, 0)] * losses
    rows = [
        run(solver, n, value, "tardiness")
        for n, pair in enumerate(values)
        for solver, value in zip("ab", pair, strict=True)
    ]
    (pair,) = csv_rows("compare", store(tmp_path, rows))
    p = stats.binomtest(wins, wins + losses).pvalue  # 0.057 and 0.054
    assert pick(pair, "p better") == (approx(p, rel=1e-9 if exact else 0.01), None)
    assert ("p is approximate" in command("compare", tmp_path, "--table", "pairs").out) != exact

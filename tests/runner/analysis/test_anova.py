import random
from itertools import combinations, product
from math import prod, sqrt
from statistics import median

import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from tests.results import command, csv_rows, pick, refusal, run, store, tuned

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CELLS = {(1, 1): [1, 2, 3], (1, 2): [4, 6, 8], (2, 1): [3, 4, 5], (2, 2): [9, 12, 15]}
A_AND_B = ["--factors", "a,b", "--response", "makespan"]

# The thesis's table 22: sum of squares, F and p.
TABLE_22 = {
    "TAM_PISC": (260.04, 2.30, 0.149),
    "MEJ": (8550.38, 75.75, 0.000),
    "INT": (782.04, 6.93, 0.018),
    "TAM_PISC*MEJ": (2.04, 0.02, 0.895),
    "TAM_PISC*INT": (92.04, 0.82, 0.380),
    "MEJ*INT": (145.04, 1.28, 0.274),
    "TAM_PISC*MEJ*INT": (0.04, 0.00, 0.985),
}


def grid(cells, instance=1):
    return [tuned({"a": a, "b": b}, instance, y) for (a, b), ys in cells.items() for y in ys]


def anova(folder, rows, *arguments):
    return csv_rows("anova", store(folder, rows), *arguments, key="source")


def test_a_small_design_worked_out_by_hand(tmp_path):
    # Cell means 2, 6, 4, 12; grand mean 6. A's effects are ±2, B's ±3 and the interaction's ±1,
    # in each of 12 runs. Within the cells the squares sum to 2 + 8 + 2 + 18.
    table = anova(tmp_path, grid(CELLS), *A_AND_B)
    assert {name: pick(row, "df ss f") for name, row in table.items()} == {
        "a": approx((1, 48, 12.8)),
        "b": approx((1, 108, 28.8)),
        "a*b": approx((1, 12, 3.2)),
        "Error": approx((8, 30, None)),
        "Total": approx((11, 198, None)),
    }
    means = csv_rows("anova", tmp_path, *A_AND_B, "--table", "means")
    assert [row["mean"] for row in means] == [4, 8, 3, 9]


def test_the_sums_of_squares_of_table_22_give_its_f_and_p(tmp_path):
    names = ["TAM_PISC", "MEJ", "INT"]
    terms = [term for size in (1, 2, 3) for term in combinations(names, size)]
    rows = []
    for signs in product((-1, 1), repeat=3):
        options = dict(zip(names, signs, strict=True))
        effects = (sqrt(TABLE_22["*".join(t)][0] / 24) * prod(map(options.get, t)) for t in terms)
        level = 5000 + sum(effects)
        rows += [tuned(options, 1, 1, seconds=level + k * sqrt(1806 / 16)) for k in (-1, 0, 1)]

    table = anova(tmp_path, rows, "--factors", ",".join(names), "--response", "seconds")

    for source, (ss, f, p) in TABLE_22.items():
        assert pick(table[source], "ss f") == approx((ss, f), abs=0.005)
        assert table[source]["p"] == approx(p, abs=0.0006)
    assert pick(table["Error"], "df ss") == approx((16, 1806))
    assert pick(table["Total"], "df ss") == approx((23, 11637.6), abs=0.05)


@pytest.mark.parametrize(("order", "operator"), [(1, "+"), (2, "*")])
def test_an_unbalanced_design_gets_type_three_sums(tmp_path, order, operator):
    rng = random.Random(order)
    cells = {
        (a, b): [rng.randrange(50) + 9 * a * b for _ in range(rng.randint(1, 6))]
        for a, b in product(range(3), range(4))
    }
    data = pd.DataFrame([(*cell, y) for cell, ys in cells.items() for y in ys], columns=list("aby"))
    expected = anova_lm(ols(f"y ~ C(a, Sum) {operator} C(b, Sum)", data).fit(), typ=3)[1:]

    *sources, _ = anova(tmp_path, grid(cells), *A_AND_B, "--order", order).values()

    assert [row["ss"] for row in sources] == approx(list(expected["sum_sq"]))
    assert [row["p"] for row in sources[:-1]] == approx(list(expected["PR(>F)"][:-1]))
    assert "unbalanced" in command("anova", tmp_path, *A_AND_B).out


def test_over_instance_factors_an_instance_is_one_observation(tmp_path):
    means = {8: [10, 14, 12], 12: [20, 17, 26]}
    rows = [
        run("a", f"{jobs}-{y}", y + noise, jobs=jobs)
        for jobs, ys in means.items()
        for y in ys
        for noise in (-1, 1)
    ]
    table = anova(tmp_path, rows, "--factors", "jobs", "--response", "makespan")
    assert table["Error"]["df"] == 4
    assert table["jobs"]["p"] == approx(stats.ttest_ind(*means.values()).pvalue)


def test_settings_on_many_instances_form_a_split_plot(tmp_path):
    rng = random.Random(1)
    sizes = [8, 8, 8, 8, 12, 12, 12, 12]
    low = [rng.randrange(100, 900) for _ in sizes]
    high = [y + rng.randrange(9) for y in low]
    rows = [tuned({"a": 1}, "incomplete", 5)] + [
        tuned({"a": a}, n, ys[n], jobs=jobs)
        for a, ys in ((1, low), (2, high))
        for n, jobs in enumerate(sizes)
    ]

    table = anova(tmp_path, rows, "--factors", "a", "--response", "makespan")
    assert table["a"]["p"] == approx(stats.ttest_rel(low, high).pvalue)

    table = anova(tmp_path, rows, "--factors", "jobs,a", "--response", "makespan")
    for source, sign in (("jobs", 1), ("jobs*a", -1)):
        values = [x + sign * y for x, y in zip(low, high, strict=True)]
        assert table[source]["p"] == approx(stats.ttest_ind(values[:4], values[4:]).pvalue)


def test_the_assumptions_are_tested_on_the_residuals(tmp_path):
    table = csv_rows("anova", store(tmp_path, grid(CELLS)), *A_AND_B, "--table", "assumptions")
    distances = [[abs(y - median(ys)) for y in ys] for ys in CELLS.values()]
    residuals = [-1, 0, 1, -2, 0, 2, -1, 0, 1, -3, 0, 3]
    assert pick(table[0], "statistic p") == approx(tuple(stats.f_oneway(*distances)))
    assert pick(table[1], "statistic p") == approx(tuple(stats.shapiro(residuals)))


def test_levene_is_not_faked_with_two_runs_a_cell(tmp_path):
    store(tmp_path, grid({cell: ys[:2] for cell, ys in CELLS.items()}))
    assert csv_rows("anova", tmp_path, *A_AND_B, "--table", "assumptions")[0]["p"] is None


def test_each_instance_can_have_its_own_levels(tmp_path):
    doubled = {(a, 4 * b): [2 * y for y in ys] for (a, b), ys in CELLS.items()}
    store(tmp_path, [*grid(CELLS, "x"), *grid(doubled, "y"), tuned({"a": 1, "b": 1}, "z", 5)])
    table = csv_rows("anova", tmp_path, *A_AND_B, "--by", "instance")
    assert {r["instance"]: r["ss"] for r in table if r["source"] == "a"} == approx(
        {"x": 48, "y": 192}
    )
    assert (
        "no analysis for instance z" in command("anova", tmp_path, *A_AND_B, "--by", "instance").err
    )
    assert "--by instance" in refusal("anova", tmp_path, *A_AND_B)


def test_without_error_variance_there_is_no_f(tmp_path):
    table = anova(tmp_path, grid({cell: [ys[1]] * 3 for cell, ys in CELLS.items()}), *A_AND_B)
    assert pick(table["a"], "ss f p") == approx((48, None, None))
    assert "error variance is zero" in command("anova", tmp_path, *A_AND_B).out


def test_an_empty_cell_is_named_and_main_effects_remain(tmp_path):
    rows = grid(CELLS | {(2, 2): [None]})
    assert "empty (a=2 b=2)" in refusal("anova", store(tmp_path, rows), *A_AND_B)
    assert anova(tmp_path, rows, *A_AND_B, "--order", 1)["a"]["ss"] == approx(6)


@pytest.mark.parametrize(
    ("rows", "factors", "cause"),
    [
        (grid(dict.fromkeys(CELLS, (7, 7))), "a,b", "no variance"),
        (grid({cell: ys[:1] for cell, ys in CELLS.items()}), "a,b", "no degree of freedom"),
        (grid(dict.fromkeys(CELLS, (None,))), "a,b", "without a schedule"),
        (grid(CELLS), "a", "pooled"),
        (grid(CELLS), "a,b,jobs", "jobs has only one level"),
        (grid(CELLS), "a,job", "Did you mean 'jobs'"),
        (grid(CELLS), ",", "at least one"),
        ([tuned({"a": a}, 1, a, solver_version=str(a)) for a in (1, 2)], "a", "differ in version"),
    ],
)
def test_what_cannot_be_analysed_gets_its_reason(tmp_path, rows, factors, cause):
    assert cause in refusal("anova", store(tmp_path, rows), "--factors", factors)


def test_instances_of_one_name_are_not_taken_for_replicas(tmp_path):
    rows = [
        run(solver, name, base + extra, suite=suite, instance_hash=suite + name)
        for suite, base in (("homo", 100), ("hetero", 500))
        for name, (solver, extra) in product("xy", [("a", 0), ("a", 2), ("b", 5), ("b", 9)])
    ]
    line = "anova", store(tmp_path, rows), "--factors"
    assert "different instances are named x" in refusal(*line, "instance,solver")
    assert csv_rows(*line, "instance,solver,suite", key="source")["Error"]["df"] == 8

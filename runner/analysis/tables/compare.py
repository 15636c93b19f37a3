"""Paired tests between solvers. Replicas are averaged first, so an instance counts once."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import polars as pl
from scipy import stats

from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from runner.analysis.measures import Measure
from runner.analysis.methods import version_notes
from runner.analysis.printing.table import Column, Table, empty_columns, plain_columns
from runner.analysis.results import Results
from runner.analysis.statistics.intervals import (
    difference_interval,
    nemenyi_difference,
    student_intervals,
)
from runner.analysis.statistics.paired import ALPHA, MOST_EXACT, holm, least_unequal, signed_ranks
from runner.analysis.tables.coverage import coverage_table
from runner.analysis.tables.tukey import interval_columns, tukey_table
from runner.messages import counted


def compare_tables(results: Results, by: Sequence[str] = ()) -> list[Table]:
    """The tables of the measure, and then the coverage if the runs have fronts."""
    tables = measure_tables(results, by)
    return [*tables, coverage_table(results, by)] if results.has_fronts else tables


def measure_tables(results: Results, by: Sequence[str] = ()) -> list[Table]:
    """Every pair's test, each solver's mean and, with three or more solvers, Friedman's test.

    ``by`` splits the table of Tukey's intervals. Each budget is a comparison of its own.
    """
    if results.methods.height < 2:
        only = results.methods["method"][0]
        raise InputError(f"a comparison needs two solvers, and there is only {only}")
    for budget in results.budgets:
        if len(left := results.at(budget).methods["method"]) < 2:
            raise InputError(f"a comparison needs two solvers, and only {left[0]} reaches {budget}")
    ranking = [friedman_table] if results.methods.height > 2 else []
    tukey: Callable[[Results], Table] = partial(tukey_table, by=by)
    return [results.at_each_budget(make) for make in [pairs_table, means_table, tukey, *ranking]]


def means_table(results: Results) -> Table:
    """Each solver's mean with its interval."""
    cells = results.by_instance()
    failures = cells.group_by("method").agg(pl.col("no_schedule").sum())
    rows = student_intervals(cells, "method", results.measure.span).join(failures, on="method")
    rows = rows.sort(results.measure.sign * pl.col("measure"), "method", nulls_last=True)
    columns = [
        _solver_column("solver", "solver"),
        Column("instances", "instances"),
        Column("no_schedule", "no schedule"),
        results.measure.column(),
        *interval_columns(results),
    ]
    notes = [*results.explanations, "The interval is Student's t over instances."]
    if (rows["count"] < results.instances.height).any():
        notes.append("These means cover different instances: compare solvers in pairs.")
    rows = _labelled(rows.rename({"method": "solver", "count": "instances"}), results, "solver")
    notes += version_notes(results.methods)
    return Table("means", f"Mean {results.measure.noun} on {results.scope}", columns, rows, notes)


def pairs_table(results: Results) -> Table:
    """Wins, ties, losses and Wilcoxon's test for each pair, with Holm's correction."""
    cells = results.by_instance().select("method", "instance_hash", "solved", "measure", "loss")
    own, measure = cells.partition_by("method", as_dict=True), results.measure
    pairs = [
        {"solver_a": a, "solver_b": b, **_pair(own[a,].join(own[b,], on="instance_hash"), measure)}
        for a, b in combinations(means_table(results).rows["solver"], 2)
    ]
    _correct_and_judge(pairs)
    floats = dict.fromkeys(("difference", "low", "high", "p", "p_holm"), pl.Float64)
    rows = pl.DataFrame(pairs, schema_overrides=floats | {"better": pl.String})
    met = rows.filter(pl.sum_horizontal("instances", "only_a", "only_b") > 0)
    rows = _labelled(met if met.height else rows, results, "solver_a", "solver_b", "better")
    columns = [
        _solver_column("solver_a", "A"),
        _solver_column("solver_b", "B"),
        *plain_columns(["instances", "wins", "ties", "losses"]),
        Column("only_a", "only A solved"),
        Column("only_b", "only B solved"),
        measure.column("difference", f"{measure.noun} A − B"),
        *interval_columns(results),
        Column("p", "p", "p"),
        Column("p_holm", "Holm p", "p"),
        _solver_column("better", "better"),
    ]
    tests = max(1, rows["p"].count())
    needed = least_unequal(tests)
    too_few = (
        f" With {counted(tests, 'pair')}, Holm's p cannot be that low unless some pair differs on "
        f"at least {needed} instances."
    )
    decidable = (rows["wins"] + rows["losses"] >= needed).any()
    notes = [
        "Wins, ties and losses are A's, on the instances that both solved. p is from Wilcoxon's "
        f"two-sided signed-rank test on their {measure.noun}, ties dropped. A solver is named "
        f"better if Holm's p is below {ALPHA}.{'' if decidable else too_few}",
        *_approximations(rows),
        *results.explanations,
    ]
    hidden = empty_columns(rows, ["only_a", "only_b"])
    return Table("pairs", f"Solvers in pairs{results.qualifier}", columns, rows, notes, hidden)


def _approximations(pairs: pl.DataFrame) -> list[str]:
    rough = pairs.filter("approximate").select("solver_a_label", "solver_b_label").rows()
    which = "every pair" if len(rough) == pairs.height else listed(map(" against ".join, rough), 3)
    note = (
        f"p is approximate for {which}. The normal approximation is used where two solvers differ "
        f"on more than {MOST_EXACT:,} instances."
    )
    return [note] if rough else []


def _solver_column(key: str, heading: str) -> Column:
    return Column(key, heading, shown_as=f"{key}_label")


def _labelled(rows: pl.DataFrame, results: Results, *keys: str) -> pl.DataFrame:
    return rows.with_columns(pl.col(keys).replace(results.labels).name.suffix("_label"))


def _pair(both: pl.DataFrame, measure: Measure) -> dict[str, Any]:
    a, b = both["loss"], both["loss_right"]
    solved_a, solved_b = both["solved"], both["solved_right"]
    differences = (both["measure"] - both["measure_right"]).drop_nulls().round(10)
    mean, low, high = difference_interval(differences, measure.span)
    test = signed_ranks(measure.sign * differences)
    return {
        "instances": (a + b).count(),
        "wins": (a < b).sum(),
        "ties": (a == b).sum(),
        "losses": (a > b).sum(),
        "only_a": (solved_a & ~solved_b).sum(),
        "only_b": (~solved_a & solved_b).sum(),
        "difference": mean,
        "low": low,
        "high": high,
        "p": test.p if len(differences) else None,
        "z": test.z,
        "approximate": test.approximate,
    }


def _correct_and_judge(pairs: list[dict[str, Any]]) -> None:
    for pair in pairs:
        pair.update(p_holm=None, better=None)
    if tested := [pair for pair in pairs if pair["p"] is not None]:
        corrected = holm([pair["p"] for pair in tested])
        for pair, p in zip(tested, corrected, strict=True):
            # The ranks give the direction: the test is about them, and the mean may disagree.
            ahead = pair["solver_a"] if pair["z"] < 0 else pair["solver_b"]
            pair.update(p_holm=p, better=ahead if p < ALPHA else None)


def friedman_table(results: Results) -> Table:
    """Mean ranks and Friedman's test, on the instances that every solver ran."""
    # A solver that has a schedule but does not report this measure has not failed.
    cells = results.by_instance().filter(pl.col("loss").is_not_null() | ~pl.col("solved"))
    if not results.measure.follows_value:
        cells = cells.filter(pl.col("loss").count().over("method") > 0)
    names = cells["method"].unique()
    complete = cells.filter(pl.len().over("instance_hash") == len(names))
    ranked = complete.with_columns(
        mean_rank=pl.col("loss").fill_null(float("inf")).rank().over("instance_hash")
    ).sort("method", "instance_hash")
    ranks = ranked["mean_rank"].to_numpy().reshape(len(names), ranked.height // (len(names) or 1))
    statistic = p = None
    further = results.cautions
    if ranks.shape[1] < 2 or len(names) < 3:
        finding = "Friedman's test needs three solvers, and two instances that all of them ran."
    elif (ranks == ranks[0]).all():
        finding = "The solvers tie on every instance, so there is nothing to test."
    else:
        statistic, p = map(float, stats.friedmanchisquare(*ranks))
        finding = (
            f"Friedman's chi-square is {statistic:.2f} with {len(names) - 1} degrees of freedom, "
            f"p = {p:.3g}. Rank 1 is the best. A solver that found no schedule gets the last rank."
        )
        difference = nemenyi_difference(*ranks.shape)
        further.insert(0, f"Nemenyi's critical difference of two mean ranks is {difference:.2f}.")
    rows = (
        ranked.group_by(solver="method")
        .agg(pl.col("mean_rank").mean(), instances=pl.len())
        .with_columns(chi_square=pl.lit(statistic, pl.Float64), p=pl.lit(p, pl.Float64))
        .sort("mean_rank", "solver")
    )
    rows = _labelled(rows, results, "solver")
    columns = [_solver_column("solver", "solver"), Column("mean_rank", "mean rank", ".2f")]
    for_csv = ["instances", "chi_square", "p"]
    by = "" if results.measure.is_relative else f" by {results.measure.noun}"
    title = f"Ranks{by} on the {counted(ranks.shape[1], 'instance')} that every solver ran"
    title += results.qualifier
    columns += plain_columns(for_csv)
    return Table("friedman", title, columns, rows, [finding, *further], for_csv)

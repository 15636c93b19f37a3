"""The section on how sure the answer is.

The paired tests give the verdicts. The means plot and the diagram of ranks are customary, and their
captions say where they suggest otherwise.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

import polars as pl

from runner.analysis.printing.table import Table
from runner.analysis.results import Results
from runner.analysis.statistics.intervals import nemenyi_difference
from runner.messages import counted
from runner.report import charts, ranks
from runner.report.answer import winner
from runner.report.drawing import Chart, Styles

MOST_RANKED = 30  # solvers in a critical-difference diagram

Pair = frozenset[str]


def certainty(
    results: Results, styles: Styles, tables: dict[str, Table]
) -> Iterator[Table | Chart]:
    """The table of pairs, the means plot and the diagram of ranks, from ``compare``'s tables."""
    pairs = _with_verdicts(tables["pairs"], winner(results))
    yield pairs
    decided = pairs.rows.drop_nulls("better_label").select("solver_a", "solver_b").rows()
    separated = set(map(frozenset, decided))

    rows = tables["tukey"].rows.drop_nulls("low").filter(pl.col("method").is_in(list(styles)))
    spans = {method: (low, high) for method, low, high in rows["method", "low", "high"].rows()}
    remark = _disagreement(
        results,
        list(spans),
        lambda a, b: spans[a][1] < spans[b][0] or spans[b][1] < spans[a][0],
        separated,
        miss="The intervals pool the spread of all the solvers, so an erratic one widens them all",
        extra="The intervals assume normal errors of one size",
    )
    yield charts.means_plot(results, styles, remark)
    if "friedman" in tables and tables["friedman"].rows["p"].count():
        yield from _diagram(results, tables["friedman"], separated)


def _with_verdicts(pairs: Table, won: tuple[str, set[str]] | None) -> Table:
    """The table of pairs, with the better solver of each pair given as A or B to save room.

    The winner's own tests need no Holm correction, so a pair that only they decide gets a star.
    """
    leader, beaten = won or ("", set())
    a, b, better = pl.col("solver_a"), pl.col("solver_b"), pl.col("better")
    verdict = (
        pl.when(better == a)
        .then(pl.lit("A"))
        .when(better == b)
        .then(pl.lit("B"))
        .when(a == leader, b.is_in(list(beaten)))
        .then(pl.lit("A *"))
        .when(b == leader, a.is_in(list(beaten)))
        .then(pl.lit("B *"))
    )
    rows = pairs.rows.with_columns(better_label=verdict)
    first, *notes = pairs.notes
    if rows["better_label"].count() > rows["better"].count():
        notes.insert(
            0, "* By p itself: the winner must pass all its tests, so they need no correction."
        )
    return replace(pairs, rows=rows, notes=[first, *notes])


def _diagram(results: Results, friedman: Table, separated: set[Pair]) -> Iterator[Chart]:
    rows = friedman.rows
    if rows.height > MOST_RANKED:
        return
    rank = dict(rows["solver", "mean_rank"].rows())
    difference = nemenyi_difference(rows.height, rows["instances"][0])
    remark = _disagreement(
        results,
        list(rank),
        lambda a, b: abs(rank[a] - rank[b]) > difference,
        separated,
        miss="Ranks ignore how large a difference is, and the CD grows with the number of solvers",
        extra="Mean ranks also depend on the other solvers",
    )
    caption = (
        f"{friedman.title}. {friedman.notes[0]} A bar joins solvers whose mean ranks are within "
        f"Nemenyi's critical difference (CD).{remark}"
    )
    yield ranks.critical_difference(
        rows["solver_label"].to_list(), [*rank.values()], difference, caption
    )


def _disagreement(
    results: Results,
    methods: list[str],
    apart: Callable[[str, str], bool],
    separated: set[Pair],
    *,
    miss: str,
    extra: str,
) -> str:
    """Sentences on the pairs for which a figure suggests another verdict than the paired tests.

    ``apart`` says whether the figure separates two methods, and ``separated`` has the pairs that
    the tests separate. ``miss`` is why the figure may miss a difference, and ``extra`` why it may
    see one too many.
    """
    labels = results.labels
    differing: dict[bool, list[str]] = {True: [], False: []}
    for a, b in combinations(methods, 2):
        if (tested := frozenset((a, b)) in separated) != apart(a, b):
            differing[tested].append(f"{labels[a]} from {labels[b]}")
    text = ""
    if differing[True]:
        text += (
            f" {miss}. The paired tests above are sharper here, and do tell "
            f"{_examples(differing[True])}."
        )
    if differing[False]:
        text += (
            f" {extra}. So where this figure sets apart {_examples(differing[False])}, take that "
            "as a hint, which the paired tests above do not confirm."
        )
    return text


def _examples(pairs: list[str]) -> str:
    return pairs[0] + f" (and {counted(len(pairs) - 1, 'other pair')})" * (len(pairs) > 1)

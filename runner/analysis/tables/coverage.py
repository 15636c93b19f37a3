"""The coverage of one solver's fronts by another's, which papers also call the C-metric."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from runner.analysis.factors import grouping
from runner.analysis.fronts import covered
from runner.analysis.printing.table import Column, Table, natural_order, plain_columns, settled
from runner.analysis.results import Results

_PAIR = ("solver_a", "solver_b")


def coverage_table(results: Results, by: Sequence[str] = ()) -> Table:
    """C(A, B) and then C(B, A) for each pair of methods in each group, the greater in bold."""
    keys = grouping(results.runs, by)
    schema = dict.fromkeys(("instance_hash", *_PAIR), pl.String) | {"coverage": pl.Float64}
    shares = pl.DataFrame(list(_shares(results)), schema, orient="row")
    groups = results.runs.select(*dict.fromkeys(["instance_hash", *keys])).unique()
    means = shares.join(groups, on="instance_hash").group_by(*keys, *_PAIR)
    rows = settled(means.agg(pl.col("coverage").mean(), instances=pl.len()))
    pair = pl.min_horizontal(_PAIR), pl.max_horizontal(_PAIR)
    rows = rows.sort(*natural_order(rows, keys), *pair, "solver_a").with_columns(
        pl.col(_PAIR).replace(results.labels).name.suffix("_label")
    )
    columns = [
        *plain_columns(keys),
        Column("solver_a", "A", shown_as="solver_a_label"),
        Column("solver_b", "B", shown_as="solver_b_label"),
        Column("instances", "instances"),
        Column("coverage", "C(A, B)", ".3f"),
    ]
    means_by_row = rows["coverage"].to_list()
    greater = [row for row, mean in enumerate(means_by_row) if mean > means_by_row[row ^ 1]]
    notes = [
        "C(A, B) is the share of B's points that a point of A equals or dominates. It is averaged "
        "over all pairs of replicas, and then over the instances that both solvers ran."
    ]
    if failed := (~results.runs["solved"]).sum():
        notes.append(
            f"Runs without a front: {failed:,} of {results.runs.height:,}. Such a run covers "
            "nothing, and every front covers it wholly."
        )
    bold = {(row, len(columns) - 1) for row in greater}
    return Table("coverage", f"Coverage on {results.scope}", columns, rows, notes, bold=bold)


def _shares(results: Results) -> Iterator[tuple[str, str, str, float]]:
    """Each instance with two methods that ran on it, and how much the first covers the second."""
    fronts = results.fronts.scaled
    runs = results.runs.select("instance_hash", "method", "run_id", "solved")
    for (instance,), part in runs.group_by("instance_hash"):
        for (method,), own in part.group_by("method"):
            rivals = part.filter(pl.col("method") != method)
            shares = np.zeros(rivals.height)
            solved = rivals["solved"].to_numpy()
            mine = [fronts[run] for run in own.filter("solved")["run_id"]]
            shares[~solved] = len(mine)
            if mine and (theirs := [fronts[run] for run in rivals.filter("solved")["run_id"]]):
                points, sizes = np.asfortranarray(np.vstack(theirs)), np.array([*map(len, theirs)])
                hits = sum(covered(points, front) for front in mine)
                shares[solved] = np.add.reduceat(hits, sizes.cumsum() - sizes) / sizes
            means = rivals.with_columns(share=shares / own.height).group_by("method")
            yield from ((instance, method, *row) for row in means.agg(pl.mean("share")).rows())

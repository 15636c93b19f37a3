"""Other people's results as rows beside the runs. They never supply a reference or a bound."""

from collections.abc import Sequence

import polars as pl

from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from runner.analysis.deviation import uses_rdi
from runner.analysis.factors import INSTANCE_FACTORS, VARIANT_KEY
from runner.analysis.methods import REPORTED, base_name
from runner.analysis.printing.table import spell
from runner.analysis.supplied.best_known import FAR
from runner.analysis.supplied.names import match_names
from runner.analysis.supplied.reported_file import Entry

NOTE = (
    "A solver marked (reported) was not run here. Its values were copied from a file, are "
    "unchecked, have no time, and are never the reference."
)


def split_choice(
    entries: Sequence[Entry], solvers: Sequence[str], runs: pl.DataFrame
) -> tuple[list[Entry], list[str]]:
    """The entries that ``--solver`` keeps, which are all unless it names some; and the names
    that it gives for ``runs``."""
    known = {entry.algorithm for entry in entries}
    own = set(runs.select(base_name().unique()).to_series())
    named = {text for text in solvers if text.removesuffix(REPORTED) in known and text not in own}
    algorithms = {text.removesuffix(REPORTED) for text in named} or known
    kept = [entry for entry in entries if entry.algorithm in algorithms]
    return kept, [text for text in solvers if text not in named]


def as_runs(
    entries: Sequence[Entry], chosen: pl.DataFrame, instances: pl.DataFrame
) -> tuple[pl.DataFrame, list[str]]:
    """A row for each entry of a chosen instance, at each budget, and warnings about the entries."""
    hashes, misfits = match_names(chosen, [entry.instance for entry in entries])
    rows = [
        (hashes[name], algorithm + REPORTED, value)
        for name, algorithm, value in entries
        if name in hashes
    ]
    if not rows:
        problem, names = next((text, names) for text, names in misfits.items() if names)
        raise InputError(f"--reported gives no value that can be used: {problem}: {listed(names)}")
    values = pl.DataFrame(rows, ["instance_hash", "method", "value"], orient="row")
    key = [column for column in ("instance_hash", "at") if column in chosen.columns]
    facts = chosen.select(*key, *INSTANCE_FACTORS, *VARIANT_KEY)
    places = facts.unique(key, keep="first", maintain_order=True)
    runs = places.join(values, on="instance_hash", maintain_order="left")
    warnings = [
        f"--reported: {problem} ({len(names):,}): {listed(names)}"
        for problem, names in (misfits | _doubts(values, instances)).items()
        if names
    ]
    return runs.with_columns(solver="method", reported=True), warnings


def as_methods(runs: pl.DataFrame) -> pl.DataFrame:
    """Their rows of ``list_methods``."""
    names = dict.fromkeys(("solver", "base_name", "setting", "label"), "method")
    return runs.select("method").unique().sort("method").with_columns(**names)


def _doubts(values: pl.DataFrame, instances: pl.DataFrame) -> dict[str, list[str]]:
    rows = values.join(instances, on="instance_hash").sort("instance", "method")
    value = pl.col("value")
    below = (value < pl.col("bound")).fill_null(False)
    far = (FAR * value < pl.col("found")) | (value > FAR * pl.col("worst"))

    def cases(test: pl.Expr, words: str, column: str) -> list[str]:
        found = rows.filter(test).select("method", "value", "instance", column).rows()
        return [
            f"{method.removesuffix(REPORTED)} has {spell(own)} on {name}, but {words} {other}"
            for method, own, name, other in found
        ]

    return {
        "values below a proven lower bound, which no schedule can have": cases(
            below, "the bound is", "bound"
        ),
        "values far from every result, so check their objective and their unit": cases(
            far & ~below & ~uses_rdi(), "the best run has", "found"
        ),
    }

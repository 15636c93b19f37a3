"""Other people's results as rows beside the runs. They supply no best-known value and no bound."""

from collections.abc import Sequence

import polars as pl

from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from runner.analysis.factors import APART, INSTANCE_FACTORS
from runner.analysis.methods import REPORTED, base_name
from runner.analysis.printing.table import spell
from runner.analysis.supplied.entries import Entry
from runner.analysis.supplied.names import (
    BELOW_BOUND,
    FAR_FROM_RUNS,
    has_own_problem,
    match_names,
    warnings_about,
)
from runner.analysis.values import denoised


def caution(measure: str) -> str:
    """The note on reported values, under the measure of this name."""
    role = "can be an instance's best or worst" if measure == "rdi" else "are never the reference"
    return (
        "A solver marked (reported) was not run here. Its values were copied from a file, are "
        f"unchecked, have no time, and {role}."
    )


def split_choice(
    entries: Sequence[Entry], solvers: Sequence[str], runs: pl.DataFrame
) -> tuple[list[Entry], list[str]]:
    """Divide the names of ``--solver`` between the reported algorithms and the ``runs``.

    It gives the entries to keep, which are all unless some are named, and the remaining names.
    """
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
    hashes, misfits = match_names(chosen, [(entry.instance, entry.variants) for entry in entries])
    rows = [
        (hashes[name, variants], algorithm + REPORTED, value)
        for name, algorithm, value, variants in entries
        if (name, variants) in hashes
    ]
    if not rows:
        problem, names = next((text, names) for text, names in misfits.items() if names)
        raise InputError(
            f"--reported gives no value that can be used: {problem}: {listed(names)}. "
            "--column HEADER=instance says which column holds the names"
        )
    values = pl.DataFrame(rows, ["instance_hash", "method", "value"], orient="row")
    if has_own_problem(chosen):
        values = values.with_columns(denoised(pl.col("value")))
    key = [column for column in ("instance_hash", "at") if column in chosen.columns]
    facts = chosen.select(*key, *INSTANCE_FACTORS, *APART, "variant")
    places = facts.unique(key, keep="first", maintain_order=True)
    runs = places.join(values, on="instance_hash", maintain_order="left")
    warnings = warnings_about("--reported", misfits | _doubts(values, instances))
    return runs.with_columns(solver="method", reported=True), warnings


def as_methods(runs: pl.DataFrame) -> pl.DataFrame:
    """The rows that ``list_methods`` would give for these reported algorithms."""
    names = dict.fromkeys(("solver", "base_name", "setting", "label"), "method")
    return runs.select("method").unique().sort("method").with_columns(**names)


def _doubts(values: pl.DataFrame, instances: pl.DataFrame) -> dict[str, list[str]]:
    rows = values.join(instances, on="instance_hash").sort("instance", "method")

    def cases(test: pl.Expr, words: str, column: str) -> list[str]:
        found = rows.filter(test).select("method", "value", "instance", column).rows()
        return [
            f"{who.removesuffix(REPORTED)} has {spell(own)} on {name}, but {words} {spell(other)}"
            for who, own, name, other in found
        ]

    return {
        "values below a proven lower bound, which no schedule can have": cases(
            BELOW_BOUND, "the bound is", "bound"
        ),
        "values far from every result, so check their objective and their unit": cases(
            FAR_FROM_RUNS, "the best run has", "found"
        ),
    }

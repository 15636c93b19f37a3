"""Methods: a solver's settings at one code version and one time limit. None is ever pooled."""

import polars as pl

from dapfsp.calling.built_in import BUILT_IN
from dapfsp.calling.registry import parse_spec
from dapfsp.errors import InputError, unknown
from runner.analysis.table import listed

METHOD_KEY = ("solver", "solver_version", "time_limit_rule")
SHORT_VERSION = 8


def list_methods(runs: pl.DataFrame) -> pl.DataFrame:
    """One row a method. Its name, ``method``, says no more than is needed to tell it apart."""
    full = pl.col("solver_version").fill_null("")
    short = full.str.head(SHORT_VERSION)
    distinct = short.n_unique().over("solver") == full.n_unique().over("solver")
    limit = pl.col("time_limit_rule").fill_null("none").str.replace_all(" ", "")
    return (
        runs.group_by(METHOD_KEY)
        .agg(last_run=pl.col("started_at").max())
        .with_columns(version=pl.when(distinct).then(short).otherwise(full))
        .with_columns(
            family=pl.col("solver").str.replace(r"(?s)\[\w+=.*\]$", ""),
            method=pl.col("solver") + _suffix("#", pl.col("version")) + _suffix("@", limit),
        )
        .sort("method")
    )


def _suffix(mark: str, text: pl.Expr) -> pl.Expr:
    return pl.when(text.n_unique().over("solver") > 1).then(mark + text).otherwise(pl.lit(""))


def find_methods(methods: pl.DataFrame, text: str) -> list[str]:
    """The methods that ``text`` means. A name without brackets means all its settings."""
    for column, value in (("family", text), ("method", text)):
        if found := _having(methods, column, value):
            return found
    if found := _having(methods, "solver", _label(text)):
        return found
    raise unknown("solver", text, methods["method"])


def find_method(methods: pl.DataFrame, text: str) -> str:
    """The one method that ``text`` means."""
    found = _having(methods, "method", text) or find_methods(methods, text)
    if len(found) > 1:
        raise InputError(f"{text!r} is several solvers here; name one of {listed(found, 20)}")
    return found[0]


def version_notes(methods: pl.DataFrame) -> list[str]:
    """Which version is which, for each solver that has several."""
    versions = methods.group_by("solver", "version").agg(pl.col("last_run").max())
    several = versions.filter(pl.len().over("solver") > 1).sort("solver", "last_run", "version")
    notes = []
    for (solver,), rows in several.group_by("solver", maintain_order=True):
        dated = [
            f"{version} (last run {when:%Y-%m-%d %H:%M:%S} UTC)" if when else version
            for version, when in rows.select("version", "last_run").iter_rows()
        ]
        notes.append(f"The code of {solver} changed. Oldest version first: {', '.join(dated)}.")
    return notes


def _having(methods: pl.DataFrame, column: str, value: str) -> list[str]:
    return methods.filter(pl.col(column) == value)["method"].to_list()


def _label(text: str) -> str:
    # Only built-in solvers are parsed: reading results must never import a user's file.
    built_in = text.partition("[")[0] in BUILT_IN and text.endswith("]")
    return parse_spec(text).label if built_in else text.removesuffix("[]")

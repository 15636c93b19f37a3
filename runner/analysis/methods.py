"""Naming and finding methods.

A *method* is a solver with one setting of its options, one version of its code and one time limit.
The runs of two methods are never averaged together.
"""

import json
from collections import defaultdict

import polars as pl

from dapfsp.calling.built_in import BUILT_IN, RESERVED
from dapfsp.calling.registry import parse_spec
from dapfsp.errors import InputError, unknown
from dapfsp.formats.names import listed
from dapfsp.solvers.description import spell_setting
from runner.analysis.factors import SHORT_VERSION, stored_rule

METHOD_KEY = ("solver", "solver_version", "time_limit_rule")
REPORTED = " (reported)"  # ends the name of an algorithm whose values come from a file
_LATEST = "--latest keeps only the last."


def base_name() -> pl.Expr:
    """A solver's name without its settings."""
    return pl.col("solver").str.replace(r"(?s)\[\w+=.*\]$", "")


def list_methods(runs: pl.DataFrame) -> pl.DataFrame:
    """One row for each method, with four names for it.

    ``base_name``, such as ``vnd``, has no settings.
    ``method`` is the stored name, with ``#version`` and ``@limit`` where those tell methods apart.
    ``setting`` spells out every option that varies between the methods of its solver.
    ``label``, which readers see, is ``setting`` with the same ending as ``method``.
    """
    full = pl.col("solver_version").fill_null("")
    short = full.str.head(SHORT_VERSION)
    distinct = short.n_unique().over("base_name") == full.n_unique().over("base_name")
    limit = pl.col("time_limit_rule").fill_null("none").str.replace_all(" ", "")
    suffix = _suffix("#", pl.col("version"), "base_name") + _suffix("@", limit, "solver")
    methods = (
        runs.group_by(METHOD_KEY)
        .agg(pl.col("options").first(), last_run=pl.col("started_at").max())
        .with_columns(base_name=base_name())
        .with_columns(version=pl.when(distinct).then(short).otherwise(full))
    )
    return (
        methods.with_columns(setting=pl.Series(_settings(methods), dtype=pl.String))
        .with_columns(method=pl.col("solver") + suffix, label=pl.col("setting") + suffix)
        .drop("options")
        .sort("method")
    )


def _suffix(mark: str, text: pl.Expr, among: str) -> pl.Expr:
    return pl.when(text.n_unique().over(among) > 1).then(mark + text).otherwise(pl.lit(""))


def _settings(methods: pl.DataFrame) -> list[str]:
    """Each method's base name, with the options that vary among the methods of that name.

    A built-in solver or a file also shows its other non-default options. A name that the user chose
    does not, since it stands for them.
    """
    rows = [
        (
            solver,
            name,
            {key: spell_setting(value) for key, value in json.loads(options or "{}").items()},
        )
        for solver, name, options in methods.select("solver", "base_name", "options").rows()
    ]
    values, relatives = defaultdict(set), defaultdict(list)
    for _, name, options in rows:
        relatives[name].append(options.keys())
        for key, text in options.items():
            values[name, key].add(text)
    labels = []
    for solver, name, options in rows:
        stored = {key for key in options if f"[{key}=" in solver or f",{key}=" in solver}
        shown = {key for key in options if len(values[name, key]) > 1}
        chosen = name not in BUILT_IN and ":" not in name
        shown |= {k for k in stored if not chosen or any(k not in keys for keys in relatives[name])}
        settings = ",".join(f"{key}={options[key]}" for key in sorted(shown))
        labels.append(solver if shown == stored else f"{name}[{settings}]" if shown else name)
    return labels


def keep_latest(runs: pl.DataFrame) -> pl.DataFrame:
    """The runs of each problem's and each solver's latest version, which is the last that ran."""
    for version, owner in ("problem_version", pl.col("problem")), ("solver_version", base_name()):
        latest = pl.col(version).sort_by("started_at", version).last().over(owner)
        runs = runs.filter(pl.col(version).eq_missing(latest))
    return runs


def find_methods(methods: pl.DataFrame, text: str) -> list[str]:
    """The methods that ``text`` means. A name without brackets means all its settings."""
    if not (found := _meant(methods, text)):
        raise unknown("solver", text, methods["method"])
    return found


def _meant(methods: pl.DataFrame, text: str) -> list[str]:
    for column in ("base_name", "method", "label", "setting"):
        if found := _having(methods, column, text):
            return found
    name, at, limit = text.rpartition("@")
    if at and (found := _meant(methods.filter(time_limit_rule=stored_rule(limit)), name)):
        return found
    name, mark, version = text.rpartition("#")
    if mark and (found := _meant(methods.filter(version=version), name)):
        return found
    return _having(methods, "solver", _stored_name(text)) or _having(
        methods, "method", text + REPORTED
    )


def find_method(methods: pl.DataFrame, text: str) -> str:
    """The one method that ``text`` means."""
    found = _having(methods, "method", text) or find_methods(methods, text)
    if len(found) > 1:
        raise InputError(f"{text!r} is several solvers here; name one of {listed(found, 20)}")
    return found[0]


def version_notes(methods: pl.DataFrame, advice: str = _LATEST) -> list[str]:
    """Which version is which, for each solver that has several."""
    versions = methods.group_by("base_name", "version").agg(pl.col("last_run").max())
    several = versions.filter(pl.len().over("base_name") > 1).sort(
        "base_name", "last_run", "version"
    )
    notes = []
    for (solver,), rows in several.group_by("base_name", maintain_order=True):
        dated = [
            f"{version} (last run {when:%Y-%m-%d %H:%M:%S} UTC)" if when else version
            for version, when in rows.select("version", "last_run").iter_rows()
        ]
        listing = f"Oldest version first: {', '.join(dated)}."
        notes.append(f"The code of {solver} changed. {listing} {advice}")
    return notes


def problem_warnings(runs: pl.DataFrame, advice: str = _LATEST) -> list[str]:
    """The same for each of the user's problems."""
    versions = runs.drop_nulls("problem").select(
        base_name="the problem " + pl.col("problem"),
        version=pl.col("problem_version").str.head(SHORT_VERSION),
        last_run="started_at",
    )
    return version_notes(versions, f"Their values cannot be compared. {advice}")


def model_warnings(runs: pl.DataFrame) -> list[str]:
    """A warning if instances of one name differ, where the energy is an objective."""
    with_energy = runs.filter(
        pl.col("problem").is_null(), pl.col("objective").str.contains("energy")
    )
    name = "suite", "instance", "objective", "constraint"
    mixed = with_energy.filter(pl.col("instance_hash").n_unique().over(name) > 1)
    if mixed.is_empty():
        return []
    return [
        f"{mixed['instance'][0]} is stored with several energy models. Each counts as an instance "
        "of its own, and the means mix them. Keep one folder for each model."
    ]


def _having(methods: pl.DataFrame, column: str, value: str) -> list[str]:
    return methods.filter(pl.col(column) == value)["method"].to_list()


def _stored_name(text: str) -> str:
    # Only built-in solvers are parsed: reading results must never import a user's file.
    name = text.partition("[")[0]
    try:
        if name in BUILT_IN and text.endswith("]"):
            return parse_spec(text).label
    except InputError:
        if name in RESERVED:  # else it may be a user's solver, with other options
            raise
    return text.removesuffix("[]")

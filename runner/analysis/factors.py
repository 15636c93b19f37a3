"""The things that runs can be filtered and grouped by: instance factors and solver options."""

import json
import re
from collections.abc import Iterable, Sequence

import polars as pl

from dapfsp.calling.limits import parse_limit
from dapfsp.errors import InputError, unknown
from dapfsp.formats.names import listed
from dapfsp.size import Size
from dapfsp.solvers.description import read_value
from runner.analysis.printing.table import natural_order, spell

SHORT_VERSION = 8  # the characters of a version that tables print
SIZES = Size._fields
INSTANCE_FACTORS = ("suite", "instance", *SIZES)
VARIANT_KEY = ("objective", "constraint")
PROBLEM_KEY = ("problem", "problem_version")
APART = (*PROBLEM_KEY, *VARIANT_KEY)  # runs that differ in any of these never share a table


def split_names(texts: Iterable[str]) -> list[str]:
    """The distinct names in comma-separated texts. A comma within parentheses splits none."""
    names = (name.strip() for text in texts for name in re.split(r",(?![^()]*\))", text))
    return list(dict.fromkeys(filter(None, names)))


def grouping(runs: pl.DataFrame, by: Sequence[str]) -> list[str]:
    """The columns of ``--by``, and any more that tell apart instances of the same name."""
    for name in by:
        if name not in (*INSTANCE_FACTORS, *APART):
            raise unknown("--by column", name, INSTANCE_FACTORS)
    keys = [name for name in by if name not in APART]
    if "instance" in keys:
        names = runs.select(*INSTANCE_FACTORS, "instance_hash").unique()
        if "suite" not in keys and names.select(keys).is_duplicated().any():
            keys.insert(0, "suite")
        if names.select(keys).is_duplicated().any():
            keys.append("instance_hash")
    return keys


def option_levels(runs: pl.DataFrame) -> dict[str, dict[str, str]]:
    """For each solver option, its value as text in each ``options`` string that has it."""
    levels: dict[str, dict[str, str]] = {}
    for options in runs["options"].drop_nulls().unique().sort():
        for name, value in json.loads(options).items():
            levels.setdefault(name, {})[options] = _level(value)
    return levels


def factor(runs: pl.DataFrame, name: str) -> pl.Expr:
    """A factor's level in each run, as text. Null where the solver has no such option."""
    columns = {name: name for name in (*INSTANCE_FACTORS, "solver")}
    columns |= {"version": "solver_version", "time_limit": "time_limit_rule"}
    if "budget" in runs.columns:
        columns["at"] = "at"
    if name in APART:
        return pl.col(name).fill_null("none")
    if name in columns:
        return pl.col(columns[name]).cast(pl.String)
    options = option_levels(runs)
    if name not in options:
        raise unknown("factor", name, [*columns, *APART, *options])
    return pl.col("options").replace_strict(options[name], default=None, return_dtype=pl.String)


def keep_where(runs: pl.DataFrame, where: Sequence[str]) -> pl.DataFrame:
    """The runs that meet every ``name=value,value`` condition."""
    for condition in where:
        name, equals, values = (part.strip() for part in condition.partition("="))
        if not equals or not values:
            raise InputError(f"cannot read --where {condition!r}: write it like jobs=100,200")
        level = factor(runs, name)
        # The objectives of a front are one value, though it has commas.
        is_one = name == "objective" and values in runs["objective"]
        wanted = [values] if is_one else [values, *split_names([values])]
        spelled = (
            stored_rule(text) if name == "time_limit" else _level(read_value(text))
            for text in wanted
        )
        forms = [level, level.str.head(SHORT_VERSION)] if name.endswith("version") else [level]
        wanted = [*wanted, *spelled]
        kept = runs.filter(pl.any_horizontal(form.is_in(wanted) for form in forms))
        if kept.is_empty():
            present = runs.select(level=level).drop_nulls().unique()
            choices = listed(present.sort(natural_order(present, ["level"]))["level"], 12)
            raise InputError(f"no run has {condition}; {name} is one of {choices}")
        runs = kept
    return runs


def stored_rule(text: str) -> str:
    """A time limit as it is stored, from any spelling that ``--time-limit`` takes."""
    try:
        return str(parse_limit(text) or "default")
    except InputError:
        return text.lower()  # such as "none"


def _level(value: object) -> str:
    return "none" if value is None else spell(value)

"""A user's own best-known values: finding their instances, and questioning odd ones."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from math import isfinite
from numbers import Real

import polars as pl

from dapfsp.calling.built_in import RESERVED
from dapfsp.errors import InputError
from dapfsp.formats.best_known import VALUE_HEADERS, least_values, value_columns
from dapfsp.formats.columns import Columns
from dapfsp.formats.files import FilePath
from dapfsp.formats.names import word
from dapfsp.formats.tabular.instance_lists import InstanceList, headed, read_list
from dapfsp.schedule import is_whole
from runner.analysis.methods import base_name
from runner.analysis.printing.table import spell
from runner.analysis.references import references
from runner.analysis.supplied.entries import Entry, Variant, merged, read_value
from runner.analysis.supplied.names import (
    BELOW_BOUND,
    FAR_FROM_RUNS,
    has_own_problem,
    match_names,
    variants_of,
    warnings_about,
)
from runner.analysis.supplied.variants import Parts, mentions, without_names

BestKnown = InstanceList | Mapping[str, float]


def read_best_known(
    path: FilePath, columns: Columns, rivals: Sequence[InstanceList] = ()
) -> InstanceList:
    """The table in a file. Which of its cells are values depends on the runs.

    A header that chooses the values of ``rivals``, such as ``Avg``, does not also displace this
    table's own column of best values.
    """
    table = read_list(path, columns, VALUE_HEADERS)
    theirs = {rival.header[column][-1] for rival in rivals for column in rival.told("value")}
    shared = [column for column in table.told("value") if table.header[column][-1] in theirs]
    if set(headed(table.header, *VALUE_HEADERS)) <= set(shared):
        return table
    return table._replace(roles={c: role for c, role in table.roles.items() if c not in shared})


def accept(
    values: BestKnown, chosen: pl.DataFrame, runs: pl.DataFrame
) -> tuple[dict[str, float], list[str]]:
    """The usable values for the ``chosen`` runs by instance hash, and warnings about the others."""
    variants, real = variants_of(chosen), has_own_problem(chosen)
    if isinstance(values, InstanceList):
        entries = _entries(values, variants, real)
    else:
        entries = [Entry(name, "", value, frozenset(variants)) for name, value in values.items()]
    for name, _, value, _ in entries:
        is_real = real and isinstance(value, Real) and isfinite(value)
        if not is_real and (not is_whole(value) or value < 0):
            kind = "finite" if real else "whole"
            raise InputError(f"the best-known value of {name} is no {kind} number: {value!r}")
    hashes, misfits = match_names(chosen, [(entry.instance, entry.variants) for entry in entries])
    # If two names match one instance, the exact spelling wins, and then the lower value.
    own = set(chosen["instance"].unique())
    entries.sort(key=lambda entry: (entry.instance in own, -entry.value))
    given = {
        hashes[name, counted]: float(value) if value % 1 or abs(value) > 2**62 else int(value)
        for name, _, value, counted in entries
        if (name, counted) in hashes
    }
    impossible, doubts = _question(given, runs)
    warnings = warnings_about("best-known file", misfits | doubts)
    return {key: value for key, value in given.items() if key not in impossible}, warnings


def _entries(table: InstanceList, variants: list[Variant], real: bool) -> list[Entry]:
    """The table's values for these variants. What is left out gets a note."""
    parts, found, used = Parts(table, table.told("algorithm")), [], set()
    read = partial(read_value, decimal_point=table.sheet.open()[1], signed=True) if real else None
    for variant in variants:
        part = parts.of(variant)
        candidates = _candidates(part, variant[0])
        if _candidates(table, variant[0]) and not (part.rows and candidates):
            table.account.doubt(parts.lack(variant))
            continue
        columns = value_columns(part, candidates, real)
        used.update(columns)
        for name, (value, line, column) in least_values(part, columns, read).items():
            found.append(((line, column), Entry(name, "", value, frozenset([variant]))))
    if found:
        parts.leave_out_other_rows(variants)
        table.leave_out_all_but(sorted(used))
    table.account.warn(table.path)
    return merged(found)


def _candidates(table: InstanceList, objective: str) -> list[int]:
    """The columns that may hold the values, the likeliest first.

    ``best known tardiness`` is as likely as ``best known``, and ``tardiness`` as ``makespan``.
    """
    if "value" in table.roles.values():
        return table.told("value")
    named = {c: mentions(table.label(c)) for c in table.header}
    header = table.header | {
        c: (without_names(table.label(c)) or "makespan",)
        for c in table.header
        if any("makespan" not in mention.names for mention in named[c])
    }
    constrained = {c for c in header if any(mention.kind == "constraint" for mention in named[c])}
    own = f"(best( ?known)? )?{re.escape(word(objective))}"  # the user may have named it
    found = dict.fromkeys([*headed(header, *VALUE_HEADERS), *headed(table.header, own)])
    return sorted(found, key=lambda column: column not in constrained)


def _question(given: dict[str, float], runs: pl.DataFrame) -> tuple[set[str], dict[str, list[str]]]:
    """The hashes whose values no schedule can have, and the instances under each doubt."""
    # Only built-in solvers' bounds can reject a value. With any other, it is a bound conflict.
    trusted = runs.with_columns(
        lower_bound=pl.when(base_name().is_in(RESERVED)).then("lower_bound")
    )
    values = references(runs, given).select("instance_hash", value="given")
    instances = references(trusted).join(values, on="instance_hash")
    what = "makespans" if (runs["objective"] == "makespan").all() else "right"

    def cases(test: pl.Expr, words: str, column: str) -> list[str]:
        rows = instances.filter(test).sort("instance").select("instance", "value", column).rows()
        return [f"{name} has {spell(own)}, but {words} {spell(other)}" for name, own, other in rows]

    return set(instances.filter(BELOW_BOUND)["instance_hash"]), {
        f"values below a proven lower bound cannot be {what}, and are not used": cases(
            BELOW_BOUND, "the bound is", "bound"
        ),
        "values far from every result are used, but check their column and their unit": cases(
            FAR_FROM_RUNS, "the best run takes", "found"
        ),
    }

"""Runs cut short: what each had reached within a smaller budget, read from its trace."""

from collections.abc import Iterator, Sequence

import polars as pl

from dapfsp.calling.limits import TimeLimit, parse_limit
from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from dapfsp.size import Size
from runner.messages import counted

TRACE_COLUMNS = ("trace_seconds", "trace_makespan", "trace_values")
SOLUTION_COLUMNS = ("factory_sequences", "assembly_sequence", "solutions")
CAUTION = (
    "A result at a budget is the best {} that the run had found by then. This understates "
    "a solver that plans for its whole time limit, such as one that cools or reports only at "
    "its end."
)

_BUDGET, _LIMIT = pl.col("budget"), pl.col("time_limit")
# Two spellings of one time can differ in their last bits.
_ROUNDING = 1 + 1e-9


def parse_budgets(texts: Sequence[object]) -> list[TimeLimit]:
    """The budgets, each once. They are spelled like time limits."""
    budgets = {}
    for text in texts:
        try:
            budget = parse_limit(text)
        except InputError as error:
            raise InputError(f"--at: {error}") from None
        if budget is None:
            raise InputError(f"--at needs a time, such as 5s or 20ms*N*M, not {text!r}")
        budgets[str(budget)] = budget
    return list(budgets.values())


def cut(runs: pl.DataFrame, budgets: Sequence[TimeLimit]) -> tuple[pl.DataFrame, list[str]]:
    """A row for each run and budget, the least budget first, and notes on what was left out.

    ``at`` names the budget and ``budget`` holds its seconds. A run has no row at a budget beyond
    its own time limit, since nobody knows what it would have found.
    """
    budgeted = [_with_budget(runs, budget) for budget in budgets]
    budgeted.sort(key=lambda part: part["budget"].to_numpy().mean())
    every = pl.concat(budgeted)
    too_short = (_BUDGET > _LIMIT * _ROUNDING).fill_null(False)
    for part in budgeted:
        if part.select(too_short.all()).item():
            raise InputError(
                f"--at {part['at'][0]} is beyond the time limit of every run "
                f"({listed(part['time_limit_rule'].unique().sort())}); a cut can only be shorter"
            )
    return _by_then(every.filter(~too_short)), list(_left_out(every.filter(too_short)))


def _with_budget(runs: pl.DataFrame, budget: TimeLimit) -> pl.DataFrame:
    sizes = runs.select(Size._fields).unique()
    seconds = pl.Series([budget.for_size(Size(*size)) for size in sizes.rows()], dtype=pl.Float64)
    budgeted = sizes.with_columns(at=pl.lit(str(budget)), budget=seconds)
    return runs.join(budgeted, on=Size._fields, maintain_order="left")


def with_traces(runs: pl.DataFrame) -> pl.DataFrame:
    """``runs``, in which a run without a trace found its schedule at the moment when it ended."""
    traced = pl.col("trace_seconds").list.len() > 0
    return runs.with_columns(
        trace_seconds=pl.when(traced).then("trace_seconds").otherwise(pl.concat_list("seconds")),
        trace_makespan=pl.when(traced).then("trace_makespan").otherwise(pl.concat_list("value")),
    )


def _by_then(runs: pl.DataFrame) -> pl.DataFrame:
    """The runs as they stood at their budget."""
    # A solver that obeys its limit still needs a moment to hand in its answer.
    at_own_limit = _BUDGET * _ROUNDING >= _LIMIT
    deadline = pl.when(at_own_limit).then(1.05 * _LIMIT + 0.05).otherwise(_BUDGET)
    runs = with_traces(runs).with_row_index("row").with_columns(deadline=deadline)
    trace = "trace_seconds", "trace_makespan"
    reached = (
        runs.drop_nulls("value")
        .select("row", "deadline", *trace)
        .explode(trace)
        .filter(pl.col("trace_seconds") <= pl.col("deadline"))
        .group_by("row")
        .agg(*trace, best=pl.col("trace_makespan").min())
    )
    runs = runs.drop(trace).join(reached, on="row", how="left", maintain_order="left")
    ended = (pl.col("seconds") <= pl.col("deadline")).fill_null(True)
    final = pl.col("best") == pl.col("value")
    status = pl.when(pl.col("best").is_null()).then(pl.lit("no_solution"))
    changes = {
        "value": pl.col("best"),
        "real_value": pl.when(final).then("real_value").otherwise("best"),
        "makespan": pl.when(final).then("makespan").when(objective="makespan").then("best"),
        # Only the final bound and the final schedule are stored.
        **{name: pl.when(ended).then(name) for name in ("lower_bound", "real_bound")},
        **{name: pl.when(final).then(name) for name in SOLUTION_COLUMNS},
        "seconds": pl.when(ended).then("seconds").otherwise(_BUDGET),
        "status": pl.when(ended | pl.col("value").is_null())
        .then("status")
        .otherwise(status.otherwise(pl.lit("feasible"))),
    }
    present = {name: change for name, change in changes.items() if name in runs.columns}
    return runs.with_columns(**present, is_final=final).drop("row", "deadline", "best")


def checked(runs: pl.DataFrame) -> pl.DataFrame:
    """The rows whose value is that of a stored schedule. Any earlier one is the solver's word."""
    return runs.filter("is_final") if "is_final" in runs.columns else runs


def _left_out(runs: pl.DataFrame) -> Iterator[str]:
    for (budget,), part in runs.group_by("at", maintain_order=True):
        yield (
            f"Left out at {budget}, which is beyond their own time limit: "
            f"{counted(part.height, 'run')} of {listed(part['method'].unique().sort())}."
        )

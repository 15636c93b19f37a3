"""The quality of `search` at 5 s on one core, against published values and against `ig`.

    python experiments/search_quality.py
    python experiments/search_quality.py taillard-blocking due-dates

Each row of the study is a set of instances with 50 jobs or more. The runs are stored under
`results/search-quality`, so the same command resumes, and prints the table again.
"""

import argparse
import csv
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

import dapfsp
import runner
from dapfsp.benchmarks import published

SECONDS = 5
DUE_DATES = Path(__file__).resolve().parents[2] / "shared" / "data" / "due-dates.csv"


class Row(NamedTuple):
    """The keywords of ``runner.run`` that choose the instances, and whether `ig` runs too."""

    instances: dict[str, Any]
    with_ig: bool = False
    replicas: int = 1


def public(suite: str, count: int, jobs: str = "50,100,200,500", **variant: str) -> dict[str, Any]:
    return {"suites": [suite], "where": f"jobs={jobs}", "limit": count, **variant}


def generated(suite: str, **variant: str) -> Row:
    return Row({"suites": [suite], "limit": 18, **variant}, with_ig=True)


ROWS = {
    "taillard": Row(public("taillard", 45), with_ig=True),
    "taillard-flow-time": Row(public("taillard", 45, objective="flow-time")),
    "taillard-blocking": Row(public("taillard", 45, constraint="blocking")),
    "taillard-no-wait": Row(public("taillard", 45, constraint="no-wait")),
    "dpfsp-large": Row(public("dpfsp-large", 54), with_ig=True),
    "dpfsp-large-50": Row(public("dpfsp-large", 72, jobs="50")),
    "due-dates": Row({"objective": "tardiness"}),
    "balanced": generated("large-balanced"),
    "balanced-blocking": generated("large-balanced", constraint="blocking"),
    "balanced-no-wait": generated("large-balanced", constraint="no-wait"),
    "balanced-no-idle": generated("large-balanced", constraint="no-idle"),
    "balanced-transport": generated("large-deliveries", objective="makespan"),
    "balanced-flow-time": generated("large-balanced", objective="flow-time"),
    "deliveries": generated("large-deliveries"),
    "deliveries-spread": Row({"suites": ["large-deliveries"], "limit": 18}, replicas=3),
    "hetero-flow-time": generated("large-hetero", objective="flow-time"),
    "hatami-flow-time": Row({"where": "jobs=100,200,500", "limit": 54, "objective": "flow-time"}),
}


def due_date_files(table: Path) -> dict[dapfsp.Instance, int]:
    """The large instances that a table lists by their files, with their published tardiness."""
    rows = list(csv.reader(table.read_text().splitlines()))[1:]
    listed = {dapfsp.read(table.parent / f, objective="tardiness"): int(v) for f, v, *_ in rows}
    return {instance: value for instance, value in listed.items() if instance.jobs >= 50}


def measure(name: str, options: argparse.Namespace) -> str:
    """Run what is not stored yet, and give the row's line of the table."""
    keywords, with_ig, replicas = ROWS[name]
    files = due_date_files(options.due_dates) if name == "due-dates" else {}
    given = [options.hatami] if name.startswith("hatami") else list(files)
    runs = runner.run(
        **keywords | ({"instances": given} if given else {}),
        solvers=["search", "ig"] if with_ig else ["search"],
        replicas=replicas,
        workers=options.workers,
        time_limit=SECONDS,
        seed=options.seed,
        out=options.out / name,
        retry_starved=True,
        quiet=True,
    )
    if (failed := runs["value"].null_count()) > 0:
        raise SystemExit(f"{name}: {failed} runs have no schedule")
    if replicas > 1:
        return f"{name:20}{len(runs) // replicas:5}   spread between seeds {_spread(runs)}"
    values = runs.pivot("solver", index="instance_hash", values="value")
    known = {key: row.value for key, row in published.records().items()}
    known |= {instance.content_hash: value for instance, value in files.items()}
    reference = pl.col("instance_hash").replace_strict(known, default=None, return_dtype=pl.Int64)
    pairs = [("search", "published"), *[("ig", "published"), ("search", "ig")] * with_ig]
    values = values.with_columns(published=reference)
    cells = [_percent_above(values[one], values[other]) for one, other in pairs]
    return f"{name:20}{values.height:5}" + "".join(f"{cell:>20}" for cell in cells)


def _percent_above(values: pl.Series, references: pl.Series) -> str:
    """The mean and its standard error over the instances."""
    if references.null_count():
        return ""
    return _with_error(100 * (values - references) / references)


def _spread(runs: pl.DataFrame) -> str:
    """The standard deviation of an instance's values, as a percentage of their mean."""
    percent = (100 * pl.col("value").std() / pl.col("value").mean()).alias("value")
    return _with_error(runs.group_by("instance_hash").agg(percent)["value"])


def _with_error(numbers: pl.Series) -> str:
    return f"{numbers.mean():.2f} ± {numbers.std() / len(numbers) ** 0.5:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("results/search-quality"))
    parser.add_argument("--due-dates", type=Path, default=DUE_DATES, help="file, value a line")
    parser.add_argument("--hatami", default="DAPFSP", help="the folder of Hatami's instances")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"there is no row {min(unknown)}")

    titles = "search vs published", "ig vs published", "search vs ig"
    print(f"{'row':20}{'count':>5}" + "".join(f"{title:>20}" for title in titles))
    for name in options.rows or ROWS:
        print(measure(name, options), flush=True)


if __name__ == "__main__":
    main()

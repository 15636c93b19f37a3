"""What a second thread gains for `search`, on two cores.

    python experiments/search_threads.py

The runs are stored under `results/search-threads`, so the same command resumes.
"""

import argparse
from pathlib import Path

import polars as pl

import runner

SUITES = "large-balanced", "large-deliveries"
METHODS = [("search", 5), ("search", 8), ("search[threads=2]", 5)]


def mean_values(suite: str, solver: str, seconds: int, options: argparse.Namespace) -> pl.Series:
    runs = runner.run(
        suites=[suite],
        limit=18,
        solvers=[solver],
        time_limit=seconds,
        replicas=options.replicas,
        out=options.out / suite,
        retry_starved=True,
        quiet=True,
    )
    return runs.group_by("instance").agg(pl.col("value").mean()).sort("instance")["value"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicas", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("results/search-threads"))
    options = parser.parse_args()
    for suite in SUITES:
        short, long, both = (mean_values(suite, *method, options) for method in METHODS)
        for title, values in ("one thread, 5 s", short), ("two threads, 5 s", both):
            percent = 100 * (values - long) / long
            error = percent.std() / len(percent) ** 0.5
            figure = f"{percent.mean():.2f}% ± {error:.2f}%"
            print(f"{suite:18}{title:18}{figure} from one thread at 8 s", flush=True)


if __name__ == "__main__":
    main()

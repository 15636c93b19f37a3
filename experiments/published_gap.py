"""Results on public flow shop files, against their published makespans.

    python experiments/published_gap.py published.csv results/public

The table has the columns `file`, `best_known` and `proven_optimal`. Its files are matched by their
folder and name. The script fails if a makespan is below a proven optimum, or a bound above a
published makespan.
"""

import argparse

import polars as pl

from runner.store import read_runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table")
    parser.add_argument("folders", nargs="+")
    arguments = parser.parse_args()

    published = pl.read_csv(arguments.table).with_columns(pl.col("file").str.strip_suffix(".txt"))
    makespan, best = pl.col("makespan"), pl.col("best_known")
    runs = (
        read_runs(arguments.folders)
        .with_columns(file=pl.concat_str("suite", "instance", separator="/"))
        .join(published, on="file")
        .with_columns(small=pl.col("instance").str.starts_with("I_"))
    )
    table = runs.group_by("solver", "time_limit_rule", "suite", "small").agg(
        runs=pl.len(),
        gap_percent=(100 * (makespan - best) / best).mean().round(3),
        reached=(makespan <= best).sum(),
        proven=(pl.col("status") == "optimal").sum(),
    )
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160):
        print(table.sort(table.columns[:4]))
    wrong = runs.filter(
        (pl.col("proven_optimal") & (makespan < best)) | (pl.col("lower_bound") > best)
    )
    if len(wrong):
        raise SystemExit(f"at odds with the published values: {wrong['file'].to_list()}")
    print(f"none of {len(runs)} runs is at odds with a published value")


if __name__ == "__main__":
    main()

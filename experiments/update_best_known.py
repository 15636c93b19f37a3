"""Add the records in some results folders to the packaged best-known table.

    python experiments/update_best_known.py results/exact results/other

Schedules may come from any solver and are re-timed. Bounds come from `exact` alone, since a bound
cannot be checked. A bound above a schedule stops the update.
"""

import argparse
import csv
from pathlib import Path

import polars as pl

import dapfsp
from dapfsp import best_known
from dapfsp.suites import SUITES
from runner.store import read_runs

TABLE = Path(dapfsp.__file__).parent / "data" / "best_known.csv"


def records_in(folders: list[str]) -> dict[str, tuple[int, list, list, int | None]]:
    """By instance hash: the least makespan, its two sequences, and the greatest proven bound."""
    schedule = ["makespan", "factory_sequences", "assembly_sequence"]
    runs = read_runs(folders, ["instance_hash", "solver", "lower_bound", *schedule])
    best = (
        runs.drop_nulls("makespan")
        .group_by("instance_hash")
        .agg(
            pl.col(schedule).sort_by("makespan").first(),
            pl.col("lower_bound").filter(pl.col("solver") == "exact").max(),
        )
    )
    return {content_hash: tuple(rest) for content_hash, *rest in best.iter_rows()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+")
    found, table = records_in(parser.parse_args().folders), dict(best_known.records())
    changed = 0
    for suite in SUITES.values():
        for name in suite.sizes:
            content_hash = suite.content_hash(name)
            if content_hash not in found:
                continue
            makespan, factories, assembly, bound = found[content_hash]
            record = old = table.get(content_hash)
            if record is None or makespan < record.makespan:
                schedule = dapfsp.Schedule.from_dict({"factories": factories, "assembly": assembly})
                makespan = dapfsp.check(suite.build(name), schedule).makespan
                vector = " ".join(map(str, schedule.to_vector()))
                record = best_known.Record(
                    suite.name, name, makespan, old.lower_bound if old else 0, vector
                )
            record = record._replace(lower_bound=max(record.lower_bound, bound or 0))
            if record.lower_bound > record.makespan:
                raise SystemExit(
                    f"{suite.name}/{name}: a bound is above a schedule; nothing written"
                )
            table[content_hash] = record
            changed += record != old

    with TABLE.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(best_known.COLUMNS)
        for content_hash, (suite_name, name, *values) in sorted(
            table.items(), key=lambda row: row[1]
        ):
            writer.writerow([suite_name, name, content_hash, *values])
    proven = sum(record.makespan == record.lower_bound for record in table.values())
    print(f"{changed} rows changed; {proven} of {len(table)} instances are proven")


if __name__ == "__main__":
    main()

"""Add the records in results folders to the packaged best-known table, and verify its optima.

    python experiments/update_best_known.py results/exact results/other
    python experiments/update_best_known.py --verify --time-limit 10

Schedules may come from any solver and are re-timed. Bounds come from `exact` and
`dapfsp.lower_bound` alone, since a bound cannot be checked. A bound above a schedule stops the
update. `--verify` gives the second prover each proven entry that it has not confirmed yet, and
marks those that it confirms. The marks made before Ctrl-C are kept.
"""

import argparse
import csv
from contextlib import closing
from pathlib import Path

import dapfsp
from dapfsp import Schedule, best_known
from dapfsp.best_known import Record
from dapfsp.limits import TimeLimit
from dapfsp.suites import SUITES
from dapfsp.verifier import DEFAULT_SECONDS
from runner.verification import verify_entries

TABLE = Path(dapfsp.__file__).parent / "data" / "best_known.csv"

Table = dict[str, Record]


def best_runs(folders: list[str]) -> dict[str, tuple[int, list, list, int | None]]:
    """By instance hash: the least makespan, its two sequences, and the greatest proven bound."""
    import polars as pl

    from runner.store import read_runs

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


def improved(old: Record | None, suite: str, name: str, schedule: Schedule) -> Record:
    """The better of ``old`` and ``schedule``. A new makespan bears no mark."""
    instance = SUITES[suite].build(name)
    makespan = dapfsp.check(instance, schedule).makespan
    if old and old.makespan <= makespan:
        return old
    bound = old.lower_bound if old else dapfsp.lower_bound(instance)
    return Record(suite, name, makespan, bound, " ".join(map(str, schedule.to_vector())))


def add_results(table: Table, folders: list[str], suites: list[str]) -> None:
    found = best_runs(folders)
    for suite in suites:
        for name in SUITES[suite].sizes:
            content_hash = SUITES[suite].content_hash(name)
            if content_hash not in found:
                continue
            makespan, factories, assembly, bound = found[content_hash]
            record = table.get(content_hash)
            if record is None or makespan < record.makespan:
                schedule = Schedule.from_dict({"factories": factories, "assembly": assembly})
                record = improved(record, suite, name, schedule)
            record = record._replace(lower_bound=max(record.lower_bound, bound or 0))
            if record.lower_bound > record.makespan:
                raise SystemExit(f"{suite}/{name}: a bound is above a schedule; nothing written")
            table[content_hash] = record


def mark_confirmed(table: Table, suites: list[str], seconds: float, workers: int | None) -> None:
    keys = {r: key for key, r in table.items() if r.suite in suites and r.proven and not r.verified}
    with closing(verify_entries(list(keys), TimeLimit(seconds), workers)) as verdicts:
        for record, found in verdicts:
            name = f"{record.suite}/{record.instance}"
            if found.shorter:
                raise SystemExit(f"{name}: its bound is false; see {found.shorter.to_dict()}")
            if found.verdict == "confirmed":
                table[keys[record]] = record._replace(verified_makespan=found.makespan)
            else:
                print(f"{name}: {found.reason}")


def save(table: Table, path: Path) -> None:
    unfinished = path.with_suffix(".tmp")
    with unfinished.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(best_known.COLUMNS)
        for content_hash, (suite, name, *values) in sorted(table.items(), key=lambda r: r[1][:2]):
            writer.writerow([suite, name, content_hash, *values])
    unfinished.replace(path)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*")
    parser.add_argument("--verify", action="store_true", help="verify unmarked proven entries")
    parser.add_argument("--suite", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--time-limit", type=float, default=DEFAULT_SECONDS, help="for each proof")
    parser.add_argument("--workers", type=int, help="by default one a core")
    options = parser.parse_args(arguments)
    if not options.folders and not options.verify:
        parser.error("give results folders, or --verify")

    before = best_known.parse(TABLE.read_text("ascii"))
    table = dict(before)
    if options.folders:
        add_results(table, options.folders, options.suite)
    try:
        if options.verify:
            mark_confirmed(table, options.suite, options.time_limit, options.workers)
    finally:
        save(table, TABLE)
    changed = sum(record != before.get(key) for key, record in table.items())
    proven = sum(record.proven for record in table.values())
    verified = sum(record.verified for record in table.values())
    print(f"{changed} rows changed; of {len(table)}, {proven} are proven and {verified} verified")


if __name__ == "__main__":
    main()

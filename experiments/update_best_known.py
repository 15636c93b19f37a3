"""Add the records in results folders to the packaged best-known table, and verify its optima.

    python experiments/update_best_known.py results/exact results/other
    python experiments/update_best_known.py --verify --time-limit 10
    python experiments/update_best_known.py results/hatami --instances DAPFSP/

Each objective and constraint of an instance has its own entry. Schedules may come from any solver
and are re-timed. Bounds come from the current version of `exact` and from `dapfsp.lower_bound`
alone, since a bound cannot be checked. A bound above a schedule stops the update. `--verify` gives
the second prover each proven entry of the ordinary problem that it has not confirmed yet, and marks
those that it confirms. The marks made before Ctrl-C are kept. `--instances` gives the files of the
suites that cannot be generated, without which their entries stay as they are.
"""

import argparse
import csv
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

import dapfsp
from dapfsp import Schedule
from dapfsp.benchmarks import best_known
from dapfsp.benchmarks.best_known import Record
from dapfsp.benchmarks.suites import pinned_digests
from dapfsp.calling.limits import TimeLimit
from dapfsp.solvers import exact
from dapfsp.verifier import DEFAULT_SECONDS
from runner.sources.selection import select
from runner.sources.shop import InstanceSource, member_with_hash
from runner.verification import verify_entries

TABLE = Path(dapfsp.__file__).parent / "data" / "best_known.csv"

Table = dict[str, Record]
Finder = Callable[[str, str, str | None], InstanceSource | None]


def instance_finder(suites: list[str], paths: list[str]) -> Finder:
    """Finds an instance of these suites by its hash, objective and constraint.

    It is generated if it can be, and else taken from ``paths`` and given its name in the tables.
    """
    places = {digests[0]: place for place, digests in pinned_digests().items()}
    files = [s.load() for s in select(None, paths) if s.content_hash in places] if paths else []

    @cache
    def posed(objective: str, constraint: str | None) -> dict[str, InstanceSource]:
        sources = []
        for file in files:
            suite, name = places[file.content_hash]
            with suppress(dapfsp.InputError):  # the file has no due dates
                instance = file.replace(name=name, objective=objective, constraint=constraint)
                sources.append(InstanceSource.of(suite, instance))
        return {source.content_hash: source for source in sources}

    def find(key: str, objective: str, constraint: str | None) -> InstanceSource | None:
        source = member_with_hash(key, objective, constraint)
        source = source or posed(objective, constraint).get(key)
        return source if source and source.suite in suites else None

    return find


def best_runs(folders: list[str]) -> list[dict[str, Any]]:
    """For each instance: its best run, its best trusted bound, and its longest run of `search`."""
    import polars as pl

    from runner.store import read_runs

    instance = ["instance_hash", "objective", "constraint"]
    schedule = ["value", "factory_sequences", "assembly_sequence"]
    facts = ["solver", "solver_version", "lower_bound", "cpu_seconds"]
    runs = read_runs(folders, [*instance, *schedule, *facts])
    trusted = (pl.col("solver") == "exact") & (pl.col("solver_version") == exact.SOLVER.version)
    best = (
        runs.drop_nulls("value")
        .group_by(instance)
        .agg(
            pl.col(schedule).sort_by("value").first(),
            pl.col("lower_bound").filter(trusted).max(),
            pl.col("cpu_seconds").filter(pl.col("solver") == "search").max().round(1),
        )
    )
    return best.to_dicts()


def improved(old: Record | None, source: InstanceSource, schedule: Schedule) -> Record:
    """The better of ``old`` and ``schedule``. A new value bears no mark."""
    instance = source.load()
    value = dapfsp.check(instance, schedule).value
    if old and old.value <= value:
        return old
    bound = old.lower_bound if old else dapfsp.lower_bound(instance)
    vector = " ".join(map(str, schedule.to_vector()))
    record = Record(source.suite, source.name, value, bound, vector, None, *source.variant[:2])
    return record._replace(search_seconds=old.search_seconds) if old else record


def add_results(table: Table, folders: list[str], find: Finder) -> None:
    runs = best_runs(folders)
    sources = [find(run["instance_hash"], run["objective"], run["constraint"]) for run in runs]
    if missing := sources.count(None):
        print(f"Left out {missing} instances that are in no chosen suite, or need --instances.")
    for run, source in zip(runs, sources, strict=True):
        if source is None:
            continue
        record = table.get(source.content_hash)
        if record is None or run["value"] < record.value:
            sequences = {
                "factories": run["factory_sequences"],
                "assembly": run["assembly_sequence"],
            }
            record = improved(record, source, Schedule.from_dict(sequences))
        record = record._replace(
            lower_bound=max(record.lower_bound, run["lower_bound"] or 0),
            search_seconds=max(record.search_seconds or 0, run["cpu_seconds"] or 0) or None,
        )
        if record.lower_bound > record.value:
            name = f"{source.suite}/{source.name}"
            raise SystemExit(f"{name}: a bound is above a schedule; nothing written")
        table[source.content_hash] = record


def mark_confirmed(table: Table, find: Finder, seconds: float, workers: int | None) -> None:
    entries = [
        (source, r)
        for key, r in table.items()
        if r.proven and not r.verified and not r.variant.features
        if (source := find(key, r.objective, r.constraint))
    ]
    with closing(verify_entries(entries, TimeLimit(seconds), workers)) as verdicts:
        for key, found in verdicts:
            record = table[key]
            name = f"{record.suite}/{record.instance}"
            if found.shorter:
                raise SystemExit(f"{name}: its bound is false; see {found.shorter.to_dict()}")
            if found.verdict == "confirmed":
                table[key] = record._replace(verified_makespan=found.makespan)
            else:
                print(f"{name}: {found.reason}")


def save(table: Table, path: Path) -> None:
    unfinished = path.with_suffix(".tmp")
    with unfinished.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(best_known.COLUMNS)
        rows = sorted(
            table.items(), key=lambda r: (r[1].suite, r[1].variant.features, r[1].instance)
        )
        for content_hash, (suite, name, *values) in rows:
            writer.writerow([suite, name, content_hash, *values])
    unfinished.replace(path)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*")
    parser.add_argument("--verify", action="store_true", help="verify unmarked proven entries")
    suites = list(dict.fromkeys(suite for suite, _ in pinned_digests()))
    parser.add_argument("--suite", nargs="+", choices=suites, default=suites)
    parser.add_argument("--instances", nargs="+", default=[], help="files or folders")
    parser.add_argument("--time-limit", type=float, default=DEFAULT_SECONDS, help="for each proof")
    parser.add_argument("--workers", type=int, help="by default one a core")
    options = parser.parse_args(arguments)
    if not options.folders and not options.verify:
        parser.error("give results folders, or --verify")

    before = best_known.parse(TABLE.read_text("ascii"))
    table, find = dict(before), instance_finder(options.suite, options.instances)
    if options.folders:
        add_results(table, options.folders, find)
    try:
        if options.verify:
            mark_confirmed(table, find, options.time_limit, options.workers)
    finally:
        save(table, TABLE)
    changed = sum(record != before.get(key) for key, record in table.items())
    lowered = sum(table[key].value < record.value for key, record in before.items())
    proven = sum(record.proven for record in table.values())
    verified = sum(record.verified for record in table.values())
    print(f"{changed} rows changed, {lowered} of them to a lower value.")
    print(f"Of {len(table)} rows, {proven} are proven and {verified} verified.")


if __name__ == "__main__":
    main()

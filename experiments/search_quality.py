"""The quality of `search`, side by side with `ig` and with the `search` of another checkout.

    git worktree add ../before COMMIT
    python experiments/search_quality.py ../before balanced dpfsp-large taillard
    python experiments/search_quality.py ../before FILE...

Each row of the study is a set of instances. Their runs take turns on one core, so that a change in
the machine's speed meets all solvers alike. RPDs are from the published or proven makespan, and
from the best of these runs where there is none.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, stdev

import dapfsp
from dapfsp import Instance
from dapfsp.benchmarks import best_known, published
from runner.selection import select

ROOT = Path(__file__).resolve().parent.parent
WORKER = """
import json, sys, dapfsp
for path, solver, limit, seed in map(json.loads, sys.stdin):
    result = dapfsp.solve(dapfsp.read(path), solver, time_limit=limit, seed=seed)
    print(result.makespan, flush=True)
"""
LONG = ["jobs=50,100,200,500"]

Entry = tuple[str, float]  # "search", "ig" or "before", and a time limit


def balanced(count: int) -> Iterator[Instance]:
    """Both stages matter. No suite holds these, and none was used for tuning."""
    for k in range(count):
        jobs, machines = (100, 200)[k // 3 % 2], (5, 10, 20)[k % 3]
        factories, products = (4, 6, 8)[(k // 2 + k // 6) % 3], (30, 40, 50)[(k + k // 3) % 3]
        yield dapfsp.generate(
            jobs, machines, factories, products,
            seed=1000 + k, identical=bool((k + k // 6) % 2), balance=factories,
        )  # fmt: skip


def study(row: str, count: int | None) -> tuple[Iterator[Instance], list[Entry]]:
    if row == "balanced":
        ours = [("search", 1.0), ("search", 10.0), ("ig", 10.0)]
        return balanced(count or 12), [*ours, ("before", 10.0), ("before", 20.0)]
    if row in ("large-hetero", "large-homo"):
        sources, limit = select([row], [], limit=count or 27), 2.0
    elif row in ("dpfsp-large", "taillard"):
        sources, limit = select([row], [], LONG, count or 60), 5.0
    else:
        sources, limit = select([], [row]), 5.0
    entries = [(name, limit) for name in ("search", "ig", "before")]
    return (source.load() for source in sources), entries


def start_worker(checkout: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", WORKER],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def reference(instance: Instance, makespans: list[int]) -> int:
    if record := published.records().get(instance.content_hash):
        return record.value
    ours = best_known.records().get(instance.content_hash)
    return ours.value if ours and ours.proven else min(makespans)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("before", type=Path, help="a checkout of the commit to compare with")
    parser.add_argument("rows", nargs="+", help="balanced, a large suite, a file or a folder")
    parser.add_argument("--count", type=int, help="instances in a row")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    with (
        start_worker(ROOT) as now,
        start_worker(options.before.resolve()) as before,
        tempfile.TemporaryDirectory() as folder,
    ):

        def run(path: Path, name: str, limit: float) -> int:
            worker, solver = (before, "search") if name == "before" else (now, name)
            request = json.dumps([str(path), solver, limit, options.seed])
            print(request, file=worker.stdin, flush=True)
            return int(worker.stdout.readline())

        for row in options.rows:
            instances, entries = study(row, options.count)
            table = []
            for instance in instances:
                path = Path(folder, f"{instance.content_hash}.json")
                dapfsp.write(instance, path)
                makespans = [run(path, *entry) for entry in entries]
                path.unlink()
                best = reference(instance, makespans)
                table.append([100 * (makespan / best - 1) for makespan in makespans])
                print(row, instance.name, best, *makespans, file=sys.stderr, flush=True)
            for (name, limit), rpds in zip(entries, zip(*table, strict=True), strict=True):
                error = stdev(rpds) / len(rpds) ** 0.5 if len(rpds) > 1 else 0
                mean = f"{fmean(rpds):6.3f} ± {error:.3f}"
                print(f"{row:14} {len(rpds):3} instances  {name:6} {limit:4} s  {mean}", flush=True)


if __name__ == "__main__":
    main()

"""What the runner itself costs. Run it on a quiet machine.

    python experiments/runner_scaling.py [PART ...] [--limit N]

main      `bench --suite large-hetero`: wall time, worker utilisation and peak memory
workers   two workers against one, on 90 large instances
overhead  the cost of a run beside its solver, on the 720 small instances
memory    the driver's memory over 10,000 and 100,000 runs
summary   `runner summary` on a million rows

`--limit` cuts every part down to N instances, for a trial.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import psutil

import dapfsp
from dapfsp.system.resources import local_cores
from runner.store import read_runs
from runner.store.schema import SCHEMA
from runner.store.writing import FULL_ROWS, Store

CLIENT = "runner.dispatch.ray_client"  # the driver's second process
RUNNER = [sys.executable, "-m", "runner"]
SMALL = ["--suite", "small-hetero"]
LARGE = ["--suite", "large-hetero"]


@dataclass
class Measured:
    """One bench. The driver's figures are from the first run to the last."""

    runs: pl.DataFrame
    wall: float
    driver_cpu_per_run: float
    driver_memory: int
    driver_memory_with_summary: int

    @property
    def span(self) -> float:
        """Seconds from the first run's start to the last run's end."""
        starts = self.runs["started_at"].dt.epoch("us") / 1e6
        return (starts + self.runs["seconds"]).max() - starts.min()


def bench(*arguments: object) -> Measured:
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as log:
        started = time.time()
        command = [*RUNNER, "bench", "--out", out, *map(str, arguments)]
        driver = psutil.Popen(command, stdout=log, stderr=log)
        samples = []
        while driver.poll() is None:
            with suppress(psutil.Error):
                both = [driver, *(each for each in driver.children() if CLIENT in each.cmdline())]
                cpu = sum(sum(each.cpu_times()[:2]) for each in both)
                samples.append((time.time(), cpu, sum(each.memory_info().rss for each in both)))
            time.sleep(0.05)
        wall = time.time() - started
        if driver.returncode:
            log.seek(0)
            sys.exit(log.read())
        runs = read_runs(out)
    starts = runs["started_at"].dt.epoch("us") / 1e6
    first, last = starts.min(), starts.max()
    working = [sample for sample in samples if first <= sample[0] <= last] or samples[-1:]
    cpu = (working[-1][1] - working[0][1]) / len(runs)
    return Measured(runs, wall, cpu, max(s[2] for s in working), max(s[2] for s in samples))


def main_job(limit: list[object]) -> None:
    done, cores = bench(*LARGE, *limit), local_cores()
    solving = done.runs["seconds"].sum()
    print(f"{len(done.runs):,} runs on {cores} workers: {done.wall:.1f} s in all")
    print(f"start-up and summary: {done.wall - done.span:.1f} s")
    print(f"worker time inside solver calls, after start-up: {solving / cores / done.span:.1%}")
    # Building an instance and checking a schedule are work too; waiting for the runner is not.
    working = solving + _building_and_checking(done.runs)
    print(f"the same with building and checking: {working / cores / done.span:.1%}")
    print(f"peak memory of a solver process: {done.runs['peak_memory'].max() / 1e6:.0f} MB")
    print(f"peak memory of the driver: {done.driver_memory_with_summary / 1e6:.0f} MB")


def _building_and_checking(runs: pl.DataFrame) -> float:
    """Seconds to build each instance once and check its schedules, timed on one of each size."""
    seconds = 0.0
    for _, group in runs.group_by("jobs", "machines", "factories"):
        row = group.row(0, named=True)
        started = time.perf_counter()
        instance = dapfsp.read(f"{row['suite']}/{row['instance']}")
        built = time.perf_counter()
        numbered = {"factories": row["factory_sequences"], "assembly": row["assembly_sequence"]}
        dapfsp.check(instance, dapfsp.Schedule.from_dict(numbered))
        seconds += (time.perf_counter() - built) * len(group)
        seconds += (built - started) * group["instance"].n_unique()
    return seconds


def workers(limit: list[object]) -> None:
    one, two = (bench(*LARGE, *(limit or ["--limit", 90]), "--workers", n) for n in (1, 2))
    same = one.runs.sort("run_id")["makespan"].equals(two.runs.sort("run_id")["makespan"])
    print(f"after start-up: {one.span:.1f} s against {two.span:.1f} s, {one.span / two.span:.2f}x")
    print(f"whole command: {one.wall:.1f} s against {two.wall:.1f} s, {one.wall / two.wall:.2f}x")
    # Cores that share a cache or a host slow each other down, whatever the runner does.
    slowed = two.runs["seconds"].sum() / one.runs["seconds"].sum()
    print(f"the same solver calls, side by side: {slowed:.2f}x as long")
    print(f"equal makespans: {same}")


def overhead(limit: list[object]) -> None:
    # A long limit, which vnd does not use, makes every run a task of its own.
    for name, extra in (("batched", []), ("one a task", ["--time-limit", 60])):
        done = bench(*SMALL, *limit, "--solver", "vnd", "--workers", 1, *extra)
        beside = (done.span - done.runs["seconds"].sum()) / len(done.runs)
        print(
            f"{name}: {len(done.runs):,} runs, {1000 * beside:.2f} ms a run beside the solver; "
            f"{1000 * done.driver_cpu_per_run:.2f} ms of driver CPU a run"
        )


def memory(limit: list[object]) -> None:
    quickest = "vnd[pool_size=1,crossovers=0,max_improvements=0]"
    for replicas in (20, 200):
        instances = limit or ["--limit", 500]
        done = bench(*SMALL, *instances, "--solver", quickest, "--replicas", replicas)
        print(
            f"{len(done.runs):,} runs in {done.span:.0f} s: "
            f"driver {done.driver_memory / 1e6:.0f} MB while running, "
            f"{done.driver_memory_with_summary / 1e6:.0f} MB with the summary"
        )


def summary(limit: list[object]) -> None:
    """Real rows, repeated as further replicas, and written by the real store."""
    real = bench(*SMALL, *limit, "--solver", "vnd", "--solver", "greedy", "--replicas", 1).runs
    replicas = pl.DataFrame({"replica": range(1, 1 + (20 if limit else 695))})
    runs = real.drop("replica").join(replicas, how="cross")
    runs = runs.with_columns(run_id=pl.format("{}{}", "run_id", "replica")).select(SCHEMA.names)
    with tempfile.TemporaryDirectory() as out:
        with Store(out).writing() as store:
            for part in runs.iter_slices(20 * FULL_ROWS):
                store.put(part.to_arrow().cast(SCHEMA), "all")
        started = time.perf_counter()
        subprocess.run([*RUNNER, "summary", out], check=True, stdout=subprocess.DEVNULL)
        files = len(list(Path(out).glob("runs/*")))
        print(f"{len(runs):,} rows in {files} files: {time.perf_counter() - started:.1f} s")


PARTS = {
    "main": main_job,
    "workers": workers,
    "overhead": overhead,
    "memory": memory,
    "summary": summary,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--limit", type=int, metavar="N")
    given = parser.parse_args()
    if strays := set(given.parts) - PARTS.keys():
        parser.error(f"unknown part {min(strays)}")
    for part in given.parts or PARTS:
        print(f"== {part}", flush=True)
        PARTS[part](["--limit", given.limit] if given.limit else [])

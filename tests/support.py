"""What the tests share: known cases, public data, tiny hostile instances and enumeration."""

import csv
import random
import shutil
import subprocess
import sys
from itertools import combinations_with_replacement, pairwise, permutations
from pathlib import Path

import pytest

from dapfsp import Instance
from dapfsp.system import WINDOWS

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
PUBLIC = ROOT.parent / "shared" / "data"
_INSTALLED = shutil.which("runner", path=Path(sys.executable).parent)
RUNNER = [_INSTALLED] if _INSTALLED else [sys.executable, "-m", "runner"]

CASE_OPTIMA = {
    "worked-example.json": 18,
    "idle-factory.json": 16,
    "setup-shortcut.json": 113,
    "zero-times.json": 48,
    "assembly-layout.txt": 584,
}

needs_public_data = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the public benchmarks are not in ../shared/data"
)
needs_ray = pytest.mark.skipif(WINDOWS, reason="Ray is not started on Windows")
needs_signals = pytest.mark.skipif(WINDOWS, reason="Windows has no such signal")


def published():
    with (PUBLIC / "published.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def run_command(*arguments, timeout=300, **options):
    """Run the installed command, as a user would."""
    command, options = [*RUNNER, *map(str, arguments)], {"encoding": "utf-8"} | options
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def tiny_instance(seed, max_jobs=5):
    """A small instance with zero times, shortcuts, twin factories and degenerate sizes."""
    rng = random.Random(seed)
    jobs = max(rng.randint(1, max_jobs), rng.randint(1, max_jobs))
    machines, factories = rng.randint(1, 3), rng.choice([1, 2, 2, 3])
    products = rng.randint(1, min(jobs, 4))
    works = rng.choice([range(10), range(1, 40), [0, 0, 1, 30], [1, 2]])
    setups = rng.choice([[0], range(10), range(40), [0, 1, 60, 60]])
    assemblies = rng.choice([[0], range(10), range(60), [0, 100]])

    def table(values, *shape):
        return [table(values, *shape[1:]) for _ in range(shape[0])] if shape else rng.choice(values)

    def setup_table():
        if rng.random() < 0.5:  # the same on every machine, which makes shortcuts strong
            return [table(setups, jobs + 1, jobs)] * machines
        return table(setups, machines, jobs + 1, jobs)

    kinds = [(table(works, jobs, machines), setup_table()) for _ in range(factories)]
    chosen = rng.choice([kinds, kinds[:1] * factories, rng.choices(kinds, k=factories)])
    product = [*range(products), *rng.choices(range(products), k=jobs - products)]
    rng.shuffle(product)
    return Instance(
        [processing for processing, _ in chosen],
        setup=[setup for _, setup in chosen],
        product=product,
        assembly=table(assemblies, products),
        assembly_setup=table(rng.choice([setups, range(20)]), products + 1, products),
        name=f"tiny-{seed}",
    )


def all_sequences(instance):
    """Every way to give the jobs to the factories in order."""
    cuts = range(instance.jobs + 1)
    for jobs in permutations(range(instance.jobs)):
        for inner in combinations_with_replacement(cuts, instance.factories - 1):
            yield [jobs[start:end] for start, end in pairwise((0, *inner, instance.jobs))]


def all_ready_times(instance):
    """Every vector of product ready times that some job sequences give. Uses no product code."""
    processing, setup = instance.processing.tolist(), instance.setup.tolist()
    product = instance.product.tolist()
    found = set()
    for sequences in all_sequences(instance):
        ready = [0] * instance.products
        for f, jobs in enumerate(sequences):
            free, row = [0] * instance.machines, 0
            for job in jobs:
                end = 0
                for i in range(instance.machines):
                    end = free[i] = (
                        max(end, free[i] + setup[f][i][row][job]) + processing[f][job][i]
                    )
                ready[product[job]] = max(ready[product[job]], end)
                row = job + 1
        found.add(tuple(ready))
    return found


def optima_by_order(instance):
    """The least makespan under each product order, by full enumeration."""
    assembly, setup = instance.assembly.tolist(), instance.assembly_setup.tolist()

    def makespan(order, ready):
        end = row = 0
        for product in order:
            end, row = (
                max(ready[product], end + setup[row][product]) + assembly[product],
                product + 1,
            )
        return end

    vectors = all_ready_times(instance)
    orders = permutations(range(instance.products))
    return {order: min(makespan(order, ready) for ready in vectors) for order in orders}


def enumerated_optimum(instance):
    return min(optima_by_order(instance).values())

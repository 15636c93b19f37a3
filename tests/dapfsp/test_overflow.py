"""`exact` adds times in 32 bits. These tests use the greatest limits that each unit must serve."""

import os
import subprocess
import sys
from bisect import bisect_right

import numpy as np
import pytest

from dapfsp import Instance
from dapfsp.kernels.shop import ints
from dapfsp.size import MAX_TIME
from dapfsp.solvers.exact.feasibility.subproblem import shift_for
from tests.dapfsp.test_feasibility import (  # noqa: F401
    ENOUGH,
    all_assignments,
    least_spans,
    method,
    production_of,
)
from tests.support import ROOT


def greatest_limit(shift, jobs, factories):
    """The last limit before the times lose one more bit."""
    return bisect_right(range(2**40), shift, key=lambda t: shift_for(t, jobs, factories)) - 1


def uniform(jobs, factories, time):
    """Five machines, the most in one group, on which every job and setup takes this time."""
    setup = np.full((5, jobs + 1, jobs), time)
    return Instance([np.full((jobs, 5), time)] * factories, setup=[setup] * factories)


def optimum_of(instance):
    """By enumeration, for identical factories. More of them than jobs are of no use."""
    spans = least_spans(instance, 0, ints(instance.jobs))
    homes = all_assignments(instance.jobs, min(instance.factories, instance.jobs))
    return int(spans[np.array(homes)].max(axis=0).min())


def with_optimum(optimum, factories, seed):
    """Five jobs, with some setups of the greatest time that there is."""
    rng = np.random.default_rng(seed)
    processing = rng.integers(0, optimum // 100, (5, 5))
    setup = rng.integers(0, optimum // 100, (5, 6, 5))
    setup[:, 1:][:, rng.random((5, 5)) < 0.3 * (1 - np.eye(5, k=1))] = MAX_TIME
    setup[0, 0] = optimum // 5 + setup[0, 0]  # so that the first machine's start delays every end

    def instance():
        return Instance([processing] * factories, setup=[setup] * factories)

    setup[0, 0] += optimum - optimum_of(instance())
    assert optimum_of(instance()) == optimum
    return instance()


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize("factories", [1, 2, 1000])
@pytest.mark.parametrize("shift", [0, 1, 6])
def test_an_optimum_at_the_edge_of_the_range_is_reached_and_proven(shift, factories):
    edge = greatest_limit(shift, 5, factories)
    for seed in range(2 if factories == 1000 else 20):
        for optimum in (edge, edge + 1):
            instance = with_optimum(optimum, factories, seed)
            assert production_of(instance).decide(ints(1), optimum, ENOUGH).reached == optimum
            assert production_of(instance).decide(ints(1), optimum - 1, ENOUGH).refuted


def test_no_sum_in_any_kernel_leaves_its_range():
    done = subprocess.run(
        [sys.executable, "-m", "tests.checked_lanes"],
        cwd=ROOT, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    peaks = [float(line) for line in done.stdout.split()]
    assert len(peaks) == 4 and min(peaks) > 0.4  # so the instances do come close to the edge

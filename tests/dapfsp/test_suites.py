import hashlib

import numpy as np
import pytest

import dapfsp
from dapfsp import best_known
from dapfsp.suites import SUITES

each_suite = pytest.mark.parametrize("suite", SUITES.values(), ids=SUITES)


def test_the_suites_have_the_thesis_counts():
    assert [len(suite.sizes) for suite in SUITES.values()] == [900, 720, 270, 270, 270]


def test_the_pinned_hashes_never_change():
    pinned = [suite.content_hash(name) for suite in SUITES.values() for name in suite.sizes]
    assert len(set(pinned)) == len(pinned)
    assert hashlib.sha256("".join(pinned).encode()).hexdigest()[:16] == "4ac3e7be1e2ede68"


@each_suite
def test_every_instance_has_its_pinned_hash_and_its_best_known_schedule_retimes(suite):
    for name in suite.sizes:
        instance = suite.build(name)
        assert instance.content_hash == suite.content_hash(name)
        record = best_known.records()[instance.content_hash]
        assert (record.suite, record.instance) == (suite.name, name)
        assert 0 < record.lower_bound <= record.makespan
        assert dapfsp.check(instance, record.schedule).makespan == record.makespan


@each_suite
def test_no_heuristic_beats_a_packaged_bound_and_no_bound_passes_a_packaged_schedule(suite):
    for name in list(suite.sizes)[::53]:
        instance = suite.build(name)
        record = best_known.records()[instance.content_hash]
        assert record.lower_bound <= dapfsp.solve(instance, iterations=1000).makespan
        assert dapfsp.lower_bound(instance) <= record.makespan


def test_twins_differ_only_as_the_recipe_says():
    homo, hetero, balanced = (
        SUITES[f"large-{kind}"].build("N100-P30-F4-M5-2") for kind in ("homo", "hetero", "balanced")
    )
    first = {"processing": [hetero.processing[0]] * 4, "setup": [hetero.setup[0]] * 4}
    assert hetero.replace(**first) == homo
    assert not np.array_equal(hetero.setup[1], hetero.setup[2])
    assert hetero.replace(assembly=(hetero.assembly + 3) // 4) == balanced


def test_times_cover_the_thesis_ranges_evenly():
    instance = SUITES["large-hetero"].build("N200-P50-F8-M20-1")
    for times, most in ((instance.processing, 99), (instance.setup[:, :, 0], 50)):
        counts = np.bincount(times.ravel())
        assert (counts[0], len(counts)) == (0, most + 1)
        assert np.allclose(counts[1:], times.size / most, rtol=0.25)
    jobs = np.bincount(instance.product)
    assert ((jobs <= instance.assembly) & (instance.assembly <= 99 * jobs)).all()

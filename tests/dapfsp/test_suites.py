import csv
import hashlib
import re

import numpy as np
import pytest

import dapfsp
from dapfsp.benchmarks import best_known, published
from dapfsp.benchmarks.suites import SUITES
from runner.cli import listings
from tests.support import PUBLIC, needs_public_data

each_suite = pytest.mark.parametrize("suite", SUITES.values(), ids=SUITES)


def digest(*suites):
    pinned = [SUITES[suite].content_hash(name) for suite in suites for name in SUITES[suite].sizes]
    return hashlib.sha256("".join(pinned).encode()).hexdigest()[:16]


def test_the_suites_have_their_counts_and_share_no_instance():
    counts = [len(suite.sizes) for suite in SUITES.values()]
    assert counts == [900, 720, 270, 270, 270, 270, 270, 120, 720]
    pinned = {suite.content_hash(name) for suite in SUITES.values() for name in suite.sizes}
    assert len(pinned) == sum(counts)


def test_the_pinned_hashes_never_change():
    first = "small-homo", "small-hetero", "large-hetero", "large-homo", "large-balanced"
    assert digest(*first) == "4ac3e7be1e2ede68"
    assert digest("large-balanced-homo") == "50947a87ba5c79dd"
    assert digest("large-deliveries") == "7493f67a2dc49c32"
    assert digest("taillard") == "6b2baee4fc7de5dc"
    assert digest("dpfsp-large") == "972ba991d5ad578d"


@each_suite
def test_every_instance_has_its_pinned_hash_and_its_best_known_schedule_retimes(suite):
    entries = {name: {} for name in suite.sizes}
    for key, record in best_known.records().items():
        if record.suite == suite.name:
            entries[record.instance][key] = record
    for name, size in suite.sizes.items():
        instance = suite.build(name)
        assert (instance.name, instance.size) == (name, size)
        assert instance.content_hash == suite.content_hash(name)
        assert instance.content_hash in entries[name]
        for key, record in entries[name].items():
            posed = instance
            if record.variant != suite.variant:
                posed = instance.replace(objective=record.objective, constraint=record.constraint)
            assert key == posed.content_hash
            assert 0 <= record.lower_bound <= record.value
            assert dapfsp.check(posed, record.schedule).value == record.value


@each_suite
def test_the_levels_of_a_suite_are_those_of_its_instances(suite):
    levels = [tuple(sorted(set(factor))) for factor in zip(*suite.sizes.values(), strict=True)]
    assert levels == [suite.jobs, suite.machines, suite.factories, suite.products]


def test_no_heuristic_beats_a_packaged_bound_and_no_bound_passes_a_packaged_schedule():
    for record in [r for r in best_known.records().values() if r.suite in SUITES][::53]:
        instance = record.build()
        assert record.lower_bound <= dapfsp.solve(instance, iterations=1000).value
        assert dapfsp.lower_bound(instance) <= record.value


def test_the_published_table_covers_the_public_suites_and_agrees_with_our_own():
    table = published.records()
    for suite, unproven in (("taillard", 12), ("dpfsp-large", 555)):
        rows = [table[SUITES[suite].content_hash(name)] for name in SUITES[suite].sizes]
        assert sum(not row.proven for row in rows) == unproven
    for content_hash in table.keys() & best_known.records().keys():
        theirs, ours = table[content_hash], best_known.records()[content_hash]
        assert ours.lower_bound <= theirs.value
        assert not theirs.proven or theirs.value <= ours.value


def test_the_first_of_taillards_instances_is_the_one_in_his_paper():
    instance = dapfsp.read("taillard/ta001")
    assert instance.processing[0, :5, 0].tolist() == [54, 83, 15, 71, 77]
    record = published.records()[instance.content_hash]
    assert (record.value, record.proven) == (1278, True)
    assert "Naderi, Ruiz and Roshanaei (2023)" in record.source


@needs_public_data
def test_the_public_files_are_the_suites_instances_and_find_their_published_makespans():
    paths = [*PUBLIC.glob("taillard/ta*.txt"), *PUBLIC.glob("dpfsp/Ta*.txt")]
    assert paths
    for path in paths:
        record = published.records()[dapfsp.read(path).content_hash]
        assert record.instance == re.sub(r"_\d+x\d+", "", path.stem)


@needs_public_data
def test_the_published_table_is_that_of_the_sources():
    ours = {(r.instance, *r.variant[:2]): (r.value, r.proven) for r in published.records().values()}
    theirs = {
        (row["instance"], "makespan", None): (
            int(row["best_known"]),
            row["proven_optimal"] == "True",
        )
        for suite in ("taillard", "dpfsp-large")
        for row in csv.DictReader((PUBLIC / f"{suite}-suite.csv").read_text().splitlines())
    }
    for row in csv.DictReader((PUBLIC / "taillard-variants.csv").read_text().splitlines()):
        variant = row["objective"], row["constraint"] or None
        theirs[row["instance"], *variant] = int(row["best_known"]), False
    for row in csv.DictReader((PUBLIC / "hatami" / "flow-time.csv").read_text().splitlines()):
        theirs[row["instance"], "flow-time", None] = int(row["best_known"]), False
    assert ours == theirs


def test_a_variant_of_a_public_instance_finds_its_own_published_value():
    instance = dapfsp.read("taillard/ta001")
    record = published.records()[instance.replace(objective="flow-time").content_hash]
    assert record.value == 14033 and "Libralesso" in record.source
    assert instance.replace(constraint="no-idle").content_hash not in published.records()


def test_an_instance_is_open_unless_either_table_proves_it(monkeypatch, capsys):
    def row(name, makespan, bound):
        record = best_known.Record("taillard", name, makespan, bound, "")
        return SUITES["taillard"].content_hash(name), record

    unproven = [r for r in published.records().values() if r.suite == "taillard" and not r.proven]
    first, second, third = unproven[:3]
    ours = [
        row(first.instance, first.value - 1, first.value - 1),
        row(second.instance, second.value + 9, second.value),
        row(third.instance, third.value, third.value - 1),
        row("ta001", 1300, 1200),
    ]
    monkeypatch.setattr(best_known, "records", lambda: dict(ours))
    listings.suites()
    assert re.search(r"^taillard +120 +10 ", capsys.readouterr().out, re.MULTILINE)


def test_twins_differ_only_as_the_recipe_says():
    homo, hetero, balanced = (
        SUITES[f"large-{kind}"].build("N100-P30-F4-M5-2") for kind in ("homo", "hetero", "balanced")
    )
    first = {"processing": [hetero.processing[0]] * 4, "setup": [hetero.setup[0]] * 4}
    assert hetero.replace(**first) == homo
    assert not np.array_equal(hetero.setup[1], hetero.setup[2])
    assert hetero.replace(assembly=(hetero.assembly + 3) // 4) == balanced
    assert balanced.replace(**first) == SUITES["large-balanced-homo"].build(hetero.name)


def test_times_cover_the_thesis_ranges_evenly():
    instance = SUITES["large-hetero"].build("N200-P50-F8-M20-1")
    for times, most in ((instance.processing, 99), (instance.setup[:, :, 0], 50)):
        counts = np.bincount(times.ravel())
        assert (counts[0], len(counts)) == (0, most + 1)
        assert np.allclose(counts[1:], times.size / most, rtol=0.25)
    jobs = np.bincount(instance.product)
    assert ((jobs <= instance.assembly) & (instance.assembly <= 99 * jobs)).all()

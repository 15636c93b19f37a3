"""The benchmark of Hatami, Ruiz and Andrés-Romano, of which the project ships no instance."""

import re
import shutil
import tarfile
from collections import Counter, defaultdict

import pytest
from pytest import approx

import dapfsp
from dapfsp.benchmarks import best_known
from dapfsp.benchmarks.suites import pinned_digests
from experiments import update_best_known as script
from tests.results import command, csv_rows
from tests.runner.harness import leave_out_ray
from tests.support import PUBLIC, needs_public_data

SMALL, LARGE = "I_8_2_2_2_1", "I_100_5_4_30_1"
PUBLISHED_FLOW_TIME = 61753  # of LARGE


def entries():
    return {key: r for key, r in best_known.records().items() if r.suite.startswith("hatami")}


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hatami")
    with tarfile.open(PUBLIC / "hatami" / "instances.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


@pytest.fixture
def originals(unpacked, tmp_path, monkeypatch):
    """Two of the files in the folder DAPFSP, with the space that their original names have."""
    leave_out_ray(monkeypatch)
    monkeypatch.chdir(tmp_path)
    for part, name in ("small", SMALL), ("large", LARGE):
        (folder := tmp_path / "DAPFSP" / part).mkdir(parents=True)
        spaced = re.sub(r"^I_\d+_\d+", r"\g<0> ", name)
        shutil.copy(unpacked / part / f"{name}.txt", folder / f"{spaced}.txt")


def bench(*arguments):
    output = command("bench", "--instances", "DAPFSP", "--solver", "greedy", *arguments)
    assert output.code == 0, output.err
    return output.out


def test_every_makespan_is_proven_and_nearly_all_are_confirmed():
    proven = Counter(r.suite for r in entries().values() if r.proven and not r.variant.features)
    assert proven == {"hatami-small": 900, "hatami-large": 810}
    assert sum(r.verified for r in entries().values()) >= 1688


@needs_public_data
def test_every_file_has_its_pinned_hash_and_its_stored_schedules_retime(unpacked):
    stored = defaultdict(dict)
    for key, record in entries().items():
        stored[record.suite, record.instance][key] = record
    for path in unpacked.glob("*/*.txt"):
        place, instance = (f"hatami-{path.parent.name}", path.stem), dapfsp.read(path)
        assert pinned_digests()[place] == [instance.content_hash]
        for key, record in stored.pop(place).items():
            posed = instance.replace(objective=record.objective, constraint=record.constraint)
            assert key == posed.content_hash
            assert record.lower_bound <= dapfsp.check(posed, record.schedule).value == record.value
    assert not stored


@needs_public_data
def test_a_bench_of_the_files_is_measured_against_the_optima(originals):
    bench()
    files = [
        dapfsp.read(f"DAPFSP/{n}.txt") for n in ("small/I_8_2 _2_2_1", "large/I_100_5 _4_30_1")
    ]
    ratios = [dapfsp.solve(i, "greedy").value / entries()[i.content_hash].value for i in files]
    [row] = csv_rows("summary", "results")
    assert row["rpd"] == approx(100 * (sum(ratios) / 2 - 1)) and row["rpd"] > 0
    assert "proven optimal" in command("inspect", "DAPFSP/small/I_8_2 _2_2_1.txt").out
    output = command("verify", "--instances", "DAPFSP", "--workers", 1)
    assert (output.code, output.out) == (0, "2 confirmed, 0 refuted, 0 unknown\n")


@needs_public_data
def test_flow_times_are_measured_against_the_published_ones_and_enter_the_table(
    originals, tmp_path, monkeypatch
):
    assert "Sang, Pan" in bench("--objective", "flow-time", "--where", "jobs=100")
    instance = dapfsp.read("DAPFSP/large/I_100_5 _4_30_1.txt", objective="flow-time")
    value = dapfsp.solve(instance, "greedy").value
    [row] = csv_rows("summary", "results")
    assert row["rpd"] == approx(100 * (value / PUBLISHED_FLOW_TIME - 1))

    (tmp_path / "paper.csv").write_text(f"instance,flow time\n{LARGE},{value}\n")
    [row] = csv_rows("summary", "results", "--best-known", "paper.csv")
    assert row["rpd"] == 0

    monkeypatch.setattr(script, "TABLE", tmp_path / "table.csv")
    script.save({}, script.TABLE)
    script.main(["results"])
    assert best_known.parse(script.TABLE.read_text()) == {}
    script.main(["results", "--instances", "DAPFSP"])
    record = best_known.parse(script.TABLE.read_text())[instance.content_hash]
    assert (record.suite, record.instance, record.value) == ("hatami-large", LARGE, value)

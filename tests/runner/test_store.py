import io
import multiprocessing
import os
import random
import shutil
import sys
import time
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from filelock import FileLock

from dapfsp import InputError
from dapfsp.system import WINDOWS
from runner.remote import fetching
from runner.store import folder as folders
from runner.store import read_runs, writing
from runner.store.folder import Folder
from runner.store.recorder import Recorder, WriteFailure
from runner.store.schema import SCHEMA
from runner.store.writing import Store
from tests.runner.harness import locks_exclude_nobody, plain_read, rows, wait_for, write_steps
from tests.support import run_command


def start_writer(folder, first, last, *options):
    context = multiprocessing.get_context("spawn" if WINDOWS else "forkserver")
    context.set_forkserver_preload(["pandas", write_steps.__module__])
    stored = context.RawValue("q", first)
    arguments = (folder, stored, last, *options)
    process = context.Process(target=write_steps, args=arguments, daemon=True)
    process.start()
    return process, stored


def put(folder, runs, supersede="failed"):
    with Store(folder).writing() as store:
        store.put(runs, supersede)


def files(folder):
    return sorted(folder.glob("runs/*"))


def makespans(folder):
    return plain_read(folder).sort("run_id")["makespan"].to_list()


@pytest.fixture
def two_files(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "FULL_ROWS", 3)
    put(tmp_path, rows(range(6)))
    assert len(files(tmp_path)) == 2
    return tmp_path


def test_polars_pandas_and_duckdb_read_the_files_unaided(two_files):
    pattern = f"{two_files}/runs/*.parquet"
    assert pl.read_parquet(pattern).columns == SCHEMA.names
    assert len(pd.read_parquet(two_files / "runs")) == 6
    assert duckdb.sql(f"SELECT sum(makespan) FROM '{pattern}'").fetchall() == [(60,)]


def test_many_small_sessions_fill_one_file(tmp_path):
    for session in range(8):
        put(tmp_path, rows([session]))
    assert len(files(tmp_path)) == 1
    assert len(plain_read(tmp_path)) == 8


@pytest.mark.parametrize(
    ("supersede", "second", "expected"),
    [
        ("failed", 9, [1, 2, 2]),
        ("all", 0, [2, 2, 2]),
        ("older", 9, [2, 2, 2]),
        ("older", 0, [1, 2, 2]),
    ],
)
def test_which_rows_are_superseded(tmp_path, supersede, second, expected):
    put(tmp_path, rows([0], makespan=1, second=5))
    put(tmp_path, rows([1], makespan=1, second=5, status="timeout"))
    put(tmp_path, rows([0, 1, 2], makespan=2, second=second), supersede)
    assert makespans(tmp_path) == expected


@pytest.mark.parametrize(
    ("earlier", "later", "counts"),
    [
        ("optimal", "error", 1),
        ("feasible", "timeout", 1),
        ("feasible", "invalid", 1),
        ("feasible", "no_solution", 1),
        ("no_solution", "error", 1),
        ("error", "feasible", 2),
        ("error", "timeout", 2),
        ("optimal", "feasible", 2),
    ],
)
def test_the_same_row_counts_wherever_two_rows_of_a_run_meet(tmp_path, earlier, later, counts):
    put(tmp_path / "a", rows([0], status=earlier, makespan=1))
    put(tmp_path / "b", rows([0], status=later, makespan=2, second=1))
    for here, there in (tmp_path / "a", tmp_path / "b"), (tmp_path / "b", tmp_path / "a"):
        assert read_runs([here, there], ["makespan"]).rows() == [(counts,)]
        fetched, copied = (shutil.copytree(here, f"{here}-{how}") for how in ("fetch", "copy"))
        fetching.fetch_runs(str(there), None, fetched)
        shutil.copytree(there / "runs", f"{copied}/runs", dirs_exist_ok=True)
        _, failed = Store(copied).stored(pa.array(["0"]))
        assert failed.to_pylist() == [(earlier, later) == ("error", "timeout")]
        put(copied, rows([]))
        assert makespans(fetched) == makespans(copied) == [counts]


def test_sigkills_lose_no_stored_run_and_duplicate_none(tmp_path):
    rng, step = random.Random(1), 0
    for _ in range(4 if WINDOWS else 20):  # which cannot fork a writer quickly
        process, stored = start_writer(tmp_path, step, 10**6)
        wait_for(lambda: stored.value > step)  # noqa: B023
        time.sleep(rng.uniform(0, 0.05))
        process.kill()
        process.join()
        step = stored.value
        ids = pl.read_parquet(f"{tmp_path}/runs/*.parquet")["run_id"].cast(int)
        assert ids.is_unique().all()
        assert set(ids) >= set(range(10 * step))
    assert len(files(tmp_path)) <= len(ids) // 100 + 2


def test_writers_at_the_same_time_store_each_run_once(tmp_path):
    for process, _ in [start_writer(tmp_path, 0, last) for last in (20, 30, 30)]:
        process.join(180)
        assert process.exitcode == 0
    assert sorted(plain_read(tmp_path)["run_id"].cast(int)) == list(range(300))


def test_writers_whose_locks_exclude_nobody_lose_no_run(tmp_path):
    """As on NFS with nolock. Each writer has runs of its own, and all rewrite each other's."""
    for process, _ in [start_writer(tmp_path, 0, 25, writer) for writer in (1, 2, 3)]:
        process.join(300)
        assert process.exitcode == 0
    own = [1000 * writer + step for writer in (1, 2, 3) for step in range(25)]
    assert sorted(plain_read(tmp_path)["run_id"].cast(int)) == [*range(250), *own]


@pytest.mark.parametrize("step", ["rename", "read", "write"])
@pytest.mark.parametrize("interrupted", ["owner", "other"])
def test_no_moment_of_a_rewrite_needs_a_lock(tmp_path, monkeypatch, step, interrupted):
    """One writer adds to its file while another supersedes a row of it."""
    locks_exclude_nobody(monkeypatch.setattr)
    with Store(tmp_path).writing() as owner, Store(tmp_path).writing() as other:
        owner.put(rows([0], status="error"), "failed")
        actions = {
            owner: lambda: owner.put(rows([1]), "failed"),
            other: lambda: other.put(rows([0, 2], second=1), "failed"),
        }
        store = owner if interrupted == "owner" else other
        first, real = actions.pop(store), getattr(store.folder, step)

        def late(*arguments):
            while actions:
                actions.popitem()[1]()
            return real(*arguments)

        monkeypatch.setattr(store.folder, step, late)
        first()
        while actions:
            actions.popitem()[1]()
    stored = plain_read(tmp_path).sort("run_id").select("run_id", "status")
    assert stored.rows() == [(name, "feasible") for name in "012"]


@pytest.mark.parametrize(
    ("supersede", "expected"), [("failed", [2, 1, 2]), ("older", [2, 2, 2]), ("all", [2, 2, 2])]
)
def test_a_writer_that_loses_every_race_still_stores_its_runs(
    tmp_path, monkeypatch, supersede, expected
):
    put(tmp_path, rows([0], makespan=1, status="error"))
    put(tmp_path, rows([1], makespan=1))
    with Store(tmp_path).writing() as store, monkeypatch.context() as patch:
        rename = store.folder.rename

        def too_late(name, new_name):
            rename(name, f"taken-{new_name}")
            rename(name, new_name)

        patch.setattr(store.folder, "rename", too_late)
        store.put(rows([0, 1, 2], makespan=2, second=1), supersede)
        assert read_runs(tmp_path).sort("run_id")["makespan"].to_list() == expected
    assert makespans(tmp_path) == expected


def test_a_writer_that_is_paused_in_its_turn_does_not_stop_another(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "TURN_SECONDS", 0.05)
    put(tmp_path, rows([0]))
    with FileLock(tmp_path / ".writing" / "turn.lock"):
        put(tmp_path, rows([1]))
    assert len(plain_read(tmp_path)) == 2


def test_writers_that_seldom_catch_up_still_leave_each_run_once(tmp_path):
    with Store(tmp_path).writing() as one, Store(tmp_path).writing() as other:
        other._refresh_at = float("inf")
        one.put(rows([0, 1]), "failed")
        other.put(rows([1, 2]), "failed")
        assert len(plain_read(tmp_path)) == 4
    assert len(plain_read(tmp_path)) == 3


@contextmanager
def held_open(path):
    """As by a reader on Windows, where an open file cannot be renamed, replaced or removed."""

    def refusing(real):
        def act(*paths):
            if path in map(Path, paths):
                raise PermissionError(13, "in use by another process")
            return real(*paths)

        return act

    with path.open("rb"), pytest.MonkeyPatch.context() as patch:
        for name in [] if WINDOWS else ["rename", "replace", "unlink"]:
            patch.setattr(os, name, refusing(getattr(os, name)))
        yield


def test_a_file_that_a_reader_holds_open_costs_no_run(tmp_path):
    with Store(tmp_path).writing() as store:
        store.put(rows([0], status="error"), "failed")
        with held_open(files(tmp_path)[0]):
            store.put(rows([1]), "failed")
            put(tmp_path, rows([0, 2], second=1))
            assert read_runs(tmp_path)["status"].to_list() == ["feasible"] * 3
            assert len(plain_read(tmp_path)) == 4
    assert plain_read(tmp_path)["status"].to_list() == ["feasible"] * 3


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow only valid names")
def test_a_folder_s_name_need_not_be_utf_8(tmp_path):
    put(folder := tmp_path / os.fsdecode(b"r\xe9sultats"), rows([0]))
    assert len(read_runs(folder)) == 1


def test_a_writer_sees_what_another_has_stored_since_it_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "SLOW_REFRESH_SECONDS", float("inf"))
    with Store(tmp_path).writing() as one, Store(tmp_path).writing() as other:
        one.put(rows([0, 1], makespan=1), "failed")
        other.put(rows([1, 2], makespan=2), "failed")
        one.put(rows([2, 3], makespan=3), "failed")
    assert makespans(tmp_path) == [1, 1, 2, 3]


def test_a_file_copied_in_by_hand_counts_once_and_is_mended(tmp_path):
    put(tmp_path / "a", rows([0, 1], makespan=1))
    put(tmp_path / "b", rows([1, 2], makespan=2, second=1))
    assert read_runs([tmp_path / "b", tmp_path / "a"]).sort("run_id")["makespan"].to_list() == [
        1,
        2,
        2,
    ]
    for name in ("copy.parquet", "again.parquet"):
        shutil.copy(files(tmp_path / "b")[0], tmp_path / "a" / "runs" / name)
    assert len(read_runs(tmp_path / "a")) == 3
    put(tmp_path / "a", rows([]))
    assert makespans(tmp_path / "a") == [1, 2, 2]


def flip_a_makespan(path):
    column = pq.read_metadata(path).row_group(0).column(SCHEMA.get_field_index("makespan"))
    content = bytearray(path.read_bytes())
    content[column.data_page_offset - 3] ^= 1
    return content


@pytest.mark.parametrize(
    "damage",
    [lambda path: path.read_bytes()[:200], lambda _: b"", flip_a_makespan],
    ids=["cut", "empty", "flipped bit"],
)
def test_a_damaged_file_is_named_and_the_rest_stays_usable(two_files, damage, capsys):
    victim = files(two_files)[0]
    victim.write_bytes(damage(victim))
    warnings = []
    assert len(read_runs(two_files, warn=warnings.append)) == 3
    assert len(warnings) == 1 and victim.name in warnings[0]

    put(two_files, rows(range(6)))
    assert victim.name in capsys.readouterr().err
    assert len(list(two_files.glob("damaged/*"))) == 1
    assert makespans(two_files) == [10] * 6


def test_a_newer_format_is_refused_and_left_alone(two_files):
    path = files(two_files)[0]
    pl.DataFrame({"format_version": [4], "renamed": ["x"]}).write_parquet(path)
    for action in (lambda: read_runs(two_files), lambda: put(two_files, rows([9]))):
        with pytest.raises(InputError, match=r"format_version 4.*upgrade"):
            action()
    assert len(files(two_files)) == 2


def test_columns_of_a_later_release_survive_a_rewrite(tmp_path):
    put(tmp_path, rows([0]))
    path = files(tmp_path)[0]
    pl.read_parquet(path).with_columns(energy=5).write_parquet(path)
    put(tmp_path, rows([1]))
    assert plain_read(tmp_path)["energy"].to_list() == [5, None]


def test_a_folder_without_results_is_an_error(tmp_path):
    with pytest.raises(InputError, match="no results in"):
        read_runs(tmp_path)


def test_the_runs_folder_stands_for_its_parent(two_files):
    assert Folder(two_files / "runs").location == str(two_files)
    assert len(read_runs(two_files / "runs")) == 6


def test_stored_tells_failures_from_results(tmp_path):
    put(tmp_path, pa.concat_tables([rows([0], status="no_solution"), rows([1], status="invalid")]))
    stored, failed = Store(tmp_path).stored(pa.array(["0", "1", "2"]))
    assert (stored.to_pylist(), failed.to_pylist()) == ([True, True, False], [False, True, False])


def test_a_full_disk_stops_the_recorder_and_keeps_what_was_stored(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    with Store(tmp_path).writing() as store, pytest.raises(WriteFailure, match="No space left"):  # noqa: SIM117
        with Recorder(store, "failed").running() as recorder:
            recorder.add(rows([0]).to_pylist()[0])
            wait_for(lambda: not recorder._rows)
            monkeypatch.setattr(os, "fsync", full)
            recorder.add(rows([1]).to_pylist()[0])
    assert plain_read(tmp_path)["run_id"].to_list() == ["0"]
    assert not list(tmp_path.rglob("*.part"))


def test_a_download_takes_every_run_page_by_page_while_files_are_merged(two_files, monkeypatch):
    pages = []

    def read_page(_, serve):
        if len(pages) == 1:  # the file that is still to come gets a name that sorts first
            files(two_files)[1].rename(two_files / "runs" / "0.parquet")
        with redirect_stdout(io.StringIO()) as log:
            fetching._print_page(*serve.args)
        pages.append([line.partition(": ")[::2] for line in log.getvalue().splitlines()])
        return pages[-1]

    monkeypatch.setattr(fetching, "PAGE_BYTES", 1)
    monkeypatch.setattr(fetching, "Jobs", lambda address: SimpleNamespace(address=address))
    monkeypatch.setattr(fetching, "_read_page", read_page)
    fetching.fetch_runs(str(two_files), "address", str(two_files / "fetched"))
    assert len(pages) == 3
    fetched = plain_read(two_files / "fetched")
    assert fetched.sort("run_id").equals(plain_read(two_files).sort("run_id"))


def test_fetch_merges_folders_and_may_be_repeated(tmp_path):
    put(tmp_path / "there", rows([0, 1], makespan=2, second=1))
    put(tmp_path / "here", rows([1, 2], makespan=1))
    for place, names in ("there", ["2-same.toml", "2-other.toml"]), ("here", ["1-same.toml"]):
        (tmp_path / place / "benches").mkdir()
        for name in names:
            (tmp_path / place / "benches" / name).write_text("")
    for had in 1, 2:
        done = run_command("fetch", tmp_path / "there", "--out", tmp_path / "here")
        assert done.returncode == 0 and f"already had {had} of them" in done.stderr
        assert makespans(tmp_path / "here") == [2, 2, 1]
        assert Folder(tmp_path / "here").benches() == ["1-same.toml", "2-other.toml"]

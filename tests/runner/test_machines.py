"""Small, full and unusual machines."""

import io
import os
import signal
import sys
from types import SimpleNamespace

import psutil
import pytest

import dapfsp
import runner
from dapfsp.system import WINDOWS, resources
from dapfsp.system.signals import describe_exit
from tests.results import command
from tests.runner.harness import FAULTY, leave_out_ray, plain_read
from tests.support import CASES, ROOT, run_command

STORED = ROOT / "tests" / "fixtures" / "format-1" / "results"
LARGEST = "large-hetero/N200-P50-F8-M20-1"


@pytest.mark.parametrize(
    ("granted", "most"),
    [
        ({"SLURM_CPUS_PER_TASK": "1", "SLURM_CPUS_ON_NODE": "64"}, 1),
        ({"SLURM_CPUS_ON_NODE": "1"}, 1),
        ({"SLURM_CPUS_PER_TASK": "9999"}, 9999),
        ({"SLURM_CPUS_PER_TASK": "many"}, 9999),
    ],
)
def test_a_slurm_job_uses_no_more_cores_than_it_was_granted(granted, most, monkeypatch):
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)
    present = resources.local_cores()
    for name, value in granted.items():
        monkeypatch.setenv(name, value)
    assert resources.local_cores() == min(present, most)


@pytest.mark.skipif(sys.platform != "linux", reason="containers are Linux's")
@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "300000 100000"}, 3),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_a_container_uses_no_more_cores_than_its_quota(files, cores, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(resources, "_CONTAINER", tmp_path)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda self: range(8))
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "9")
    assert resources.local_cores() == cores


@pytest.mark.parametrize("free", [1.5e9, 0.1e9])
def test_a_full_laptop_does_the_largest_run_of_exact(free, tmp_path, monkeypatch):
    dapfsp.solve(dapfsp.generate(4, 2, 2, 2), "exact")  # compiling takes memory too
    laptop = SimpleNamespace(total=8 * 10**9, available=int(free))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: laptop)
    runs = runner.run(instances=LARGEST, solvers="exact", time_limit=3600, out=tmp_path)
    assert runs["status"].to_list() == ["optimal"]


def test_exact_is_tried_under_a_limit_that_its_tables_could_exceed(tmp_path):
    dapfsp.solve(dapfsp.generate(4, 2, 2, 2), "exact")
    given = {"instances": "small-homo/N24-P4-F4-M2-1", "solvers": "exact", "time_limit": 3600}
    assert runner.run(**given, memory_limit=1, out=tmp_path)["status"].to_list() == ["optimal"]


def test_a_process_that_cannot_be_started_is_no_run_s_result(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(24, "Too many open files")

    leave_out_ray(monkeypatch)
    monkeypatch.setattr("dapfsp.system.processes._start", refuse)
    line = ["--suite", "small-homo", "--limit", 1, "--solver", f"{FAULTY}:solve", "--force"]
    done = command("bench", *line, "--out", tmp_path)
    assert done.code == 1 and "Too many open files" in done.err.splitlines()[-1]
    assert plain_read(tmp_path).is_empty()


def test_on_a_full_disk_the_earlier_report_stays(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (page := tmp_path / "report.html").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    done = command("report", STORED, "--out", page)
    assert done.code == 2 and done.err.endswith("No space left on device\n")
    assert (page.read_text(), list(tmp_path.iterdir())) == ("earlier", [page])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow only valid names")
def test_every_command_works_in_a_folder_whose_name_is_not_utf_8(tmp_path, monkeypatch):
    leave_out_ray(monkeypatch)
    (folder := tmp_path / os.fsdecode(b"a\xf1o")).mkdir()
    for file in (CASES / "worked-example.json", FAULTY):
        (folder / file.name).write_bytes(file.read_bytes())
    monkeypatch.chdir(folder)
    solvers = ["--solver", "greedy", "--solver", f"{folder}/faulty.py:solve"]
    out = folder / "results"
    for line in (
        ["bench", "--instances", folder / "worked-example.json", *solvers, "--out", out],
        ["fetch", out, "--out", folder / "copy"],
        ["summary", out],
        ["query", out, "SELECT suite FROM runs"],
        ["show", out, "worked-example"],
        ["report", out, "--out", folder / "page.html", "--figures", folder, "--tables", folder],
    ):
        done = command(*line)
        assert done.code == 0, (line, done.err)


def test_a_name_that_the_console_cannot_show_ends_nothing(tmp_path, monkeypatch):
    def 中文(instance, *, seed, time_limit):
        print("✓")
        return dapfsp.Schedule([range(instance.jobs)], [0])

    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    runs = runner.run(instances="taillard/ta001", solvers=[中文], replicas=1, out=tmp_path)
    assert runs["status"].to_list() == ["feasible"]
    assert rb"\u4e2d\u6587" in sys.stdout.buffer.getvalue()
    assert r"\u4e2d\u6587" in run_command("summary", tmp_path, encoding="cp1252").stdout
    if WINDOWS:
        monkeypatch.delenv("PYTHONIOENCODING")
        assert "中文" in run_command("summary", tmp_path, "--format", "csv").stdout


@pytest.mark.skipif(not WINDOWS, reason="other shells expand wildcards themselves")
def test_wildcards_are_expanded_and_a_time_limit_is_not(tmp_path):
    line = ["--instances", CASES / "*-ex*.json", CASES / "z?ro-times.json", "--solver", "vnd"]
    done = command("bench", *line, "--time-limit", "30ms*N*M", "--dry-run", "--out", tmp_path)
    assert "on 2 instances" in done.err and "30 ms*N*M" in done.err


def test_a_crash_is_named_on_every_system():
    assert describe_exit(0xC0000005) == "crashed with an access violation (0xC0000005)"
    assert describe_exit(-signal.SIGSEGV).startswith("crashed with SIGSEGV")
    assert describe_exit(3) == "exited with code 3"

"""Small, full and unusual machines."""

import io
import os
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import dapfsp
import runner
from dapfsp.system import WINDOWS, resources
from dapfsp.system.signals import describe_exit
from runner.execute.supervisor import Supervisor
from tests.results import command
from tests.runner.harness import FAULTY, leave_out_ray, plain_read
from tests.runner.test_supervisor import run
from tests.support import CASES, ROOT, run_command

STORED = ROOT / "tests" / "fixtures" / "format-1" / "results"
LARGEST = "large-hetero/N200-P50-F8-M20-1"
# A process's control groups, in their versions 1 and 2. Docker shows its own group as the root.
SLURM_1 = "5:cpuset:/other\n4:memory:/slurm/job_7/step_0\n0::/"
SLURM_2 = "0::/slurm/job_7/step_0"
DOCKER_1 = "4:memory:/docker/1f\n3:cpu,cpuacct:/docker/1f"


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


@pytest.fixture
def confine(tmp_path, monkeypatch):
    """Gives this process these lines of /proc/self/cgroup, and these files in /sys/fs/cgroup."""
    if sys.platform != "linux":
        pytest.skip("control groups are Linux's")
    open_really = Path.open

    def open_imitation(path, *more, **options):
        if str(path).startswith(("/proc/self/cgroup", "/sys/fs/cgroup")):
            path = tmp_path / path.relative_to("/")
        return open_really(path, *more, **options)

    def confine(groups, files):
        texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in (texts | {"proc/self/cgroup": groups}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        monkeypatch.setattr(Path, "open", open_imitation)

    return confine


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "300000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "500000 100000"}, 2),
        (DOCKER_1, {"cpu/cpu.cfs_quota_us": 300000, "cpu/cpu.cfs_period_us": 100000}, 3),
        (DOCKER_1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 8),
    ],
)
def test_a_container_uses_no_more_cores_than_its_quota(groups, files, cores, confine, monkeypatch):
    confine(groups, files)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda self: range(8))
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "9")
    assert resources.local_cores() == cores


@pytest.mark.parametrize(
    ("groups", "files", "free"),
    [
        (SLURM_2, {"slurm/job_7/memory.max": 4000, "slurm/job_7/step_0/memory.max": "max"}, 4000),
        (SLURM_2, {"slurm/job_7/memory.max": 4000, "slurm/job_7/step_0/memory.max": 3000}, 3000),
        (SLURM_2, {"slurm/job_8/memory.max": 4000, "slurm/memory.max": "max"}, 9000),
        (SLURM_1, {"memory/slurm/job_7/memory.limit_in_bytes": 4000}, 4000),
        (SLURM_1, {"memory/slurm/job_7/memory.limit_in_bytes": 2**63 - 4096}, 9000),
        (SLURM_1, {"memory/other/memory.limit_in_bytes": 4000}, 9000),
        ("0::/", {"memory.max": 4000}, 4000),
        (DOCKER_1, {"memory/memory.limit_in_bytes": 4000}, 4000),
    ],
)
def test_a_job_has_no_more_memory_than_its_group_or_one_above_allows(
    groups, files, free, confine, monkeypatch
):
    confine(groups, files)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=9000))
    assert resources.free_memory() == free


def test_a_worker_keeps_a_run_within_its_job_s_memory_whatever_ray_offers(confine):
    confine(SLURM_2, {"slurm/job_7/memory.max": 400_000_000})
    with closing(Supervisor()) as supervisor:
        outcome = run(supervisor, limit=5, fault="hoard")
    assert "over the limit of 0.4 GB" in outcome["error"]


@pytest.mark.parametrize(("printed", "cores"), [(b"4\n", 4), (b"", 10)])
def test_a_mac_uses_only_its_performance_cores(printed, cores, monkeypatch):
    """Before macOS 12, sysctl does not know the number, and prints none."""

    def sysctl(words, **_):
        assert words[1:] == ["-n", "hw.perflevel0.logicalcpu"]
        return SimpleNamespace(stdout=printed)

    with monkeypatch.context() as mac:
        mac.setattr(sys, "platform", "darwin")
        mac.setattr(resources, "_LINUX", False)
        mac.setattr(os, "cpu_count", lambda: 10)
        mac.setattr(subprocess, "run", sysctl)
        mac.setenv("SLURM_CPUS_PER_TASK", "99")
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

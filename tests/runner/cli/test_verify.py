"""``runner verify``, for one schedule and for the best-known table."""

import json
import multiprocessing
import subprocess

import psutil
import pytest

import dapfsp
from dapfsp import Schedule
from dapfsp.benchmarks import best_known
from dapfsp.benchmarks.suites import SUITES
from dapfsp.system import WINDOWS
from tests.results import command
from tests.runner.harness import OWN_TERMINAL, press_ctrl_c, started
from tests.support import CASES, RUNNER

IDLE = CASES / "idle-factory.json"
SMALL = ("--suite", "small-homo", "small-hetero", "--where", "jobs=8", "--workers", 1)


def first(suite, prefix=""):
    entries = best_known.records().items()
    return next(
        (key, r) for key, r in entries if r.suite == suite and r.instance.startswith(prefix)
    )


def reversed_assembly(record):
    """A false entry: a worse schedule, claimed to be optimal."""
    schedule = Schedule(record.schedule.factories, record.schedule.assembly[::-1])
    makespan = dapfsp.check(SUITES[record.suite].build(record.instance), schedule).makespan
    assert makespan > record.value
    vector = " ".join(map(str, schedule.to_vector()))
    return record._replace(value=makespan, lower_bound=makespan, vector=vector)


def test_a_refutation_is_a_schedule_that_check_and_verify_read(tmp_path):
    instance, path = dapfsp.read(IDLE), tmp_path / "schedule.json"
    split = Schedule([[0], range(1, instance.jobs)], range(instance.products))
    path.write_text(json.dumps(split.to_dict()))
    assert command("verify", IDLE, path).out.startswith("refuted: a makespan of ")
    while (output := command("verify", IDLE, path, "--json")).code:
        report = json.loads(output.out)
        assert (output.code, report["verdict"]) == (1, "refuted")
        path.write_text(json.dumps(report["shorter"]))
        timed = json.loads(command("check", IDLE, path, "--json").out)["makespan"]
        assert timed == report["shorter"]["makespan"] < report["makespan"]
    expected = {"verdict": "confirmed", "makespan": 16, "shorter": None, "reason": None}
    assert json.loads(output.out) == expected
    assert command("verify", IDLE, path).out == "confirmed: no schedule has a makespan below 16\n"


def test_the_time_limit_gives_unknown():
    _, record = first("large-balanced")
    name = f"large-balanced/{record.instance}"
    output = command("verify", name, record.vector, "--time-limit", "50ms")
    assert output.code == 1
    assert output.out.startswith("unknown:") and "time limit" in output.out


def test_the_limit_counts_proven_entries_of_all_the_named_suites():
    output = command("verify", *SMALL, "--suite", "large-balanced", "--limit", 7)
    assert (output.code, output.out) == (0, "7 confirmed, 0 refuted, 0 unknown\n")
    assert "7/7 done" in output.err


def test_a_false_entry_is_named_although_it_is_marked(monkeypatch):
    key, record = first("small-hetero", "N8-P2-F2-M2")
    false = reversed_assembly(record)
    monkeypatch.setitem(best_known.records(), key, false._replace(verified_makespan=false.value))
    sizes = [f"--where={factor}=2" for factor in ("machines", "factories", "products")]
    output = command("verify", *SMALL, *sizes)
    assert output.code == 1
    assert output.out.startswith(f"small-hetero/{record.instance}  refuted")
    assert output.out.endswith("9 confirmed, 1 refuted, 0 unknown\n")
    report = json.loads(command("verify", *SMALL, *sizes, "--json").out)
    assert (report["verdict"], report["confirmed"]) == ("refuted", 9)
    assert [one["instance"] for one in report["not_confirmed"]] == [
        f"small-hetero/{record.instance}"
    ]

    monkeypatch.setitem(best_known.records(), key, record._replace(value=1, lower_bound=1))
    output = command("verify", *SMALL, *sizes)
    assert output.code == 2 and "damaged" in output.err


def test_files_find_their_entries_by_their_numbers(tmp_path):
    (tmp_path / "more").mkdir()
    for number, place in enumerate(["a 1.json", "more/b.json"], 1):
        dapfsp.write(dapfsp.read(f"small-homo/N8-P2-F2-M2-{number}"), tmp_path / place)
    output = command("verify", "--instances", tmp_path, IDLE, "--workers", 1)
    assert (output.code, output.out) == (0, "2 confirmed, 0 refuted, 0 unknown\n")
    assert "left out 1 instance without" in output.err


def test_two_workers_confirm_and_end():
    output = command("verify", *SMALL, "--limit", 4, "--workers", 2)
    assert (output.code, output.out) == (0, "4 confirmed, 0 refuted, 0 unknown\n")
    assert not multiprocessing.active_children()


def test_ctrl_c_ends_the_workers_without_a_traceback(tmp_path):
    arguments = [*RUNNER, "verify", "--suite", "small-homo", "--workers", "2"]
    with started(arguments, tmp_path, **OWN_TERMINAL) as process:
        if WINDOWS:  # Wine does not tell another process's CPU time, so progress is awaited
            assert any("/900 done" in line for line in process.stderr)
        family = psutil.Process(process.pid).children
        while sum(child.cpu_times().user > 1 for child in family(recursive=True)) < 2:
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
        press_ctrl_c(process)
        errors = process.communicate(timeout=120)[1]  # ends once no worker holds the pipe
    assert process.returncode == 130
    assert "Traceback" not in errors


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give an instance and a schedule"),
        ([IDLE], "give an instance and a schedule"),
        ([IDLE, "0 1 1 0 0 1"], "the solution vector: job 1 appears 2 times"),
        ([IDLE, "0 1 0 2 0 1", "--limit", 3], "need --suite"),
        ([IDLE, "0 1 0 2 0 1", "--time-limit", 0], "positive"),
        (["--suite", "small-homo", "smal-hetero"], "Did you mean 'small-hetero'"),
        (["--suite", "small-homo", "--scale", 10], "for files"),
        (["--suite", "small-homo", "--limit", 0], "at least 1"),
        (["--suite", "large-balanced"], "no proven optimum"),
    ],
)
def test_bad_input_is_one_error(arguments, cause):
    output = command("verify", *arguments)
    assert (output.code, output.out) == (2, "")
    assert cause in output.err.splitlines()[-1]

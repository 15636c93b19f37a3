"""solve, check, export, generate, the listings, and how every command fails."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dapfsp
from dapfsp.benchmarks.suites import SUITES
from dapfsp.calling.built_in import BUILT_IN
from dapfsp.system import WINDOWS
from runner.cli import app, entry
from tests.results import refusal
from tests.runner.harness import OWN_TERMINAL, press_ctrl_c
from tests.support import CASES, RUNNER, run_command

EXAMPLE = CASES / "worked-example.json"
HIDES_LONG_NAMES = WINDOWS or sys.version_info >= (3, 14)  # Path.exists() gives no error there
FIXED = """
def solve(instance, *, seed, time_limit):
    print("thinking")
    return {"factories": [[1, 3], [2, 4]], "assembly": [1, 2], "lower_bound": 14}
"""


@pytest.fixture
def runner(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fixed.py").write_text(FIXED)

    def runner(*arguments):
        return entry.run(app, list(map(str, arguments))), *capsys.readouterr()

    return runner


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "runner", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}
    heavy = {"ray", "numba", "polars", "pyarrow", "scipy", "matplotlib", "pyomo", "xlsxwriter"}
    assert "dapfsp" in loaded
    assert not loaded & heavy


def test_solve_prints_one_json_object_that_check_accepts(runner):
    code, out, _ = runner("solve", EXAMPLE, "--solver", "fixed.py:solve", "--json")
    answer = json.loads(out)
    assert (code, answer.pop("seconds") >= 0) == (0, True)
    assert answer == {
        "factories": [[1, 3], [2, 4]],
        "assembly": [1, 2],
        "status": "feasible",
        "makespan": 21,
        "value": 21,
        "values": [21],
        "lower_bound": 14,
    }
    Path("answer.json").write_text(out)
    checked = '{"makespan": 21, "value": 21, "values": [21]}\n'
    assert runner("check", EXAMPLE, "answer.json", "--json") == (0, checked, "")


def test_solve_prints_a_solution_vector_that_check_accepts(runner):
    _, out, _ = runner("solve", EXAMPLE, "--solver", "fixed.py:solve")
    assert out.endswith("\n0 1 3 0 2 4 0 1 2\n")
    assert "14 (gap 33.33%)" in out
    Path("answer.txt").write_text(out)
    for schedule in ("answer.txt", "0 1 3 0 2 4 0 1 2"):
        assert runner("check", EXAMPLE, schedule) == (0, "Valid, with makespan 21\n", "")


def test_the_timetable_has_every_time_under_the_users_names(runner):
    named = dapfsp.read(EXAMPLE).replace(job_names=["=a", "b", "c", "d"], product_names=["X", "Y"])
    dapfsp.write(named, "named.xlsx")
    runner("solve", "named.xlsx", "--solver", "fixed.py:solve", "--csv", "out/times.csv")
    rows = list(csv.reader(Path("out/times.csv").read_text().splitlines()))
    assert len(rows) == 1 + 4 * 2 + 2
    assert rows[2] == ["production", "1", "2", "'=a", "X", "6", "6", "8"]
    assert rows[-1] == ["assembly", "", "", "", "Y", "4", "17", "21"]


@pytest.mark.parametrize(
    ("body", "message", "raised"),
    [
        ("raise RuntimeError('no\\nluck')", "RuntimeError: no luck", True),
        ("raise SystemExit(0)", "SystemExit", True),
        ("dapfsp.check(instance, dapfsp.Schedule([[0], [1]], [0, 1]))", "is missing", True),
        ("return {'factories': [[1, 3], [2]], 'assembly': [1, 2]}", "job 4 is missing", False),
    ],
)
def test_a_failed_solver_gets_exit_1_and_its_own_frames(runner, body, message, raised):
    Path("step.py").write_text(f"import dapfsp\ndef step(instance):\n    {body}\n")
    Path("bad.py").write_text("import step\ndef solve(instance, **_): return step.step(instance)")
    code, out, err = runner("solve", EXAMPLE, "--solver", "bad.py:solve", "--time-limit", "5ms*N/2")
    assert (code, out) == (1, "")
    assert message in err.splitlines()[-1]
    frames = [line.rpartition(os.sep)[2] for line in err.splitlines() if line.startswith("  File")]
    assert frames == ['bad.py", line 2, in solve', 'step.py", line 3, in step'] * raised


SIZE = ["--jobs", 4, "--machines", 2, "--factories", 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["slove"], "Did you mean 'solve'"),
        (["solve"], "Missing argument"),
        (["solve", EXAMPLE, "--sover", "vnd"], "Valid: --solver, --problem"),
        (["solve", EXAMPLE, "--solver", "vdn"], "Valid: greedy"),
        (["solve", EXAMPLE, "--seed", "x"], "--seed"),
        (["solve", EXAMPLE, "--solver", "vnd", "--time-limit", "nan"], "time limit"),
        (["solve", EXAMPLE, "--gantt", "a.bmp"], "Valid: .png, .svg"),
        (["solve", EXAMPLE, "--csv", EXAMPLE], "would be replaced"),
        (["solve", EXAMPLE, "--csv", "fixed.py/a.csv"], "not a folder"),
        (["solve", EXAMPLE, "--input-format", "tailard"], "Did you mean 'taillard'"),
        (["solve", "[red]no\x1b[2J\nfile"], r"[red]no\x1b[2J file: no such file"),
        (["solve", "N8-P2-F2-M2-1"], "write SUITE/N8-P2-F2-M2-1"),
        (["solve", "x" * 5000], "no such file" if HIDES_LONG_NAMES else "too long"),
        (["check", EXAMPLE, "0 1 1 0 2 4 0 1 2"], "job 1 appears 2 times"),
        (["export", EXAMPLE, "--format", "xls"], "Did you mean 'xlsx'"),
        (["export", EXAMPLE, "--out", "fixed.py"], "must be a folder"),
        (["export", EXAMPLE, "--out", CASES], "would be replaced"),
        (["generate", *SIZE, "--products", 5], "every product needs a job"),
        (["generate", *SIZE, "--products", 2, "--setups", "9-1"], "from low to high"),
    ],
)
def test_bad_input_gets_exit_2_and_one_line(runner, arguments, message):
    code, out, err = runner(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_the_installed_command_exits_with_2():
    done = run_command("solve", "nowhere.txt")
    assert (done.returncode, done.stderr) == (2, "error: nowhere.txt: no such file or folder\n")


def test_ctrl_c_exits_with_130_and_no_traceback(tmp_path):
    waiting = (
        "import time\ndef solve(i, **_):\n    print('ready', flush=True)\n    time.sleep(99)\n"
    )
    (tmp_path / "slow.py").write_text(waiting)
    with subprocess.Popen(
        [*RUNNER, "solve", EXAMPLE, "--solver", f"{tmp_path}/slow.py:solve"],
        stderr=subprocess.PIPE,
        text=True,
        **OWN_TERMINAL,
    ) as process:
        assert process.stderr.readline() == "ready\n"
        press_ctrl_c(process)
        assert (process.stderr.read(), process.wait()) == ("", 130)


@pytest.mark.parametrize("form", ["json", "xlsx", "csv"])
def test_export_writes_the_suites_own_instances(runner, form):
    code, out, _ = runner("export", "--suite", "small-homo", "--limit", 2, "--format", form)
    instances = [dapfsp.read(path) for path in out.splitlines()]
    assert (code, len(instances)) == (0, 2)
    assert all(SUITES["small-homo"].content_hash(i.name) == i.content_hash for i in instances)


@pytest.mark.parametrize(("form", "last_word"), [("lp", "end"), ("mps", "ENDATA")])
def test_export_writes_the_model(runner, form, last_word):
    runner("export", EXAMPLE, "--format", form, "--out", "models")
    (model,) = Path("models").iterdir()
    assert (model.name, model.read_text().split()[-1]) == (f"worked-example.{form}", last_word)


def test_suites_that_share_names_get_a_folder_each(runner):
    where = [f"--where={text}" for text in ("jobs=8", "machines=2", "factories=2", "products=2")]
    runner("export", "--suite", "small-homo", "small-hetero", *where, "--out", "all")
    assert [len(list(folder.iterdir())) for folder in Path("all").iterdir()] == [5, 5]


def test_no_name_leads_out_of_the_folder_or_onto_another_instance(runner, tmp_path):
    names = ["../up", "/root", "..", "a/b", "a\\b", "A:B", "CON", "x" * 300]
    for seed, name in enumerate(names):
        dapfsp.write(dapfsp.generate(2, 1, 1, 1, seed=seed).replace(name=name), f"in/{seed}.json")
    assert runner("export", "in", "--out", "deep/out")[0] == 0
    written = set(tmp_path.rglob("*.json")) - set(tmp_path.glob("in/*"))
    assert {path.parent for path in written} == {tmp_path / "deep" / "out"}
    assert len({path.name.lower() for path in written}) == len(names)


def test_generate_follows_its_settings_and_replaces_no_other_instance(runner):
    common = ["generate", *SIZE, "--products", 2, "--seed", 7]
    plain = runner(*common, "--count", 2)[1].split()
    other = runner(*common, "--identical", "--setups", "3-4", "--balance", 2)[1].strip()
    assert list(map(dapfsp.read, plain)) == [dapfsp.generate(4, 2, 2, 2, seed=s) for s in (7, 8)]
    expected = dapfsp.generate(4, 2, 2, 2, seed=7, identical=True, setups=(3, 4), balance=2)
    assert dapfsp.read(other) == expected


def test_the_listings_show_every_suite_solver_and_default(runner):
    suites, solvers = runner("suites")[1], runner("solvers")[1]
    assert all(name in suites for name in SUITES)
    assert set(BUILT_IN) <= set(solvers.splitlines())
    assert "pool_size=5" in solvers


def test_single_quotes_that_the_shell_kept_are_named_as_the_cause():
    line = "solve", "small-homo/N8-P2-F2-M2-1", "--time-limit"
    assert "use double ones" in refusal(*line, "'30ms*N*M'")
    assert "use double ones" not in refusal(*line, "soon")

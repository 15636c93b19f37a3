"""A user's problem in a bench: choosing, running, resuming and repeating."""

import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dapfsp
import runner
from dapfsp import InputError
from runner.execute import supervisor
from tests.results import command
from tests.runner.harness import leave_out_ray, plain_read
from tests.support import CASES, ROOT

PROBLEM = """
import random, time
from dataclasses import dataclass
import dapfsp
from rates import RATE

@dataclass(frozen=True)
class Late(dapfsp.Problem):
    shop: dapfsp.Instance
    release: list[int]
    objectives = ("waiting",)

    @classmethod
    def from_instance(cls, instance):
        rng = random.Random(instance.name)
        return cls(instance, [rng.randrange(99) for _ in range(instance.jobs)])

    def evaluate(self, solution):
        if solution == "raise":
            return 1 / 0
        if solution == "hang":
            time.sleep(600)
        if sorted(solution) != list(range(self.shop.jobs)):
            raise ValueError("each job must be there once")
        return RATE * sum(place * self.release[job] for place, job in enumerate(solution))

def shuffled(problem, *, seed, time_limit):
    jobs = random.Random(seed).sample(range(problem.shop.jobs), problem.shop.jobs)
    return dapfsp.Result(solution=jobs, lower_bound=0.5, details={"limit": time_limit})

def saying(problem, *, seed, time_limit, word):
    return word
"""
OTHER_SOLVER = """
from late import Late

def best(problem, *, seed, time_limit):
    assert isinstance(problem, Late)
    return sorted(range(problem.shop.jobs), key=lambda job: -problem.release[job])
"""
PROGRAM = """
import json, sys
problem = json.load(sys.stdin)
jobs = len(problem["shop"]["product"])
print(json.dumps({"solution": sorted(range(jobs), key=lambda job: -problem["release"][job])}))
"""
CELL = """
import dataclasses, json, numba, numpy as np, dapfsp, runner

@numba.njit
def total(weights, order):
    return (weights[order] * np.arange(len(order))).sum()

@dataclasses.dataclass(frozen=True)
class Mine(dapfsp.Problem):
    weights: np.ndarray

    def evaluate(self, solution):
        return total(self.weights, np.array(solution))

def solve(problem, *, seed, time_limit):
    assert isinstance(problem, Mine)
    orders = np.arange(3), np.arange(3)[::-1].copy()
    return min(orders, key=problem.evaluate)

problems = [Mine(np.array([0.25, 1, 2])), Mine(np.array([3.5, 1, 2]))]
runs = runner.run(instances=problems, solvers=[solve], replicas=1, time_limit=5, quiet=True)
runs = runs.select("real_value", "seconds", "run_id", "instance").sort("real_value")
print(json.dumps(runs.rows()))
"""
BENCH = ["bench", "--problem", "late.py:Late", "--solver", "late.py:shuffled", "--workers", 1]
TWO = ["--instances", "small-homo/N8-P2-F2-M2-1", "worked-example.json"]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    files = {"late.py": PROBLEM, "rates.py": "RATE = 0.25\n", "other.py": OTHER_SOLVER}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    shutil.copy(CASES / "worked-example.json", tmp_path)
    monkeypatch.chdir(tmp_path)
    leave_out_ray(monkeypatch)


def succeeds(*arguments):
    done = command(*arguments)
    assert done.code == 0, done.err
    return done


def solutions(folder):
    return plain_read(folder).select("run_id", "real_value", "solutions").sort("run_id").rows()


def release_dates(row):

    rng = random.Random(row["instance"])
    return [rng.randrange(99) for _ in range(row["jobs"])]


def test_rows_hold_the_evaluator_s_values_and_none_of_ours():
    succeeds(*BENCH, *TWO, "--solver", "other.py:best", "--replicas", 2, "--time-limit", "1s*N")
    rows = plain_read("results").to_dicts()
    assert len(rows) == 8
    for row in rows:
        [solution], release = map(json.loads, row["solutions"]), release_dates(row)
        value = 0.25 * sum(place * release[job] for place, job in enumerate(solution))
        assert (row["real_value"], row["value"]) == (value, value if value % 1 == 0 else None)
        assert (row["problem"], row["objective"], row["status"]) == ("Late", "waiting", "feasible")
        assert row["time_limit"] == row["jobs"]
        assert row["real_bound"] == (0.5 if "shuffled" in row["solver"] else None)
        assert row["makespan"] is row["quick_bound"] is row["factory_sequences"] is None


def test_only_an_edit_of_what_the_class_uses_makes_new_problems():
    def hashes():
        succeeds(*BENCH, *TWO, "--replicas", 1)
        return plain_read("results").select("instance_hash", "seed").unique()

    assert len(hashes()) == 2
    assert "2 already stored" in succeeds(*BENCH, *TWO, "--replicas", 1).err
    Path("late.py").write_text(PROBLEM.replace("lower_bound=0.5", "lower_bound=0.25"))
    assert len(hashes()) == 2
    Path("rates.py").write_text("RATE = 0.125\n")
    assert (len(found := hashes()), found["seed"].n_unique()) == (4, 2)


@pytest.mark.parametrize(
    ("file", "old", "new", "name"),
    [
        ("rates.py", "0.25", "0.5", "Late"),
        ("late.py", "bound=0.5", "bound=0.25", "late.py:shuffled"),
    ],
)
def test_a_bench_says_when_latest_would_take_a_version_that_was_undone(file, old, new, name):
    original, line = Path(file).read_text(), [*BENCH, *TWO, "--replicas", 1]
    for text in (original, original, original.replace(old, new)):
        Path(file).write_text(text)
        assert "would take those" not in succeeds(*line).err
    Path(file).write_text(original)
    assert f"{name}, and --latest would take those" in succeeds(*line).err
    succeeds(*line, "--force")
    assert "would take those" not in succeeds(*line).err


def test_an_evaluator_that_raises_or_hangs_costs_one_row(monkeypatch):
    monkeypatch.setattr(supervisor, "CHECKING_SECONDS", 2)
    solvers = [f"late.py:saying[word={word}]" for word in ("raise", "hang", "no")]
    runs = runner.run(
        instances="worked-example.json", problem="late.py:Late", replicas=1, workers=1,
        solvers=[*solvers, "other.py:best"],
    )  # fmt: skip
    found = dict(zip(runs["solver"], zip(runs["status"], runs["error"], strict=True), strict=True))
    assert [found[solver][0] for solver in solvers] == ["error", "timeout", "invalid"]
    for solver, cause in zip(solvers, ("ZeroDivision", "checking the answer", "once"), strict=True):
        assert cause in found[solver][1]
    assert found["other.py:best"] == ("feasible", None)


def test_shards_and_a_program_give_the_same_values_as_one_bench():
    Path("program.py").write_text(PROGRAM)
    Path("study.toml").write_text("""
        problem = "late.py:Late"
        instances = ["worked-example.json", "small-homo/N8-P2-F2-M2-1"]
        replicas = 1
        solvers = ["other.py:best", { name = "program", command = ["{python}", "program.py"] }]
    """)
    for part in (1, 2):
        succeeds("bench", "--experiment", "study.toml", "--shard", f"{part}/2", "--workers", 1)
    runs = plain_read("results")
    assert len(runs) == 4 and len(runs.unique(["instance", "real_value"])) == 2


@pytest.mark.parametrize("own_files", [False, True])
def test_a_bench_is_repeated_from_its_folder_alone(own_files, tmp_path, monkeypatch):
    line = [*BENCH, *TWO]
    if own_files:
        shutil.copy(ROOT / "examples" / "hybrid.py", tmp_path)
        Path("shops").mkdir()
        for name, text in {"a.txt": "2 2 1 1 3 4 5 6", "b.dat": "1 1 1 7", "notes.md": "-"}.items():
            Path("shops", name).write_text(text)
        line = ["bench", "--instances", "shops", "--problem", "hybrid.py:Hybrid", "--workers", 1]
        line += ["--solver", "hybrid.py:annealing[steps=9]"]
    assert ("passed over notes.md" in succeeds(*line).err) == own_files
    (elsewhere := tmp_path / "elsewhere").mkdir()
    shutil.move("results", elsewhere)
    for file in tmp_path.glob("*.*"):
        file.unlink()
    monkeypatch.chdir(elsewhere)
    [kept] = Path("results/benches").glob("*.toml")
    succeeds("bench", "--experiment", kept, "--out", "again", "--workers", 1)
    assert solutions("again") == solutions("results") and len(solutions("again")) == 6
    names = [
        plain_read(f).select("suite", "instance").unique().sort("instance")
        for f in ("again", "results")
    ]
    assert names[0].equals(names[1])


def test_a_class_from_a_cell_runs_with_numba_off_the_clock_and_resumes():
    def rows():
        done = subprocess.run([sys.executable, "-c", CELL], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    first = rows()
    assert [row[0] for row in first] == [1.5, 5] and max(row[1] for row in first) < 0.1
    assert first[0][3] != first[1][3] and rows() == first


def test_instances_that_differ_only_in_due_dates_are_different_problems():
    shop = dapfsp.read("worked-example.json")
    for name, due in (("a", [1, 1]), ("b", [2, 2])):
        dapfsp.write(shop.replace(due=due, name="same"), f"dated/{name}.json")
    done = succeeds(*BENCH, "--instances", "dated", "--replicas", 1)
    assert len(solutions("results")) == 2 and "due dates" not in done.err
    [kept] = Path("results/benches").glob("*.toml")
    succeeds("bench", "--experiment", kept, "--out", "again", "--workers", 1)
    assert solutions("again") == solutions("results")


@pytest.mark.parametrize("example", [False, True])
def test_check_reads_what_solve_prints(example):
    problem, solver = "late.py:Late", "other.py:best"
    if example:
        problem, solver = (f"{ROOT}/examples/buffers.py:{n}" for n in ("OnePlace", "reinsertion"))
    given = ["worked-example.json", "--problem", problem]
    printed = succeeds("solve", *given, "--solver", solver, "--time-limit", 0.05, "--json").out
    Path("found.json").write_text(printed)
    value = json.loads(printed)["value"]
    checked = json.loads(succeeds("check", *given, "found.json", "--json").out)
    assert checked == {"value": value, "values": [value]}
    refused = command("check", *given, "[0, 0]")
    assert refused.code == 2 and ".evaluate" in refused.err


@pytest.mark.parametrize(
    ("edit", "more", "cause"),
    [
        (("", ""), ["--problem", "late.py"], "name the class too"),
        (("", ""), ["--problem", "none.py:Late"], "there is no problem file"),
        (("", ""), ["--problem", "late.py:Lat"], "Did you mean 'Late'"),
        (("", ""), ["--problem", "late.py:saying"], "must be a subclass of dapfsp.Problem"),
        (("", ""), ["--solver", "search"], "dapfsp.solve(problem.shop, 'search'"),
        (("def evaluate", "def value"), [], "needs a method evaluate"),
        (("def from_instance", "def made"), [], "give it a classmethod from_instance"),
        (("Random(instance.name)", "Random()"), [], "gives other data each time"),
        (("instance.jobs)])", "instance.job)])"), [], "AttributeError"),
        (('("waiting",)', "()"), [], "objectives must hold"),
        (("    objectives", "    size = {'job': 3}\n    objectives"), [], "Did you mean 'jobs'"),
    ],
)
def test_a_fault_in_the_class_stops_the_bench_with_one_line(edit, more, cause):
    Path("late.py").write_text(PROBLEM.replace(*edit))
    done = command(*BENCH, *TWO, *more)
    assert (done.code, len(done.err.splitlines())) == (2, 1) and cause in done.err, done.err
    assert not Path("results/runs").exists()


def test_a_problem_needs_a_named_solver_and_takes_no_options_of_the_flow_shop():
    from examples.hybrid import Hybrid, annealing

    problem = Hybrid([1], [[1]])
    with pytest.raises(InputError, match="no built-in solver takes Hybrid"):
        runner.run(instances=problem)
    with pytest.raises(InputError, match="objective is for instances of the flow shop"):
        runner.run(instances=problem, solvers=annealing, objective="flow-time")

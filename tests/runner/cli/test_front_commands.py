"""solve, check, show and bench with several objectives, or with energy alone."""

import csv
import json
import re
import sys
from operator import le
from pathlib import Path

import polars as pl
import pytest

import dapfsp
import runner
from dapfsp import InvalidSchedule, Schedule
from dapfsp.calling.executable import executable_solver
from dapfsp.calling.solving import run as run_solver
from dapfsp.posing import posed
from runner.execute import supervisor
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from runner.store import codec, scanning
from tests.fronts import plain_values
from tests.results import command, refusal, store
from tests.runner.harness import leave_out_ray, plain_read
from tests.support import PUBLIC, needs_public_data, needs_ray

MEMBER = "small-hetero/N8-P2-F2-M2-1"
MODEL = {"speeds": [1, 1.5, 2], "idle_power": 0.5}
CODE = """
import random, time
from dataclasses import dataclass
import dapfsp

def sample(instance, *, seed, time_limit, tries=30):
    rng, found, shop = random.Random(seed), [], instance
    for _ in range(tries):
        jobs = rng.sample(range(shop.jobs), shop.jobs)
        pace = rng.sample(range(len(shop.energy.speeds)), 2)
        speeds = [rng.choices(pace, k=shop.machines) for _ in jobs]
        factories = [jobs[f :: shop.factories] for f in range(shop.factories)]
        order = rng.sample(range(shop.products), shop.products)
        speeds = speeds if "energy" in shop.objective else None
        found.append(dapfsp.Schedule(factories, order, speeds))
    return dapfsp.Front(found)

def nothing(instance, *, seed, time_limit):
    return dapfsp.Front([])

@dataclass(frozen=True)
class Split(dapfsp.Problem):
    jobs: int
    pause: float = 0
    objectives = ("left", "=right")

    @classmethod
    def from_instance(cls, instance):
        return cls(instance.jobs)

    def evaluate(self, solution):
        time.sleep(self.pause)
        return solution[0], (self.jobs - solution[0]) / 3

@dataclass(frozen=True)
class Slow(Split):
    pause: float = 0.4

def splits(problem, *, seed, time_limit):
    return dapfsp.Front([k] for k in range(problem.jobs, 0, -1))
"""
SAMPLE = "--solver", "mine.py:sample"
OWN = MEMBER, "--problem", "mine.py:Split"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(CODE)
    Path("model.json").write_text(json.dumps(MODEL))
    shop = dapfsp.generate(
        5, 2, 2, 2, transport=(1, 9), tardiness_factor=0.6, constraint="blocking"
    )
    dapfsp.write(shop.replace(name="shop"), "shop.json")


def printed(*arguments):
    done = command(*arguments)
    assert done.code == 0, done.err
    return json.loads(done.out) if "--json" in arguments else done.out


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def true_values(instance, point):
    return list(map(float, plain_values(instance, Schedule.from_dict(point))))


@needs_public_data
def test_check_gives_the_published_example():
    given = (PUBLIC / "energy" / f"worked-example{kind}.json" for kind in ("", ".schedule"))
    assert printed("check", *given, "--json")["values"] == [60, 528]


@pytest.mark.parametrize(
    "objective", ["energy,makespan", "tardiness,makespan,energy", "makespan,tardiness"]
)
def test_solve_lists_a_front_that_check_reads(objective):
    given, shop = (
        ("shop.json", "--objective", objective),
        dapfsp.read("shop.json", objective=objective),
    )
    solved = printed("solve", *given, *SAMPLE, "--json", "--csv", "front.csv")
    values = [point["values"] for point in solved["front"]]
    assert values == sorted(true_values(shop, point) for point in solved["front"])
    assert sum(all(map(le, a, b)) for a in values for b in values) == len(values)
    assert [[float(row[name]) for name in shop.objectives] for row in rows("front.csv")] == values

    text = printed("solve", *given, *SAMPLE)
    table = [list(map(float, line.split())) for line in text.splitlines() if line[:1].isdigit()]
    assert table == [pytest.approx([n, *point], rel=1e-5) for n, point in enumerate(values, 1)]
    Path("front.txt").write_text(text)
    assert "--json" in command("check", *given, "front.txt").err

    Path("front.json").write_text(json.dumps(solved))
    assert printed("check", *given, "front.json", "--json")["front"] == solved["front"]
    assert (
        printed("check", *given, "front.json", "--point", len(values), "--json")["values"]
        == values[-1]
    )
    solved["front"][0]["values"][0] += 1
    Path("front.json").write_text(json.dumps(solved))
    assert "--energy that it was solved" in command("check", *given, "front.json").err


@pytest.mark.parametrize("chosen", [["energy"], ["makespan,energy", "--point", 2]])
def test_one_schedule_is_printed_written_and_drawn_with_its_speeds(chosen):
    given = "shop.json", "--energy", "model.json", "--objective", chosen[0]
    shop = dapfsp.read("shop.json", objective=chosen[0], energy=MODEL)
    solving = "solve", *given, *chosen[1:], *SAMPLE
    solved = printed(*solving, "--json", "--csv", "times.csv", "--gantt", "chart.svg")
    assert solved["values"] == true_values(shop, solved)
    speeds = [[MODEL["speeds"][number - 1] for number in row] for row in solved["speeds"]]
    operations = [row for row in rows("times.csv") if row["speed"]]
    tips = re.findall(
        r"<title>Job (\d) .*\n.*machine (\d)\n.*speed (.*)</", Path("chart.svg").read_text()
    )
    assert len(operations) == len(tips) == 10
    for job, machine, speed in tips:
        assert float(speed) == speeds[int(job) - 1][int(machine) - 1]
    for row in operations:
        f, j, i = (int(row[key]) - 1 for key in ("factory", "job", "machine"))
        assert float(row["speed"]) == speeds[j][i]
        assert float(row["end"]) - float(row["start"]) == pytest.approx(
            shop.processing[f, j, i] / speeds[j][i]
        )
    assert f"energy {solved['values'][-1]:.2f}".rstrip("0.") in Path("chart.svg").read_text()

    text = printed(*solving)
    assert [list(map(float, line.split()[2:])) for line in text.splitlines()[-5:]] == speeds
    Path("one.txt").write_text(text)
    assert "--json" in command("check", *given, "one.txt").err
    Path("one.json").write_text(json.dumps(solved))
    checked = printed("check", *given, "one.json", "--json", "--csv", "checked.csv")
    assert checked == {key: solved[key] for key in ("makespan", "value", "values")}
    assert rows("checked.csv") == rows("times.csv")


def test_a_front_is_drawn_and_outlasts_a_missing_point():
    solving = "solve", MEMBER, "--objective", "makespan,flow-time,energy", *SAMPLE, "--json"
    drawn = command(*solving, "--gantt", "front.svg")
    front = json.loads(drawn.out)["front"]
    tips = re.findall(r"<title>Point (\d+)\nmakespan (.*)", Path("front.svg").read_text())
    assert {int(n): float(value) for n, value in tips} == pytest.approx(
        {n: point["values"][0] for n, point in enumerate(front, 1)}, rel=1e-5
    )
    assert "--point K" in drawn.err
    beyond = command(*solving, "--point", 99, "--gantt", "none.svg")
    assert (beyond.code, json.loads(beyond.out)["front"]) == (2, front)
    assert f"the front has {len(front)} points" in beyond.err and not Path("none.svg").exists()
    assert "several objectives" in refusal("solve", MEMBER, *SAMPLE, "--point", 1)
    empty = printed(*solving, "--solver", "mine.py:nothing", "--point", 1, "--csv", "none.csv")
    assert (empty["status"], empty["front"]) == ("no_solution", [])


def test_a_front_is_printed_in_the_file_s_unit():
    Path("tenths.csv").write_text("Part,Cut\nLeg,1.5\n")
    given = "tenths.csv", "--scale", 10, "--objective", "makespan,energy"
    Path("one.json").write_text('{"front": [{"factories": [[1]], "assembly": [1]}]}')
    assert printed("check", *given, "one.json").split()[-3:] == ["1", "1.5", "6"]


def test_a_user_s_front_is_solved_checked_and_shown(monkeypatch):
    wanted = [{"values": [k, (8 - k) / 3], "solution": [k]} for k in range(1, 9)]
    solving = "solve", *OWN, "--solver", "mine.py:splits"
    solved = printed(*solving, "--json")
    Path("front.json").write_text(json.dumps(solved))
    leave_out_ray(monkeypatch)
    printed("bench", "--instances", *solving[1:], "--replicas", 1)
    for words in solving, ("check", *OWN, "front.json"), ("show", "results", MEMBER):
        assert printed(*words, "--json", "--csv", "front.csv")["front"] == wanted
        assert rows("front.csv")[1] == {"point": "2", "left": "2", "'=right": "2"}
        assert printed(*words, "--point", 3, "--json")["values"] == wanted[2]["values"]
        assert "only your own code" in refusal(*words, "--point", 3, "--gantt", "x.svg")
    assert printed("check", *OWN, "[1]") == "Valid, with left 1 and =right 2.33333\n"


def hypervolume(front, least, span):
    points = [[(v - low) / s for v, low, s in zip(p, least, span, strict=True)] for p in front]
    area, top = 0, 1.1
    for x, y in points:
        if x < 1.1 and y < top:
            area, top = area + (1.1 - x) * (top - y), y
    return area


@needs_ray
def test_a_bench_of_fronts_is_stored_resumed_repeated_and_shown(monkeypatch):
    variant = "--objective", "energy,makespan", "--energy", "model.json"
    bench = "bench", "--instances", MEMBER, "shop.json", *variant, *SAMPLE, "--workers", 1
    printed(*bench)
    assert "6 already stored" in command(*bench).err
    Path("model.json").unlink()
    assert (
        "6 already stored"
        in command("bench", "--experiment", *Path().glob("results/benches/*.toml")).err
    )
    for source, name in (MEMBER, "N8-P2-F2-M2-1"), ("shop.json", "shop"):
        shop = dapfsp.read(source, objective="makespan,energy", energy=MODEL)
        runs = plain_read("results").filter(instance_hash=shop.content_hash)
        fronts = dict(zip(runs["run_id"], runs["front"].to_list(), strict=True))
        points = [point for front in fronts.values() for point in front]
        first, last = min(points), min(points, key=lambda point: point[::-1])
        scale = (first[0], last[1]), (last[0] - first[0], first[1] - last[1])
        best = max(fronts, key=lambda run: hypervolume(fronts[run], *scale))
        for text in source, name:
            shown = printed("show", "results", text, "--json", "--point", 1, "--csv", "times.csv")
            assert shown["run_id"] == best
            assert [true_values(shop, point) for point in shown["front"]] == fronts[best]
        assert printed("show", "results", name, "--replica", 2, "--json")["replica"] == 2


def test_show_tells_models_apart_and_decodes_only_its_own_solutions(monkeypatch):
    given = {"instances": [MEMBER, "shop.json"], "solvers": "mine.py:sample", "replicas": 1}
    benches = [("energy", MODEL), ("energy", {}), ("makespan,energy", MODEL)]
    runs = [runner.run(**given, objective=o, energy=e, quiet=True, workers=1) for o, e in benches]
    assert "several energy models" in command("summary", "results").err
    Path("usual.json").write_text("{}")
    for text, name in (MEMBER, "N8-P2-F2-M2-1"), ("shop", "shop"), ("shop.json", "shop"):
        line = "show", "results", text, "--objective", "energy"
        for file, stored in ("model.json", runs[0]), ("usual.json", runs[1]):
            shown = printed(*line, "--energy", file, "--json", "--csv", "times.csv")
            assert shown["value"] == stored.filter(instance=name)["real_value"].item()
            assert shown["makespan"] == float(rows("times.csv")[-1]["end"])
    assert "--energy" in refusal("show", "results", MEMBER, "--objective", "energy")
    Path("other.json").write_text('{"idle_power": 7}')
    assert "--energy" in refusal("show", "results", MEMBER, "--energy", "other.json")

    one, other = plain_read("results").filter(pl.col("front").is_not_null()).sort("jobs").to_dicts()
    one["front"][-1][1] -= 0.001
    for name, row in ("one", one), ("other", other):
        next(store(Path(name), [row]).glob("runs/*.parquet")).rename(f"{name}.parquet")
    Path("other.parquet").rename("one/runs/other.parquet")
    Path("one.parquet").rename("one/runs/one.parquet")
    decoded = []

    def decode(content, name, columns):
        decoded.extend([Path(name).name] * ("solutions" in columns))
        return codec.decode(content, name, columns)

    monkeypatch.setattr(scanning, "decode", decode)
    assert "altered" in refusal("show", "one", "shop.json", "--energy", "model.json")
    assert decoded == ["one.parquet"]


@pytest.mark.parametrize(
    ("objective", "wanted"),
    [("energy", True), ("makespan,flow-time", True), ("makespan", False), ("flow-time", False)],
)
def test_nsga2_is_a_default_only_for_fronts_and_energy(objective, wanted):
    plan = make_plan(resolve(None, instances=[MEMBER], objective=objective))
    names = {run.method.spec.solver.name for run in plan.runs()}
    assert ("nsga2" in names) == wanted == (names <= {"nsga2", "search"})


@pytest.mark.parametrize("objective", ["energy", "makespan,flow-time"])
@pytest.mark.parametrize(
    "words",
    [
        ["verify", MEMBER, "0 1 0 1"],
        ["verify", "--suite", "small-homo"],
        ["export", MEMBER, "--format", "lp"],
    ],
)
def test_what_cannot_take_a_front_says_so(words, objective):
    assert "takes one objective" in refusal(*words, "--objective", objective)


def test_the_time_for_checking_is_for_each_solution(monkeypatch):
    monkeypatch.setattr(supervisor, "CHECKING_SECONDS", 2)
    runs = runner.run(
        instances=MEMBER, problem="mine.py:Slow", solvers="mine.py:splits", replicas=1, quiet=True
    )
    assert (runs["status"].item(), len(runs["front"].item())) == ("feasible", 8)


def run_program(instance, text):
    Path("out.txt").write_text(text)
    words = [sys.executable, "-c", "print(open('out.txt').read())"]
    solver = executable_solver("program", words, ["out.txt"], Path())
    return run_solver(solver.configure({}), posed(instance), 0, None)


def test_a_program_s_front_is_read_whole_or_refused():
    shop = dapfsp.read("taillard/ta111", objective="makespan,energy")
    schedules = [
        Schedule([range(500)], [0], [[4] * 20] * k + [[0] * 20] * (500 - k)).to_dict()
        for k in range(5, 501, 5)
    ]
    text = json.dumps({"front": schedules}, indent=4)
    assert len(text) > 20_000_000
    assert [point.schedule.to_dict() for point in run_program(shop, text).front] == schedules[::-1]
    lines = ",\n".join(map(json.dumps, schedules[:2]))
    with pytest.raises(InvalidSchedule, match="valid JSON"):
        run_program(shop, f'{{"front": [\n{lines},\n]}}')

"""The commands for one instance, under other objectives and constraints."""

import json
import sys
from pathlib import Path

import pytest

import dapfsp
from dapfsp.calling.executable import executable_solver
from dapfsp.calling.solving import run as run_solver
from dapfsp.posing import posed
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from runner.remote.upload import lightened
from tests.results import command, refusal, run, store
from tests.support import CASES
from tests.variants import COMBINATIONS, plain_value, tiny_variant

TABLE = "Part,Cut,Weld,Due date,Weight\nLeg,40.5,70,100,2\nTop,30,32,150,1\nRail,1,1,90,1\n"
VECTOR = "0 1 2 3 0 1"  # the jobs end at 110.5, 142.5 and 143.5
SOLVER = ["--solver", "fixed.py:solve"]
SHOP = ["shop.csv", "--scale", 10]


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop.csv").write_text(TABLE)
    Path("fixed.py").write_text(
        "def solve(instance, *, seed, time_limit):\n"
        "    return {'factories': [[1, 2, 3]], 'assembly': [1]}\n"
    )


def lines(output):
    assert output.code == 0, output.err
    return [" ".join(line.split()) for line in output.out.splitlines()]


@pytest.mark.parametrize(
    ("objective", "title", "shown", "value"),
    [
        ("flow-time", "Weighted flow time", "507", 5070),
        ("tardiness", "Weighted tardiness", "74.5", 745),
        ("late-count", "Weighted late count", "3", 3),
    ],
)
def test_solve_and_check_give_the_value_and_what_is_late(objective, title, shown, value):
    given = *SHOP, "--objective", objective
    solved = command("solve", *given, *SOLVER)
    assert {f"{title} {shown}", "Makespan 143.5"} <= set(lines(solved))
    assert lines(solved)[-6:-3] == [
        "On time 1 of 3 jobs",
        "Late Rail by 53.5 (due 90, done 143.5)",
        "Late Leg by 10.5 (due 100, done 110.5, weight 2)",
    ]
    Path("answer.txt").write_text(solved.out)
    verdict = f"Valid, with weighted {objective} {shown} and makespan 143.5"
    assert lines(command("check", *given, "answer.txt")) == [verdict]
    answer = json.loads(command("solve", *given, *SOLVER, "--json").out)
    assert (answer["makespan"], answer["value"]) == (1435, value)
    Path("answer.json").write_text(json.dumps(answer | {"value": 1, "objective": "other"}))
    checked = command("check", *given, "answer.json", "--json")
    assert json.loads(checked.out) == {"makespan": 1435, "value": value, "values": [value]}


@pytest.mark.parametrize(
    "line",
    [
        ["inspect", *SHOP],
        ["check", *SHOP, VECTOR],
        ["solve", *SHOP, *SOLVER],
        ["export", *SHOP],
        ["bench", "--instances", *SHOP, *SOLVER, "--dry-run"],
    ],
    ids=lambda line: line[0],
)
def test_unused_due_dates_get_one_note_and_unusable_ones_an_error(line):
    assert [text for text in command(*line).err.splitlines() if "--objective" in text] == [
        "note: the due dates of shop do not count under this objective. "
        "To use them, add --objective tardiness or late-count."
    ]
    assert "--objective" not in command(*line, "--objective", "tardiness").err
    Path("shop.csv").write_text(TABLE.replace("150", "2027-03-01"))
    assert command(*line).code == 0
    assert "is the date '2027-03-01'" in refusal(*line, "--objective", "tardiness")


def test_inspect_shows_the_variant_and_its_origins():
    Path("shop.csv").write_text(f"constraint,blocking\n{TABLE}")
    assert {
        "Objective tardiness (from --objective)",
        "Constraint blocking (from shop.csv, line 1)",
        "Due dates shop.csv, column 4 ('Due date')",
        "Weights shop.csv, column 5 ('Weight')",
        "Left out nothing",
    } <= set(lines(command("inspect", *SHOP, "--objective", "tardiness")))


def test_generate_and_export_write_the_variant():
    size = "--jobs", 6, "--machines", 2, "--factories", 2, "--products", 3
    drawn = "--transport", "1-9", "--tardiness-factor", 0.2, "--due-range", 1
    made = command("generate", *size, *drawn, "--constraint", "no-wait")
    (path,) = lines(made)
    assert Path(path).stem == "N6-P3-F2-M2-s0-transport1to9-T0.2-R1-no-wait"
    assert "--objective tardiness" in made.err
    (path,) = lines(command("export", path, "--objective", "late-count", "--format", "xlsx"))
    keywords = {"transport": (1, 9), "tardiness_factor": 0.2, "due_range": 1}
    expected = dapfsp.generate(6, 2, 2, 3, **keywords, objective="late-count", constraint="no-wait")
    assert dapfsp.read(path) == expected
    assert "add --tardiness-factor" in refusal("generate", *size, "--due-range", 1)


def test_the_timetable_has_a_row_for_each_transport():
    Path("shop.csv").write_text("Part,Cut,Transport time\nLeg,4,3\nTop,5,1\n")
    command("check", "shop.csv", "0 1 2 0 1", "--csv", "a.csv")
    rows = Path("a.csv").read_text().splitlines()
    assert rows[3:5] == ["transport,1,,Leg,1,0,4,7", "transport,1,,Top,1,0,9,10"]


@pytest.mark.filterwarnings("ignore::dapfsp.InputWarning")
@pytest.mark.parametrize("name", ["shop", "shop.csv"])
def test_show_finds_the_best_run_of_the_variant_that_is_asked_for(name):
    rows = []
    for objective in ("tardiness", "late-count"):
        instance = dapfsp.read("shop.csv", scale=10, objective=objective)
        for jobs in ([1, 2, 3], [3, 1, 2], [3, 2, 1]):
            schedule = dapfsp.Schedule.from_vector([0, *jobs, 0, 1])
            times = dapfsp.check(instance, schedule)
            fields = {"instance_hash": instance.content_hash, "makespan": times.makespan}
            fields |= {"factory_sequences": [jobs], "assembly_sequence": [1]}
            rows.append(run("mine", "shop", times.value, objective, **fields))
    store(Path("results"), rows)
    line = "show", "results", name, "--scale", 10
    shown = lines(command(*line, "--objective", "tardiness"))
    assert {"Weighted tardiness 23", "Late Leg by 11.5 (due 100, done 111.5, weight 2)"} <= set(
        shown
    )
    assert json.loads(command(*line, "--objective", "late-count", "--json").out)["value"] == 2
    assert "--objective late-count --constraint none; --objective tard" in command(*line).err


def test_verify_prints_the_files_unit():
    Path("shop.csv").write_text("Part,Cut,Weld\nLeg,40.5,70\nTop,30,32\n")
    said = command("verify", *SHOP, "0 1 2 0 1").out
    assert "a makespan of 142.5 is not optimal, since this schedule takes 140.5" in said


def test_the_listings_name_the_variants():
    suites = {line.split()[0]: line for line in reversed(lines(command("suites"))) if line}
    assert suites["large-deliveries"].endswith(" tardiness,transport")
    solvers = {text.split()[0]: text for text in command("solvers").out.split("\n\n")}
    assert "Supports: only the makespan" in solvers["vnd"]
    assert (
        "Supports: every objective but energy, every constraint, and transport" in solvers["milp"]
    )


def test_a_program_gets_the_variant_in_its_json(tmp_path):
    Path("copy_in.py").write_text(
        "import json, sys\n"
        "given = json.load(sys.stdin)\n"
        "json.dump(given, open(sys.argv[1], 'w'))\n"
        "jobs = [list(range(1, len(given['product']) + 1))] + [[]] * len(given['factories'][1:])\n"
        "print(json.dumps({'factories': jobs, 'assembly': sorted({*given['product']})}))\n"
    )
    words = [sys.executable, "copy_in.py", str(tmp_path / "given.json")]
    spec = executable_solver("mine", words, [], tmp_path).configure({})
    for seed, combination in enumerate(COMBINATIONS[5::5]):
        instance = tiny_variant(seed, *combination)
        result = run_solver(spec, posed(instance), 0, None)
        assert dapfsp.read("given.json") == instance
        assert result.value == plain_value(
            instance, result.schedule.factories, range(instance.products)
        )


@pytest.mark.parametrize(
    "extra",
    [{"machine_names": ["Cut", "Weld"]}, {"due": [5, 9]}, {"weight": [2, 3]}],
    ids=lambda extra: next(iter(extra)),
)
def test_a_submitted_copy_of_a_suites_instance_keeps_what_the_hash_leaves_out(extra):
    dapfsp.write(dapfsp.read("small-hetero/N8-P2-F2-M2-1").replace(**extra), "copy.json")
    plan = make_plan(resolve(None, instances=["copy.json"], solvers=["greedy"]))
    ((key, value),) = extra.items()
    assert list(getattr(lightened(plan).sources[0].load(), key)) == value


def test_a_planners_orders_are_solved_and_drawn():
    line = "solve", CASES / "orders.csv", "--objective", "tardiness", "--gantt", "plan.png"
    assert {"Tardiness 0", "On time 3 of 3 products"} <= set(
        lines(command(*line, "--solver", "milp"))
    )
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")

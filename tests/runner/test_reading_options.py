"""``--column`` and ``--tardiness-factor`` wherever instances are chosen, and smaller options."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import dapfsp
import runner
from dapfsp import InputError, Instance
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from runner.remote.upload import lightened, pack, unpack
from runner.sources.selection import select
from tests.results import command, refusal
from tests.runner.harness import leave_out_ray, plain_read
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::dapfsp.errors.InputNote")

SOLVER = f"{ROOT}/tests/fixtures/release-0.2.0/in_order.py:solve"
TABLE = "job,p1,p2,p3,d,w\n1,11,7,5,20,2\n2,4,9,8,15,1\n3,6,13,2,30,3\n4,3,5,12,25,4\n"
TIMES = [[11, 7, 5], [4, 9, 8], [6, 13, 2], [3, 5, 12]]
SHOP = Instance([TIMES], due=[20, 15, 30, 25], weight=[2, 1, 3, 4], objective="tardiness")
ROLES = ["--column", "d=due", "--column", "w=weight", "--objective", "tardiness"]
DRAWN = {"objective": "tardiness", "tardiness_factor": 0.4, "due_range": 0.2}
DRAWING = ["--objective", "tardiness", "--tardiness-factor", 0.4, "--due-range", 0.2]
ONCE = ["--solver", SOLVER, "--replicas", 1]


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    leave_out_ray(monkeypatch)
    Path("shop.csv").write_text(TABLE)


def printed(*arguments):
    output = command(*arguments)
    assert output.code == 0, output.err
    return output.out


def hashes(folder):
    return set(plain_read(Path(folder))["instance_hash"])


def repeated(folder):
    (kept,) = Path(folder, "benches").glob("*.toml")
    printed("bench", "--experiment", kept, "--out", "again")
    return hashes("again")


def test_the_commands_for_one_instance_take_columns():
    # In this order the jobs end at 23, 35, 42 and 57.
    value = 2 * 3 + 1 * 20 + 3 * 12 + 4 * 32
    solved = printed("solve", "shop.csv", *ROLES, "--solver", SOLVER, "--json")
    checked = printed("check", "shop.csv", "0 1 2 3 4 0 1", *ROLES, "--json")
    assert json.loads(solved)["value"] == json.loads(checked)["value"] == value
    assert "column 5 ('d')" in printed("inspect", "shop.csv", *ROLES).partition("Due dates")[2]
    assert dapfsp.read(printed("export", "shop.csv", *ROLES).strip()) == SHOP


def test_a_bench_with_columns_is_shown_and_repeated_from_its_folder():
    printed("bench", "--instances", "shop.csv", *ROLES, *ONCE)
    assert "Weighted tardiness" in printed("show", "results", "shop.csv", *ROLES)
    Path("shop.csv").unlink()
    printed("show", "results", "shop", *ROLES, "--csv", "plan.csv")
    assert hashes("results") == repeated("results") == {SHOP.content_hash}


def test_columns_reach_python_an_experiment_file_and_a_cluster():
    given = {"columns": {"d": "due", "w": "weight"}, "objective": "tardiness"}
    runs = runner.run(instances="shop.csv", solvers=SOLVER, replicas=1, quiet=True, **given)
    assert runs["instance_hash"].to_list() == [SHOP.content_hash]
    Path("study.toml").write_text(
        'instances = ["shop.csv"]\nobjective = "tardiness"\ncolumns = { d = "due", w = "weight" }'
    )
    Path("call").write_bytes(pack(lightened(make_plan(resolve(Path("study.toml"))))))
    assert unpack("call").sources[0].load() == SHOP


def test_a_header_must_be_in_one_of_the_files_but_not_in_all():
    Path("other.csv").write_text("job,p1,p2\n1,3,4\n2,5,6\n")
    assert len(select([], ["shop.csv", "other.csv"], columns={"d": "due"})) == 2
    for chosen in ["--instances", "shop.csv"], ["--suite", "taillard"]:
        assert "no table has a column 'dd'" in refusal("bench", *chosen, "--column", "dd=due")
    with pytest.raises(InputError, match="no table has a column 'd'"):
        runner.run(instances=SHOP, columns={"d": "due"})


def test_drawn_due_dates_never_change():
    assert dapfsp.read("taillard/ta001", **DRAWN).due[:5].tolist() == [627, 696, 701, 733, 865]
    assert dapfsp.read("small-hetero/N8-P3-F2-M3-1", **DRAWN).due.tolist() == [305, 226, 287]


def test_drawn_due_dates_follow_the_times_and_not_the_name_or_the_format():
    member = dapfsp.read("dpfsp-large/Ta001_2", **DRAWN)
    dapfsp.write(dapfsp.read("dpfsp-large/Ta001_2").replace(name="x"), "mine.xlsx")
    assert dapfsp.read("mine.xlsx", **DRAWN) == member
    blocked = dapfsp.read("mine.xlsx", tardiness_factor=0.4, due_range=0.2, constraint="blocking")
    assert blocked.due.tolist() == member.due.tolist()


@pytest.mark.parametrize(("name", "published"), [("ta031", 2724), ("ta081", 6134)])
def test_drawn_due_dates_lie_around_their_share_of_the_published_makespan(name, published):
    due = dapfsp.read(f"taillard/{name}", **DRAWN).due / published
    assert 0.46 < due.min() < 0.54 and 0.65 < due.max() < 0.74


def test_setups_count_in_the_due_dates_of_a_file_without_initial_ones():
    setup = np.full((1, 3, 5, 4), 100)
    setup[:, :, 0] = 0
    dapfsp.write(Instance([TIMES], setup=setup), "slow.json")
    assert dapfsp.read("slow.json", tardiness_factor=0, due_range=0).due.min() > 200


def test_an_instance_keeps_its_own_due_dates_with_a_note():
    output = command("export", "shop.csv", *ROLES, "--tardiness-factor", 0.9)
    assert dapfsp.read(output.out.strip()) == SHOP and "has no effect" in output.err


@pytest.mark.parametrize(
    "chosen", [["--suite", "taillard", "--limit", 1], ["--instances", "taillard/ta001"]]
)
def test_a_suite_runs_under_tardiness_and_is_shown_and_repeated_from_its_folder(chosen):
    printed("bench", *chosen, *DRAWING, *ONCE)
    expected = dapfsp.read("taillard/ta001", **DRAWN)
    assert hashes("results") == repeated("results") == {expected.content_hash}
    assert "Late" in printed("show", "results", "ta001", "--csv", "plan.csv")


def test_drawn_due_dates_reach_objects_and_a_cluster():
    plain, expected = dapfsp.read("taillard/ta001"), dapfsp.read("taillard/ta001", **DRAWN)
    runs = runner.run(instances=plain, solvers=SOLVER, replicas=1, quiet=True, **DRAWN)
    assert runs["instance_hash"].to_list() == [expected.content_hash]
    plan = make_plan(resolve(None, instances=["taillard/ta001"], **DRAWN))
    Path("call").write_bytes(pack(lightened(plan)))
    assert unpack("call").sources[0].load() == expected


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["--due-range", 0.3], "add --tardiness-factor"),
        (["--tardiness-factor", 1.5], "from 0 to 1"),
        (["--tardiness-factor", "nan"], "from 0 to 1"),
        (["--objective", "tardiness"], "drawn with --tardiness-factor"),
    ],
)
def test_faulty_due_date_options_are_refused(given, cause):
    assert cause in refusal("solve", "taillard/ta001", *given)
    assert cause in refusal("bench", "--suite", "taillard", *given)


def test_a_generated_flow_shop_has_a_due_date_for_each_job():
    size = "--jobs", 50, "--machines", 3, "--factories", 2, "--objective", "tardiness"
    shop = dapfsp.read(printed("generate", *size, "--no-assembly").strip())
    assert shop.is_flow_shop and len(shop.due) == 50 and len({*shop.due}) > 25
    assert "--no-assembly" in command("generate", *size, "--products", 1).err
    assert "--no-assembly" in refusal("generate", *size)
    assert "one product" in refusal("generate", *size, "--no-assembly", "--products", 3)


def test_a_value_of_zero_is_optimal_whatever_the_solver_knows():
    Path("ontime.csv").write_text("Part,Cut,Due date\nA,10,100\nB,10,50\n")
    for objective, status in ("tardiness", "optimal"), ("flow-time", "feasible"):
        solved = printed(
            "solve", "ontime.csv", "--objective", objective, "--solver", SOLVER, "--json"
        )
        assert json.loads(solved)["status"] == status


def test_a_timetable_named_xlsx_is_a_workbook():
    for name in "plan.csv", "plan.xlsx":
        printed("check", "shop.csv", "0 1 2 3 4 0 1", "--csv", name)
    rows = openpyxl.load_workbook("plan.xlsx").active.iter_rows(values_only=True)
    lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
    assert lines == Path("plan.csv").read_text().splitlines()
    assert ".csv or .xlsx" in refusal("solve", "shop.csv", "--csv", "plan.xls")

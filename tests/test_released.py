"""Programs and command lines written for earlier releases still work.

The fixtures were recorded with those releases, and are never regenerated.
"""

import csv
import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

from tests import surface
from tests.results import command
from tests.runner.harness import leave_out_ray, outcomes, plain_read
from tests.support import ROOT

RELEASED = ROOT / "tests" / "fixtures" / "release-0.1.0"
SECOND = RELEASED.with_name("release-0.2.0")
FOURTH = RELEASED.with_name("release-0.4.1")
SURFACES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(RELEASED.parent.glob("release-*/surface.json"))
}
TABLES, SECOND_TABLES, FOURTH_TABLES = (
    dict(
        part.split("\n", 1) for part in (release / "tables.txt").read_text().split("$ runner ")[1:]
    )
    for release in (RELEASED, SECOND, FOURTH)
)
FUNCTIONS = json.loads((FOURTH / "fingerprints.json").read_text())


@pytest.fixture
def old_project(tmp_path, monkeypatch):
    for folder in ("examples", "results"):
        shutil.copytree(RELEASED / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


def assert_takes_the_same_calls(then, now):
    def positional(parameters):
        return [each for each in parameters if "POSITIONAL" in each]

    assert set(then) <= set(now)
    assert positional(now)[: len(positional(then))] == positional(then)
    required = [each for each in now if len(each.split()) == 2 and "VAR_" not in each]
    assert set(required) <= set(then)


@pytest.mark.parametrize(
    ("release", "path"), [(name, path) for name, each in SURFACES.items() for path in each["names"]]
)
def test_a_released_name_offers_all_that_it_did(release, path):
    then, now = SURFACES[release]["names"][path], surface.describe(surface.exported()[path])
    for kind in ("bases", "items"):
        assert set(then.get(kind, [])) <= set(now.get(kind, []))
    assert_takes_the_same_calls(then.get("parameters", []), now.get("parameters", []))
    for member, parameters in then.get("members", {}).items():
        assert_takes_the_same_calls(parameters, now["members"][member])


@pytest.mark.parametrize("release", SURFACES)
def test_the_released_commands_take_all_that_they_did(release):
    today = surface.commands()
    for name, then in SURFACES[release]["commands"].items():
        for option, allowed in then.items():
            assert set(allowed) <= set(today[name][option]), (name, option)
        for option in today[name].keys() - then.keys():
            assert any(fact.startswith("default") for fact in today[name][option]), (name, option)


def test_a_released_program_prints_what_it_did(old_project, capsys):
    runpy.run_path(RELEASED / "programs" / "every_name.py")
    assert capsys.readouterr().out == (RELEASED / "programs" / "every_name.txt").read_text()


def test_the_released_manual_s_programs_run(old_project, tmp_path):
    left = {path.stem: runpy.run_path(path) for path in sorted(RELEASED.glob("programs/*_page.py"))}
    assert left["solvers_page"]["result"].makespan == left["solvers_page"]["timetable"].makespan
    assert len(left["results_page"]["runs"]) == len(left["results_page"]["frame"]) == 36
    assert (tmp_path / "model.mps").read_text().rstrip().endswith("ENDATA")
    solver = f"{RELEASED}/programs/own_solvers_page.py:my_solver[shuffle=false]"
    assert command("solve", "mine.xlsx", "--solver", solver).code == 0


def test_the_released_examples_resume_and_give_the_same_schedules(old_project, monkeypatch):
    leave_out_ray(monkeypatch)
    line = ["bench", "--experiment", "examples/experiment.toml", "--quick", "--workers", 1]
    assert command(*line).code == 0
    stored = plain_read(RELEASED / "results")
    assert plain_read("results").select(stored.columns).equals(stored)

    # The limit is lifted, since a busy machine could make it end a run early.
    assert command(*line, "--time-limit", 600, "--out", "again").code == 0
    assert sorted(run[1:] for run in outcomes("again")) == sorted(
        run[1:] for run in outcomes("results")
    )


@pytest.mark.parametrize(
    ("release", "line", "printed"),
    [
        pytest.param(release, line, printed, id=f"{release.name} {line}")
        for release, tables in ((RELEASED, TABLES), (FOURTH, FOURTH_TABLES))
        for line, printed in tables.items()
    ],
)
def test_csv_tables_keep_their_columns_and_values(release, line, printed, monkeypatch):
    def rows(text):
        return [
            {name: number_or_text(cell) for name, cell in row.items()}
            for row in csv.DictReader(text.splitlines())
        ]

    monkeypatch.chdir(release)
    then, now = rows(printed), rows(command(*shlex.split(line)).out)
    assert then
    for old, new in zip(then, now, strict=True):
        assert old.keys() <= new.keys()
        old.pop("certified_gap", None)  # which falls as the best-known table's bounds rise
        assert {name: new[name] for name in old} == pytest.approx(old)


@pytest.mark.parametrize("line", SECOND_TABLES)
def test_the_tables_of_the_ordinary_problem_are_printed_as_they_were(line, monkeypatch):
    monkeypatch.chdir(SECOND)
    assert without_layout(command(*shlex.split(line)).out) == without_layout(SECOND_TABLES[line])


def without_layout(text):
    """In LaTeX, the size of the type and the line breaks within a cell are free."""
    if r"\toprule" not in text:
        return text
    comments = re.findall(r"^%.*", text, re.MULTILINE)
    rows = "".join(re.findall(r"\\toprule(.*?)\\bottomrule", text, re.DOTALL))
    return comments, re.sub(r"\\begin\{tabular\}\S*?@\{\}\}|\\end\{tabular\}|\\\\| ", "", rows)


def test_a_released_program_on_the_toolkit_and_the_runner_prints_what_it_did(tmp_path):
    program = SECOND / "programs" / "study.py"
    done = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == program.with_suffix(".txt").read_text(), done.stderr


@pytest.mark.skipif(
    not sys.version.startswith(FUNCTIONS["python"] + "."),
    reason="a function's version covers its bytecode, which differs between releases of Python",
)
def test_users_functions_keep_their_versions_and_their_stored_runs(tmp_path):
    program = """if True:
        import json, sys, functions, runner
        from dapfsp.calling.registry import parse_spec
        versions = {n: parse_spec(getattr(functions, n)).solver.version for n in sys.argv[1:]}
        given = {"instances": "instances/named.json", "replicas": 2, "workers": 1, "quiet": True}
        runs = runner.run(**given, solvers=functions.shuffled, out="again")
        print(json.dumps([versions, runs.select("run_id", "seed", "value").sort("run_id").rows()]))
    """
    folder = shutil.copytree(FOURTH, tmp_path / "project")
    line = [sys.executable, "-c", program, *FUNCTIONS["versions"]]
    versions, runs = json.loads(subprocess.check_output(line, cwd=folder))
    assert versions == FUNCTIONS["versions"]
    stored = plain_read(FOURTH / "results").filter(solver="shuffled").sort("run_id")
    assert list(map(tuple, runs)) == stored.select("run_id", "seed", "value").rows()


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell

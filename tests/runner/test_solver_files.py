"""The data files of a Python solver: part of its version, kept, and sent along."""

import pickle
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dapfsp
import runner
from dapfsp import InputError
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.solving import run
from dapfsp.posing import posed
from runner.dispatch.local import end_kept_processes
from runner.experiment.resolve import resolve
from runner.report.repeating import repetitions
from tests.results import command
from tests.runner.harness import leave_out_ray, plain_read
from tests.support import ROOT

NAME = "small-homo/N8-P2-F2-M2-1"
INSTANCE = dapfsp.read(NAME)
SOLVER = """
import pickle, tempfile
from pathlib import Path
import numpy as np
from dapfsp import Result

HERE = Path(__file__).parent
TOP

def solve(instance, *, seed, time_limit):
    with tempfile.NamedTemporaryFile("w", delete=False) as scratch:
        Path("log.txt").open("a").close()
    pickle.loads(pickle.dumps(open))(scratch.name).close()
    return Result(None, details={"table": int(READ)})
"""
# How the solver reads code/data/t.txt, and how that is declared in its file and in the experiment.
WAYS = {
    "relative": ("", "open('data/t.txt').read()", "['data/t.txt']", ""),
    "relative, on import": ("T = np.loadtxt('data/t.txt')", "T", "['data/t.txt']", ""),
    "beside its file": ("", "(HERE / 'data/t.txt').read_text()", "[HERE / 'data/t.txt']", ""),
    "a folder, on import": ("T = np.loadtxt(HERE / 'data/t.txt')", "T", "'data'", ""),
    "experiment, on import": ("T = np.loadtxt('../code/data/t.txt')", "T", "", "['../code/data']"),
    "experiment, beside": ("", "np.loadtxt(HERE / 'data/t.txt')", "", "['../code/data/t.txt']"),
}
STUDY = f"instances = ['{NAME}']\nreplicas = 1\n[[solvers]]\nsolver = '../code/mine.py:solve'\n"
BENCH = "bench", "--experiment", "study/it.toml", "--workers", 1


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    leave_out_ray(monkeypatch)
    for folder in ("author/code/data", "author/study", "reader"):
        (tmp_path / folder).mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "author")
    train(1)


def train(value):
    Path("code/data/t.txt").write_text(str(value))


def write(top, read, attribute="", key=""):
    source = SOLVER.replace("TOP", top).replace("READ", read)
    Path("code/mine.py").write_text(source + (attribute and f"solve.files = {attribute}"))
    Path("study/it.toml").write_text(STUDY + (key and f"files = {key}"))


def planned():
    return resolve(Path("study/it.toml")).entries[0].spec


def table(spec):
    return run(spec, posed(INSTANCE), 0, None).details["table"]


def stored(folder):
    return dict(plain_read(folder).select("run_id", "details").rows())


def on_another_machine(spec, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path / "reader")
    shutil.rmtree(tmp_path / "author")
    script = f"""
import pickle, sys
sys.path.insert(0, {str(ROOT)!r})
from dapfsp.calling.solving import run
print(run(*pickle.load(sys.stdin.buffer)).details["table"])
"""
    given = pickle.dumps((spec, posed(INSTANCE), 0, None))
    return int(subprocess.check_output([sys.executable, "-c", script], input=given))


@pytest.mark.parametrize("way", ["relative", "experiment, on import"])
def test_retraining_makes_new_runs_and_each_bench_repeats_from_the_folder(
    way, tmp_path, monkeypatch
):
    write(*WAYS[way])
    assert "does not cover" not in command(*BENCH).err
    assert "1 already stored, 0 to do" in command(*BENCH).err
    train(2)
    assert "another version" in command(*BENCH).err
    expected = stored("results")
    assert sorted(expected.values()) == ['{"table": 1}', '{"table": 2}']

    assert command("fetch", "results", "--out", tmp_path / "reader" / "sent").code == 0
    monkeypatch.chdir(tmp_path / "reader")
    end_kept_processes()
    shutil.rmtree(tmp_path / "author")
    for bench in repetitions(["sent"]):
        assert not bench.caveats
        command(*shlex.split(bench.command)[1:], "--workers", 1)
    assert stored("repeated") == expected


@pytest.mark.parametrize("way", WAYS)
def test_a_planned_solver_keeps_its_data_through_retraining_and_on_another_machine(
    way, tmp_path, monkeypatch
):
    write(*WAYS[way])
    first = planned()
    assert table(first) == 1
    train(22)
    second = planned()
    assert (table(first), table(second)) == (1, 22)
    assert first.solver.version != second.solver.version
    assert Path.cwd() == tmp_path / "author"

    monkeypatch.chdir(shutil.copytree(tmp_path / "author", tmp_path / "moved"))
    assert planned().solver.version == second.solver.version
    assert on_another_machine(second, tmp_path, monkeypatch) == 22


def passed(path):
    names = {"__name__": "__main__", "PATH": path}
    exec("from pathlib import Path\nfrom dapfsp import Result", names)
    code = "lambda i, *, seed, time_limit: Result(None, details={'table': Path(PATH).read_text()})"
    return eval(code, names)


def test_a_passed_function_takes_its_files_from_the_working_folder(tmp_path, monkeypatch):
    solve = passed("code/data/t.txt")
    solve.files = ["code/data"]
    first = parse_spec(solve)
    train(22)
    assert parse_spec(solve).solver.version != first.solver.version
    assert on_another_machine(first, tmp_path, monkeypatch) == 1


def test_runner_run_takes_files_in_a_solver_s_dictionary(capsys):
    solver = {"solver": passed("code/data/t.txt"), "files": [Path("code/data/t.txt")]}
    for value in (1, 22):
        train(value)
        runs = runner.run(instances=NAME, solvers=solver, replicas=1, workers=1, quiet=True)
        assert runs["details"].to_list() == [f'{{"table": "{value}"}}']
    assert "reads" not in capsys.readouterr().err


def test_an_installed_module_s_files_are_part_of_its_version(monkeypatch):
    write(*WAYS["beside its file"])
    Path("code/mine.py").rename("code/trained.py")
    monkeypatch.syspath_prepend(Path("code").resolve())
    first = parse_spec("trained:solve")
    assert table(first) == 1
    train(22)
    assert parse_spec("trained:solve").solver.version != first.solver.version
    with pytest.raises(InputError, match=r"t\.txt is not as it was"):
        table(first)


def test_an_answer_from_data_that_the_version_does_not_cover_is_refused():
    solve = passed(path := Path("code/data/t.txt").resolve())
    solve.files = [path]
    spec = parse_spec(solve)
    train(22)
    with pytest.raises(InputError, match=r"t\.txt is not as it was"):
        table(spec)
    write("", "Path('data/t.txt').write_text('333')", "['data']")
    with pytest.raises(InputError, match="must not write to its files"):
        table(planned())


@pytest.mark.parametrize(
    ("attribute", "cause"),
    [("['t.txt']", r"no file there\. Its relative paths start from .*code"), ("[3]", "list paths")],
)
def test_a_wrong_entry_is_refused_with_its_cause(attribute, cause):
    write("", "0", attribute)
    with pytest.raises(InputError, match=cause):
        planned()


def test_a_built_in_solver_takes_no_files():
    with pytest.raises(InputError, match="reads no files"):
        resolve(None, suites=["taillard"], solvers=[{"solver": "vnd", "files": ["code"]}])


def test_a_bench_warns_once_of_the_files_that_a_solver_reads_and_has_not_declared():
    for name in ("on-import", "by-numpy", "by-pathlib", "log.txt"):
        Path("code", name).write_text("1")
    top = "import matplotlib.font_manager\nopen(HERE / 'on-import').close()"
    read = "np.loadtxt('by-numpy') * np.loadtxt('data/t.txt') * len(Path('by-pathlib').read_text())"
    write(top, read, "['data']")
    done = command(*BENCH, "--replicas", 3)
    (warning,) = [line for line in done.err.splitlines() if "reads" in line]
    names = ", ".join(
        str(Path("code", n).resolve()) for n in ("by-numpy", "by-pathlib", "on-import")
    )
    assert warning.startswith(f"warning: mine.py:solve reads {names}, which")
    assert done.code == 0

import io
import json
import pickle
import shutil
import sys
import zipfile
from importlib import resources

import pytest

import dapfsp
from dapfsp import InputError, InvalidSchedule
from dapfsp.calling.executable import executable_solver
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.solving import run
from dapfsp.posing import posed
from dapfsp.system import WINDOWS
from tests.support import CASES, ROOT

INSTANCE = dapfsp.read(CASES / "worked-example.json")
ANSWER = {"factories": [[1, 3], [2, 4]], "assembly": [1, 2]}  # its makespan is 21
CRASH = "os._exit(0xC0000005 - 2**32)" if WINDOWS else "os.kill(os.getpid(), 11)"
FUNCTION = f"""
def solve(instance, *, seed, time_limit, bound=3, rate=0.5, hook=print):
    return {ANSWER} | {{"lower_bound": bound}}
"""


def program(folder, script, *arguments, files=(), **options):
    """``script`` is Python, made into a program that the system can start by itself."""
    code = f"import json, os, pathlib, shutil, sys\n{script}\n"
    first_line = f"#!{sys.executable}\n"
    if WINDOWS:  # as pip makes the commands that it installs
        with zipfile.ZipFile(archive := io.BytesIO(), "w") as file:
            file.writestr("__main__.py", code)
        launcher = (resources.files("distlib") / "t64.exe").read_bytes()
        (folder / "solver.exe").write_bytes(launcher + first_line.encode() + archive.getvalue())
    else:
        (folder / "solver").write_text(first_line + code)
        (folder / "solver").chmod(0o755)
    return executable_solver("mine", ["./solver", *arguments], files, folder).configure(options)


def test_the_example_function_finds_the_optimum_of_the_worked_example():
    spec = f"{ROOT}/examples/random_search.py:random_search"
    assert dapfsp.solve(INSTANCE, spec, tries=300).makespan == 18


def test_a_signature_s_defaults_are_the_solver_s_defaults(tmp_path):
    (tmp_path / "mine.py").write_text(FUNCTION)
    spec = parse_spec("mine.py:solve[rate=1,bound=3]", folder=tmp_path)
    assert (spec.label, spec.options) == ("mine.py:solve[rate=1.0]", {"bound": 3, "rate": 1.0})
    result = run(pickle.loads(pickle.dumps(spec)), posed(INSTANCE), 0, None)
    assert (result.makespan, result.lower_bound) == (21, 3)


@pytest.mark.parametrize("value", [[[1, None], [2]], {"a": 1, "b": [2, 3]}, ["x]", "y"], [], {}])
def test_a_stored_label_with_nested_options_names_the_same_solver_again(tmp_path, value):
    (tmp_path / "mine.py").write_text(FUNCTION)
    spec = parse_spec("mine.py:solve", {"bound": value, "rate": 2}, tmp_path)
    assert parse_spec(spec.label, folder=tmp_path).options == {"bound": value, "rate": 2}


def test_editing_a_helper_changes_the_version_and_the_result(tmp_path):
    (tmp_path / "mine.py").write_text("from tuning import B\n" + FUNCTION.replace(": bound", ": B"))
    seen = []
    for bound in (1, 2):
        (tmp_path / "tuning.py").write_text(f"B = {bound}")
        (tmp_path / "unrelated.py").write_text("")
        spec = parse_spec("mine.py:solve", folder=tmp_path)
        assert run(spec, posed(INSTANCE), 0, None).lower_bound == bound
        seen.append(spec.solver.version)
    (tmp_path / "unrelated.py").write_text("# edited")
    assert seen[0] != seen[1] == parse_spec("mine.py:solve", folder=tmp_path).solver.version


def test_a_file_named_like_a_standard_module_does_not_replace_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))  # processes of later tests inherit it
    (tmp_path / "json.py").write_text(FUNCTION)
    assert dapfsp.solve(INSTANCE, f"{tmp_path}/json.py:solve").makespan == 21
    assert __import__("json") is json


def test_a_module_of_a_package_in_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "__init__.py").write_text("")
    (tmp_path / "lab" / "core.py").write_text(FUNCTION)
    (tmp_path / "lab" / "front.py").write_text("from .core import solve")
    monkeypatch.chdir(tmp_path)
    assert dapfsp.solve(INSTANCE, "lab.front:solve").makespan == 21


def test_an_installed_package_offers_a_solver_through_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "offered_solver.py").write_text(FUNCTION)
    (info := tmp_path / "offer-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: offer\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[dapfsp.solvers]\noffered = offered_solver:solve\nig = offered_solver:solve\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert parse_spec("offered[bound=4]").label == "offered[bound=4]"
    assert dapfsp.solve(INSTANCE, "offered", bound=4).lower_bound == 4
    assert dapfsp.solve(INSTANCE, "offered_solver:solve").lower_bound == 3
    assert dapfsp.solve(INSTANCE, "ig").lower_bound == 3  # a later built-in does not hide it


@pytest.mark.parametrize(
    ("source", "spec", "cause"),
    [
        (FUNCTION, "mine.py", "name the function"),
        (FUNCTION, "other.py:solve", "no solver file"),
        (FUNCTION, "mine.py:slove", "Did you mean 'solve'"),
        (FUNCTION, "mine.py:solve[rat=1]", "Did you mean 'rate'"),
        (FUNCTION, "no_such_module:solve", "cannot find a module"),
        ("def solve(instance): ...", "mine.py:solve", "must take"),
        ("def solve(instance, seed, time_limit, size): ...", "mine.py:solve", "option size"),
        ("def solve(:", "mine.py:solve", "SyntaxError.*line 1"),
        ("\nimport no_such_module", "mine.py:solve", r"no_such_module.*mine.py, line 2"),
    ],
)
def test_a_mistake_in_a_function_is_named(tmp_path, monkeypatch, source, spec, cause):
    (tmp_path / "mine.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        dapfsp.solve(INSTANCE, spec)


def test_a_program_gets_the_instance_seed_limit_and_options_as_plain_arguments(tmp_path):
    script = f"""if True:
        pathlib.Path("piped.json").write_text(sys.stdin.read())
        shutil.copy(sys.argv[1], "named.json")
        pathlib.Path("arguments").write_text("\\n".join(sys.argv[2:]))
        print('{{"log": 1}}', json.dumps({ANSWER}, indent=2), "done", sep="\\n")"""
    words = ["{instance}", "--seed={seed}", "{time_limit}", "{label}", "{{literal}}"]
    spec = program(tmp_path, script, *words, label="$(touch hacked); {seed}")
    assert run(spec, posed(INSTANCE), 42, 1.5).makespan == 21
    given = (tmp_path / "arguments").read_text().splitlines()
    assert given == ["--seed=42", "1.5", "$(touch hacked); {seed}", "{literal}"]
    assert dapfsp.read(tmp_path / "piped.json") == dapfsp.read(tmp_path / "named.json") == INSTANCE


@pytest.mark.parametrize(
    ("script", "error", "cause"),
    [
        (
            "print('no licence', file=sys.stderr); sys.exit(4)",
            InputError,
            "exited with code 4\nno licence",
        ),
        (CRASH, InputError, "crashed with (SIGSEGV|an access violation)"),
        ("print('hello')", InvalidSchedule, "no JSON object.*\nhello"),
        (f"print(json.dumps({ANSWER | {'makespan': 20}}))", InvalidSchedule, "takes 21"),
    ],
)
def test_a_program_s_failure_has_its_cause(tmp_path, script, error, cause):
    with pytest.raises(error, match=cause):
        run(program(tmp_path, script), posed(INSTANCE), 0, None)


def test_a_program_reads_the_name_of_the_instance_at_hand(tmp_path):
    script = f"shutil.copy(sys.argv[1], 'given.json'); print(json.dumps({ANSWER}))"
    spec = program(tmp_path, script, "{instance}")
    for name in ("first", "second"):
        run(spec, posed(INSTANCE.replace(name=name)), 0, None)
        assert dapfsp.read(tmp_path / "given.json").name == name


def test_a_program_may_give_up(tmp_path):
    spec = program(tmp_path, """print('{"status": "no_solution", "lower_bound": 5}')""")
    result = run(spec, posed(INSTANCE), 0, None)
    assert (result.status, result.lower_bound) == ("no_solution", 5)


def test_a_program_s_files_travel_with_it_and_make_its_version(tmp_path):
    (folder := tmp_path / "lab" / "study").mkdir(parents=True)
    specs = []
    for bound in (1, 2):
        (folder.parent / "answer.txt").write_text(json.dumps(ANSWER | {"lower_bound": bound}))
        specs.append(
            program(folder, "print(open('../answer.txt').read())", files=["../answer.txt"])
        )
    shutil.rmtree(folder.parent)
    assert specs[0].solver.version != specs[1].solver.version
    assert [run(spec, posed(INSTANCE), 0, None).lower_bound for spec in specs] == [1, 2]

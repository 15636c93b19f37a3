"""An installer's metadata tells a library from the user's code, wherever the two lie."""

import json
import os
import subprocess
import sys

import pytest

from dapfsp.calling.registry import parse_spec
from dapfsp.user_code.ownership import is_users_file
from tests.runner.harness import plain_read
from tests.support import needs_ray, run_command

SOLVER = """
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "{place}"))
import dapfsp, helper, lone, shelf.inner, space.part

def solve(instance, *, seed, time_limit):
    return dapfsp.Result(lower_bound=helper.N + lone.N + shelf.inner.N + space.part.N)
"""
# A module, a package, and a part of a namespace package.
LIBRARY = ["lone.py", "shelf/__init__.py", "shelf/inner.py", "space/part.py"]
FROM_AN_INDEX = None
FROM_GIT = {"url": "https://example.org/shelf", "vcs_info": {"vcs": "git", "commit_id": "1f"}}
FROM_A_FOLDER = {"url": "file:///project", "dir_info": {}}
EDITABLE = {"url": "file:///project", "dir_info": {"editable": True}}


def write(path, text="N = 1\n"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return str(path)


def install(folder, origin=FROM_AN_INDEX):
    """Leave what ``pip install --target`` leaves."""
    for name in LIBRARY:
        write(folder / name)
    record = "".join(f"{name},sha256=unused,6\r\n" for name in [*LIBRARY, "bin/shelf"])
    write(folder / "shelf-1.0.dist-info" / "RECORD", record)
    if origin:
        write(folder / "shelf-1.0.dist-info" / "direct_url.json", json.dumps(origin))


def make_project(folder, place):
    install(folder / place)
    write(folder / place / "helper.py")  # the user's, although it lies among the libraries
    return write(folder / "mine.py", SOLVER.format(place=place))


@pytest.fixture(autouse=True)
def own_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name in [n for n in sys.modules if n.partition(".")[0] in ("lone", "shelf", "space")]:
        del sys.modules[name]


@pytest.mark.parametrize("place", ["deps", "."])
def test_a_library_is_no_part_of_a_solver_s_files_or_version(place, tmp_path):
    def solver():
        return parse_spec("mine.py:solve", folder=tmp_path).solver

    make_project(tmp_path, place)
    first = solver()
    kept = {name for name, _, _ in first.origin.files}
    assert kept == {"mine.py", f"{place}/helper.py".removeprefix("./")}
    write(tmp_path / place / "shelf" / "inner.py", "N = 22\n")
    assert solver().version == first.version
    write(tmp_path / place / "helper.py", "N = 22\n")
    assert solver().version != first.version


@pytest.mark.parametrize(
    ("origin", "is_users"),
    [(FROM_AN_INDEX, False), (FROM_GIT, False), (FROM_A_FOLDER, True), (EDITABLE, True)],
)
def test_a_project_installed_from_its_folder_stays_the_user_s(origin, is_users, tmp_path):
    install(tmp_path, origin)
    assert {is_users_file(str(tmp_path / name)) for name in [*LIBRARY, "shelf"]} == {is_users}
    assert is_users_file(write(tmp_path / "bin" / "mine.py"))


def test_the_metadata_that_setuptools_leaves_in_a_project_makes_no_library(tmp_path):
    write(tmp_path / "mine.egg-info" / "SOURCES.txt", "mine/__init__.py\n")
    write(tmp_path / "mine.egg-info" / "top_level.txt", "mine\n")
    assert is_users_file(write(tmp_path / "mine" / "__init__.py"))


def test_a_folder_s_name_alone_makes_no_library(tmp_path):
    file = write(tmp_path / "site-packages" / "lone.py")
    assert is_users_file(file)
    write(tmp_path / "site-packages" / "lone-1.0.egg-info" / "PKG-INFO", "")  # as Debian does
    os.utime(tmp_path / "site-packages", (0, 0))  # a file system's clock may not have moved yet
    assert not is_users_file(file)


def test_a_passed_function_finds_the_libraries_that_its_script_put_on_the_path(tmp_path):
    script = SOLVER.format(place="deps") + (
        "import runner\n"
        "runner.run(instances='taillard/ta001', solvers=solve, replicas=1, workers=1, quiet=True)"
    )
    make_project(tmp_path, "deps")
    # A library may hold what cannot be copied, so the worker must import it.
    write(tmp_path / "deps" / "lone.py", "import threading\nN, LOCK = 1, threading.Lock()\n")
    subprocess.run([sys.executable, write(tmp_path / "study.py", script)], cwd=tmp_path, check=True)
    assert plain_read(tmp_path / "results").select("error", "lower_bound").rows() == [(None, 4)]


@pytest.mark.ray
@needs_ray
def test_a_solver_that_is_edited_during_a_bench_still_finds_its_libraries(tmp_path):
    """It then runs from a copy of its own files, which has no folder of libraries beside it."""
    solver = make_project(tmp_path, "deps")
    edit = f"import sys\nif 'runner.cli' in sys.modules: open({solver!r}, 'a').write('#')\n"
    write(tmp_path / "editor.py", f"{edit}def solve(instance, *, seed, time_limit): pass\n")
    line = ["--instances", "taillard/ta001", "--replicas", 1, "--workers", 1]
    line += ["--solver", "mine.py:solve", "--solver", "editor.py:solve"]
    done = run_command("bench", *line, cwd=tmp_path)
    assert done.returncode == 0 and (tmp_path / "mine.py").read_text().endswith("#"), done.stderr
    assert plain_read(tmp_path / "results").filter(solver="mine.py:solve")["lower_bound"][0] == 4
    assert not list((tmp_path / "results").rglob("inner.py"))

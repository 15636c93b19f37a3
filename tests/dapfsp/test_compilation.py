"""The cache of compiled kernels, tried on a copy of the package."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

CALLEE = """
from dapfsp.kernels.jit import helper
@helper
def callee():
    return {}
"""
CALLER = """
from dapfsp.kernels.jit import announce_compilation, kernel
from dapfsp.kernels.callee import callee
@kernel
def caller():
    return callee()
with announce_compilation("it"):
    print(caller())
"""
AS_IN_A_WORKER = """
import tempfile
with tempfile.TemporaryDirectory() as tempfile.tempdir:
    import dapfsp.solvers.vnd.caller
"""


@pytest.fixture
def call(tmp_path):
    shutil.copytree(ROOT / "dapfsp", tmp_path / "dapfsp", ignore=shutil.ignore_patterns("__py*"))
    (tmp_path / "dapfsp/solvers/vnd/caller.py").write_text(CALLER)

    def call(value, **environment):
        (tmp_path / "dapfsp/kernels/callee.py").write_text(CALLEE.format(value))
        command = [sys.executable, "-B", "-c", AS_IN_A_WORKER]
        environment = os.environ | {"NUMBA_CACHE_DIR": ""} | environment
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.stdout.strip(), "Compiling it" in done.stderr

    return call


def test_it_compiles_once_and_again_when_a_callee_in_another_file_changes(call):
    assert [call(1), call(1), call(2)] == [("1", True), ("1", False), ("2", True)]


def test_it_compiles_again_when_the_numbering_of_the_variants_changes(call, tmp_path):
    assert call(1) == ("1", True)
    variants = tmp_path / "dapfsp/variants.py"
    variants.write_text(variants.read_text() + "CONSTRAINTS = CONSTRAINTS[::-1]\n")
    assert call(1) == ("1", True)


def test_an_installation_that_cannot_be_written_caches_elsewhere(call, tmp_path):
    (tmp_path / "dapfsp/kernels/__pycache__").touch()  # stops root too, unlike permissions
    (tmp_path / "file").touch()
    places = {"XDG_CACHE_HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}
    places["TEMP"] = str(tmp_path)
    assert [call(1, **places), call(1, **places)] == [("1", True), ("1", False)]


def test_kernels_call_only_their_own_package_and_the_core():
    rooms = ("dapfsp.solvers", "dapfsp.shared", "dapfsp.toolkit", "dapfsp.kernels")
    checked = 0
    for path in (ROOT / "dapfsp").rglob("*.py"):
        source = path.read_text()
        if any(f"\n@{decorator}\n" in source for decorator in ("kernel", "helper", "inline")):
            checked += 1
            own = ".".join(path.parent.relative_to(ROOT).parts)
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.ImportFrom) and node.module.startswith(rooms):
                    assert node.module.startswith((own, "dapfsp.kernels")), path
    assert checked

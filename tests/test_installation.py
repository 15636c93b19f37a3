"""The Makefile's choice of a Python."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.specifiers import SpecifierSet

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="there is no make")


@pytest.fixture
def make(tmp_path):
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    clean = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    options = {"cwd": tmp_path, "env": clean, "capture_output": True, "text": True}
    return lambda *words: subprocess.run(["make", *words], **options)


def pretend_python(path, minor):
    path.parent.mkdir(parents=True, exist_ok=True)
    pretence = f"import sys; sys.version_info = (3, {minor}, 0)"
    path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{pretence}; $2"\n')
    path.chmod(0o755)
    return path


@needs_make
@pytest.mark.parametrize("minor", [10, 11, 14, 15])
def test_make_takes_the_pythons_that_the_package_does(make, tmp_path, minor):
    done = make("new-venv", f"PYTHON={pretend_python(tmp_path / 'python', minor)}")
    supported = f"3.{minor}" in SpecifierSet(PROJECT["requires-python"])
    assert ("-m venv" in done.stdout) == supported
    assert ("needs Python 3.11 to 3.14" in done.stderr) != supported


@needs_make
@pytest.mark.parametrize(("minor", "pip", "kept"), [(9, 1, False), (12, 0, False), (12, 1, True)])
def test_make_replaces_only_an_environment_that_cannot_work(make, tmp_path, minor, pip, kept):
    python = pretend_python(tmp_path / ".venv" / "bin" / "python", minor)
    if pip:
        python.with_name("pip").touch()
    steps = make("--dry-run", "install").stdout
    assert "pip install" in steps and ("venv --clear" not in steps) == kept

"""The manual's `sh` and `python` examples run, page by page, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.results import command
from tests.runner.harness import leave_out_ray
from tests.support import ROOT, RUNNER

README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").glob("*.md"))
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("examples", "experiments"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(RUNNER.parent), prepend=os.pathsep)


def run_script(language, code):
    script = ["bash", "-euc", code] if language == "sh" else [sys.executable, "-c", code]
    done = subprocess.run(script, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, f"{code}\n{done.stderr}"


def run_line(line):
    program, *words = shlex.split(line, comments=True)
    saved = Path(words[-1]) if words[-2:-1] == [">"] else None
    output = command(*words[:-2] if saved else words)
    assert (program, output.code) == ("runner", 0), f"{line}\n{output.err}"
    if saved:
        saved.write_text(output.out)


@pytest.mark.ray
def test_the_readme_s_examples_run_in_a_shell(checkout):
    examples = EXAMPLE.findall(README.read_text())
    assert examples
    for language, code in examples:
        run_script(language, code)


@pytest.mark.parametrize(
    "page", [page for page in MANUAL if EXAMPLE.search(page.read_text())], ids=lambda p: p.name
)
def test_the_manual_s_examples_run(page, checkout, monkeypatch):
    leave_out_ray(monkeypatch)
    for language, code in EXAMPLE.findall(page.read_text()):
        if language == "python":
            run_script(language, code)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            run_line(line)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [README, *MANUAL], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"

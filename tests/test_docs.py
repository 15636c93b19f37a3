"""The manual's `sh` and `python` examples run, page by page, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import nbclient
import nbformat
import polars as pl
import pytest

from dapfsp.system import WINDOWS
from experiments import run_tutorial
from tests.results import command, csv_rows
from tests.runner.harness import leave_out_ray
from tests.support import ROOT, RUNNER

README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").glob("*.md"))
# An example, and the lines of its output that the manual may show below it
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.M)
OUTPUTS = "--out", "--gantt", "--csv", "--figures", "--tables"
# The tutorial takes minutes, so experiments/run_tutorial.py runs it.
WITH_EXAMPLES = [
    page for page in MANUAL if page != run_tutorial.TUTORIAL and EXAMPLE.search(page.read_text())
]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("examples", "experiments"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def run_script(language, code):
    if language != "sh":
        scripts = [[sys.executable, "-c", code]]
    elif WINDOWS:
        scripts = [[*RUNNER, *shlex.split(line, comments=True)[1:]] for line in code.splitlines()]
    else:
        scripts = [["bash", "-euc", code]]
    # Python's examples are for a notebook or a console, which unlike a Windows pipe take any text.
    env = os.environ | ({"PYTHONIOENCODING": "utf-8"} if language == "python" else {})
    printed = ""
    for script in scripts:
        done = subprocess.run(
            script, capture_output=True, text=True, errors="replace", timeout=900, env=env
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"
        printed += done.stdout
    return printed


def run_line(line):
    program, *words = shlex.split(line, comments=True)
    saved = Path(words[-1]) if words[-2:-1] == [">"] else None
    output = command(*words[:-2] if saved else words)
    assert (program, output.code) == ("runner", 0), f"{line}\n{output.err}"
    if saved:
        saved.write_text(output.out)
    written = [Path(path) for option, path in pairwise(words) if option in OUTPUTS]
    assert written or (output.out + output.err).strip(), line
    for path in written:
        assert any(path.iterdir()) if path.is_dir() else path.stat().st_size, line
    assert not re.search(r"\b(nan|Traceback|BOUND CONFLICT)\b", output.out + output.err), line
    return output.out


@pytest.mark.ray
def test_the_readme_s_examples_run_in_a_shell(checkout):
    examples = EXAMPLE.findall(README.read_text())
    assert examples
    for language, code, _ in examples:
        run_script(language, code)


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_manual_s_examples_run_and_print_what_it_shows(page, checkout, monkeypatch):
    leave_out_ray(monkeypatch)
    for language, code, shown in EXAMPLE.findall(page.read_text()):
        if language == "python":
            if saved := re.match(r"# (\w+\.py)\n", code):  # the reader is told to save it
                Path(saved[1]).write_text(code)
            printed = run_script(language, code)
        else:
            printed = "".join(map(run_line, code.replace("\\\n", " ").splitlines()))
        assert set(shown.splitlines()) <= set(printed.splitlines()), printed


def test_the_notebook_gives_the_summary_s_table_and_a_figure(checkout):
    notebook = nbformat.read("examples/first_study.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("table.write_csv('table.csv')"))
    nbclient.execute(notebook)
    assert any("image/png" in each.get("data", "") for each in notebook.cells[-3].outputs)
    table = pl.read_csv("table.csv").select("jobs", "vnd")
    summary = csv_rows("summary", "results/first-study", "--by", "jobs", "--solver", "vnd")
    assert dict(table.rows()) == pytest.approx({row["jobs"]: row["rpd"] for row in summary})


def test_the_tutorial_s_edits_fit_today_s_ig_and_give_a_working_solver(tmp_path):
    (tmp_path / "my_ig.py").write_text(command("solvers", "--source", "ig").out)
    for block in run_tutorial.blocks():
        if block.language != "bash":
            run_tutorial.save(block, tmp_path)
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "check_setups.py"], cwd=tmp_path, env=plain, check=True)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [README, *MANUAL], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"

"""The manual's `sh` and `python` examples run, page by page, and its links lead somewhere."""

import math
import os
import pickle
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from runner.bench import session
from runner.dispatch import dispatcher
from runner.execute.supervisor import Supervisor
from tests.results import command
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


@pytest.fixture
def without_ray(monkeypatch):
    """Runs go straight to a supervisor: starting a Ray for every page would take minutes."""

    class Direct:
        def __init__(self, deliver, *_):
            self.deliver = deliver

        def work(self, runs, _):
            for run in runs:
                order = dispatcher._order(run)
                parcels = {order.source: run.source, order.spec: run.algorithm.spec}
                packed = {key: pickle.dumps(value) for key, value in parcels.items()}
                self.deliver(run, supervisor.run(order, packed, math.inf, lambda: None))
                yield

    supervisor, on_sigterm = Supervisor(), signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(dispatcher, "Dispatcher", Direct)
    monkeypatch.setattr(session, "_ray", lambda *_: nullcontext())
    yield
    signal.signal(signal.SIGTERM, on_sigterm)
    supervisor.close()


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
def test_the_manual_s_examples_run(page, checkout, without_ray):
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

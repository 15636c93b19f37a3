import random
import shutil
import subprocess
from html import escape

import pytest
from markdown_it import MarkdownIt

from dapfsp.formats.names import printable
from runner.analysis.printing import escape as escaping
from tests.results import HOSTILE_NAMES, command, csv_rows, run, store
from tests.support import run_command


@pytest.fixture
def folder(tmp_path):
    rows = [
        run(name, number, 100 + number * place, suite=name, jobs=8 + number % 2)
        for place, name in enumerate(HOSTILE_NAMES)
        for number in range(7)
    ]
    return store(tmp_path, rows)


def test_a_terminal_gets_names_as_text(folder):
    text = command("summary", folder).out
    assert "[bold red]x[/]" in text
    assert r"\x1b[31m\nline" in text


def test_a_narrow_terminal_cuts_nothing(folder):
    narrow = run_command("summary", folder, env={"COLUMNS": "20", "PYTHONUTF8": "1"})
    assert narrow.stdout == command("summary", folder).out


@pytest.mark.parametrize("name", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\n=1+1", " =1+1"])
def test_csv_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path, name):
    store(tmp_path, [run(name, 1, 5)])
    rows = csv_rows("query", tmp_path, 'SELECT solver, -makespan AS "=x" FROM runs')
    assert rows == [{"solver": "'" + name, "'=x": -5}]


def test_markdown_shows_each_name_as_it_is(folder):
    text = command("summary", folder, "--format", "markdown").out
    html = MarkdownIt("commonmark").enable("table").render(text).replace("'", "&#x27;")
    for name in HOSTILE_NAMES:
        assert f"<td>{escape(printable(name))}</td>" in html


def test_a_tiny_deviation_is_not_printed_as_zero(tmp_path):
    store(tmp_path, [run("a", 1, 1_000_000), run("b", 1, 1_000_001)])
    assert "0.0001 " in command("summary", tmp_path).out


def many_long_names(folder):
    rng = random.Random(0)
    names = ["W" * 60, "m%" * 9, "x", "my_file.py:iterated_greedy[destruction=4,temperature=0.25]"]
    rows = [
        run(f"{number}{name}", n, rng.choice([None, *range(100, 9000, 500)]), jobs=8 + n % 2)
        for number in range(2)
        for name in names
        for n in range(4)
    ]
    return store(folder, rows)


needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="pdflatex and pdftotext are not installed",
)


def typeset(folder, paragraphs):
    """The log and the text of a plain article."""
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    source = "\n\n".join([preamble, *paragraphs, r"\end{document}"])
    (folder / "paper.tex").write_text(source, "ascii")
    options = {"cwd": folder, "capture_output": True, "errors": "replace", "timeout": 300}
    compiled = subprocess.run(["pdflatex", "-halt-on-error", "paper"], input="", **options)
    assert compiled.returncode == 0, compiled.stdout[-1000:]
    text = subprocess.run(["pdftotext", "-layout", "paper.pdf", "-"], **options).stdout
    return compiled.stdout, text


@needs_latex
def test_latex_needs_no_package_for_any_character(tmp_path):
    blocks = ["x".join(map(chr, range(start, start + 16))) for start in range(0, 0x2300, 16)]
    _, text = typeset(tmp_path, map(escaping.latex, ["IG-ρ≤Æ a--b |<Я>|", *blocks]))
    assert "".join(text.split()).startswith("IG-ρ≤Æa--b|<(U+042F)>|")


@needs_latex
def test_every_commands_latex_fits_the_page_and_keeps_the_names(folder):
    lines = [
        ["summary"],
        ["summary", "--versus", *HOSTILE_NAMES[1:3]],
        ["compare"],
        ["anova", "--factors", "solver,jobs"],
        ["query", "SELECT solver, ARRAY[1, 2] AS a_b FROM runs LIMIT 9"],
        ["query", "SELECT * FROM runs LIMIT 2"],
    ]
    outputs = [command(name, folder, *rest, "--format", "latex") for name, *rest in lines]
    crowded = [
        ["summary", "--by", "instance"],
        ["summary", "--by", "jobs", "--wide", "--at", "1", "--at", "min(900ms*N*M*F*P, 50s)"],
        ["compare", "--table", "pairs"],
    ]
    many = many_long_names(folder / "many")
    outputs += [command(name, many, *rest, "--format", "latex") for name, *rest in crowded]
    assert {output.code for output in outputs} == {0}
    log, text = typeset(folder, (output.out for output in outputs))
    assert "Overfull" not in log
    for part in ("50% & $", "[bold red]x[/]", "<script>", "input{x}"):
        assert part in text

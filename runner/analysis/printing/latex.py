"""A table as LaTeX that needs only ``booktabs``. It is scaled down if wide, and split if long."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from runner.analysis.printing import escape
from runner.analysis.printing.table import Table

PAGE_LINES = 42
_CELL_CHARACTERS, _HEADING_CHARACTERS = 32, 8

# Without graphicx, LaTeX's own programming layer does the scaling.
_FIT = (
    r"\ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}"
    r"\else\csname box_resize_to_wd:Nn\endcsname{0 }{\linewidth}\fi\fi"
    r"\noindent\usebox0\par\medskip"
)


def latex(table: Table) -> str:
    """The title and notes as comments, then one tabular or more."""
    sides = ["r" if numeric else "l" for numeric in table.numeric]
    cells = [[_wrap(text, _CELL_CHARACTERS) for text in row] for row in table.cells()]
    headings = []
    for number, column in enumerate(table.shown):
        widest = max((len(line) for row in cells for line in row[number]), default=0)
        lines = _wrap(column.heading, max(widest, _HEADING_CHARACTERS))
        headings.append(_stack(lines, sides[number], "b"))
    top = [r"\sbox0{\begin{tabular}{@{}" + "".join(sides) + "@{}}", r"\toprule"]
    top += [*_group_headings(table), _row(headings), r"\midrule"]

    lines = [f"% {escape.latex(text)}" for text in (table.title, *table.notes) if text]
    lines.append(r"{\small\setlength{\tabcolsep}{4pt}%")
    for page in _pages(cells):
        lines += top
        for row in page:
            if table.footer and row == len(cells) - 1:
                lines.append(r"\midrule")
            texts = [_stack(cell, side, "t") for cell, side in zip(cells[row], sides, strict=True)]
            bold = [
                rf"\textbf{{{t}}}" if (row, c) in table.bold else t for c, t in enumerate(texts)
            ]
            lines.append(_row(bold))
        lines += [r"\bottomrule", r"\end{tabular}}%", _FIT]
    return "\n".join(lines) + "}"


def _pages(cells: list[list[list[str]]]) -> Iterator[list[int]]:
    """The rows of each part of a long table."""
    page: list[int] = []
    lines = 0
    for number, row in enumerate(cells):
        height = max(map(len, row))
        if page and lines + height > PAGE_LINES:
            yield page
            page, lines = [], 0
        page.append(number)
        lines += height
    yield page


def _group_headings(table: Table) -> list[str]:
    headings, rules, last = [], "", 0
    for name, members in groupby(column.group for column in table.shown):
        count = len(list(members))
        first, last = last + 1, last + count
        # A group is a time budget, which a paper writes as a product.
        title = rf"\multicolumn{{{count}}}{{c}}{{{escape.latex(name.replace('*', ' × '))}}}"
        headings += [title] if name else [""] * count
        rules += rf"\cmidrule(lr){{{first}-{last}}}" if name else ""
    return [_row(headings), rules] if rules else []


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _stack(lines: Sequence[str], side: str, anchor: str) -> str:
    text = r"\\".join(map(escape.latex, lines))
    if len(lines) == 1:
        return re.sub(r"^-(?=\d)", "$-$", text) if side == "r" else text
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _wrap(text: str, width: int) -> list[str]:
    """Lines of about ``width`` characters, broken between words and between a solver's options."""
    lines = [""]
    for word in re.findall(rf".[^ ,:\[#@]{{0,{_CELL_CHARACTERS}}}[ ,:]?", text, re.DOTALL):
        if lines[-1].strip() and len((lines[-1] + word).rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return [line.strip() for line in lines]

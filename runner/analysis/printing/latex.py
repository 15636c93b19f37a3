"""A table as LaTeX that fits the page of a plain article and needs only ``booktabs``.

A table that is too wide gets smaller type, then its long texts get several lines, and at last its
columns are spread over several tabulars. A long one is split too, so that pages can break.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import groupby
from math import inf
from pathlib import Path
from typing import NamedTuple

from dapfsp.formats.names import printable
from runner.analysis.printing import escape
from runner.analysis.printing.table import Table

# In points, for the class `article`, less a margin for error.
PAGE_WIDTH = 340
PAGE_LINES = 42

_SYMBOL_EMS = 0.84  # few symbols are wider
_BOLD = 1.16  # how much wider bold type is
# In narrower pages, such as a journal's two columns, `graphicx` can still shrink the table.
_FIT = (
    r"\noindent\ifdim\wd0>\linewidth\ifdefined\resizebox\resizebox{\linewidth}{!}\fi\fi{\usebox0}"
)


class Style(NamedTuple):
    """The type's size and a cell's padding in points, and the longest line of a cell in ems."""

    size: int
    padding: float
    line: float

    @property
    def em(self) -> float:
        """The width of an em in points. Small type is a little wider than its size says."""
        return {10: 10.0, 9: 9.25, 8: 8.5, 7: 7.98}[self.size]


_STYLES = (Style(10, 5, inf), Style(9, 4, 24), Style(8, 3, 16), Style(8, 3, 11), Style(7, 2.5, 11))
# A table that must be split anyway need not have the smallest type.
_SPLIT_STYLE = Style(8, 3, 11)


class Layout:
    """A table's texts in one style, each as a list of lines."""

    def __init__(self, table: Table, style: Style) -> None:
        self.table, self.style, self.numeric = table, style, table.numeric
        self.cells = [[_wrap(text, style.line) for text in row] for row in table.cells()]
        self.headings, self.ems = [], []
        for number, column in enumerate(table.shown):
            body = max((self._cell_ems(row, number) for row in range(len(self.cells))), default=0)
            self.headings.append(_wrap(column.heading, max(body, style.line / 3.5), style.line))
            self.ems.append(max(body, *map(_ems, self.headings[-1])))
        # A group is a time budget, which a paper writes as a product.
        self.groups = [column.group.replace("*", " × ") for column in table.shown]

    def _cell_ems(self, row: int, column: int) -> float:
        weight = _BOLD if (row, column) in self.table.bold else 1
        return weight * max(map(_ems, self.cells[row][column]))

    def spans(self, columns: Sequence[int]) -> list[tuple[str, list[int]]]:
        """Each group heading among these columns, with the columns below it."""
        return [(name, list(run)) for name, run in groupby(columns, self.groups.__getitem__)]

    def width(self, columns: Sequence[int]) -> float:
        """The width of these columns together, in points."""
        em, gap = self.style.em, 2 * self.style.padding
        return -gap + sum(
            max(em * _ems(name) + gap, sum(em * self.ems[column] + gap for column in members))
            for name, members in self.spans(columns)
        )


def latex(table: Table) -> str:
    """The title and notes as comments, then one tabular or more."""
    columns = range(len(table.shown))
    layouts = (Layout(table, style) for style in _STYLES)
    fitting = next((layout for layout in layouts if layout.width(columns) <= PAGE_WIDTH), None)
    layout = fitting or Layout(table, _SPLIT_STYLE)
    style = layout.style
    parts = [
        _tabular(layout, rows, panel) for panel in _panels(layout) for rows in _pages(layout, panel)
    ]
    comments = [f"% {escape.latex(text)}" for text in (table.title, *table.notes) if text]
    size = rf"\fontsize{{{style.size}}}{{{style.size + 2}}}\selectfont"
    opening = rf"{{{size}\setlength{{\tabcolsep}}{{{style.padding}pt}}%"
    return "\n".join([*comments, opening, "\n".join(parts) + "}"])


def _panels(layout: Layout) -> Iterator[list[int]]:
    """Sets of columns that fit. Each starts with the columns that tell the rows apart."""
    columns = list(range(len(layout.ems)))
    rows = layout.table.cells()
    naming = next((n for n in columns[1:] if len({tuple(row[:n]) for row in rows}) == len(rows)), 1)
    lead = [n for n in columns[:naming] if layout.width(columns[: n + 1]) <= 0.65 * PAGE_WIDTH]
    panel = lead
    for _, members in layout.spans(columns[len(lead) :]):
        whole = layout.width([*lead, *members]) <= PAGE_WIDTH
        for piece in [members] if whole else ([member] for member in members):
            if panel != lead and layout.width([*panel, *piece]) > PAGE_WIDTH:
                yield panel
                panel = lead
            panel = [*panel, *piece]
    yield panel


def _pages(layout: Layout, columns: Sequence[int]) -> Iterator[list[int]]:
    """The rows of each part of a long table."""
    top = max(len(layout.headings[column]) for column in columns)
    page: list[int] = []
    lines = top
    for row, cells in enumerate(layout.cells):
        height = max(len(cells[column]) for column in columns)
        if page and lines + height > PAGE_LINES:
            yield page
            page, lines = [], top
        page.append(row)
        lines += height
    yield page


def _tabular(layout: Layout, rows: Sequence[int], columns: Sequence[int]) -> str:
    side = {column: "r" if layout.numeric[column] else "l" for column in columns}
    lines = [r"\sbox0{\begin{tabular}{@{}" + "".join(side.values()) + "@{}}", r"\toprule"]
    if any(layout.groups[column] for column in columns):
        lines += _group_headings(layout.spans(columns))
    lines += [_row([_stack(layout.headings[c], side[c], "b") for c in columns]), r"\midrule"]
    for row in rows:
        if layout.table.footer and row == len(layout.cells) - 1:
            lines.append(r"\midrule")
        texts = {column: _stack(layout.cells[row][column], side[column], "t") for column in columns}
        bold = {c: rf"\textbf{{{texts[c]}}}" for c in columns if (row, c) in layout.table.bold}
        lines.append(_row(list((texts | bold).values())))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}%", _FIT + r"\par\medskip"])


def _group_headings(spans: Sequence[tuple[str, list[int]]]) -> list[str]:
    headings, rules, last = [], "", 0
    for name, members in spans:
        first, last = last + 1, last + len(members)
        title = rf"\multicolumn{{{len(members)}}}{{c}}{{{escape.latex(name)}}}"
        headings += [title] if name else [""] * len(members)
        rules += rf"\cmidrule(lr){{{first}-{last}}}" if name else ""
    return [_row(headings), rules]


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _stack(lines: Sequence[str], side: str, anchor: str) -> str:
    text = r"\\".join(map(escape.latex, lines))
    if len(lines) == 1:
        return re.sub(r"^-(?=\d)", "$-$", text) if side == "r" else text
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _wrap(text: str, ems: float, longest_word: float = 0) -> list[str]:
    """Break ``text`` into lines of about ``ems``. A word up to ``longest_word`` stays whole."""
    if _ems(text) <= ems:
        return [text]
    lines = [""]
    for word in re.split(r"(?<=[ ,:])|(?=[\[#@])", text):
        whole = _ems(word.rstrip()) <= max(ems, longest_word)
        for piece in [word] if whole else word:
            room = ems if whole else max(ems, longest_word)
            if lines[-1].strip() and _ems((lines[-1] + piece).rstrip()) > room:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


@lru_cache(maxsize=10_000)
def _ems(text: str) -> float:
    return sum(map(_character_ems, printable(text)))


@cache
def _character_ems(character: str) -> float:
    """A character's width in LaTeX's default font, of which Matplotlib has a copy."""
    from matplotlib import ft2font, get_data_path

    if (code := escape.latex(character)).startswith("(U+"):
        return _ems(code)
    # That font has other glyphs than ASCII's at the places of most symbols.
    if not re.fullmatch(r"[A-Za-z0-9 .,:;'!()\[\]/*-]", character):
        return _SYMBOL_EMS
    font = ft2font.FT2Font(str(Path(get_data_path(), "fonts", "ttf", "cmr10.ttf")))
    font.set_size(100, 72)
    # LaTeX adds a little between some letters and after punctuation.
    return 1.03 * font.load_char(ord(character)).linearHoriAdvance / 2**16 / 100

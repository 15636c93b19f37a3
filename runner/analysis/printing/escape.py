"""Keeping users' text as text in a spreadsheet, Markdown and LaTeX."""

import re
import unicodedata

from pylatexenc.latexencode import unicode_to_latex

from dapfsp.formats.names import defuse, printable

_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])|^[#=+@]|^-(?![\d.])")

# For other characters, such as Cyrillic ones, pylatexenc writes commands that need more packages.
_PLAIN_LATEX = re.compile("(?![¸«»ÐÞðþĄąĐđĘęĮįŉŊŋŲų])[ -žΑ-Ωα-ω—‘’“”…€≤≥]")
# Braces keep a row's first character from being read as an argument of the \\ before it.
_LATEX = {"[": "{[}", "]": "{]}", "*": "{*}", "-": "-{}", "–": "--", "−": "$-$", "×": r"$\times$"}
_LATEX |= {"|": r"\textbar{}", "`": r"\textasciigrave{}", '"': r"\texttt{\char34}"}


def spreadsheet(text: str) -> str:
    """``text`` for a CSV cell, which may keep its line ends."""
    return defuse("\n".join(map(printable, text.split("\n"))))


def markdown(text: str) -> str:
    """``text`` for a paragraph or a table cell."""
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))


def latex(text: str) -> str:
    """``text`` in ASCII that any LaTeX engine takes."""
    composed = unicodedata.normalize("NFC", printable(text))
    return re.sub(r"-(?=-)|[^A-Za-z0-9 .-]", lambda found: _latex_character(found[0]), composed)


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    return (
        unicode_to_latex(character)
        if _PLAIN_LATEX.match(character)
        else f"(U+{ord(character):04X})"
    )

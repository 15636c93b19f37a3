"""Keeping users' text as text in a spreadsheet, Markdown and LaTeX."""

import re
import unicodedata

from dapfsp.formats.names import defuse, printable

_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])|^[#=+@]|^-(?![\d.])")

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # Braces keep a row's first character from being read as an argument of the \\ before it.
    **{character: "{" + character + "}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "−": "$-$",
    "×": r"$\times$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
}
_LATEX_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True)
)


def spreadsheet(text: str) -> str:
    """``text`` for a CSV cell, which may keep its line ends."""
    return defuse("\n".join(map(printable, text.split("\n"))))


def markdown(text: str) -> str:
    """``text`` for a paragraph or a table cell."""
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))


def latex(text: str) -> str:
    """``text`` in ASCII that any LaTeX engine takes."""
    composed = unicodedata.normalize("NFC", printable(text))
    return "".join(map(_latex_character, re.sub("-(?=-)", "-\0", composed))).replace("\0", "{}")


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    letter, marks = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and marks in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[marks]}{{{letter}}}"
    return f"(U+{ord(character):04X})"

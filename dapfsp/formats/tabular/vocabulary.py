"""The five tables, and the English and Spanish words for them and their columns."""

import re
from typing import Any

from dapfsp.formats.cells import tidy, whole
from dapfsp.formats.names import word

AXES = {
    "PT": ("factory", "job", "machine"),
    "ST": ("factory", "machine", "previous", "job"),
    "AT": ("product",),
    "AST": ("previous", "product"),
    "ASIG": ("job", "product"),
}
INITIAL = (0, "start", "initial", "inicio", "inicial", "none", "ninguno", "dummy", "-")

_TIMES = "(?:tiempos? (?:de )?)?(?:{})(?: times?)?"
_SETUP = "set ?ups?|changeovers?|alistamientos?|preparacion"
_ASSEMBLY = "assembly|ensamble|ensamblaje|montaje"
_TITLES = {
    "AST": _TIMES.format(f"assembly (?:{_SETUP})|(?:{_SETUP}) (?:del? )?(?:{_ASSEMBLY})"),
    "ST": _TIMES.format(_SETUP),
    "PT": _TIMES.format("processing|procesamiento|proceso"),
    "AT": _TIMES.format(_ASSEMBLY),
    "ASIG": "assignments?|asignacion(?:es)?",
    "SIZE": "sizes|tamano|dimensiones|dimensions",
}
_NOUNS = {
    "factory": "factory|factories|plants?|fabricas?|plantas?",
    "machine": "machines?|maquinas?|maq|stages?|etapas?",
    "job": "jobs?|trabajos?|tareas?",
    "product": "products?|productos?",
}
_PREVIOUS = "previous|prev|predecessor|from|anterior|previo|predecesor|precedente|desde|de"
_NEXT = "next|successor|to|siguiente|sucesor|hacia|hasta"
_ITEM = f"(?:{_NOUNS['job']}|{_NOUNS['product']})"
_ROLES = {
    "previous": f"(?:{_ITEM} )?(?:{_PREVIOUS})(?: ?{_ITEM})?",
    "next": f"(?:{_ITEM} )?(?:{_NEXT})(?: ?{_ITEM})?",
    **{
        axis: f"(?:(?:id|nombre|numero) (?:del? )?)?(?:{nouns})(?: ?(?:id|name|number|no))?"
        for axis, nouns in _NOUNS.items()
    },
    "time": "(?:.* )?times?|tiempos?(?: .*)?|duration|duracion|value|valor|minutes|minutos|"
    + "|".join(f"{table.lower()}|{title}" for table, title in _TITLES.items()),
}
_SUMS = ("total", "totals", "totales", "total time", "sum", "suma", "mean", "average", "promedio")
_INDICES = {"f": "factory", "i": "machine", "m": "machine", "j": "job", "p": "product"}
_INDICES |= {"k": "previous", "s": "previous", "t": "time"}
_LETTERS = {"factory": "f", "machine": "m", "job": "j|t", "product": "p"}
_NUMBERED = {axis: rf"(?:{_NOUNS[axis]}|{_LETTERS[axis]}) ?(\d{{1,9}})" for axis in _NOUNS}
_FILLER = "|".join([*_TITLES.values(), "pt|st|for|of|in|on|at|de|en|la|para"])


def roles(cells: list[Any]) -> dict[int, str]:
    """What each header cell names: an axis, ``next`` or ``time``. Other cells are left out."""
    texts = {column: cell for column, cell in enumerate(cells) if cell != ""}
    found = {column: name for column, cell in texts.items() if (name := role(cell))}
    # A lone letter is the thesis's index only if the row has nothing else: F may name a machine.
    indices = {c: _INDICES.get(word(cell), "") for c, cell in texts.items() if c not in found}
    return (
        found | indices if all(indices.values()) and "time" in (found | indices).values() else found
    )


def role(cell: Any) -> str | None:
    """What one header cell names. A corner such as ``job \\ machine`` names the rows."""
    if not isinstance(cell, str) or cell.isdigit():
        return None
    texts = map(word, (cell, re.split(r"[/\\]", cell)[0]))
    return next(
        (name for t in texts for name, form in _ROLES.items() if re.fullmatch(form, t)), None
    )


def label_number(cell: Any, axis: str) -> int | None:
    """3 for the labels ``3``, ``J3`` and ``job 3``; ``None`` for a name."""
    if (number := whole(cell)) is not None:
        return number
    match = re.fullmatch(_NUMBERED[axis], word(cell)) if str(cell)[:1].strip("=+@-") else None
    return int(match[1]) if match else None


def stray_machine(labels: list[Any]) -> Any:
    """A sum, another column's header, or a word among numbered machines; else ``None``."""
    named = [label for label in labels if label_number(label, "machine") is None]
    odd = (
        one
        for one in named
        if len(named) < len(labels) or word(one) in _SUMS or role(one) in _NOUNS
    )
    return next(odd, None)


def caption(text: str) -> dict[str, Any]:
    """The factory and machine that ``Factory 2, machine 1`` or ``Factory: North`` announces."""
    found: dict[str, Any] = {}
    rest = word(text)
    for axis in ("factory", "machine"):
        noun, colon, name = text.partition(":")
        if colon and role(noun) == axis and name.strip() and not re.search("[:,]", name):
            return {axis: tidy(name)}
        if match := re.search(rf"(?<![a-z]){_NUMBERED[axis]}", rest):
            found[axis], rest = int(match[1]), rest.replace(match[0], " ", 1)
    return {} if re.sub(rf"\b(?:{_FILLER})\b", "", rest).strip() else found


def table_of(sheet_name: str) -> tuple[str, dict[str, Any]] | None:
    """The table that a sheet holds all or part of, and any factory and machine in its name."""
    for table, title in _TITLES.items():
        # Spreadsheets put the workbook's name in front when they save each sheet as CSV.
        form = rf"(?:(.*?) )??({table.lower()}|{title})((?: |(?=\d)).*)?"
        if match := re.fullmatch(form, word(sheet_name)):
            before, after = match[1] or "", (match[3] or "").strip()
            known_start = not before or match[2] == table.lower() or caption(before)
            if known_start and (not after or after.isdigit() or caption(after)):
                return table, caption(before) | caption(after)
    return None

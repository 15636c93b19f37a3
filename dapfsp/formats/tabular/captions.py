"""What the name of a sheet, or a caption above a matrix, says that it holds."""

import re
import unicodedata
from typing import Any

from dapfsp.formats.cells import tidy
from dapfsp.formats.names import bracket, word
from dapfsp.formats.tabular.vocabulary import (
    FACTORY_OR_MACHINE,
    NUMBERED,
    TITLES,
    delivery_fact,
    label_number,
    role,
)

_PADDING = re.compile(r"\b(list|table|matrix|data|info|lista|tabla|matriz|datos)( (of|de))?\b")

_NO_TABLE = re.compile(
    r"^not[ea]|\b(results?|resultados?|summary|resumen|solution|solucion|schedule|gantt|costs?"
    r"|costos?|costes|prices?|precios?|demanda?|due|entregas?|old|backup|copy|copia)\b"
)
_FILLER = re.compile(rf"\b(?:{'|'.join(TITLES.values())}|pt|st|for|of|in|on|at|de|en|la|para)\b")
_NOUN = re.compile(rf"\b({FACTORY_OR_MACHINE})\b", re.IGNORECASE)


def caption(text: str) -> dict[str, Any]:
    """The factory and machine that ``Factory 2, machine 1`` or ``Factory: North`` announces."""
    found: dict[str, Any] = {}
    rest = word(text)
    for axis in ("factory", "machine"):
        noun, colon, name = text.partition(":")
        if colon and role(noun) == axis and name.strip() and not re.search("[:,]", name):
            return {axis: tidy(name)}
        if match := re.search(rf"(?<![a-z]){NUMBERED[axis]}", rest):
            found[axis], rest = int(match[1]), rest.replace(match[0], " ", 1)
    return {} if _FILLER.sub("", rest).strip() else found


def loose_caption(text: str) -> dict[str, str]:
    """The names in ``Planta Norte`` or ``Plant North, machine Cut``, which may be a mere title."""
    before, *parts = _NOUN.split(unicodedata.normalize("NFC", text[:200]))
    if _FILLER.sub("", word(before)).strip():
        return {}
    found: dict[str, str] = {}
    for noun, rest in zip(parts[::2], parts[1::2], strict=True):
        axis = role(noun) or ""
        name = tidy(re.split(r"\s[-–—(]|[,;]", rest.lstrip(" :-–"))[0].strip(" :./|"))
        is_name = len(name.split()) <= 3 and _PADDING.sub("", word(name)) and not role(name)
        if axis in found or not is_name:
            return {}
        found[axis] = name
    return found


def is_factory(label: Any) -> bool:
    """Whether a header cell is like ``F2`` or ``Plant North``."""
    return label_number(label, "factory") is not None or [*loose_caption(str(label))] == ["factory"]


def table_of(sheet_name: str) -> tuple[str, dict[str, Any]] | None:
    """The table that a sheet holds all or part of, and any factory and machine in its name."""
    for table, title in TITLES.items():
        # Spreadsheets put the workbook's name in front when they save each sheet as CSV.
        form = rf"(?:(.*?) )??({table.lower()}|{title})((?: |(?=\d)).*)?"
        if match := re.fullmatch(form, word(sheet_name)):
            before, after = match[1] or "", (match[3] or "").strip()
            known_start = not before or match[2] == table.lower() or caption(before)
            if known_start and (not after or after.isdigit() or caption(after)):
                return table, caption(before) | caption(after)
    text = unicodedata.normalize("NFC", sheet_name).replace("_", " ")
    if (noun := _NOUN.search(text)) and (named := loose_caption(text[noun.start() :])):
        found = table_of(text[: noun.start()])
        if found and found[0] in ("PT", "ST"):
            return found[0], found[1] | named
    return None


def loosely_named(name: str) -> tuple[str, dict[str, Any]] | None:
    """The table of a sheet named ``Changeover list``, or only after its factory."""
    if found := table_of(_PADDING.sub("", word(name))):
        return found
    given = caption(name) or loose_caption(name.replace("_", " "))
    return ("PT", given) if given.keys() == {"factory"} and word(name)[:1] in "fp" else None


def variant_table_of(sheet_name: str) -> str | None:
    """TRANS, DUE or VARIANT, if a sheet has the name of one of them."""
    name = word(sheet_name)
    # Only these exact names count, so a sheet of notes named Transport changes no instance.
    if re.fullmatch(r"trans( \d+)?", name):
        return "TRANS"
    if delivery_fact(sheet_name) or name in ("deliveries", "entregas"):
        return "DUE"
    return "VARIANT" if name == "variant" else None


def is_declared_aside(sheet_name: str) -> bool:
    """Whether a sheet's name says that it holds something other than the instance."""
    return bool(_NO_TABLE.search(word(sheet_name)))


def ignored_in(sheet_name: str) -> list[str]:
    """The parts of a sheet's name that have no effect: words in front, and a final bracket."""
    words, found = word(sheet_name).split(), table_of(word(sheet_name))
    starts = (at for at in range(len(words)) if found and table_of(" ".join(words[at:])) == found)
    parts = " ".join(words[: max(starts, default=0)]), bracket(sheet_name)
    # A download's number, as in "ST (1)", or a second word for the table says nothing new.
    return [part for part in parts if not (part.isdigit() or _repeats_title(part))]


def _repeats_title(text: str) -> bool:
    rest = _PADDING.sub("", _FILLER.sub("", word(text))).split()
    return all(role(one) == "time" for one in rest)

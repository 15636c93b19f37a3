"""The tables, and the English and Spanish words for them and their columns."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any

from dapfsp.formats.cells import counts_up, number, whole
from dapfsp.formats.names import all_words, word

AXES = {
    "PT": ("factory", "job", "machine"),
    "ST": ("factory", "machine", "previous", "job"),
    "AT": ("product",),
    "AST": ("previous", "product"),
    "ASIG": ("job", "product"),
    "TRANS": ("factory", "job"),
}
INITIAL = (0, "start", "initial", "inicio", "inicial", "none", "ninguno", "dummy", "-")

_TIMES = "(?:tiempos? (?:de )?)?(?:{})(?: times?)?"
SETUP = "set ?ups?|change ?overs?|alistamientos?|preparacion(?:es)?"
ASSEMBLY = "assembly|ensamble|ensamblaje|montaje"
TITLES = {
    "AST": _TIMES.format(f"assembly (?:{SETUP})|(?:{SETUP}) (?:del? )?(?:{ASSEMBLY})"),
    "ST": _TIMES.format(SETUP),
    "PT": _TIMES.format("processing|procesamiento|proceso"),
    "AT": _TIMES.format(ASSEMBLY),
    "ASIG": "assignments?|asignacion(?:es)?",
    "SIZE": "sizes|tamano|dimensiones|dimensions",
}
NOUNS = {
    "factory": "factory|factories|plants?|fabricas?|plantas?",
    "machine": "machines?|maquinas?|maq|stages?|etapas?",
    "job": "jobs?|trabajos?|tareas?",
    "product": "products?|productos?",
}
# The nouns that may stand before a name, as in "Planta Norte". They match text with its accents.
FACTORY_OR_MACHINE = "factory|plant|planta|f[aá]brica|machine|m[aá]quina"
# Words that head the column of jobs where no other column does, the likeliest first.
_JOB_WORDS = (
    "piezas?|partes?|parts?|pieces?|workpieces?|items?|articulos?|componentes?|components?|tasks?",
    "orders?|orden(?:es)?(?: de (?:trabajo|produccion))?|ot|pedidos?|lotes?|lots?|batch(?:es)?",
    "referencias?|references?|ref|sku|modelos?|models?",
)
LAST_WORDS_FOR_JOB = (NOUNS["product"], "names?|nombres?", "id|codes?|codigos?|no|n")
_PREVIOUS = "previous|prev|predecessor|from|anterior|previo|predecesor|precedente|desde|de|origen"
_NEXT = "next|successor|to|siguiente|sucesor|hacia|hasta|destino"
_ITEM = f"(?:{'|'.join([NOUNS['job'], NOUNS['product'], *_JOB_WORDS])})"
_TITLED = "(?:(?:id|nombre|numero|no|n) (?:del? )?)?(?:{})(?: ?(?:id|name|number|no))?"
_ROLES = {
    "previous": f"{_ITEM} (?:{_PREVIOUS})|(?:{_PREVIOUS})(?: ?{_ITEM})?",
    "next": f"{_ITEM} (?:{_NEXT})|(?:{_NEXT})(?: ?{_ITEM})?",
    **{axis: _TITLED.format(nouns) for axis, nouns in NOUNS.items()},
    "time": "(?:.* )?times?|tiempos?(?: .*)?|duration|duracion|value|valor|mins?|minutes|minutos|"
    + "|".join(f"{table.lower()}|{title}" for table, title in TITLES.items()),
}
# What a column beside the times may say of each job or product, and the table that it stands for.
FACTS = {
    "product": "ASIG",
    "assembly": "AT",
    "transport": "TRANS",
    "due": "due",
    "weight": "weight",
}
_ATTRIBUTES = {
    "product": re.compile(_ROLES["product"]),
    "assembly": re.compile(TITLES["AT"]),
    "transport": re.compile(r"transport(ation)? times?|tiempos? (de )?transporte"),
}
_DELIVERY_FACTS = {
    "due": re.compile(
        rf"({_ITEM} )?(due( ?dates?| by| time)?|deadlines?|delivery dates?)|entrega|vencimiento"
        r"|plazo( de entrega)?|fechas? (limite|(de )?(entrega|vencimiento))"
    ),
    "weight": re.compile(r"(priority )?(weights?|pesos?)( kg)?"),
}
MASS = re.compile(r"\b(kgs?|kilo\w*|g|gr|gram\w*|lbs?|oz|t|ton\w*)\b", re.IGNORECASE)
# Headers that no machine has. Their columns are left out if they stand before or after the route.
NO_MACHINE = re.compile(
    r"(.* )?(due|due ?dates?|deadlines?|qty|quantity|priority|costs?|prices?)|demanda?"
    r"|(due|qty|quantity|cost|price) (by|in|of|per|time|ordered|required)\b.*|units|unidades|id|sku"
    rf"|.+ dates?|(batch|lot) size|(?:{_ITEM}|customer) (code|id|no|number)|tamano del? lote"
    r"|(cant|cantidad|prioridad|costo|coste|precio|vencimiento)( .*)?|(fecha|plazo|codigo) .+"
)
OF_RESULTS = re.compile(
    r"instances?|instancias?|makespan|c ?max|solver|algorithm|algoritmo|best( known)?|[ul]b"
    r"|position|posicion"
)
_STATISTICS = {"sum": "total|sum", "mean": "mean|av[eg]|medi[oa]", "min": "min", "max": "max"}
_SUMMARY = re.compile(
    r"(.* )?(sub ?)?total(s|es)?( .*)?|(sums?|sumas?|sumatoria|mean|average|avg|promedios?|media"
    r"|min|max|minim(o|um)|maxim(o|um))( (of|de|del|por|per|by|times?|tiempos?|general)\b.*)?"
)
_DETAIL = re.compile(
    r"(.* )?(due|duedates?|deadlines?|dates?|fechas?|qty|quantit(y|ies)|cantidad(es)?|codes?"
    r"|codigos?|ids?|priority|prioridad|costs?|costos?|costes?|prices?|precios?)( .*)?"
    r"|(cod|cant|sku|ref|referencia|reference|units|unidades|demanda?|weights?|pesos?|entrega"
    r"|plazo|vencimiento|release|llegada|stock|capacity|capacidad|customer|cliente|description"
    r"|descripcion|notes?|notas?|comments?|comentarios?|observaciones|name|nombre|no|n|nro|num"
    r"|number|numero|index|indice|lotes?|lots?|batch|piezas|pieces|parts|orden|order|pedido|item"
    r"|tamano|size)( (of|de|del|por|per|kg|size|no|number|times?)\b.*)?"
)
_INDICES = {"f": "factory", "i": "machine", "m": "machine", "j": "job", "p": "product"}
_INDICES |= {"k": "previous", "s": "previous", "t": "time"}
_LETTERS = {"factory": "f", "machine": "m", "job": "j|t", "product": "p"}
NUMBERED = {axis: rf"(?:{NOUNS[axis]}|{_LETTERS[axis]}) ?(\d{{1,9}})" for axis in NOUNS}


def says_rows_are_next(text: str) -> bool:
    """Whether a title reads like ``Rows: to, columns: from``."""
    link = "(?: (?:are|is|the|son|es|el|la|job|trabajo|pieza))*"
    form = rf"\b((rows?|filas?){link} ({_NEXT})|(columns?|columnas?){link} (?!de\b)({_PREVIOUS}))\b"
    return bool(re.search(form, all_words(text)))


def roles(cells: dict[int, Any]) -> dict[int, str]:
    """What each header cell names: an axis, ``next`` or ``time``. Other cells are left out."""
    found = {column: name for column, cell in cells.items() if (name := role(cell))}
    # A lone letter is the thesis's index only if the row has nothing else: F may name a machine.
    indices = {c: _INDICES.get(word(cell), "") for c, cell in cells.items() if c not in found}
    return (
        found | indices if all(indices.values()) and "time" in (found | indices).values() else found
    )


def role(cell: Any) -> str | None:
    """What one header cell names. A corner such as ``job \\ machine`` names the rows."""
    if not isinstance(cell, str) or cell.isdigit():
        return None
    rows, columns = corner(cell)
    return "next" if columns == "previous" != rows else _role(cell) or rows


def corner(cell: Any) -> tuple[str | None, str | None]:
    """What a corner such as ``To \\ From`` says of the rows, and of the columns."""
    parts = re.split(r"[/\\|]| - | vs\.? ", str(cell)[:200], maxsplit=1)
    if len(parts) == 1 and len(words := word(cell).split()) == 2:
        sides = tuple(map(_role, words))
        return (sides[0], sides[1]) if set(sides) == {"previous", "next"} else (None, None)
    return (_role(parts[0]), _role(parts[1])) if len(parts) == 2 else (None, None)


@lru_cache(maxsize=4096)
def _role(text: str) -> str | None:
    plain = word(text)
    return next((name for name, form in _ROLES.items() if re.fullmatch(form, plain)), None)


def job_column(cells: dict[int, Any], more: tuple[str, ...] = ()) -> int | None:
    """The column that another word for a job heads, such as ``Pieza``, or one of ``more``."""
    texts = {c: cell for c, cell in cells.items() if type(cell) is str and not cell.isdigit()}
    words = {c: word(re.split(r"[/\\]", text)[0]) for c, text in texts.items() if text}
    forms = (re.compile(_TITLED.format(form)) for form in (*_JOB_WORDS, *more))
    return next((c for form in forms for c, text in words.items() if form.fullmatch(text)), None)


def is_summary(label: Any) -> bool:
    """Whether a label is that of a total or an average."""
    return type(label) is str and (
        label.strip() in ("Σ", "∑") or bool(_SUMMARY.fullmatch(word(label)))
    )


def statistics(label: Any) -> list[str]:
    """Which of sum, mean, min and max a total's label may stand for."""
    return [name for name, form in _STATISTICS.items() if re.search(form, word(label))] or ["sum"]


def is_detail(label: Any) -> bool:
    """Whether a label may head something other than times: a code, a quantity, a due date."""
    found = type(label) is str and (label == "#" or _DETAIL.fullmatch(word(label)))
    return bool(found) and not str(label).lower().endswith(" station")


def delivery_fact(label: Any) -> str | None:
    """``due`` or ``weight``, if that is what a label heads."""
    return next((key for key, form in _DELIVERY_FACTS.items() if form.fullmatch(word(label))), None)


def attribute(label: Any) -> str | None:
    """``product``, ``assembly`` or ``transport``, if that is what a label of PT heads."""
    return next((key for key, form in _ATTRIBUTES.items() if form.fullmatch(word(label))), None)


def is_doubtful(label: Any) -> bool:
    """Whether a label may be that of a total, or of a detail such as a code."""
    return is_detail(label) or is_summary(label)


def is_text(cells: Iterable[Any]) -> bool:
    """Whether cells hold words, and nothing that could be a mistyped time or a failed formula."""
    text = "".join(map(str, cells))
    return not re.search(r"[\d#]", text) and any(map(str.isalpha, text))


def is_initial(label: Any) -> bool:
    """Whether a label stands for the state before the first job."""
    return number(label) == 0 or word(label) in INITIAL


def numbered_as(axis: str, cells: Collection[Any]) -> bool:
    """Whether all cells are like ``J1, J2``."""
    return bool(cells) and all(
        whole(cell) is None and label_number(cell, axis) is not None for cell in cells
    )


def label_number(cell: Any, axis: str) -> int | None:
    """3 for the labels ``3``, ``J3`` and ``job 3``; ``None`` for a name."""
    if (plain := whole(cell)) is not None:
        return plain
    may_be = axis in NUMBERED and str(cell)[:1].strip("=+@-")
    match = re.fullmatch(NUMBERED[axis], word(cell)) if may_be else None
    return int(match[1]) if match else None


def numbered_series(labels: Iterable[Any]) -> set[Any]:
    """The labels that count up from 0 or 1, as ``p1, p2`` do.

    After a word it takes three, since ``Lathe 1, Lathe 2`` may well be a part of a route.
    """
    stems: dict[str, dict[Any, int]] = defaultdict(dict)
    for label in labels:
        machine = label_number(label, "machine")
        if match := re.fullmatch(r"(\D*?) ?(\d{1,9})", word(label if machine is None else machine)):
            stems[match[1]][label] = int(match[2])
    long = (one for stem, one in stems.items() if len(one) >= (2 if len(stem) <= 2 else 3))
    return {label for one in long if counts_up(sorted(one.values())) for label in one}

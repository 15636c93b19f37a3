"""The rows and columns of a sheet that are no part of its table: totals, footnotes, attributes."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import has_number, is_blank, is_excel_error, number
from dapfsp.formats.tabular.block import Header
from dapfsp.formats.tabular.captions import table_of
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.part import Part
from dapfsp.formats.tabular.sheet import Row, cell_at, filled
from dapfsp.formats.tabular.vocabulary import is_aside, is_summary, label_number, role
from dapfsp.size import MAX_JOBS

_FOOTNOTE = re.compile(
    r"[(*]|(source|fuente|notes?|notas?|elaborado|elaboró|prepared|obs\w*)\b", re.I
)
_UNIT_OR_RULE = re.compile(
    r"\W*(min(s|utes|utos)?|s|se[cg]|seconds|segundos|h|hours|horas)?\W*", re.I
)


def is_remark(cells: list[Any]) -> bool:
    """Whether a lone cell reads like a footnote, as opposed to a label whose values are missing."""
    text = " ".join(map(label_text, cells)).strip()
    return ":" in text or text.startswith(("#", "*")) or len(text.split()) > 3


def columns(part: Part, labels: dict[int, Any], below: Sequence[Row]) -> dict[int, Any]:
    """Those of a header's ``labels`` that head no times, unless that is all of them."""
    if not part.attempt.lenient:
        return {}

    def holds_words(column: int) -> bool:
        texts = "".join(str(cell_at(cells, column)) for _, cells in below)
        return any(map(str.isalpha, texts)) and not re.search(r"[\d#]", texts)

    aside = {
        column: label
        for column, label in labels.items()
        if is_aside(label)
        or (part.table == "PT" and role(label) == "product")
        or (part.table == "PT" and label_number(label, "machine") is None and holds_words(column))
    }
    return aside if len(aside) < len(labels) or part.table == "ASIG" else {}


def data_rows(part: Part, header: Header, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows without totals and footnotes."""
    above: deque[list[Any]] = deque(maxlen=MAX_JOBS)
    last = title = None
    for row in rows:
        apart = last is not None and row[0] > last + 1
        if _is_footnote(part, row[1], apart):
            part.leave_out(row, noted=True)
            found = table_of(" ".join(map(label_text, filled(row[1]).values())))
            title = row[0] if found and found[0] != part.table else title
            continue
        if title:
            raise InputError(
                f"{part.sheet.place(title)}: another table begins here; move it to a sheet or "
                "a file of its own"
            )
        last = row[0]
        if _is_total(part, header, row[1], above):
            above.clear()
            part.leave_out(row, noted=True)
        else:
            above.append(row[1])
            yield row


def _is_total(part: Part, header: Header, cells: list[Any], above: Sequence[list[Any]]) -> bool:
    if part.table == "ASIG" and not has_number(cells) and len(filled(cells)) > 1:
        return False
    labels = [cell_at(cells, column) for column in range(max(header.keys.values(), default=0) + 1)]
    is_attribute = "machine" in header.keys and is_aside(labels[header.keys["machine"]])
    if is_attribute or any(map(is_summary, labels)):
        return True
    if len(above) < 2 or not header.values or not is_blank(labels[-1]):
        return False
    return all(
        number(cell_at(cells, column)) == sum(number(cell_at(row, column)) or 0 for row in above)
        for column in header.values
    )


def _is_footnote(part: Part, cells: list[Any], apart: bool) -> bool:
    texts = list(filled(cells).values())
    no_label = len(texts) > 1 or not str(texts[0]).isalpha()  # a lone S may be a job
    if no_label and all(is_excel_error(one) or _UNIT_OR_RULE.fullmatch(str(one)) for one in texts):
        return True
    announced = bool(_FOOTNOTE.match(label_text(texts[0])))
    if has_number(texts):
        return announced and label_text(texts[0]).endswith(":")
    if part.table == "ASIG" and len(texts) > 1:
        return announced
    is_phrase = len(texts) == 1 and bool(re.fullmatch(r"\D+ \D+", label_text(texts[0])))
    return announced or apart or is_phrase

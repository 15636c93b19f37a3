"""The part of a user's table that counts for one objective and constraint.

A column or a row that names an objective counts only for that one, and so do the rows below a title
that names one. What names none counts for any. But beside a twin that does, as ``HDE`` stands
beside ``HDE flow time``, it means the makespan. Constraints follow the same rules.
"""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from dapfsp.formats.cells import show
from dapfsp.formats.names import all_words, listed, word
from dapfsp.formats.tabular.instance_lists import InstanceList, headed
from dapfsp.formats.tabular.sheet import cell_at, filled
from dapfsp.variants import CONSTRAINTS, OBJECTIVES
from runner.analysis.factors import VARIANT_KEY
from runner.analysis.supplied.entries import Variant, is_absent
from runner.messages import counted, variant_text

_ORDINARY = {"objective": "makespan", "constraint": "none"}
_SPELLINGS = {name: name.replace("-", " ?") for name in (*OBJECTIVES, *CONSTRAINTS)}
_SPELLINGS["makespan"] += r"|\bc ?max\b"
_SPELLINGS["flow-time"] += r"|\btft\b"
_ANY_NAME = re.compile(f"(total )?(weighted )?({'|'.join(_SPELLINGS.values())})")


class Mention(NamedTuple):
    """The objectives, or the constraints, that one text names."""

    kind: str
    names: frozenset[str]
    text: str


# The mentions of a row or a column, and what its twins have in common with it.
Mentions = tuple[list[Mention], Hashable]


class Parts:
    """Divides a table among the variants. ``algorithms`` are its columns of algorithms' names."""

    def __init__(self, table: InstanceList, algorithms: Sequence[int] = ()) -> None:
        self.table = table
        self._rows = _row_mentions(table, algorithms)
        self._columns: dict[int, Mentions] = {}
        for column in table.header:
            label = table.label(column)
            is_name = column in (*algorithms, *table.told("algorithm"))
            self._columns[column] = [] if is_name else mentions(label), without_names(label)

    def of(self, variant: Variant) -> InstanceList:
        """The table with only the rows and the columns that count for this variant."""
        lines, columns = _counting(self._rows, variant), _counting(self._columns, variant)
        return self.table._replace(
            rows=[row for row in self.table.rows if row[0] in lines],
            header={c: labels for c, labels in self.table.header.items() if c in columns},
        )

    def lack(self, variant: Variant) -> str:
        """The words that say why the table has no values for a variant."""
        texts = {
            show(mention.text): None
            for own, _ in (*self._columns.values(), *self._rows.values())
            for mention in own
            if _wanted(variant)[mention.kind] not in mention.names
        }
        cause = (
            f", since its columns or rows name other variants: {listed(texts)}. If that is not "
            "meant, give --column HEADER=ignore, or HEADER=algorithm for an algorithm's name"
        )
        return f"it has no values for {variant_text(*variant)}{cause if texts else ''}"

    def leave_out_other_rows(self, variants: Iterable[Variant]) -> None:
        """Say how many rows count for none of these variants."""
        used = set().union(*(_counting(self._rows, variant) for variant in variants))
        if count := len(self._rows) - len(used):
            self.table.account.leave_out(f"{counted(count, 'row')} of other variants")


@lru_cache(maxsize=4096)
def mentions(text: str) -> list[Mention]:
    """The objectives and the constraints that ``text`` names."""
    words = all_words(text)
    named = frozenset(name for name, form in _SPELLINGS.items() if re.search(form, words))
    kinds = zip(VARIANT_KEY, (named & {*OBJECTIVES}, named & {*CONSTRAINTS}), strict=True)
    return [Mention(kind, names, text) for kind, names in kinds if names]


def without_names(text: object) -> str:
    """The words of ``text`` that name no objective and no constraint."""
    return word(_ANY_NAME.sub("", all_words(text)))


def _row_mentions(table: InstanceList, algorithms: Sequence[int]) -> dict[int, Mentions]:
    """By line, for each row that is no title."""
    free = [column for column in table.header if column not in table.roles]
    kinds = {
        column: kind
        for kind in VARIANT_KEY
        for column in headed(table.header, kind)
        if column in free and column not in table.numeric
    }
    found: dict[int, Mentions] = {}
    title: list[Mention] = []
    others = {line for line, _ in table.other_rows}
    for line, cells in sorted([*table.rows, *table.other_rows]):
        first, *rest = filled(cells).values()
        if not rest and (named := mentions(str(first))):
            title = named
        elif line not in others:
            own = [each for c in free for each in _in_cell(cell_at(cells, c), kinds.get(c))]
            names = [without_names(cell_at(cells, column)) for column in algorithms]
            found[line] = title + own, (table.name(cells).casefold(), *names)
    return found


def _in_cell(cell: Any, kind: str | None) -> list[Mention]:
    """In a column that is headed ``kind``, an unknown word names a variant that we do not have."""
    named = mentions(text := str(cell))
    if kind is None or any(mention.kind == kind for mention in named):
        return named
    if is_absent(cell):
        return [Mention(kind, frozenset(["none"]), "none")] if kind == "constraint" else []
    return [Mention(kind, frozenset([text]), text)]


def _wanted(variant: Variant) -> dict[str, str]:
    return {"objective": variant[0], "constraint": variant[1] or "none"}


def _counting(items: Mapping[int, Mentions], variant: Variant) -> set[int]:
    """The rows or the columns that count for a variant."""
    kept = set(items)
    for kind, wanted in _wanted(variant).items():
        # The user's own objective, such as "maximum tardiness", may have one of ours in its name.
        is_own = wanted not in (*_SPELLINGS, "none")
        named = {
            key: [
                m.names | {wanted} if is_own and all_words(wanted) in all_words(m.text) else m.names
                for m in own
                if m.kind == kind
            ]
            for key, (own, _) in items.items()
        }
        ordinary = frozenset([_ORDINARY[kind]])
        twins = {items[key][1] for key in items if any(names != ordinary for names in named[key])}
        for key, (_, twin) in items.items():
            limits = named[key] or ([ordinary] if twin in twins else [])
            if any(wanted not in names for names in limits):
                kept.discard(key)
    return kept

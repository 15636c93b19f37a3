"""One sheet of one table, with what is known while it is read."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from dapfsp.errors import InputError
from dapfsp.formats.account import NOT_MODELLED, TABLES, Account
from dapfsp.formats.cells import BAD, has_number, is_blank, show
from dapfsp.formats.columns import IGNORE, Columns, column_option
from dapfsp.formats.draft import SETTINGS
from dapfsp.formats.names import word
from dapfsp.formats.tabular import vocabulary as words
from dapfsp.formats.tabular.block import Block
from dapfsp.formats.tabular.captions import loose_caption
from dapfsp.formats.tabular.labels import Labels, label_text
from dapfsp.formats.tabular.sheet import Cells, Row, Sheet, filled
from dapfsp.formats.tabular.vocabulary import AXES, FACTS, is_doubtful

_OBJECTIVES = SETTINGS["objective"]
_OWNERS = {"PT": "job", "ASIG": "job", "AT": "product"}  # whom the facts in a table concern


class Fact(NamedTuple):
    """A column or a row that gives one of the ``FACTS``, under its label."""

    label: Any
    place: str
    block: Block


@dataclass
class Knowledge:
    """What the sheets that were read so far tell about the others."""

    columns: Columns  # the user's own word
    members: dict[str, Labels] = field(default_factory=dict)  # of each axis, from PT and AT
    tables: Container[str] = ()  # those that have sheets
    counts: dict[str, int] = field(default_factory=dict)  # of each axis, from SIZE
    # The members of an axis that the setups or ASIG name.
    named_elsewhere: Callable[[str, list[Any]], Labels] = lambda axis, _: Labels(axis, ())
    guessed_factory: bool = False  # whether a line that may be a title was taken for a factory
    facts: dict[str, list[Fact]] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)  # the objective and the constraint


class Part(NamedTuple):
    """A sheet, its table, and the factory and machine in its name, if any."""

    sheet: Sheet
    table: str
    given: dict[str, Any]
    account: Account
    known: Knowledge

    def leave_out(self, row: Row, noted: bool = False) -> None:
        """Account for a row that is no part of the table."""
        text = " ".join(map(label_text, filled(row[1]).values()))
        what = f"{self.sheet.place(row[0])} ({show(text)})"
        self.account.leave_out(what, noted or has_number(row[1]))
        self.account.texts[self.sheet.place(row[0])] = text
        if "previous" in AXES[self.table] and words.says_rows_are_next(text):
            self.account.doubt(
                f"{what} does not turn a matrix round: if its columns are what went before, its "
                "corner must say 'To \\ From'"
            )

    def said(self, labels: Cells) -> dict[int, str]:
        """The roles that the user gave to labels. A label that we would give one is ignored."""
        own = [fact for fact, table in FACTS.items() if table == self.table != "ASIG"]
        roles = (*AXES[self.table], *(FACTS if self.table in _OWNERS else own))
        said = self.known.columns.roles_in(labels, roles)
        taken = {*said.values()} - {"machine", IGNORE}
        guesses = (words.role, words.attribute, words.delivery_fact)
        overruled = [c for c in labels for guess in guesses if taken and guess(labels[c]) in taken]
        said = {column: "time" if role in own else role for column, role in said.items()}
        return dict.fromkeys(overruled, IGNORE) | said

    def set_aside(self, block: Block) -> None:
        """Account for the columns that hold no times: keep the facts, and name the rest."""
        header = block.header
        has_owners = header.across != _OWNERS.get(self.table, header.across)
        for column, label in block.asides():
            heading = "" if is_blank(label) else f" ({show(label)})"
            place = f"{self.sheet}, {self.sheet.column(column)}{heading}"
            role = header.roles.get(column) or words.delivery_fact(label)
            is_idle = role == "product" and all(t in self.known.tables for t in ("AT", "ASIG"))
            if role in FACTS and has_owners and not is_idle:
                rest = {*header.values, *header.elsewhere}
                own = replace(header, values={column: label}, across=None, elsewhere=rest)
                if role == "product":  # which makes it a block of ASIG
                    own = replace(own, keys=header.keys | {role: column}, values={})
                self.keep(role, Fact(label, place, replace(block, header=own)))
            else:
                self.account.leave_out(place)
                if self.table in _OWNERS and not words.is_summary(label):
                    self.account.assume(f"columns that are left out have no effect: {NOT_MODELLED}")

    def keep(self, role: str, fact: Fact) -> None:
        """Record a fact, which is read once all jobs and products are known."""
        if role != "product" and FACTS[role] in self.known.tables:
            ways = f"{column_option(fact.label, IGNORE)} or the role machine"
            raise InputError(f"{fact.place} repeats the table {FACTS[role]}: give {ways}")
        self.known.facts.setdefault(role, []).append(fact)
        self.account.found(FACTS[role], fact.place)
        if role != "product" and self.table == "PT":
            self.account.assume(f"read {show(fact.label)} as the {TABLES[FACTS[role]].lower()}")

    def take_setting(self, row: Row) -> bool:
        """Record a row such as ``objective, tardiness``, and say whether this was one."""
        texts = [label_text(cell) for cell in filled(row[1]).values()]
        if len(texts) > 2 and all(word(t).replace(" ", "-") in _OBJECTIVES for t in texts[1:]):
            texts[1:] = [",".join(texts[1:])]  # without quotes, CSV makes a cell of each name
        if len(texts) != 2 or (key := word(texts[0])) not in SETTINGS or has_number(texts):
            return False
        if self.known.settings.setdefault(key, texts[1]) != texts[1]:
            raise InputError(f"{self.sheet.place(row[0])}: the {key} is given twice")
        self.account.found(key, self.sheet.place(row[0]))
        return True

    def caption(self, text: str) -> dict[str, Any]:
        """The factory or machine in a line such as ``Planta Norte``, if other tables agree."""
        known = {a: one for a, one in self.known.members.items() if a in ("machine", "factory")}
        found: dict[str, Any] = loose_caption(text)
        if not found and self.table == "ST" and any(map(str.isalpha, text)):
            found = next(({a: text} for a, labels in known.items() if labels[text] != BAD), {})
        for axis, name in found.items():
            if known[axis][name] == BAD if axis in known else axis == "machine":
                return {}
        self.known.guessed_factory |= "factory" in found
        return found

    def knows(self, axis: str, label: Any) -> bool | None:
        """Whether PT or AT defined a label. ``None`` while they are still to be read."""
        members = self.known.members.get(AXES[self.table][-1] if axis == "previous" else axis)
        return None if members is None or not members.count else members[label] != BAD

    def confirms(self, axis: str, label: Any, labels: list[Any]) -> bool | None:
        """Whether the other tables count ``label`` among the ``labels`` of an axis, or ``None``."""
        if not axis or is_blank(label) or self.table not in ("PT", "AT"):
            return self.knows(axis, label)
        plain = [one for one in labels if not is_doubtful(one)]
        if (count := self.known.counts.get(axis)) in (len(labels), len(plain)):
            return count == len(labels)
        named = self.known.named_elsewhere(axis, labels)
        if named[label] != BAD:
            return True
        return False if len(plain) > 1 and BAD not in named.indices(plain) else None

"""What the user says that the columns of a table are: ``--column HEADER=ROLE``."""

from collections.abc import Iterable, Mapping
from shlex import quote
from typing import Any

from dapfsp.errors import InputError, unknown
from dapfsp.formats.cells import show, tidy
from dapfsp.formats.names import all_words, listed, word

INSTANCE_ROLES = ("job", "product", "factory", "machine", "due", "weight", "transport", "assembly")
RESULT_ROLES = ("instance", "algorithm", "value")
IGNORE = "ignore"
SAY_WHAT = "--column HEADER=ROLE says what a column is"


class Columns(dict[str, str]):
    """The role of each header that the user named.

    It remembers which headers were found. So give one object to the readers of all the tables of
    a command, and then call :meth:`check_found`.
    """

    def __init__(self, roles: Mapping[str, str] | None = None) -> None:
        if not isinstance(roles, Mapping | None):
            raise InputError(f'columns is {roles!r}; expected a table such as {{"Plazo": "due"}}')
        self._found: set[str] = set()
        self._seen: dict[str, None] = {}
        for header, role in (roles or {}).items():
            self._add(header, role)

    @classmethod
    def parse(cls, pairs: Iterable[str] | None) -> "Columns":
        """The columns of the command line's ``HEADER=ROLE`` pairs."""
        columns = cls()
        for pair in pairs or ():
            header, sign, role = pair.rpartition("=")
            if not sign:
                raise InputError(f"--column takes HEADER=ROLE, as in Plazo=due, not {pair!r}")
            columns._add(header, role)
        return columns

    def _add(self, header: object, role: object) -> None:
        text, name = tidy(str(header)), str(role).strip().lower()
        if not text:
            raise InputError(f"the column for the role {role!r} needs a header")
        if name not in (roles := (*INSTANCE_ROLES, *RESULT_ROLES, IGNORE)):
            raise unknown("column role", role, roles)
        if self.setdefault(text, name) != name:
            raise InputError(f"the column {text!r} cannot be both {self[text]} and {name}")

    def roles_in(self, header: Mapping[int, Any], roles: Iterable[str]) -> dict[int, str]:
        """The role of each named cell of a header, by column. ``ignore`` goes with any ``roles``.

        A name fits the cells that are spelled just so. If there are none, it may differ from them
        in case, accents, punctuation and a final bracket.
        """
        if not self:
            return {}
        texts = {column: tidy(str(cell)) for column, cell in header.items() if cell != ""}
        self._seen |= dict.fromkeys(texts.values())
        found: dict[int, str] = {}
        for name, role in self.items():
            if role in (*roles, IGNORE):
                exact = [column for column, text in texts.items() if text == name]
                close = [c for c, text in texts.items() if text not in self and _alike(name, text)]
                found |= dict.fromkeys(exact or close, role)
                self._found |= {name} if exact or close else set()
        return found

    def check_found(self) -> None:
        """Refuse a header that was in none of the tables read, since it is probably mistyped."""
        for name in (name for name in self if name not in self._found):
            cause = f"no table has a column {show(name)}"
            if any(_alike(name, text) for text in self._seen):
                cause = f"the table with the column {show(name)} has no use for that role"
            elif self._seen:
                cause += f". The headers are {listed(map(show, self._seen), 20)}"
            raise InputError(f"{column_option(name, self[name])}: {cause}")


def column_option(header: object, role: str) -> str:
    """The option as a message advises it, in quotes if a shell needs them."""
    pair = f"{tidy(str(header))[:200]}={role}"
    if pair.replace("=", "").replace("_", "").isalnum():
        return f"--column {pair}"
    return f'--column "{pair}"' if not {*pair} & {*'"$`\\!'} else f"--column {quote(pair)}"


def _alike(name: str, text: str) -> bool:
    """Whether ``name`` may mean the header ``text``. ``Cut (F1)`` cannot mean ``Cut (F2)``."""
    words = all_words(name)
    return words in (word(text), all_words(text)) if words else name == text

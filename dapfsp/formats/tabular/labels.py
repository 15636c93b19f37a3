"""From the labels that a user gave jobs, machines, factories and products, to indices."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dapfsp.errors import InputError
from dapfsp.formats.cells import BAD, is_blank, show, tidy, whole
from dapfsp.formats.names import bracket, listed, undo_defuse, without_unit
from dapfsp.formats.tabular.vocabulary import FACTORY_OR_MACHINE, INITIAL, label_number

_NOUN = re.compile(rf"^({FACTORY_OR_MACHINE}):? ")


def label_text(cell: Any) -> str:
    """A label as it is shown."""
    return f"{cell:.15g}" if type(cell) is float else tidy(undo_defuse(str(cell).strip()))


class Labels(dict[Any, int]):
    """The members of one axis. Looking up a cell gives its index, or ``BAD``.

    Numbered labels are in the order of their numbers, and names in the order they first appear.
    """

    def __init__(self, axis: str, cells: Iterable[Any], ordered: bool = True) -> None:
        self.axis = axis
        texts = [label_text(cell) for cell in cells if not is_blank(cell)]
        # J1 and T1 are two spellings of job 1, unless one table has both.
        lettered = {(label_number(t, axis), t[:1].lower()) for t in texts if t[:1].isalpha()}
        numbers = [number for number, _ in lettered if number is not None]
        self._by_letter = axis == "job" and len(set(numbers)) < len(numbers)
        first: dict[int | str, str] = {}
        # For each member, a label with each final bracket that it has been given.
        self._brackets: dict[int | str, dict[str, str]] = {}
        for text in texts:
            first.setdefault(key := self._key(text), text)
            self._brackets.setdefault(key, {}).setdefault(bracket(text), text)
        keys = self._ordered(list(first)) if ordered else list(first)
        self.is_reordered = keys != list(first)
        self.texts = [first[key] for key in keys]
        self._indices = {key: index for index, key in enumerate(keys)}

    @property
    def count(self) -> int:
        """How many members there are."""
        return len(self.texts)

    @property
    def names(self) -> list[str] | None:
        """The labels, unless they are just the numbers from 1, or machines such as M1, M2."""
        plain = all(whole(text) == number for number, text in enumerate(self.texts, 1))
        if self.axis == "machine":
            plain = self.is_numbered and all(re.fullmatch(r"[Mm]?\d+:?", t) for t in self.texts)
        return None if plain else self.texts

    @property
    def is_numbered(self) -> bool:
        """Whether the labels count up, as ``1, 2, 3`` or ``M0, M1`` do."""
        keys = list(self._indices)
        return keys in (list(range(len(keys))), list(range(1, len(keys) + 1)))

    def indices(self, cells: Sequence[Any]) -> NDArray[np.int64]:
        """The index of each cell."""
        return np.fromiter(map(self.__getitem__, cells), np.int64, len(cells))

    def merged(self, index: int | None = None) -> str:
        """What to say if labels of one member, or of any, differ in a final bracket."""
        for key, labels in self._brackets.items():
            if len(labels) > 1 and index in (None, self._indices[key]):
                return (
                    f"the labels {listed(map(show, labels.values()))} mean the same {self.axis}, "
                    "since a bracket after a number is ignored. If they should not, give them "
                    "different numbers, or names without brackets"
                )
        return ""

    def with_initial(self) -> "Labels":
        """The axis of what went before: the initial state, then these members."""
        previous = Labels(self.axis, ())
        previous._by_letter = self._by_letter
        previous.texts = ["0 (initial)", *self.texts]
        previous._indices = dict.fromkeys(INITIAL, 0)
        previous._indices |= {key: index + 1 for key, index in self._indices.items()}
        return previous

    def __missing__(self, cell: Any) -> int:
        key = self._key(text := label_text(cell))
        if any(self._brackets.get(key, ())) and bracket(text):  # another table may shorten a label
            self._brackets[key].setdefault(bracket(text), text)
        index = self._indices.get(key, BAD)
        if index == BAD and self.axis in ("factory", "machine"):
            short = {_short(one): at for one, at in self._indices.items()}
            index = short.get(_short(key), BAD)
        self[cell] = index
        return index

    def _key(self, label: str) -> int | str:
        text = unicodedata.normalize("NFC", label)
        number = label_number(text, self.axis)
        if number is not None and self._by_letter and text[0].isalpha():
            return f"{text[0].lower()}{number}"
        return text.casefold() if number is None else number

    def _ordered(self, keys: list[Any]) -> list[Any]:
        if not all(isinstance(key, int) for key in keys):
            return _by_ending(keys) if self.axis == "machine" else keys
        numbers = sorted(keys)
        if not numbers or numbers == list(range(1, len(keys) + 1)):
            return numbers
        # A missing job or product shows in another table, but a missing machine would not.
        if self.axis in ("machine", "factory") and numbers[0] <= 2:
            gap = min(set(range(1, len(keys) + 2)) - set(numbers))
            if gap < numbers[-1]:
                raise InputError(f"there is a {self.axis} {numbers[-1]} but no {self.axis} {gap}")
        return numbers if self.axis == "machine" or numbers == list(range(len(keys))) else keys


def _short(key: int | str) -> str:
    """What ``Planta Norte`` has in common with ``Norte``, and ``Paint (min)`` with ``Paint``."""
    return without_unit(_NOUN.sub("", str(key)))


def _by_ending(keys: list[Any]) -> list[Any]:
    """``op 2`` before ``op 10``, if the names differ only in their last number."""
    parts = {key: re.fullmatch(r"(\D*)(\d{1,9})", str(key)) for key in keys}
    numbers = {key: (match[1], int(match[2])) for key, match in parts.items() if match}
    alike = len(numbers) == len(keys) and len({start for start, _ in numbers.values()}) == 1
    return sorted(keys, key=numbers.__getitem__) if alike else keys

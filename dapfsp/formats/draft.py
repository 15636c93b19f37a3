"""The variant in a file: its objective, constraint, due dates, weights and energy model."""

import re
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from dapfsp.errors import InputError, unknown
from dapfsp.formats.account import TABLES, Account
from dapfsp.formats.cells import TimeReader, number, show, whole
from dapfsp.formats.names import all_words, bracket, listed, word
from dapfsp.formats.options import ReadOptions
from dapfsp.instance import Instance
from dapfsp.size import MAX_TIME
from dapfsp.variants import (
    CONSTRAINTS,
    DUE_DATE_OBJECTIVES,
    ENERGY,
    OBJECTIVES,
    checked_objective,
    needs_due_dates,
    uses,
)

SETTINGS = {"objective": (*OBJECTIVES, ENERGY), "constraint": (*CONSTRAINTS, "none")}
USED_BY = {"due": DUE_DATE_OBJECTIVES, "weight": OBJECTIVES[1:], "energy": (ENERGY,)}

_SAYS_THE_SAME = re.compile(r"((total|sum|weighted|c ?max|minimi[sz]e) ?)*")
_CALENDAR_DATE = re.compile(r"\d{1,4}([-/. ])\w{1,9}\1\d{2,4}\b.*")


class Draft(NamedTuple):
    """An instance's times, and its variant as the file gives it.

    ``settings`` are the objective and the constraint in the file's spelling. ``readers`` has
    functions that read the keys of ``USED_BY``. They are called only once the objective is known,
    since a fault in values that it does not use is no error.
    """

    instance: Instance
    settings: Mapping[str, Any] = {}
    readers: Mapping[str, Callable[[], Any]] = {}

    def finish(self, options: ReadOptions, account: Account) -> Instance:
        """The instance. The ``options`` prevail over what the file says."""
        changes: dict[str, Any] = {}
        for key in SETTINGS:
            if getattr(options, key):
                account.origins[key] = {f"--{key}": None}
            elif name := _named(key, self.settings.get(key), account):
                changes[key] = name
            elif place := _title_about(key, account):
                account.doubt(
                    f"{place} does not set the {key}. If it should, give --{key} NAME, or write "
                    f"just the two cells '{key},NAME' above the header of the processing times"
                )
        objective = options.objective or changes.get("objective")
        readers = dict(self.readers)
        if options.energy is not None:
            account.origins["energy"] = {"--energy": None}
            readers.pop("energy", None)
        for key, read in readers.items():
            try:
                changes[key] = read()
            except InputError as error:
                if uses(objective, USED_BY[key]):
                    raise
                account.origins[key] = {"left out": None}
                account.leave_out(
                    f"the {TABLES[key].lower()}, which --objective {USED_BY[key][0]} could not "
                    f"use ({error})"
                )
        if options.due_dates and "due" in changes:
            account.assume("kept the file's due dates, so --tardiness-factor has no effect")
        elif options.due_dates:
            account.origins["due"] = {"drawn by --tardiness-factor": None}
        return options.applied_to(self.instance, **changes)


def _named(key: str, text: Any, account: Account) -> str | None:
    """The objective or constraint that ``text`` names. Other words are left out with a warning."""
    if text is None:
        return None
    name = word(text).replace(" ", "-")
    if key == "objective" and name not in SETTINGS[key]:
        parts = text if isinstance(text, list) else re.split(r",(?![^(]*\))", str(text)[:200])
        near = [get_close_matches(word(part).replace(" ", "-"), SETTINGS[key]) for part in parts]
        if len(parts) > 1 and all(near):
            return checked_objective([_named(key, part, account) or part for part in parts])
    if name in SETTINGS[key]:
        if not _SAYS_THE_SAME.fullmatch(word(bracket(text))):
            account.doubt(
                f"the {key} {show(text)} was read as plain {name}, since a final bracket is "
                "ignored: delete the bracket if that is meant. Give the objective and the "
                "constraint separately, each by its name alone"
            )
        return name
    if get_close_matches(name, SETTINGS[key], n=1) not in ([], ["makespan"], ["none"], [ENERGY]):
        raise unknown(key, text, SETTINGS[key])
    account.origins.pop(key, None)
    account.doubt(f"left out the {key} {show(text)}, which is none of {', '.join(SETTINGS[key])}")
    return None


def _title_about(key: str, account: Account) -> str | None:
    """A title or a comment that speaks of the objective or the constraint, if not the default."""
    others = "|".join(set(SETTINGS[key]) - {"makespan", "none"}).replace("-", " ")
    form = re.compile(rf"{key}((?!.*\b(makespan|none)\b)|.*({others}))")
    texts = account.texts.items()
    return next(
        (f"{at} ({show(text)})" for at, text in texts if form.search(all_words(text))), None
    )


def delivery_value(key: str, cell: Any, place: str, reader: TimeReader) -> int:
    """A due date or another time, which is scaled, or a weight, which is not."""
    if key == "weight":
        weight = whole(cell)
        if weight is None or TimeReader(1, reader.decimal_point).time_or_fault(cell) != weight:
            raise InputError(
                f"{place} is {show(cell)}, but a weight is a whole number from 0 to {MAX_TIME:,}"
            )
        return weight
    if key == "due" and (number(cell) or 0) < 0:
        raise InputError(
            f"{place} is {show(cell)}, but a due date cannot be negative. Give 0 for what is "
            "overdue already: that lowers every schedule's tardiness by the same amount"
        )
    if key == "due" and number(cell) is None and _CALENDAR_DATE.fullmatch(str(cell).strip()):
        raise calendar_date(place, cell)
    if isinstance(time := reader.time_or_fault(cell), str):
        raise reader.fault(place, cell)
    return time


def calendar_date(place: str, cell: Any) -> InputError:
    """The error for a due date that is a day of the calendar."""
    return InputError(
        f"{place} is the date {show(cell)}: give the time from the start of the schedule, in the "
        "unit of the processing times"
    )


def settings_of(instance: Instance) -> dict[str, str]:
    """The objective and the constraint that a file must state, since they are not the defaults."""
    settings = {key: getattr(instance, key) for key in SETTINGS}
    return {key: name for key, name in settings.items() if name not in (None, "makespan")}


def delivery_columns(instance: Instance) -> dict[str, list[int]]:
    """The due dates, if there are any, and the weights, unless all are 1."""
    columns = {} if instance.due is None else {"due": instance.due.tolist()}
    return columns | ({"weight": instance.weight.tolist()} if (instance.weight != 1).any() else {})


def unused_due_dates(dated: Iterable[tuple[str, str]]) -> str | None:
    """The note for the instances, by name and objective, whose due dates do not count, if any."""
    names = [name for name, objective in dated if not needs_due_dates(objective)]
    if not names:
        return None
    return (
        f"note: the due dates of {listed(names)} do not count under this objective. "
        f"To use them, add --objective {' or '.join(DUE_DATE_OBJECTIVES)}."
    )

"""The errors and warnings that a user can cause and mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message is one line that names the cause."""


class InvalidSchedule(InputError):
    """A schedule, or what a solver claimed of it, failed the check."""


class InputWarning(UserWarning):
    """A file was read, but it may mean something else. The message says what to do."""

    label = "warning"


class InputNote(InputWarning):
    """A file was read, and the message names what was left out of it or taken for granted."""

    label = "note"


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the nearest choice and all valid ones."""
    valid = list(choices)
    nearest = get_close_matches(str(name), valid, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {kind} {name!r}.{hint} Valid: {', '.join(valid) or 'none'}.")

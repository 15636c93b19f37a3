"""Recognising an instance of the suites by its numbers, whatever it is called."""

from contextlib import suppress
from functools import cache

from dapfsp import InputError
from dapfsp.benchmarks.suites import SUITES
from runner.selection import InstanceSource


def member_with_hash(
    content_hash: str, objective: str, constraint: str | None
) -> InstanceSource | None:
    """The instance of a built-in suite that has this content under this variant, if any."""
    return _members(objective, constraint).get(content_hash)


@cache
def _members(objective: str, constraint: str | None) -> dict[str, InstanceSource]:
    members = []
    for suite in SUITES.values():
        variant = suite.variant._replace(objective=objective, constraint=constraint)
        with suppress(InputError):  # the suite has no due dates
            members += [InstanceSource.member(suite, name, variant) for name in suite.sizes]
    return {member.content_hash: member for member in members}

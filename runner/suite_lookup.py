"""Recognising an instance of the suites by its numbers, whatever it is called."""

from functools import cache

from dapfsp.suites import SUITES
from runner.selection import Source


def member_with_hash(content_hash: str) -> Source | None:
    """The instance of a built-in suite that has this content, if there is one."""
    return _members().get(content_hash)


@cache
def _members() -> dict[str, Source]:
    members = (
        Source(suite.name, name, size, suite.content_hash(name))
        for suite in SUITES.values()
        for name, size in suite.sizes.items()
    )
    return {member.content_hash: member for member in members}

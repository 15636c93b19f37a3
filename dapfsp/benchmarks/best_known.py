"""The best values and bounds known for the suites. Solvers never read this table."""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from dapfsp.benchmarks import published
from dapfsp.benchmarks.suites import SUITES
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule
from dapfsp.variants import Variant

COLUMNS = (
    "suite",
    "instance",
    "instance_hash",
    "value",
    "lower_bound",
    "schedule",
    "verified_makespan",
    "objective",
    "constraint",
    "search_seconds",
)


class Record(NamedTuple):
    """One row of the table. ``vector`` is the schedule as the thesis's solution vector.

    ``verified_makespan`` is the makespan that ``runner verify`` has confirmed as optimal, if any.
    ``search_seconds`` is the CPU time of the longest run of `search` that did not beat the value.
    """

    suite: str
    instance: str
    value: int
    lower_bound: int
    vector: str
    verified_makespan: int | None = None
    objective: str = "makespan"
    constraint: str | None = None
    search_seconds: float | None = None

    @property
    def variant(self) -> Variant:
        """The problem that the value and the bound belong to."""
        transport = self.suite in SUITES and SUITES[self.suite].variant.transport
        return Variant(self.objective, self.constraint, transport)

    def build(self) -> Instance:
        """Generate its instance, which must be of a built-in suite."""
        return SUITES[self.suite].build(self.instance, self.variant)

    @property
    def schedule(self) -> Schedule:
        """A schedule that reaches ``value``."""
        return Schedule.from_vector(map(int, self.vector.split()))

    @property
    def proven(self) -> bool:
        """Whether the bound meets the value."""
        return self.lower_bound == self.value

    @property
    def verified(self) -> bool:
        """Whether the second prover has confirmed this very makespan."""
        return self.verified_makespan == self.value


@cache
def records() -> dict[str, Record]:
    """The table, by instance hash."""
    return parse((files("dapfsp") / "data" / "best_known.csv").read_text("ascii"))


def proven_optimum(content_hash: str) -> int | None:
    """An instance's optimum, if this table, the published one or the two together prove it."""
    theirs, ours = published.records().get(content_hash), records().get(content_hash)
    if theirs and theirs.proven:
        return theirs.value
    # Our bound also proves a published value that we have not reached ourselves.
    if ours and ours.lower_bound in (ours.value, theirs and theirs.value):
        return ours.lower_bound
    return None


def parse(text: str) -> dict[str, Record]:
    """The table in a CSV text, by instance hash."""
    rows = csv.reader(text.splitlines()[1:])
    table = {}
    for suite, name, key, value, bound, vector, mark, objective, constraint, seconds in rows:
        facts = int(value), int(bound), vector, int(mark) if mark else None
        effort = float(seconds) if seconds else None
        table[key] = Record(suite, name, *facts, objective, constraint or None, effort)
    return table

"""The best makespans and bounds known for the suites. Solvers never read this table."""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from dapfsp.schedule import Schedule

COLUMNS = (
    "suite",
    "instance",
    "instance_hash",
    "makespan",
    "lower_bound",
    "schedule",
    "verified_makespan",
)


class Record(NamedTuple):
    """One row of the table. ``vector`` is the schedule as the thesis's solution vector.

    ``verified_makespan`` is the makespan that ``runner verify`` has confirmed as optimal, if any.
    """

    suite: str
    instance: str
    makespan: int
    lower_bound: int
    vector: str
    verified_makespan: int | None = None

    @property
    def schedule(self) -> Schedule:
        """A schedule that reaches ``makespan``."""
        return Schedule.from_vector(map(int, self.vector.split()))

    @property
    def proven(self) -> bool:
        """Whether the bound meets the makespan."""
        return self.lower_bound == self.makespan

    @property
    def verified(self) -> bool:
        """Whether the second prover has confirmed this very makespan."""
        return self.verified_makespan == self.makespan


@cache
def records() -> dict[str, Record]:
    """The table, by instance hash."""
    return parse((files("dapfsp") / "data" / "best_known.csv").read_text("ascii"))


def parse(text: str) -> dict[str, Record]:
    """The table in a CSV text, by instance hash."""
    rows = csv.reader(text.splitlines()[1:])
    return {
        key: Record(suite, name, int(makespan), int(bound), vector, int(mark) if mark else None)
        for suite, name, key, makespan, bound, vector, mark in rows
    }

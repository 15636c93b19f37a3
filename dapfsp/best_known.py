"""The best makespans and bounds known for the suites. Solvers never read this table."""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from dapfsp.schedule import Schedule

COLUMNS = ("suite", "instance", "instance_hash", "makespan", "lower_bound", "schedule")


class Record(NamedTuple):
    """One row of the table. ``vector`` is the schedule as the thesis's solution vector."""

    suite: str
    instance: str
    makespan: int
    lower_bound: int
    vector: str

    @property
    def schedule(self) -> Schedule:
        """A schedule that reaches ``makespan``."""
        return Schedule.from_vector(map(int, self.vector.split()))


@cache
def records() -> dict[str, Record]:
    """The table, by instance hash."""
    lines = (files("dapfsp") / "data" / "best_known.csv").read_text("ascii").splitlines()
    return {
        content_hash: Record(suite, instance, int(makespan), int(bound), vector)
        for suite, instance, content_hash, makespan, bound, vector in csv.reader(lines[1:])
    }

"""What ``solve``, ``check`` and ``show`` print and write of a checked result."""

import json
from dataclasses import dataclass
from functools import cached_property
from operator import truediv
from typing import Any

import dapfsp
from dapfsp import InputError, Instance, Result, Schedule
from dapfsp.formats.names import outcome, real_text, unit_scale
from dapfsp.formats.writing import write_front, write_timetable
from dapfsp.front import Point
from dapfsp.plots import draw_front
from dapfsp.posing import Kind
from runner.cli.schedule_files import Targets
from runner.cli.schedule_text import (
    Facts,
    fact_lines,
    front_lines,
    kind_facts,
    known_values,
    quality,
    schedule_text,
)
from runner.messages import counted, notify


@dataclass(frozen=True)
class Answer:
    """A result, and what is wanted of it. ``instance`` is the flow shop, if that is at hand."""

    name: str
    kind: Kind
    instance: Instance | None
    result: Result
    targets: Targets

    @property
    def _objectives(self) -> list[str]:
        return self.kind.objective.split(",")

    @property
    def _is_front(self) -> bool:
        return len(self._objectives) > 1

    @cached_property
    def _chosen(self) -> Point | None:
        """The only solution, or the point that was asked for if the front has it."""
        result = self.result
        if self._is_front:
            return dict(enumerate(result.front or (), 1)).get(self.targets.point or 0)
        found = result.schedule if result.solution is None else result.solution
        return None if found is None else Point((result.value,), found)

    @cached_property
    def _makespan(self) -> float | None:
        if self.result.makespan is None and self.instance and self._chosen:
            return dapfsp.check(self.instance, self._chosen.schedule).makespan
        return self.result.makespan

    def numbers(self) -> dict[str, Any]:
        """The makespan and the values of the chosen solution."""
        values = list(self._chosen.values) if self._chosen else None
        makespan = {} if self.kind.problem else {"makespan": self._makespan}
        return makespan | {"value": values and values[0], "values": values}

    def front(self) -> dict[str, Any]:
        """The names of the objectives, and every point."""
        points = [point.to_dict() for point in self.result.front or ()]
        return {"objectives": self._objectives, "front": points}

    def as_object(self) -> dict[str, Any]:
        """What ``--json`` prints. ``check`` reads it too."""
        keys = ["solution"] if self.kind.problem else ["factories", "assembly"]
        nothing = {} if self._is_front else dict.fromkeys(keys)
        found = self._chosen.to_dict() if self._chosen else nothing
        found |= {"status": self.result.status} | self.numbers()
        found |= {"lower_bound": self.result.lower_bound, "seconds": self.result.seconds}
        return found | (self.front() if self._is_front else {})

    def as_text(self, facts: Facts) -> str:
        """``facts``, and then the result."""
        facts = [*facts, *kind_facts(self.kind, self.instance), ("Status", self.result.status)]
        if not self.result.front:
            return self._solution_text(facts)
        heading = fact_lines([*facts, ("Front", counted(len(self.result.front), "point"))])
        point = [self._solution_text([("Point", str(self.targets.point))])] if self._chosen else []
        return "\n\n".join(["\n".join(heading), self._table(), *point])

    def verdict(self) -> str:
        """What ``check`` prints."""
        if not self._chosen:
            count = counted(len(self.result.front or ()), "non-dominated point")
            return f"Valid, with {count}\n\n{self._table()}"
        if self.instance:
            times = dapfsp.check(self.instance, self._chosen.schedule)
            return f"Valid, with {outcome(self.instance, times)}"
        pairs = zip(self._objectives, map(real_text, self._chosen.values), strict=True)
        return f"Valid, with {' and '.join(map(' '.join, pairs))}"

    def _table(self) -> str:
        return "\n".join(front_lines(self._objectives, self._shown_values()))

    def _shown_values(self) -> list[list[float]]:
        scale = self.instance.scale if self.instance else 1
        scales = [unit_scale(name, scale) for name in self._objectives]
        return [list(map(truediv, point.values, scales)) for point in self.result.front or ()]

    def _solution_text(self, facts: Facts) -> str:
        values, found = self._chosen or ((), None)
        named = dict(zip(self._objectives, values, strict=False))
        facts += quality(self.kind, named, self.result.lower_bound, self._makespan, self.instance)
        facts += known_values(self.instance, self.result.value) if self.instance else []
        if isinstance(found, Schedule | None):
            return schedule_text(facts, found, self.instance)
        return schedule_text([*facts, ("Solution", json.dumps(found))], None, None)

    def give(self, text: str) -> None:
        """Print ``text`` and write the files. Neither is lost if the other fails."""
        try:
            print(text)
        finally:
            self._write()

    def _write(self) -> None:
        (gantt, table, number), front = self.targets, self.result.front
        if front and number and not self._chosen:
            raise InputError(f"--point {number}: the front has {counted(len(front), 'point')}")
        if self.result.status == "no_solution":
            if gantt or table:
                notify("no schedule was found, so no file is written")
            return
        if table and self.instance and self._chosen:
            write_timetable(self.instance, self._chosen.schedule, table)
        elif table:
            write_front(self._objectives, front or (), table)
        if table:
            notify(f"wrote {table}")
        if gantt and self.instance and self._chosen:
            dapfsp.gantt(self.instance, self._chosen.schedule, gantt)
        elif gantt:
            draw_front(self.name, self._objectives, self._shown_values(), gantt)
        if gantt:
            notify(f"wrote {gantt}")
        if (gantt or table) and not self._chosen and not self.kind.problem:
            notify("note: that is the front. For the schedule of one point, add --point K.")

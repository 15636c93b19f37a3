"""What ``solve`` and ``check`` read, print and write for each kind of problem."""

import json
import os
from pathlib import Path
from typing import Any, Protocol

import dapfsp
from dapfsp import InputError, Instance, Result, Schedule
from dapfsp.formats.files import located, read_text
from dapfsp.formats.names import outcome
from dapfsp.posing import Posed, posed
from runner.cli.remarks import read_instance
from runner.cli.schedule_files import given_schedule, write_targets
from runner.cli.schedule_text import Facts, known_values, quality, schedule_text, variant_facts
from runner.messages import notify

_NUMBERS = ("status", "makespan", "value", "lower_bound", "seconds")


class Subject(Protocol):
    """The problem of one command."""

    problem: Posed

    def check(self, argument: str) -> tuple[Result, str]:
        """The solution that an argument gives, and its value in words."""

    def as_object(self, result: Result) -> dict[str, Any]:
        """What ``--json`` prints. ``check`` reads it too."""

    def as_text(self, facts: Facts, result: Result) -> str:
        """``facts``, and then the result."""

    def write(self, result: Result, gantt: Path | None, timetable: Path | None) -> None:
        """Write the files that were asked for."""


def read_subject(
    source: str, reading: dict[str, Any], problem: str | None, target: Path | None
) -> Subject:
    """What a command's argument and options mean. ``target`` is a chart or timetable to write."""
    if problem is None:
        return _Shop(read_instance(source, reading))
    if target:
        raise InputError(f"cannot write {target}: only your own code knows the times of {problem}")
    from runner.sources.choosing import only_problem

    return _Own(only_problem(problem, source, reading))


class _Shop:
    def __init__(self, instance: Instance) -> None:
        self.problem, self._instance = posed(instance), instance

    def check(self, argument: str) -> tuple[Result, str]:
        with given_schedule(argument) as schedule:
            times = dapfsp.check(self._instance, schedule)
        return Result(schedule, times.makespan, value=times.value), outcome(self._instance, times)

    def as_object(self, result: Result) -> dict[str, Any]:
        nothing = {"factories": None, "assembly": None}
        sequences = result.schedule.to_dict() if result.schedule else nothing
        return sequences | {key: getattr(result, key) for key in _NUMBERS}

    def as_text(self, facts: Facts, result: Result) -> str:
        instance = self._instance
        facts = facts + variant_facts(instance.variant)
        facts += quality(self.as_object(result), instance.objective, instance)
        facts += known_values(instance, result.value)
        return schedule_text(facts, result.schedule, instance)

    def write(self, result: Result, gantt: Path | None, timetable: Path | None) -> None:
        if result.schedule:
            write_targets(self._instance, result.schedule, gantt, timetable)
        elif gantt or timetable:
            notify("no schedule was found, so no file is written")


class _Own:
    def __init__(self, problem: Posed) -> None:
        self.problem = problem

    def check(self, argument: str) -> tuple[Result, str]:
        is_typed = argument.startswith(("[", "{")) and not os.path.exists(argument)
        text = argument if is_typed else read_text(argument)
        with located(argument):
            try:
                given = json.loads(text)
            except ValueError as error:
                raise InputError(f"a solution is written as JSON: {error}") from None
            printed = self.problem.from_json(given) if isinstance(given, dict) else None
            solution = printed.solution if isinstance(printed, Result) else given
            result = self.problem.check(solution, 0.0)
            if result.value is None:
                raise InputError("it holds no solution")
        return result, f"{self.problem.kind.objective} {result.value}"

    def as_object(self, result: Result) -> dict[str, Any]:
        found = result.solution
        solution = found.to_dict() if isinstance(found, Schedule) else {"solution": found}
        return solution | {key: getattr(result, key) for key in _NUMBERS if key != "makespan"}

    def as_text(self, facts: Facts, result: Result) -> str:
        kind, found = self.problem.kind, result.solution
        facts = [*facts, ("Problem", str(kind.problem)), ("Status", result.status)]
        numbers = {kind.objective.capitalize(): result.value, "Lower bound": result.lower_bound}
        facts += [(name, str(number)) for name, number in numbers.items() if number is not None]
        if isinstance(found, Schedule | None):
            return schedule_text(facts, found, None)
        return schedule_text([*facts, ("Solution", json.dumps(found))], None, None)

    def write(self, result: Result, gantt: Path | None, timetable: Path | None) -> None:
        pass

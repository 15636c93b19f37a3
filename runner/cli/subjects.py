"""What ``solve`` and ``check`` read, for each kind of problem."""

import json
import os
from typing import Any, NamedTuple

from dapfsp import Front, InputError, Instance, InvalidSchedule, Result
from dapfsp.formats import json_format
from dapfsp.formats.files import located, read_text
from dapfsp.posing import Posed, posed
from runner.cli.remarks import read_instance
from runner.cli.schedule_files import given_schedule, is_vector

_SAME_OPTIONS = "Give the --objective, --constraint and --energy that it was solved under."


class Subject(NamedTuple):
    """The problem of one command. A user's own has no ``instance``."""

    problem: Posed
    instance: Instance | None

    def check(self, argument: str) -> tuple[Result, bool]:
        """The checked answer that an argument gives, and whether it is written as a front."""
        given = self._json(argument)
        with located(argument):
            printed = self.problem.from_json(given) if isinstance(given, dict) else None
            if isinstance(printed, Front) and "," not in self.problem.kind.objective:
                raise InputError("it holds a front: give the --objective that it was solved under")
            if isinstance(printed, Front) or not self.instance:
                answer = printed.solution if isinstance(printed, Result) else printed or given
                try:
                    result = self.problem.check(answer, 0.0)
                except InvalidSchedule as error:
                    if not self.instance:
                        raise
                    raise InvalidSchedule(f"{error}. {_SAME_OPTIONS}") from None
                if result.status == "no_solution":
                    raise InputError("it holds no solution")
                return result, isinstance(printed, Front)
        with given_schedule(argument) as schedule:
            return self.problem.check(schedule, 0.0), False

    def _json(self, argument: str) -> Any:
        """The argument's value. In the flow shop it is ``None`` for a solution vector."""
        if self.instance and is_vector(argument):
            return None
        is_typed = argument.startswith(("[", "{")) and not os.path.exists(argument)
        text = argument if is_typed and not self.instance else read_text(argument)
        with located(argument):
            if self.instance:
                return None if json_format.start_of_json(text) is None else json_format.load(text)
            try:
                return json.loads(text)
            except ValueError as error:
                raise InputError(f"a solution is written as JSON: {error}") from None


def read_subject(source: str, reading: dict[str, Any], problem: str | None) -> Subject:
    """What a command's argument and options mean."""
    if problem is None:
        instance = read_instance(source, reading)
        return Subject(posed(instance), instance)
    from runner.sources.choosing import only_problem

    return Subject(only_problem(problem, source, reading), None)

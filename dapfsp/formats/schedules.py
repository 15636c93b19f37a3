"""Reading a schedule: JSON, or the thesis's solution vector."""

import re
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats import json_format
from dapfsp.formats.cells import whole
from dapfsp.formats.files import FilePath, located, read_text
from dapfsp.formats.lines import Lines
from dapfsp.schedule import Schedule


def read_schedule(path: FilePath) -> Schedule:
    """The schedule in the file at ``path``. :func:`dapfsp.check` says if it fits an instance."""
    text = read_text(path)
    with located(path):
        if json_format.start_of_json(text) is None:
            return parse_vector(text)
        data = json_format.load(text)
        if isinstance(data, dict):
            data = {key: _numbers(value, depth=2) for key, value in data.items()}
        return Schedule.from_dict(data)


def parse_vector(text: str) -> Schedule:
    """The solution vector in ``text``: in a row or a column, with or without brackets."""
    text = text.rpartition("\nSolution vector\n")[2]  # in what `solve` has printed
    if re.search(r"(?m)^(Point|Speeds|Speed numbers)  ", text):
        raise InputError("a front, or a schedule with speeds, is read only as --json prints it")
    lines = Lines(re.sub(r"(?m)^[^\W\d][\w ]{0,40}=(?= *\[)|[\[\]()|]", " ", text))
    lines.skip_titles()
    vector: list[int] = []
    while lines.peek():
        vector += lines.take("numbers").counts("a solution vector's numbers")
    if not vector:
        raise InputError("there is no schedule: expected JSON, or a solution vector of numbers")
    return Schedule.from_vector(vector)


def _numbers(value: Any, depth: int) -> Any:
    if isinstance(value, list) and depth:
        return [_numbers(entry, depth - 1) for entry in value]
    return value if whole(value) is None else whole(value)

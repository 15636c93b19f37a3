"""The distributed assembly permutation flow shop with setups, and its solvers.

docs/python.md lists the public names. All others may change.
"""

from dapfsp.calling.solving import solve
from dapfsp.checker import Timetable, check
from dapfsp.errors import InputError, InputWarning, InvalidSchedule
from dapfsp.formats import read, write
from dapfsp.front import Front
from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.plots import gantt
from dapfsp.problem import Problem
from dapfsp.result import Result
from dapfsp.schedule import Schedule
from dapfsp.shared.bounds import lower_bound

__version__ = "0.7.0"

__all__ = [
    "Front",
    "InputError",
    "InputWarning",
    "Instance",
    "InvalidSchedule",
    "Problem",
    "Result",
    "Schedule",
    "Timetable",
    "check",
    "gantt",
    "generate",
    "lower_bound",
    "read",
    "solve",
    "write",
]

"""The distributed assembly permutation flow shop with setups, and its solvers.

The names in ``__all__`` are the public interface. Everything else may change.
"""

from dapfsp.bounds import lower_bound
from dapfsp.checker import Timetable, check
from dapfsp.errors import InputError, InputWarning, InvalidSchedule
from dapfsp.formats import read, write
from dapfsp.generator import generate
from dapfsp.instance import Instance
from dapfsp.plots import gantt
from dapfsp.result import Result
from dapfsp.schedule import Schedule
from dapfsp.solving import solve

__version__ = "0.3.0"

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "InvalidSchedule",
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

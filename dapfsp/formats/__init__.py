"""Reading and writing instances, schedules and reference values."""

from dapfsp.formats.best_known import read_best_known
from dapfsp.formats.files import read_text
from dapfsp.formats.json_format import to_json
from dapfsp.formats.options import INPUT_FORMATS
from dapfsp.formats.reading import read, read_all
from dapfsp.formats.schedules import read_schedule
from dapfsp.formats.writing import write

__all__ = [
    "INPUT_FORMATS",
    "read",
    "read_all",
    "read_best_known",
    "read_schedule",
    "read_text",
    "to_json",
    "write",
]

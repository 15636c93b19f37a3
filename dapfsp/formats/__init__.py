"""Reading and writing instances, schedules and reference values."""

from dapfsp.formats.files import read_text
from dapfsp.formats.json_format import to_json
from dapfsp.formats.reading import INPUT_FORMATS, read, read_all

__all__ = ["INPUT_FORMATS", "read", "read_all", "read_text", "to_json"]

"""Writing an experiment file."""

import json
import re
from collections.abc import Mapping
from typing import Any

_SHORT_LIST = 80


def as_toml(settings: Mapping[str, Any]) -> str:
    """The keys, and then a table for each of the ``solvers``. No value may be ``None``."""
    tables = settings.get("solvers", [])
    lines = [_pair(key, value) for key, value in settings.items() if key != "solvers" or not tables]
    for table in tables:
        lines += ["", "[[solvers]]", *map(_pair, table, table.values())]
    return "\n".join(lines) + "\n"


def _pair(key: str, value: Any) -> str:
    text = _value(value)
    if isinstance(value, list) and len(text) > _SHORT_LIST:
        text = "[\n" + "".join(f"    {_value(item)},\n" for item in value) + "]"
    return f"{_key(key)} = {text}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

"""Users' names and times as text that is safe in a path, a terminal and a spreadsheet."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from pathlib import PurePath

from dapfsp.checker import Timetable
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule
from dapfsp.variants import ENERGY, OBJECTIVES, TIME_POWER, Variant

_DATA_SUFFIX = re.compile(r"(\.(?!\d+$)[a-z0-9]{1,4})?(\.gz)?$", re.IGNORECASE)
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_FINAL_BRACKET = re.compile(r"(?<=.)[(\[][^)\]]*[)\]]\s*$")
# A lone letter counts only in brackets, and "Line (D)" is a name.
_UNITS = {
    unit: re.compile(rf"[(\[]\s*(?-i:{letter})\s*[)\]]|[ _(\[/,]({words})\W*$", re.IGNORECASE)
    for unit, letter, words in (
        ("seconds", "s", "secs?|seconds?|seg|segundos?"),
        ("minutes", "min", "mins?|minutes?|minutos?"),
        ("hours", "[hH]", "hrs?|hours?|horas?"),
        ("days", "d", "days?|d[ií]as?"),
        ("weeks", "wk", "weeks?|semanas?"),
    )
}


def stem(path: PurePath) -> str:
    """The name that a file gives its instance: ``ta001.TXT.gz`` gives ``ta001``."""
    return printable(_DATA_SUFFIX.sub("", path.name, count=1) or path.name)


def file_name(name: str) -> str:
    """``name`` as one harmless part of a path, on any system."""
    safe = re.sub(r"[^\w.+=,()~ -]", "_", name).encode()[:150].decode(errors="ignore")
    safe = safe.strip(". ") or "instance"
    return f"_{safe}" if _DEVICE.match(safe) or safe[0] in "-~" else safe


def printable(text: str) -> str:
    """``text`` with control characters spelled out."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs", "Cn") else char
        for char in text
    )


def defuse(text: str) -> str:
    """``text`` for a CSV cell: an apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def undo_defuse(text: str) -> str:
    """The text that :func:`defuse` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def names_or_numbers(names: Sequence[str] | None, count: int) -> Sequence[str | int]:
    """The user's names, or else the numbers from 1."""
    return names or range(1, count + 1)


def listed(names: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + rest


def real_text(number: float) -> str:
    """A number with six digits, but never with less than its whole part and two decimals."""
    exact = Decimal(number)
    return f"{exact:.{max(2, 5 - exact.adjusted())}f}".rstrip("0").rstrip(".")


def in_unit(time: float, scale: int) -> str:
    """A time as the user's file has it: 1425 at a scale of 10 is 142.5."""
    if isinstance(time, float):
        return real_text(time / scale)
    # With more decimals than the scale has digits, no two times look alike.
    return f"{Decimal(time) / scale:.{len(str(scale)) + 2}f}".rstrip("0").rstrip(".")


def unit_scale(objective: str, scale: int) -> int:
    """What an objective's value is divided by to be in the file's unit: 1 for a count."""
    return scale ** TIME_POWER.get(objective, 0)


def value_in_unit(value: float, objective: str, scale: int) -> str:
    """An objective's value in the file's unit of time, unless it is a count."""
    return in_unit(value, unit_scale(objective, scale))


def objective_title(objective: str, instance: Instance | None) -> str:
    """Its name, after the word ``weighted`` if the instance has weights that count in it."""
    is_weighted = instance and objective in OBJECTIVES[1:] and (instance.weight != 1).any()
    return f"weighted {objective}" if is_weighted else objective


def variant_words(variant: Variant) -> list[str]:
    """What sets a variant apart from the ordinary problem, as options spell it."""
    words = variant.objective, variant.constraint, "transport" * variant.transport
    return [word for word in words if word and word != "makespan"]


def speeds_of(instance: Instance, schedule: Schedule) -> list[list[float]]:
    """``[job][machine]``: the speeds that a checked schedule's numbers stand for, if they count."""
    if ENERGY not in instance.objectives:
        return []
    numbers = schedule.speeds or [[0] * instance.machines] * instance.jobs
    return instance.energy.speeds.take(numbers).tolist()


def outcome(instance: Instance, timetable: Timetable) -> str:
    """Such as ``makespan 21``, or ``weighted tardiness 4 and makespan 25 under blocking``."""
    values = dict(zip(instance.objectives, timetable.values, strict=True))
    *first, last = (
        f"{objective_title(name, instance)} {value_in_unit(value, name, instance.scale)}"
        for name, value in (values | {"makespan": timetable.makespan}).items()
    )
    text = f"{', '.join(first)} and {last}" if first else last
    return f"{text} under {instance.constraint}" if instance.constraint else text


def unit_of(label: object) -> str | None:
    """``hours`` for the headers ``Cut (h)`` and ``Cut in hours``."""
    return next((unit for unit, form in _UNITS.items() if form.search(str(label)[:200])), None)


def without_unit(label: str) -> str:
    """``Cut`` for ``Cut (min)``."""
    return label if bracket(label) else _FINAL_BRACKET.sub("", label).strip()


def bracket(text: object) -> str:
    """The text in the final bracket that :func:`word` drops, unless it is a unit of time."""
    found = _FINAL_BRACKET.search(unicodedata.normalize("NFKC", str(text)[:200]))
    return found[0].strip()[1:-1].strip().casefold() if found and not unit_of(found[0]) else ""


def all_words(text: object) -> str:
    """Like :func:`word`, but with the words of a final bracket."""
    return word(re.sub(r"[()\[\]]", " ", str(text)[:200]))


def word(text: object) -> str:
    """A header without its case, accents, punctuation and unit: `` Máquina (min)`` is maquina."""
    return _word(str(text)[:200])


@lru_cache(maxsize=4096)
def _word(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).casefold()
    plain = re.sub(r"[\u0300-\u036f\u200b\ufeff]", "", _FINAL_BRACKET.sub("", plain))
    return re.sub(r"[\W_]+", " ", plain).strip()

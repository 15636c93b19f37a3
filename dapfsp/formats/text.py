"""The text layouts of the public benchmarks.

The shape of the first lines alone decides the layout, never the amount of data that follows, so a
file that is cut off fails in its own layout and is not tried in another.
"""

import re
from collections.abc import Callable

import numpy as np

from dapfsp.errors import InputError
from dapfsp.formats.cells import show, whole
from dapfsp.formats.files import NotAnInstance, located, unix_lines
from dapfsp.formats.lines import Line, Lines
from dapfsp.formats.names import word
from dapfsp.instance import Instance
from dapfsp.size import Size
from dapfsp.tables import Times

_ASSEMBLY_LABEL = re.compile("NumAssemblySet", re.IGNORECASE)
_CR_BETWEEN_CELLS = re.compile(r"\r\t\d+\r\t\d+\r\t")


def parse(text: str, layout: str | None, scale: int) -> list[Instance]:
    """The instances in ``text``, whose line ends are still as in the file."""
    # Only the assembly benchmark has bare CRs inside its lines. That tells a copy cut off before
    # its labels from a whole file of the dpfsp layout.
    inner_returns = bool(_CR_BETWEEN_CELLS.search(text, 0, 1000))
    if inner_returns:
        text = re.sub(r"\r(?=[\t ])", " ", text)
    lines = Lines(unix_lines(text), scale)
    titles = lines.skip_titles()
    _require_numbers(lines, titles)
    if layout is None:
        labelled = inner_returns or _ASSEMBLY_LABEL.search(text)
        layout = "assembly" if labelled else _detect(lines)
    try:
        instances = LAYOUTS[layout](lines)
        lines.finish("the instance")
    except InputError as error:
        raise InputError(f"{error} (read in the {layout} layout)") from None
    return instances


def _require_numbers(lines: Lines, titles: list[Line]) -> None:
    if not titles and not lines.peek():
        raise InputError("the file holds no data")
    announced = any(word(" ".join(line.cells)).startswith("number of jobs") for line in titles)
    # One number below a text may be a year in a README; an instance has more lines of them.
    following = map(lines.peek, range(1 if titles else 0, 4))
    if not announced and not any(line and line.is_numeric for line in following):
        raise NotAnInstance("this is no instance: it has no rows of numbers")


def _detect(lines: Lines) -> str:
    first, second, third = map(lines.peek, range(3))
    if first and len(first.cells) == 1:
        return "sdst"
    if not first or not second or len(first.cells) != 2:
        return "taillard"
    if len(second.cells) == 1 and (whole(first.cells[0]) != 1 or (third and len(third.cells) > 1)):
        return "dpfsp"
    machines = whole(first.cells[1]) or 0
    rows = [line for line in (second, third) if line and len(line.cells) == 2 * machines]
    # With n = 2m, half of a file of pairs has the shape of a whole Taillard file.
    pairs = rows and (whole(first.cells[0]) != 2 * machines or any(map(_has_machine_numbers, rows)))
    return "orlib" if pairs else "taillard"


def _has_machine_numbers(line: Line) -> bool:
    numbers = [whole(cell) for cell in line.cells[::2]]
    return any(numbers == list(range(first, first + len(numbers))) for first in (0, 1))


def _checked(line: Line, size: Size, setup_tables: int = 0) -> Size:
    with located(f"line {line.number}"):
        size.check(setup_tables)
    return size


def _count(lines: Lines, what: str) -> tuple[Line, int]:
    line = lines.take(f"the number of {what}", 1)
    return line, line.counts(f"the number of {what}")[0]


def _taillard(lines: Lines) -> list[Instance]:
    instances = []
    while True:
        header = lines.take("the numbers of jobs and machines")
        if not 2 <= len(header.cells) <= 5:  # a seed and two bounds may follow
            raise InputError(f"line {header.number}: expected the numbers of jobs and machines")
        jobs, machines = Line(header.number, header.cells[:2]).counts("jobs and machines")
        _checked(header, Size(jobs, machines, 1, 1))
        _skip_label(lines, "processing times")
        rows = [lines.times(lines.take(f"machine {i + 1}", jobs)) for i in range(machines)]
        instances.append(Instance([np.transpose(rows)]))
        if not _skip_label(lines, "number of jobs"):
            return instances


def _skip_label(lines: Lines, label: str) -> bool:
    line = lines.peek()
    return bool(line and word(" ".join(line.cells)).startswith(label) and lines.take(label))


def _pairs(lines: Lines, distributed: bool) -> list[Times]:
    what = "the numbers of jobs and machines"
    line = lines.take(what, 2)
    jobs, machines = line.counts(what)
    size = _checked(line, Size(jobs, machines, 1, 1))
    if distributed:
        line, factories = _count(lines, "factories")
        size = _checked(line, size._replace(factories=factories))
    rows = []
    for job in range(1, jobs + 1):
        line = lines.take(f"job {job}'s machine and time pairs", 2 * machines)
        if not _has_machine_numbers(line):
            raise InputError(
                f"line {line.number}: the pairs must name machines 0 to {machines - 1} in order"
            )
        rows.append(lines.times(line, first=1, step=2))
    return [np.array(rows)] * size.factories


def _sdst(lines: Lines) -> list[Instance]:
    _, jobs = _count(lines, "jobs")
    line, machines = _count(lines, "machines")
    _checked(line, Size(jobs, machines, 1, 1), setup_tables=1)
    processing = [lines.times(lines.take(f"job {job + 1}", machines)) for job in range(jobs)]
    setup = np.zeros((machines, jobs + 1, jobs), np.int32)
    for machine, job in np.ndindex(machines, jobs):
        line = lines.take(f"machine {machine + 1}'s setups after job {job + 1}", jobs)
        setup[machine, job + 1] = lines.times(line, ignored=job)
    return [Instance([processing], setup=[setup])]


def _assembly(lines: Lines) -> list[Instance]:
    # An editor that takes the bare CRs for line ends leaves one number a line.
    lines.wrapped = (first := lines.peek()) is not None and len(first.cells) == 1
    processing = _pairs(lines, distributed=True)
    jobs, machines = processing[0].shape
    _label(lines, "NumAssemblySet")
    line, products = _count(lines, "products")
    _checked(line, Size(jobs, machines, len(processing), products))
    _label(lines, "ProTimeAssemblySet")
    assembly = [lines.times(line, first=1)[0] for line in _numbered(lines, "product", products)]
    _label(lines, "NumJob_NumSet")
    product = []
    for line in _numbered(lines, "job", jobs):
        product.append(line.counts("the product")[1] - 1)
        if not 0 <= product[-1] < products:
            raise InputError(f"line {line.number}: the products are 1 to {products}")
    return [Instance(processing, product=product, assembly=assembly)]


def _label(lines: Lines, label: str) -> None:
    line = lines.take(f"the label {label}")
    if word(found := " ".join(line.cells)) != word(label):
        raise InputError(f"line {line.number}: expected the label {label}, not {show(found)}")


def _numbered(lines: Lines, kind: str, count: int) -> list[Line]:
    """``count`` lines of a number and a value, in the order of their numbers."""
    found: dict[int, Line] = {}
    for _ in range(count):
        line = lines.take(f"a {kind} and its value", 2)
        key = whole(line.cells[0]) or 0
        if key in found or not 1 <= key <= count:
            fault = "is given twice" if key in found else f"is not one of 1 to {count}"
            raise InputError(f"line {line.number}: {kind} {show(line.cells[0])} {fault}")
        found[key] = line
    return [found[key] for key in sorted(found)]


LAYOUTS: dict[str, Callable[[Lines], list[Instance]]] = {
    "taillard": _taillard,
    "orlib": lambda lines: [Instance(_pairs(lines, distributed=False))],
    "dpfsp": lambda lines: [Instance(_pairs(lines, distributed=True))],
    "sdst": _sdst,
    "assembly": _assembly,
}

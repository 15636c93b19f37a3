"""Writing an instance, the timetable of a schedule, or the values of a front."""

from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from dapfsp.checker import Timetable, check
from dapfsp.errors import unknown
from dapfsp.formats.account import Account
from dapfsp.formats.files import FilePath, located
from dapfsp.formats.json_format import to_json
from dapfsp.formats.names import names_or_numbers, speeds_of
from dapfsp.formats.tabular import csv_files, workbook
from dapfsp.formats.tabular.layout import OutputTable, lay_out
from dapfsp.front import Point
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule
from dapfsp.system import output

OUTPUT_FORMATS = ("json", "xlsx", "csv", "lp", "mps")


def write(instance: Instance, path: FilePath, *, output_format: str | None = None) -> None:
    """Write an instance, replacing any file of that name.

    Parameters
    ----------
    instance
        The instance to write.
    path
        The file or folder.
    output_format
        ``json``, ``xlsx``, ``csv`` (``path`` is then a folder of tables), or the MILP as ``lp`` or
        ``mps``. By default the extension of ``path``, or ``csv`` if it has none.

    Warns
    -----
    dapfsp.errors.InputWarning
        If the folder holds other tables, which would be read with the new ones.
    """
    path = Path(path)
    chosen = check_output_format(output_format or path.suffix[1:] or "csv")
    if chosen == "json":
        output.write_text(path, to_json(instance))
    elif chosen in ("lp", "mps"):
        from dapfsp.solvers.milp.export import write_as

        write_as(f".{chosen}", instance, path)
    else:
        with located(instance.name):
            tables = lay_out(instance)
        if chosen == "xlsx":
            workbook.write(path, tables)
        else:
            csv_files.write_folder(path, tables, _has_accents(instance), account := Account())
            account.warn(path)


def check_output_format(name: str) -> str:
    """``name`` in lower case, if it is a format that we write."""
    if name.lower() not in OUTPUT_FORMATS:
        raise unknown("format", name, OUTPUT_FORMATS)
    return name.lower()


def write_timetable(instance: Instance, schedule: Schedule, path: FilePath) -> None:
    """Write every operation, transport and assembly as a row of a CSV file or of a workbook."""
    header, *rows = _timetable_rows(instance, check(instance, schedule))
    if speeds := speeds_of(instance, schedule):
        jobs = (job for sequence in schedule.factories for job in sequence)
        column = chain((speed for job in jobs for speed in speeds[job]), repeat(""))
        header, rows = (*header, "speed"), [(*row, next(column)) for row in rows]
    _write_table("Timetable", header, rows, Path(path), _has_accents(instance))


def write_front(objectives: Sequence[str], front: Sequence[Point], path: FilePath) -> None:
    """Write each point's number and values as a row of a CSV file or of a workbook."""
    rows = [(number, *point.values) for number, point in enumerate(front, 1)]
    has_accents = not "".join(objectives).isascii()
    _write_table("Front", ("point", *objectives), rows, Path(path), has_accents)


def _write_table(
    name: str, header: Sequence[str], rows: Sequence[Sequence[Any]], path: Path, has_accents: bool
) -> None:
    table = OutputTable(name, [*header], iter(rows), len(rows))
    if path.suffix.lower() == ".xlsx":
        workbook.write(path, [table])
    else:
        with output.replacing(path) as temporary:
            csv_files.write(temporary, table, has_accents)


def _timetable_rows(instance: Instance, timetable: Timetable) -> Iterator[tuple[Any, ...]]:
    jobs = names_or_numbers(instance.job_names, instance.jobs)
    products = names_or_numbers(instance.product_names, instance.products)
    factories = names_or_numbers(instance.factory_names, instance.factories)
    machines = names_or_numbers(instance.machine_names, instance.machines)
    yield "stage", "factory", "machine", "job", "product", "setup", "start", "end"
    for factory, machine, job, *times in timetable.operations:
        product = products[instance.product[job]]
        yield "production", factories[factory], machines[machine], jobs[job], product, *times
    for factory, machine, job, _, _, end in timetable.operations if instance.has_transport else ():
        if machine == instance.machines - 1:
            arrival = end + int(instance.transport[factory, job])
            product = products[instance.product[job]]
            yield "transport", factories[factory], "", jobs[job], product, 0, end, arrival
    for index, _, *times in timetable.assemblies:
        yield "assembly", "", "", "", products[index], *times


def _has_accents(instance: Instance) -> bool:
    groups = (getattr(instance, f"{a}_names") for a in ("job", "machine", "product", "factory"))
    return not all("".join(group or ()).isascii() for group in groups)

"""Writing an instance, or the timetable of a schedule."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dapfsp.checker import Timetable
from dapfsp.errors import unknown
from dapfsp.formats.account import Account
from dapfsp.formats.files import FilePath, located
from dapfsp.formats.json_format import to_json
from dapfsp.formats.names import names_or_numbers
from dapfsp.formats.tabular import csv_files, workbook
from dapfsp.formats.tabular.layout import OutputTable, lay_out
from dapfsp.instance import Instance
from dapfsp.system import output

OUTPUT_FORMATS = ("json", "xlsx", "csv", "lp", "mps")


def write(instance: Instance, path: FilePath, *, output_format: str | None = None) -> None:
    """Write an instance, replacing any file of that name.

    Parameters
    ----------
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


def write_timetable(instance: Instance, timetable: Timetable, path: FilePath) -> None:
    """Write every operation, transport and assembly as a row of a CSV file or of a workbook."""
    header, *rows = _timetable_rows(instance, timetable)
    table = OutputTable("Timetable", [*header], iter(rows), len(rows))
    if Path(path).suffix.lower() == ".xlsx":
        workbook.write(Path(path), [table])
    else:
        with output.replacing(Path(path)) as temporary:
            csv_files.write(temporary, table, _has_accents(instance))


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

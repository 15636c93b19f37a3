"""What a Gantt chart shows: its rows and bars, apart from how they are drawn."""

from typing import NamedTuple

from dapfsp.checker import Timetable
from dapfsp.formats.names import names_or_numbers, printable
from dapfsp.instance import Instance

_GAP = 0.6  # between factories, in rows


class Bar(NamedTuple):
    """An operation or an assembly. Bars of one ``colour`` belong to one product."""

    row: float
    setup: int
    start: int
    end: int
    colour: int
    label: str
    tip: str


class Group(NamedTuple):
    """A factory's rows. One without jobs takes a single row."""

    name: str
    top: float
    rows: int
    idle: bool


class Chart(NamedTuple):
    """The whole content. ``products`` and ``ready`` are in the order of assembly."""

    title: str
    groups: list[Group]
    operations: list[Bar]
    assemblies: list[Bar]
    products: list[str]
    ready: list[int]

    @property
    def assembly_row(self) -> float:
        """The row of the assembly machine, below the last factory."""
        return self.assemblies[0].row


def chart_of(instance: Instance, timetable: Timetable) -> Chart:
    """The chart of a timetable."""
    jobs = [printable(str(job)) for job in names_or_numbers(instance.job_names, instance.jobs)]
    products = _titles(instance.product_names, "P", instance.products)
    ranks = {assembly.product: rank for rank, assembly in enumerate(timetable.assemblies)}
    groups = _groups(instance, {operation.factory for operation in timetable.operations})

    operations = []
    for factory, machine, job, setup, start, end in timetable.operations:
        product, group = int(instance.product[job]), groups[factory]
        tip = f"Job {jobs[job]} of {products[product]}\n{group.name}, machine {machine + 1}"
        tip += f"\n{start} to {end}, setup {setup}"
        colour = ranks[product] if instance.products > 1 else job + 1
        operations.append(Bar(group.top + machine, setup, start, end, colour, jobs[job], tip))

    row = groups[-1].top + groups[-1].rows + _GAP
    assemblies = []
    for product, ready, setup, start, end in timetable.assemblies:
        tip = f"Assembly of {products[product]}\n{start} to {end}, setup {setup}, ready at {ready}"
        assemblies.append(Bar(row, setup, start, end, ranks[product], products[product], tip))
    return Chart(
        f"{shortened(printable(instance.name), 70)}: makespan {timetable.makespan}",
        groups,
        operations,
        assemblies,
        [bar.label for bar in assemblies],
        [assembly.ready for assembly in timetable.assemblies],
    )


def _groups(instance: Instance, used: set[int]) -> list[Group]:
    groups, top = [], 0.0
    for factory, name in enumerate(_titles(instance.factory_names, "Factory ", instance.factories)):
        groups.append(
            Group(name, top, instance.machines if factory in used else 1, factory not in used)
        )
        top += groups[-1].rows + _GAP
    return groups


def _titles(names: tuple[str, ...] | None, prefix: str, count: int) -> list[str]:
    return list(map(printable, names)) if names else [f"{prefix}{n + 1}" for n in range(count)]


def shortened(text: str, length: int) -> str:
    """``text`` in at most ``length`` characters. Names often differ at the end, so that is kept."""
    if len(text) <= length:
        return text
    tail = (length - 1) // 3
    return f"{text[: length - 1 - tail]}…{text[len(text) - tail :]}"

"""``runner inspect``: what was understood of a file."""

from collections.abc import Iterator, Sequence
from textwrap import shorten

from dapfsp import Instance
from dapfsp.benchmarks import best_known
from dapfsp.formats.account import TABLES, Account
from dapfsp.formats.draft import SETTINGS
from dapfsp.formats.names import in_unit, listed, names_or_numbers, printable, variant_words
from dapfsp.formats.options import ReadOptions
from dapfsp.formats.reading import read_with_account
from dapfsp.instance.energy import SPEEDS, WINDOWS
from dapfsp.variants import ENERGY
from runner import alignment
from runner.cli import options
from runner.cli.remarks import note_due_dates
from runner.cli.schedule_text import known_values
from runner.messages import size_text, warning

_SHOWN_JOBS, _SHOWN_MACHINES, _SHOWN_NAMES = 5, 10, 30
_DEFAULTS = {"ASIG": "one product", "due": "none", "weight": "1"}
_USUAL_ENERGY = {
    "speeds": list(SPEEDS),
    "power": "4 times the square of the speed",
    "idle_power": 1,
    "setup_power": "the idle power",
    "idle_window": WINDOWS[0],
}

Fact = tuple[str, Sequence[str]]


@options.with_reading_options
def inspect(
    reading: options.Reading,
    source: options.InstanceArgument,
) -> None:
    """Show what was read from a file, and what was left out."""
    instances, account = read_with_account(source, ReadOptions(**reading))
    if len(instances) == 1:
        facts = [*_contents(instances[0], account), *_origins(instances[0], account)]
        facts += _energy(instances[0], account)
        facts += [(title, [text]) for title, text in known_values(instances[0])]
    else:
        members = [
            f"#{n} {one.name} ({'; '.join([size_text(one.size), *variant_words(one.variant)])})"
            for n, one in enumerate(instances, 1)
        ]
        facts = [("Instances", members), ("Layout", [account.layout])]
    facts += [
        ("Assumed", [*account.assumptions]),
        ("Left out", account.noted or ["nothing"]),
        ("Other text", [what for what, noted in account.left_out.items() if not noted]),
    ]
    rows = [
        ("" if index else title, printable(line))
        for title, lines in facts
        for index, line in enumerate(lines)
    ]
    print(*alignment.lines(rows), sep="\n")
    if len(instances) == 1:
        print("", *_first_times(instances[0]), sep="\n")
        if record := best_known.records().get(instances[0].content_hash):
            print("", "Solution vector of the best-known table", record.vector, sep="\n")
    for doubt in account.doubts:
        warning(f"{source}: {doubt}")
    note_due_dates(source, instances, reading)


def _contents(instance: Instance, account: Account) -> Iterator[Fact]:
    likeness = "identical" if instance.identical_factories else "different"
    factories = f"; the factories are {likeness}" if instance.factories > 1 else ""
    yield "Instance", [instance.name]
    yield "Size", [size_text(instance.size) + factories]
    yield "Layout", [account.layout]
    for key in SETTINGS:
        origin = "".join(f" (from {place})" for place in account.origins.get(key, ()))
        yield key.capitalize(), [f"{getattr(instance, key) or 'none'}{origin}"]
    for title, names in (
        ("Jobs", instance.job_names),
        ("Machines", instance.machine_names),
        ("Factories", instance.factory_names),
        ("Products", instance.product_names),
    ):
        yield title, [listed(names, _SHOWN_NAMES)] if names else []


def _origins(instance: Instance, account: Account) -> Iterator[Fact]:
    if not account.origins:  # an instance of a suite
        yield TABLES["TRANS"], ["generated"] * instance.has_transport
        yield TABLES["due"], ["generated"] * (instance.due is not None)
        return
    for table, title in TABLES.items():
        absent = f"not in the file, so {_DEFAULTS.get(table, 'zero')}"
        yield title, list(account.origins.get(table, [absent])) * (table != "energy")


def _energy(instance: Instance, account: Account) -> Iterator[Fact]:
    """The model, if it counts or is not the default. Each table is as short as it can be."""
    if ENERGY in instance.objectives or instance.energy.digest:
        parts = _USUAL_ENERGY | instance.energy.to_dict()
        lines = [f"{key}: {shorten(str(part), 200)}" for key, part in parts.items()]
        origins = (f"from {place}" for place in account.origins.get("energy", ()))
        yield TABLES["energy"], [*origins, *lines]


def _first_times(instance: Instance) -> Iterator[str]:
    """A corner of the processing times, which shows at a glance whether they were turned round."""
    jobs = instance.job_names or [f"J{job}" for job in range(1, instance.jobs + 1)]
    machines = instance.machine_names or [f"M{i}" for i in range(1, instance.machines + 1)]
    times = instance.processing[0, :_SHOWN_JOBS, :_SHOWN_MACHINES].tolist()
    rows = [["", *machines[:_SHOWN_MACHINES]]]
    rows += [
        [job, *(in_unit(time, instance.scale) for time in row)]
        for job, row in zip(jobs, times, strict=False)
    ]
    factory = names_or_numbers(instance.factory_names, instance.factories)[0]
    yield printable(f"The first processing times of factory {factory}")
    right = [False] + [True] * _SHOWN_MACHINES
    yield from alignment.lines([[*map(printable, row)] for row in rows], right)

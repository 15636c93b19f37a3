"""No row or column is dropped for its name. FUZZ_ROUNDS makes a longer run."""

import csv
import os
import random
import re

import pytest

import dapfsp
from dapfsp import InputError, InputWarning, Instance
from dapfsp.formats.names import word
from dapfsp.formats.tabular import vocabulary
from tests.remarks import remarks
from tests.support import CASES

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "600"))
PLANNERS = CASES / "planners"


def readers_words():
    """Every word in the readers' patterns, so that a new one is tried without being listed here."""
    from dapfsp.formats.tabular import asides, captions

    values = [v for m in (vocabulary, asides, captions) for k, v in vars(m).items() if k.isupper()]
    text = " ".join(str(getattr(value, "pattern", value)) for value in values)
    text = re.sub(r"\\+[a-zA-Z]", " ", text)
    forms = (re.sub(r"(\w)\?", kept, text) for kept in (r"\1", ""))
    return sorted({found.capitalize() for form in forms for found in re.findall("[a-z]+", form)})


WORDS = [*readers_words(), "End", "Finish", "Σ"]
ORDINARY = ["Cut", "Weld", "Paint", "Leg", "Top", "Rail", "Bike", "Cart"]


def draw_names(rng, count):
    names = {}
    while len(names) < count:
        one, other = rng.choice(WORDS), rng.choice(ORDINARY)
        name = rng.choice([one, one, one, other, other, f"{one} {other}", f"{other} {one}"])
        names[name.lower()] = name
    return tuple(names.values())


def draw_tables(rng):
    """An instance with such names, and its tables in a form that people type."""
    drawn = dapfsp.generate(rng.randint(3, 5), rng.randint(2, 4), 1, 2, seed=rng.randrange(10**6))
    jobs, machines, products = (draw_names(rng, n) for n in (drawn.jobs, drawn.machines, 2))
    while {*map(vocabulary.role, machines)} & {"job", "product"}:  # such a column holds labels
        machines = draw_names(rng, drawn.machines)
    times, owners = drawn.processing[0].tolist(), [products[p] for p in drawn.product]
    rows = [[job, *row] for job, row in zip(jobs, times, strict=True)]
    form = rng.choice(["Job", "Part", "turned", "records", "product column"])
    sheets = {"PT": [[form, *machines], *rows]}
    expected = Instance([times], job_names=jobs, machine_names=machines)
    if form == "turned":
        sheets["PT"] = list(zip(["Machine", *machines], *rows, strict=True))
    elif form == "records":
        records = [[row[0], *pair] for row in rows for pair in zip(machines, row[1:], strict=True)]
        sheets["PT"] = [["job", "machine", "time"], *records]
    elif form == "product column":
        rows = [[row[0], owner, *row[1:]] for row, owner in zip(rows, owners, strict=True)]
        sheets["PT"] = [["Part", "Product", *machines], *rows]
    if form == "product column" or rng.random() < 0.3:
        assembly = drawn.assembly.tolist()
        sheets["AT"] = [["product", "time"], *zip(products, assembly, strict=True)]
        if form != "product column":
            sheets["ASIG"] = [["job", "product"], *zip(jobs, owners, strict=True)]
        expected = expected.replace(
            product=drawn.product, assembly=assembly, product_names=products
        )
    if rng.random() < 0.3:
        sheets["ST"] = []
        for machine, matrix in zip(machines, drawn.setup[0].tolist(), strict=True):
            sheets["ST"] += [[f"Machine: {machine}"], ["from", *jobs]]
            sheets["ST"] += [[job, *row] for job, row in zip([0, *jobs], matrix, strict=True)]
        expected = expected.replace(setup=drawn.setup)
    return expected, sheets


def save(folder, sheets):
    folder.mkdir()
    for name, rows in sheets.items():
        with (folder / f"{name if len(sheets) > 1 else 'shop'}.csv").open(
            "w", encoding="utf-8", newline=""
        ) as file:
            csv.writer(file).writerows(rows)
    return folder if len(sheets) > 1 else folder / "shop.csv"


def names(instance):
    return instance.job_names, instance.machine_names, instance.product_names


def test_a_table_named_in_the_readers_words_is_read_whole_or_refused_with_its_cause(tmp_path):
    whole = 0
    for seed in range(ROUNDS):
        expected, sheets = draw_tables(random.Random(seed))
        with remarks() as told:
            try:
                found = dapfsp.read(save(tmp_path / str(seed), sheets))
            except InputError as error:
                causes = [name for group in names(expected) for name in group or ()]
                assert any(repr(name) in str(error) for name in causes), (seed, error, sheets)
                continue
        # The documented exception: a header such as Qty at either end of the route. Due dates
        # and weights are no machines either, but are read.
        lost = [name for name in expected.machine_names if name not in found.machine_names]
        for name in lost:
            fact = vocabulary.delivery_fact(name)
            assert fact or vocabulary.NO_MACHINE.fullmatch(word(name)), (seed, sheets)
            assert name in " ".join(told), (seed, sheets)
        kept = [at for at, name in enumerate(expected.machine_names) if name not in lost]
        if lost:
            times, machines = expected.processing[:, :, kept], found.machine_names
            expected = expected.replace(processing=times, machine_names=machines)
        assert (found, names(found)) == (expected, names(expected)), (seed, sheets)
        whole += not lost
    assert whole > ROUNDS / 2


@pytest.mark.filterwarnings("error::dapfsp.InputWarning", "ignore::dapfsp.errors.InputNote")
@pytest.mark.parametrize(
    "name", sorted(path.name for path in PLANNERS.iterdir() if "expected" not in path.name)
)
def test_a_planners_file_gives_its_instance(name):
    expected = dapfsp.read((PLANNERS / name).with_suffix(".expected.json"))
    if name == "counts-machines-first.txt":
        with pytest.warns(InputWarning, match="2 jobs on 6 machines.*exchange the counts"):
            assert dapfsp.read(PLANNERS / name) == Instance([expected.processing[0].T])
    else:
        assert dapfsp.read(PLANNERS / name) == expected

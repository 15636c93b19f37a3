"""Every number of a file is read, or named as left out, or the file is refused."""

import json
import os
import random
from collections import Counter

import pytest

import dapfsp
from dapfsp import InputError
from dapfsp.formats import read_all, read_best_known
from tests.remarks import remarks
from tests.support import PUBLIC, needs_public_data

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "100"))
LABELS = ["", "Total", "Código", "Qty", "Due", "Zeta", "Turno 2", "Plant South", "x", 77]
SHEETS = ["Extra", "Info", "Notes", "Sheet2", "Results", "Plant South", "Setup data", "PT 2"]
WITH_CAUSE = {
    "one-number-a-line": "one number a line",
    "second-plant-sheet-ignored": "'PT Planta Sur'.*name the factory",
}


def tables(rng):
    """An instance, and its tables in one of the forms that people type."""
    drawn = dapfsp.generate(4, 3, rng.choice([1, 2]), 2, seed=rng.randrange(99))
    jobs = rng.choice([[1, 2, 3, 4], ["J1", "J2", "J3", "J4"], ["Eje", "Tapa", "Buje", "Aro"]])
    machines = rng.choice([[1, 2, 3], ["M1", "M2", "M3"], ["Corte", "Torno", "Pintura"]])
    form = rng.choice(["records", "job", "Pieza", "", "bare"])
    if form == "bare" or (form == "" and machines[0] == 1):
        jobs, machines = [1, 2, 3, 4], [1, 2, 3]
    sheets = {"PT": [], "ST": []}
    for factory, times in enumerate(drawn.processing.tolist(), 1):
        rows = [[job, *row] for job, row in zip(jobs, times, strict=True)]
        records = [[r[0], *pair] for r in rows for pair in zip(machines, r[1:], strict=True)]
        forms = {"records": [["job", "machine", "time"], *records], "bare": times}
        sheets["PT"] += [[f"Factory {factory}"], *forms.get(form, [[form, *machines], *rows])]
        for machine, setups in zip(machines, drawn.setup[factory - 1].tolist(), strict=True):
            rows = [[job, *row] for job, row in zip(["start", *jobs], setups, strict=True)]
            sheets["ST"] += [
                [f"Factory {factory}"],
                [f"Machine: {machine}"],
                ["from", *jobs],
                *rows,
            ]
    sheets["AT"] = [["product", "time"], *map(list, enumerate(drawn.assembly.tolist(), 1))]
    sheets["ASIG"] = [["job", "product"], *map(list, zip(jobs, drawn.product + 1, strict=True))]
    instance = drawn.replace(assembly_setup=None)
    if rng.random() < 0.5:
        del sheets["ST"]
        instance = instance.replace(setup=None)
    if rng.random() < 0.4:
        del sheets["AT"], sheets["ASIG"]
        instance = instance.replace(product=None, assembly=[0])
    return instance, sheets


def add_row_or_column(rows, rng, labelled):
    def numbers(count):
        return [rng.randint(10, 99) for _ in range(count)]

    width = max(map(len, rows))
    if rng.random() < 0.5:
        label = [rng.choice(LABELS)] * labelled
        row = label + numbers(rng.choice([width - labelled, width - labelled, 2]))
        rows.insert(rng.choice([len(rows), rng.randrange(len(rows))]), row)
        return
    at, label = rng.choice([width, rng.randrange(width)]), rng.choice(LABELS)
    for row in rows:
        if len(row) == width:
            is_header = row[0] in ("job", "Pieza", "", "from", "product")
            row.insert(at, label if is_header else numbers(1)[0])


def written(rows, separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def outcome(path):
    with remarks() as told:
        try:
            return dapfsp.read(path), told
        except InputError:
            return None, told


def is_accounted_for(instance, found, remarks):
    """No old time is lost, and the stray numbers are in the instance or in a new remark."""
    lost = Counter(instance.processing.flat) - Counter(found.processing.flat)
    return not lost and bool(remarks or found.due is not None)


def test_a_stray_sheet_row_or_column_in_tables_never_passes_in_silence(tmp_path):
    read = 0
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        instance, sheets = tables(rng)
        folder = tmp_path / str(seed)
        folder.mkdir()

        def save(folder=folder, sheets=sheets):
            for name, rows in sheets.items():
                (folder / f"{name}.csv").write_text(written(rows, ";"))
            return folder / "PT.csv" if len(sheets) == 1 else folder

        found, before = outcome(save())
        assert found == instance, seed
        if rng.random() < 0.3:
            sheets[rng.choice(SHEETS)] = rng.choice([*tables(rng)[1].values(), [[3, 4], [5, 6]]])
        else:
            add_row_or_column(rng.choice(list(sheets.values())), rng, labelled=True)
        found, after = outcome(save())
        if found is not None:
            assert is_accounted_for(instance, found, set(after) - set(before)), seed
        read += found is not None
    assert 0 < read < ROUNDS


def test_a_stray_row_or_column_in_a_text_file_is_refused(tmp_path):
    path = tmp_path / "a.txt"
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        jobs, machines = rng.randint(3, 6), rng.randint(2, 5)
        drawn = dapfsp.generate(jobs, machines, 1, 1, seed=seed)
        times = drawn.processing[0].tolist()
        pairs = [[cell for pair in enumerate(row) for cell in pair] for row in times]
        setups = drawn.setup[0, :, 1:].reshape(-1, jobs).tolist()
        counts = rng.choice([[[jobs, machines]], [[jobs], [machines]], [[jobs, machines, "a"]]])
        rows = rng.choice([times, drawn.processing[0].T.tolist(), pairs])
        ending = rng.choice([[], [["SSD"], *setups]])
        path.write_text(written(counts + rows + ending, " "))
        instance, _ = outcome(path)
        assert jobs == machines or instance.processing[0].tolist() == times, seed
        add_row_or_column(rng.choice([rows, ending or rows]), rng, labelled=False)
        path.write_text(written(counts + rows + ending, " "))
        assert outcome(path)[0] is None, seed


@needs_public_data
@pytest.mark.filterwarnings("ignore::dapfsp.errors.InputNote")
def test_files_as_people_keep_them_read_as_expected_or_are_refused_with_their_cause():
    files = [file for file in (PUBLIC / "readers").iterdir() if "expected" not in file.name]
    assert len(files) >= 22
    for file in files:
        expected = file.with_suffix(".expected.json")
        if file.stem in WITH_CAUSE:
            with pytest.raises(InputError, match=WITH_CAUSE[file.stem]):
                dapfsp.read(file)
        elif file.stem.startswith("reference"):
            assert read_best_known(file) == json.loads(expected.read_text()), file.name
        else:
            layout = "job-rows" if file.stem == "job-rows-square" else None
            assert read_all(file, input_format=layout) == read_all(expected), file.name

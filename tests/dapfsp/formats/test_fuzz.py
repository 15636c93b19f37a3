"""Damaged files give an instance or an InputError, nothing else. FUZZ_ROUNDS makes a longer run."""

import contextlib
import gzip
import os
import random
import re
import zipfile

import pytest

import dapfsp
from dapfsp.formats import read_best_known, read_schedule
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::dapfsp.errors.InputWarning")

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
PIECES = [
    *(b"", b"0", b"1", b"2", b"-1", b"1.5", b"9" * 30, b"1e400", b"nan", b"null", b"true", b"x"),
    *(b"\n", b"\r", b",", b";", b"\t", b" ", b'"', b"[", b"]", b"{}", b"\0", b"\xff", b"\xc2\xb2"),
    *(b"job", b"time", b"factory", b"previous", b"product", b"\nM1\n", b"\nFactory 2\n", b"P1"),
    *(b"Total", b"Max", b"Qty", b"Code", b"Assembly", b"machine", b"to", b"\nTotal,5,8\n"),
]
MATRICES = {
    "PT": b"F1\n,M1,M2\nJ1,5,8\nJ2,7,2\nF2\n9,1\n2,2\n",
    "ST": b"1,2\n0,3\n4,0\n\n1,2\n0,3\n4,0\n",
    "AT": b"P1,P2\n10,20\n",
    "AST": b"product,1,2\n0,1,2\n1,,3\n2,4,\n",
    "ASIG": b"1,0\n0,1\n",
}
TEXTS = {
    "json": (dapfsp.read, (CASES / "worked-example.json").read_bytes()),
    "assembly": (dapfsp.read, (CASES / "assembly-layout.txt").read_bytes()),
    "taillard": (dapfsp.read, b"number of jobs\n2 2 1 9 9\nprocessing times :\n5 7\n8 2\n"),
    "sdst": (dapfsp.read, b"2\n1\n5\n7\n0 1\n2 0\n"),
    "ssd": (dapfsp.read, b"2 1 shop\n0 5\n0 7\nSSD\nM0\n0 1\n2 0\nDue\n4 4\n"),
    "table": (dapfsp.read, b"job,Plant A,,Plant B,\n,M1,M2,M1,M2\n1,5,8,1,2\nTotal,5,8,1,2\n"),
    "products": (dapfsp.read, b"Part,Product,Cut,Assembly,Qty\nA,X,5,8,1\nB,X,7,8,2\nSum,,12\n"),
    "gzip": (dapfsp.read, gzip.compress(b"2 2\n5 7\n8 2\n", mtime=0)),
    "schedule": (read_schedule, b'{"factories": [[3, 1], [4, 2]], "assembly": [2, 1]}'),
    "vector": (read_schedule, b"0,3,1,0,4,2,0,2,1\n"),
    "references": (read_best_known, b"name,lb,ub,opt\na,3,3,1\nb,2,4,0\n"),
}


def damaged(data, rng):
    tokens = re.findall(rb"\w+|\W", data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(tokens) + 1)
        span = rng.choice([0, 1, 1, 1, 3, 8, len(tokens)])
        tokens[at : at + span] = rng.choice([[rng.choice(PIECES)], tokens[at : at + span] * 2, []])
    return b"".join(tokens)


def refusals(attempt):
    rng = random.Random(0)
    count = ROUNDS
    for _ in range(ROUNDS):
        with contextlib.suppress(dapfsp.InputError):
            attempt(rng)
            count -= 1
    return count


@pytest.mark.parametrize("kind", TEXTS)
def test_damaged_text(tmp_path, kind):
    reader, data = TEXTS[kind]

    def attempt(rng):
        (tmp_path / "file").write_bytes(damaged(data, rng))
        reader(tmp_path / "file")

    assert 0 < refusals(attempt) < ROUNDS


@pytest.mark.parametrize("matrices", [False, True])
def test_damaged_csv_folder(tmp_path, matrices):
    if not matrices:
        dapfsp.write(dapfsp.generate(2, 2, 2, 2), tmp_path)
    tables = {path.stem: path.read_bytes() for path in sorted(tmp_path.iterdir())} or MATRICES

    def attempt(rng):
        chosen = rng.choice(list(tables))
        for name, data in tables.items():
            (tmp_path / f"{name}.csv").write_bytes(damaged(data, rng) if name == chosen else data)
        dapfsp.read(tmp_path)

    assert 0 < refusals(attempt) < ROUNDS


def test_damaged_workbook(tmp_path):
    path = tmp_path / "a.xlsx"
    dapfsp.write(dapfsp.generate(2, 2, 2, 2), path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}

    def attempt(rng):
        chosen = rng.choice([*members, None])
        with zipfile.ZipFile(path, "w") as copy:
            for name, data in members.items():
                copy.writestr(zipfile.ZipInfo(name), damaged(data, rng) if name == chosen else data)
        if chosen is None:
            path.write_bytes(damaged(path.read_bytes(), rng))
        dapfsp.read(path)

    assert 0 < refusals(attempt) < ROUNDS

"""Orthogonal arrays."""

from collections import Counter
from itertools import combinations

import pytest

from dapfsp import InputError
from runner.experiment.arrays import array_rows
from runner.experiment.resolve import resolve

FULLEST = {
    "L4": [[2] * 3],
    "L8": [[2] * 7],
    "L9": [[3] * 4],
    "L12": [[2] * 11],
    "L16": [[2] * 15, [4] * 5],
    "L18": [[2] + [3] * 7, [3] * 7 + [2]],
    "L25": [[5] * 6],
    "L27": [[3] * 13],
    "L32": [[2] * 31],
    "L49": [[7] * 8],
    "L64": [[2] * 63, [4] * 21],
    "L81": [[3] * 40],
}
FEWER = [("L8", [2] * 3), ("L16", [4, 4, 3, 2]), ("L25", [5, 5, 1, 4]), ("L27", [3] * 4)]


@pytest.mark.parametrize(("name", "counts"), [(n, c) for n in FULLEST for c in FULLEST[n]] + FEWER)
def test_any_two_options_meet_at_all_their_levels_in_proportion(name, counts):
    rows = array_rows(name, counts)
    assert len(set(rows)) == len(rows) == int(name[1:])
    columns = list(zip(*rows, strict=True))
    assert [set(column) for column in columns] == [set(range(count)) for count in counts]
    for one, other in combinations(columns, 2):
        met = Counter(zip(one, other, strict=True))
        assert all(
            met[a, b] * len(rows) == one.count(a) * other.count(b) for a in one for b in set(other)
        )
    if counts in FULLEST[name]:
        assert all(len(set(Counter(column).values())) == 1 for column in columns)


def test_l9_is_the_one_that_papers_print():
    rows = " ".join("".join(str(level + 1) for level in row) for row in array_rows("L9", [3] * 4))
    assert rows == "1111 1222 1333 2123 2231 2312 3132 3213 3321"


def experiment(tmp_path, keys):
    path = tmp_path / "study.toml"
    path.write_text(f'suites = ["taillard"]\n[[solvers]]\nsolver = "vnd"\n{keys}')
    return resolve(path)


GRID = "grid = { pool_size = [2, 4, 6], interval = [1, 2, 3], crossovers = [0, 5, 9] }"


def test_an_experiment_runs_the_rows_of_its_array(tmp_path):
    options = [e.spec.options for e in experiment(tmp_path, f'{GRID}\narray = "L9"').entries]
    found = [(each["pool_size"], each["interval"], each["crossovers"]) for each in options]
    assert len(found) == 9 and found[2:4] == [(2, 3, 9), (4, 1, 5)]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (f'{GRID}\narray = "L8"', "3 × 3 × 3 = 27 settings. Arrays that do: L9, "),
        (f'{GRID}\narray = "L81"', "L81 does not fit"),
        (f'{GRID}\narray = "L10"', "unknown array 'L10'"),
        ('array = "L9"', "array needs a grid"),
    ],
)
def test_an_array_that_does_not_fit_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        experiment(tmp_path, keys)

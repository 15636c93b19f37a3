import pytest

from tests.results import command, csv_rows, pick, refusal, run, store


@pytest.fixture
def folder(tmp_path):
    milp = [(100, 100), (100, 100), (210, 150), (None, 10), (50, 40)]
    first = [100, 104, 200, 70, None]
    second = [120, 102, 300, 80, None]
    rows = [run("greedy", "alone", 5)]
    for number, (makespan, bound) in enumerate(milp):
        jobs = 8 if number < 2 else 12
        rows += [
            run("milp", number, makespan, lower_bound=bound, jobs=jobs, seconds=5.0),
            run("greedy", number, first[number], jobs=jobs),
            run("greedy[rule=before]", number, second[number], jobs=jobs),
        ]
    return store(tmp_path, rows)


def test_outcomes_have_counts_proofs_and_rpd_each_way(folder):
    table = csv_rows("summary", folder, "--versus", "milp", "greedy")
    assert [pick(row, "outcome instances share proven_a rpd_a rpd_b") for row in table] == [
        ("equal", 1, 20, 1, 0, 0),
        ("milp better", 1, 20, 1, 0, 4),
        ("greedy better", 1, 20, 0, 5, 0),
        ("only milp has a schedule", 1, 20, 0, None, None),
        ("only greedy has a schedule", 1, 20, 0, None, None),
        ("all", 5, 100, 2, pytest.approx(5 / 3), pytest.approx(4 / 3)),
    ]
    assert (
        "1 instance that only one" in command("summary", folder, "--versus", "milp", "greedy").out
    )


def test_a_side_can_be_the_best_of_a_solvers_settings(folder):
    table = csv_rows("summary", folder, "--versus", "milp", "best:greedy", key="outcome")
    assert pick(table["milp better"], "instances rpd_b seconds_b") == (1, 2, 2)


def test_a_side_can_spell_out_its_defaults(folder):
    spelled = "greedy[rule=before,order=assembly]"
    table = csv_rows("summary", folder, "--versus", "milp", spelled, key="outcome")
    assert table["milp better"]["instances"] == 3


def test_a_side_can_be_the_best_known_and_be_beaten(folder):
    values = folder / "paper.csv"
    values.write_text("instance,makespan\n0,110\n1,100\n")
    arguments = ["--versus", "best-known", "greedy", "--best-known", values]
    table = csv_rows("summary", folder, *arguments, key="outcome")
    assert pick(table["greedy better"], "instances rpd_a") == (1, 10)
    assert pick(table["best-known better"], "instances rpd_b") == (1, 4)


def test_groups_have_rpd_and_time_side_by_side(folder):
    table = csv_rows("summary", folder, "--versus", "milp", "greedy", "--by", "jobs", key="jobs")
    assert list(table) == [8, 12, "all"]
    assert pick(table[8], "equal better_a rpd_a rpd_b seconds_a seconds_b") == (1, 1, 0, 2, 5, 1)
    assert pick(table[12], "instances no_schedule_a rpd_a") == (3, 1, 5)


def test_an_ambiguous_side_is_refused_with_the_names(tmp_path):
    rows = [run("a", 1, 5, time_limit_rule=rule) for rule in ("1 s", "9 s")] + [run("b", 2, 5)]
    store(tmp_path, rows)
    assert "a@1s, a@9s" in refusal("summary", tmp_path, "--versus", "a", "b")
    assert "no instance in common" in refusal("summary", tmp_path, "--versus", "a@1s", "b")
    assert "--best-known" in refusal("summary", tmp_path, "--versus", "b", "best-known")

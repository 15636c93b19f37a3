import pytest
from pytest import approx

from dapfsp import InputError
from dapfsp.benchmarks import best_known, published
from runner.analysis.loading import load
from runner.store.schema import SCHEMA
from tests.results import command, csv_rows, pick, run, store, tuned


def public(solver, proven, excess, **fields):
    """A run on a user's own copy of a public instance, and that instance's published makespan."""
    key, row = next(item for item in published.records().items() if item[1].proven == proven)
    own = run(solver, "my-copy", row.value + excess, instance_hash=key, **fields)
    return own, row.value


def with_own_values(folder, rows, text):
    (folder / "paper.csv").write_text(f"instance,makespan\n{text}\n")
    return ["summary", store(folder, rows), "--best-known", folder / "paper.csv"]


def test_the_published_makespan_stays_the_reference_when_it_is_beaten(tmp_path, monkeypatch):
    (better, makespan), (worse, _) = public("better", False, -2), public("worse", False, 9)
    ours = best_known.Record("made-up", "my-copy", makespan - 1, 0, "")
    monkeypatch.setattr(best_known, "records", lambda: {better["instance_hash"]: ours})
    table = csv_rows("summary", store(tmp_path, [better, worse]))
    assert [pick(row, "rpd at_best") for row in table] == [
        (approx(-200 / makespan), 100),
        (approx(900 / makespan), 0),
    ]
    output = command("summary", tmp_path)
    assert f"Below the published table on 1 instance: made-up/my-copy {makespan - 2}" in output.out
    assert f"(was {makespan}; the least known was {makespan - 1})" in " ".join(output.out.split())
    assert "record" not in output.out
    assert not output.err


@pytest.mark.parametrize("excess", [-3, -2])
def test_a_new_best_says_how_long_the_old_one_was_searched_for(tmp_path, monkeypatch, excess):
    row, makespan = public("a", False, excess, factory_sequences=[[1]], assembly_sequence=[1])
    ours = best_known.Record("made-up", "my-copy", makespan - 2, 0, "", search_seconds=2.5)
    monkeypatch.setattr(best_known, "records", lambda: {row["instance_hash"]: ours})
    store(tmp_path, [row])
    command("report", tmp_path, "--out", tmp_path / "page.html")
    texts = [command(name, tmp_path).out for name in ("summary", "records")]
    for text in [*texts, (tmp_path / "page.html").read_text("utf-8")]:
        text = " ".join(text.split()).lower()
        assert ("run of search had 2.5 s of cpu time" in text) == (excess == -3)
        assert ("no record on" in text) == (excess == -2)
    efforts = [row["previous_cpu_seconds"] for row in csv_rows("records", tmp_path)]
    assert efforts == [2.5] * (excess == -3)


def test_a_makespan_below_a_published_optimum_is_an_error(tmp_path):
    row, optimum = public("a", True, -1)
    output = command("summary", store(tmp_path, [row]))
    assert f"proven to be {optimum}, but a verified schedule takes {optimum - 1}" in output.err
    assert "Error: below a published proven optimum" in output.out
    assert "Below the published table" not in output.out


def test_a_published_optimum_certifies_a_gap_and_is_not_our_proof(tmp_path):
    store(tmp_path, [public("a", True, 0, lower_bound=1)[0]])
    assert pick(csv_rows("summary", tmp_path)[0], "certified_gap proven") == (0, 0)
    assert "by these runs: 0 of 1 instance. On 1 more" in command("summary", tmp_path).out


@pytest.mark.parametrize(
    "arguments",
    [
        ["summary"],
        ["summary", "--wide"],
        *(["compare", "--table", name] for name in ("pairs", "means", "tukey")),
        ["anova", "--factors", "solver"],
    ],
)
def test_every_table_of_rpd_says_which_reference_it_used(tmp_path, arguments):
    rows = [public("a", True, 1)[0], public("b", True, 5)[0], run("a", 1, 5), run("b", 1, 6)]
    name, *options = arguments
    text = " ".join(command(name, store(tmp_path, rows), *options).out.split())
    assert "the reference is the published makespan (from " in text
    assert "on 1 instance, and the least makespan in these results on 1 instance" in text


@pytest.mark.parametrize("value", [4, 600, 12_780])
def test_an_own_value_far_from_every_result_is_questioned(tmp_path, value):
    output = command(*with_own_values(tmp_path, [run("a", "x", 1278)], f"x,{value}"))
    assert "far from every result" in output.err
    assert f"x has {value}, but the best run takes 1278" in output.err


def test_an_own_value_below_a_proven_bound_is_not_used(tmp_path):
    row, optimum = public("a", True, 0)
    rows = [row, run("exact", "x", 110, lower_bound=100)]
    arguments = with_own_values(tmp_path, rows, f"my-copy,{optimum - 1}\nx,99")
    assert [row["rpd"] for row in csv_rows(*arguments)] == [0, 0]
    (warning,) = command(*arguments).err.splitlines()
    assert "below a proven lower bound" in warning and "x has 99, but the bound is 100" in warning


def test_an_own_value_can_refute_the_bound_of_a_user_s_solver(tmp_path):
    arguments = with_own_values(tmp_path, [run("mine", "x", 110, lower_bound=100)], "x,99")
    assert "mine claims lower bound 100" in command(*arguments).err


def test_names_match_in_any_letter_case_and_the_exact_one_first(tmp_path):
    rows = [run("a", "Ta1", 110), run("a", "b", 110), run("a", "B", 110)]
    runs = load(store(tmp_path, rows), best_known={"TA1": 100, "b": 101, "B": 102})
    assert runs["reference"].to_list() == [100, 101, 102]


def test_a_published_name_matches_the_vrf_benchmarks_file(tmp_path):
    rows = [run("a", "VFR100_20_1_Gap", 110), run("a", "VFR100_20_10_Gap", 110)]
    runs = load(store(tmp_path, rows), best_known={"VFR100_20_1": 100, "VFR100_20_10": 101})
    assert runs["reference"].to_list() == [100, 101]


def test_load_adds_reference_and_rpd_to_the_stored_columns(tmp_path):
    first = store(tmp_path / "x", [tuned({"d": 1}, 1, 100), tuned({"d": 2}, 1, 110)])
    second = store(tmp_path / "y", [run("b", 1, 120), run("b", 2, None, jobs=9)])
    runs = load(first, str(second))
    added = ["reference", "rpd", "rdi", "hv", "igd", "igd+", "epsilon", "points"]
    assert runs.columns == [*SCHEMA.names, *added]
    assert runs.select("reference", "rpd").rows() == [(100, 0), (100, 10), (100, 20), (None, None)]
    assert load([first, second], where={"d": [2, 3]})["rpd"].to_list() == [10]
    assert load(first, second, where="jobs=8", solvers="b")["rpd"].to_list() == [20]
    with pytest.raises(InputError, match="Did you mean 'bound'"):
        load(first, reference="bounds")


def test_an_own_value_is_judged_by_the_objective_and_variants_of_one_name_are_told_apart(tmp_path):
    rows = [run("a", "x", 500_000, "flow-time"), run("a", "x", 90)]
    (tmp_path / "own.csv").write_text("instance,best\nx,400000\n")
    words = "summary", store(tmp_path / "results", rows), "--best-known", tmp_path / "own.csv"
    assert "objective= or constraint=" in "".join(command(*words)[1:])
    chosen = command(*words, "--where", "objective=flow-time")
    assert "25.000" in chosen.out and "best-known file:" not in chosen.out + chosen.err


@pytest.mark.parametrize("option", ["--best-known", "--reported"])
def test_a_tardiness_of_zero_is_not_far_from_the_runs(tmp_path, option):
    (tmp_path / "own.csv").write_text("instance,value\nx,0\n")
    folder = store(tmp_path, [run("a", "x", 30, "tardiness")])
    assert command("summary", folder, option, tmp_path / "own.csv")[::2] == (0, "")


@pytest.mark.parametrize("option", ["--best-known", "--reported"])
def test_numbers_without_a_header_are_not_dropped_in_silence(tmp_path, option):
    (tmp_path / "own.csv").write_text("instance,,value\nx,95,100\n")
    output = command("summary", store(tmp_path, [run("a", "x", 110)]), option, tmp_path / "own.csv")
    assert output.code == 0 and "left out column 2" in output.err


def test_versus_says_where_best_known_means_the_published_value(tmp_path):
    store(tmp_path, [public("a", False, 3)[0]])
    out = command("summary", tmp_path, "--versus", "a", "best-known").out
    assert "best-known is the published value on 1 instance" in " ".join(out.split())

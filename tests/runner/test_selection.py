import shutil
from collections import Counter
from contextlib import suppress

import pytest

import dapfsp
from dapfsp import InputError
from dapfsp.benchmarks.suites import SUITES
from dapfsp.formats.options import ReadOptions
from dapfsp.size import Size
from dapfsp.variants import CONSTRAINTS, DUE_DATE_OBJECTIVES, OBJECTIVES
from runner.sources.selection import select, with_options
from runner.sources.shop import InstanceSource
from tests.support import CASES


@pytest.mark.parametrize("suite", ["small-homo", "large-hetero"])
@pytest.mark.parametrize("limit", [1, 2, 3, 5, 6, 9, 18, 27, 36, 54])
def test_a_limit_takes_every_level_equally_often(suite, limit):
    sources = select([suite], [], [], limit)
    assert len({source.name for source in sources}) == limit
    for factor in Size._fields:
        uses = Counter(getattr(source.size, factor) for source in sources)
        counts = [uses[level] for level in getattr(SUITES[suite], factor)]
        assert max(counts) - min(counts) <= 1


def test_a_larger_limit_keeps_what_a_smaller_one_chose():
    assert set(select(["small-hetero"], [], [], 7)) < set(select(["small-hetero"], [], [], 20))


def test_a_limit_is_shared_between_suites():
    sources = select(["small-homo", "large-homo"], [], [], 8)
    assert Counter(source.suite for source in sources) == {"small-homo": 4, "large-homo": 4}


def test_filters_narrow_by_factor_and_widen_by_value():
    sources = select(["small-homo"], [], ["jobs=8", "Jobs = 12, 16", "machines=2"])
    assert {source.size[:2] for source in sources} == {(8, 2), (12, 2), (16, 2)}
    assert len(sources) == 3 * 9 * 5


def test_a_suite_member_is_not_generated_until_it_is_loaded():
    (source,) = select([], ["small-hetero/N8-P2-F2-M2-1"])
    assert (source.suite, source.instance) == ("small-hetero", None)
    assert source.load().content_hash == source.content_hash


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["large-hetro"], []), "Did you mean 'large-hetero'"),
        ((["small-homo"], [], ["job=8"]), "Did you mean 'jobs'"),
        ((["small-homo"], [], ["jobs=9"]), "Valid: 8, 12, 16, 20, 24"),
        ((["small-homo"], [], ["jobs>9"]), "like jobs=100,200"),
        ((["small-homo"], [], [], 0), "at least 1"),
        (([], ["small-homo/N9-P2-F2-M2-1"]), "they run from"),
        (([], ["nowhere.txt"]), "no such file"),
        (([], []), "no instances"),
    ],
)
def test_a_mistake_is_told_with_its_remedy(arguments, message):
    with pytest.raises(InputError, match=message):
        select(*arguments)


def test_a_folder_gives_its_instances_and_says_what_it_passed_over(tmp_path):
    folder = tmp_path / "mine"
    for seed, name in enumerate(["a.json", "b.xlsx", "c", "deeper/d.json"]):
        dapfsp.write(
            dapfsp.generate(3, 2, 2, 2, seed=seed).replace(name=name[-6:][0]), folder / name
        )
    (folder / "assembly.txt").write_text("2 1\n5 8\n")
    others = {
        "README.txt": "Instances from\n2017\nby the two of us.\n",
        "best.csv": "instance,best\na,1\n",
        "logo.bin": "\x00\x01\x02\x00\x00",
        "schedule.json": '{"factories": [[1]], "assembly": [1]}',
    }
    for name, text in {**others, "~$b.xlsx": "lock", ".hidden": "1"}.items():
        (folder / name).write_text(text)
    with suppress(OSError):  # Windows allows links only to some users
        (folder / "loop").symlink_to(folder)
    notes = []
    sources = select([], [folder], notify=notes.append)
    names = [f"{source.suite}/{source.name}" for source in sources]
    assert names == ["mine/a", "mine/assembly", "mine/b", "mine/c", "deeper/d"]
    assert notes == [f"{folder}: passed over what is no instance: {', '.join(others)}"]


def test_all_broken_files_are_reported_at_once(tmp_path):
    shutil.copy(CASES / "worked-example.json", tmp_path)
    broken = {"a.txt": "2 2\n1 2\n", "b.json": '{"factories": [', "c.txt": "2 2\n1 x\n3 y\n"}
    for name, text in broken.items():
        (tmp_path / name).write_text(text)
    notes = []
    with pytest.raises(InputError, match="3 files"):
        select([], [tmp_path], notify=notes.append)
    assert [name in note for name, note in zip(broken, notes, strict=True)] == [True] * 3


def test_two_instances_with_one_name_are_told_apart(tmp_path):
    (tmp_path / "a.txt").write_text("1 1\n5\n")
    (tmp_path / "a.dat").write_text("1 1\n6\n")
    sources = select([], [tmp_path], notify=lambda _: None)
    assert len({source.name for source in sources}) == 2
    assert all(source.load().name == source.name for source in sources)


def test_one_instance_under_two_names_is_run_once(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.txt").write_text("1 1\n5\n")
    notes = []
    assert [source.name for source in select([], [tmp_path], notify=notes.append)] == ["a"]
    assert f"{tmp_path.name}/b (= {tmp_path.name}/a)" in notes[0]


def test_files_that_share_a_remark_get_it_once(tmp_path):
    for time in range(3):
        (tmp_path / f"{time}.txt").write_text(f"2 2\n5 8\n7 {time}\n")
    notes = []
    assert len(select([], [tmp_path], notify=notes.append)) == 3
    (note,) = notes
    assert note.startswith("warning: ") and "1.txt, " in note and "job-rows" in note


def test_a_folder_gives_its_single_tables_but_no_table_of_results(tmp_path):
    (tmp_path / "shop.csv").write_text("job,M1,M2\n1,5,8\n2,7,2\n")
    (tmp_path / "runs.csv").write_text("instance,jobs,machines,time\nshop,2,2,3\n")
    (tmp_path / "timetable.csv").write_text("machine,job,setup,start,end\n1,1,0,0,5\n")
    assert [source.name for source in select([], [tmp_path], notify=lambda _: None)] == ["shop"]


def test_the_public_suites_are_chosen_by_name_size_and_limit():
    named = select([], ["taillard/ta001", "dpfsp-large/ta001_2"])
    assert [(one.name, one.size) for one in named] == [
        ("ta001", (20, 5, 1, 1)),
        ("Ta001_2", (20, 5, 2, 1)),
    ]
    assert len({source.size for source in select(["taillard"], [], [], 12)}) == 12
    spread = select(["dpfsp-large"], [], ["jobs=50"], 6)
    assert {source.size[::2] for source in spread} == {(50, f) for f in range(2, 8)}


def test_a_file_wins_over_a_suites_instance_of_the_same_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taillard").mkdir()
    for name in "ta001", "tai2_1":
        (tmp_path / "taillard" / name).write_text("2 1\n5 8\n")
    for source in "taillard/ta001", "taillard/tai2_1#1", "taillard":
        assert [one.size.jobs for one in select([], [source], notify=lambda _: None)] == [2]
    assert dapfsp.read("taillard/ta002").jobs == 20


@pytest.mark.parametrize("objective", [None, *OBJECTIVES])
@pytest.mark.parametrize("constraint", [None, "none", *CONSTRAINTS])
def test_a_source_knows_the_variant_and_hash_of_what_it_loads(objective, constraint):
    names = ["large-deliveries/N100-P30-F4-M5-1"]
    names += [] if objective in DUE_DATE_OBJECTIVES else ["taillard/ta001"]
    for source in select(None, names, objective=objective, constraint=constraint):
        instance = source.load()
        assert source.instance is None
        assert (source.variant, source.content_hash) == (instance.variant, instance.content_hash)
        own = "tardiness" if source.suite == "large-deliveries" else "makespan"
        assert instance.objective == (objective or own)
        assert instance.constraint == (None if constraint == "none" else constraint)


def test_a_suite_without_due_dates_refuses_an_objective_that_needs_them():
    with pytest.raises(dapfsp.InputError, match=r"the suite taillard has none\. Have them drawn"):
        select(["taillard"], None, objective="late-count")


def test_unused_due_dates_get_a_note():
    dated = dapfsp.generate(4, 2, 2, 2).replace(due=[5, 9], constraint="blocking", name="dated")
    notes = []
    (lifted,) = with_options(
        [InstanceSource.of("mine", dated)], ReadOptions(constraint="none"), notify=notes.append
    )
    assert lifted.content_hash == dapfsp.generate(4, 2, 2, 2).content_hash
    (used,) = with_options(
        [InstanceSource.of("mine", dated)], ReadOptions(objective="tardiness"), notify=notes.append
    )
    assert used.variant == used.load().variant == ("tardiness", "blocking", False)
    assert len(notes) == 1 and "dated" in notes[0] and "--objective tardiness" in notes[0]

import hashlib
import os
import shutil
from collections import defaultdict

import pytest

import dapfsp
from dapfsp.benchmarks.suites import SUITES
from dapfsp.system.resources import local_cores
from runner.dispatch.batches import LONGEST_SECONDS, MOST_RUNS, Needs, batches, cost
from runner.dispatch.capacity import Node, fitted
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from tests.results import command
from tests.runner.harness import FAULTY
from tests.support import CASES, run_command


def runs(*solvers, **options):
    if "instances" not in options:
        options = {"suites": ["small-hetero"], "limit": 4} | options
    return list(make_plan(resolve(None, solvers=list(solvers), **options)).runs())


def ids(*solvers, **options):
    return {run.id for run in runs(*solvers, **options)}


def test_option_order_and_spelled_out_defaults_do_not_change_identity():
    assert ids("vnd") == ids("vnd[pool_size=5.0,crossovers=5]")
    assert ids("vnd[pool_size=7,interval=2]") == ids("vnd[interval=2,pool_size=7]")
    assert ids("milp") == ids("milp", time_limit="5000ms")
    assert ids(f"{FAULTY}:solve") == ids(f"{FAULTY}:solve[pause=0,fault=no]")


@pytest.mark.parametrize("change", [{"seed": 1}, {"time_limit": "2"}])
def test_a_new_seed_or_limit_makes_new_runs(change):
    assert not ids("vnd") & ids("vnd", **change)


def test_new_options_make_new_runs_with_the_same_seeds():
    plain, tuned = runs("vnd"), runs("vnd[pool_size=9]")
    assert not {run.id for run in plain} & {run.id for run in tuned}
    assert [run.seed for run in plain] == [run.seed for run in tuned]
    assert len({run.seed for run in plain}) == 12


def test_more_replicas_and_solvers_only_add_runs():
    assert ids("vnd", replicas=2) < ids("vnd", replicas=3) < ids("greedy", "vnd", replicas=3)


def test_a_solver_named_twice_runs_once_and_a_deterministic_one_has_one_replica():
    assert len(runs("vnd", "vnd[pool_size=5]", "greedy", replicas=2)) == 4 * (2 + 1)


def test_the_recipes_of_seed_and_identity_never_change():
    run = runs("greedy", instances=[str(CASES / "worked-example.json")], seed=7)[0]
    content, version = run.source.content_hash, run.method.spec.solver.version

    def digest(text):
        return hashlib.sha256(text.encode()).hexdigest()

    assert run.seed == int(digest(f"{content}\ngreedy\n1\n7"), 16) % 2**31
    options = r'"{\"order\": \"assembly\", \"rule\": \"after\"}"'
    identity = f'["greedy", "{version}", {options}, 7, "none"]'
    assert run.id == digest(f"{content}\n{identity}\nNone\n1")[:24]


def test_a_solver_file_keeps_its_runs_when_moved_and_makes_new_ones_when_edited(tmp_path):
    copy = tmp_path / FAULTY.name
    shutil.copy(FAULTY, copy)
    assert ids(f"{copy}:solve") == ids(f"{FAULTY}:solve")
    copy.write_text(copy.read_text() + "# edited\n")
    assert not ids(f"{copy}:solve") & ids(f"{FAULTY}:solve")


def test_identity_follows_content_and_not_names(tmp_path):
    text = (CASES / "worked-example.json").read_text()
    (tmp_path / "renamed.json").write_text(text.replace('"name"', '"was"'))
    original = [str(CASES / "worked-example.json")]
    assert ids("vnd", instances=[str(tmp_path)]) == ids("vnd", instances=original)
    assert len(runs("greedy", instances=[str(tmp_path), *original])) == 1


@pytest.mark.parametrize(
    ("suites", "added"),
    [
        (["small-homo", "small-hetero"], {"exact", "milp"}),
        (["large-homo", "large-hetero"], {"exact"}),
        (["large-balanced", "large-balanced-homo", "taillard", "dpfsp-large"], {"ig"}),
    ],
)
def test_the_default_solvers_suit_each_suite(suites, added):
    solvers = defaultdict(set)
    for run in runs(suites=list(SUITES), limit=3 * len(SUITES)):
        solvers[run.source.suite, run.source.name].add(run.method.spec.label)
    found = [names for (suite, _), names in solvers.items() if suite in suites]
    assert found == [{"vnd", "greedy", "search", *added}] * 3 * len(suites)


@pytest.mark.parametrize(
    ("member", "solver"),
    [
        ("small-homo/N24-P2-F2-M5-1", "exact"),
        ("large-hetero/N100-P30-F4-M20-1", "exact"),
        ("large-balanced/N100-P30-F4-M5-1", "ig"),
        ("taillard/ta031", "ig"),
    ],
)
def test_a_user_s_instance_gets_exact_if_it_is_small_or_assembly_is_the_bottleneck(member, solver):
    planned = runs(instances=[dapfsp.read(member)])
    assert {run.method.spec.label for run in planned} == {"vnd", "greedy", "search", solver}


def test_a_default_solver_s_runs_are_those_of_the_solver_named():
    chosen = {"suites": ["small-homo"], "limit": 2}
    named = runs("vnd", "greedy", "search", "exact", "milp", **chosen)
    assert {run.id for run in runs(**chosen)} == {run.id for run in named}


def test_exact_is_expected_to_end_early_only_on_easy_instances():
    easy, hard = (f"{suite}/N100-P30-F4-M5-1" for suite in ("large-hetero", "large-balanced"))
    assert runs("exact", instances=[easy])[0].seconds < 1
    assert runs("exact", instances=[hard])[0].seconds == 10


def test_a_repeated_time_limit_warns_and_the_last_holds(tmp_path):
    words = ["--solver", "vnd", "--time-limit", 1, "--time-limit", 7, "--dry-run"]
    done = command("bench", "--suite", "small-homo", *words, "--out", tmp_path)
    assert done.code == 0 and "warning: --time-limit is given 2 times" in done.err
    assert " 7 s " in done.err and " 1 s " not in done.err


@pytest.mark.parametrize("limit", [None, "30ms*N*M"])
def test_batches_hold_each_run_once_with_long_ones_first_and_alone(limit):
    suites = ["small-hetero", "large-hetero"]
    planned = runs("vnd", "greedy", suites=suites, limit=300, time_limit=limit)
    made = list(batches(planned, sum(map(cost, planned)), 2))
    assert sorted(run.id for batch in made for run in batch.runs) == sorted(r.id for r in planned)
    assert made[0].runs[0].source.size[:2] == (200, 20)
    assert 1 < max(len(batch.runs) for batch in made) <= MOST_RUNS
    assert all(len(b.runs) == 1 for b in made if max(map(cost, b.runs)) > 2 * LONGEST_SECONDS)


def test_a_large_instance_is_built_once_for_its_short_runs():
    planned = runs(suites=["large-hetero"], limit=None)
    made = batches(planned, sum(map(cost, planned)), 2)
    builds = sum(len({run.source.name for run in batch.runs}) for batch in made)
    assert builds < 1.1 * 270  # the last few are split, so that the workers finish together


def test_a_batch_reserves_its_solver_s_threads_and_memory():
    [run] = runs("milp[threads=2]", instances=["large-hetero/N200-P50-F8-M20-1"])
    [batch] = batches([run], 5, 2)
    assert batch.needs.cores == 2
    assert batch.needs.memory >= run.method.memory(run.source.size) > 5e8


def test_needs_are_cut_to_what_one_node_can_grant():
    nodes = [Node(memory=10, cores=2), Node(memory=4, cores=8)]
    assert fitted(Needs(cores=16, memory=0), nodes) == (8, 0)
    assert fitted(Needs(cores=4, memory=11), nodes) == (2, 10)


def test_a_dry_run_gives_the_worst_case_and_writes_nothing(tmp_path):
    arguments = ["--solver", "milp", "--time-limit", "900", "--workers", "2", "--dry-run"]
    done = run_command("bench", "--suite", "small-hetero", *arguments, cwd=tmp_path)
    assert done.returncode == 0
    assert "720 runs" in done.stderr and "about 3.8 days" in done.stderr  # 720 × 900 s / 2
    assert "--limit" in done.stderr
    assert not list(tmp_path.iterdir())


def test_more_threads_than_cores_get_a_warning_and_do_not_lengthen_the_worst_case(tmp_path):
    wide = f"milp[threads={8 * local_cores()}]"
    arguments = ["--solver", wide, "--solver", "milp", "--time-limit", "3600", "--workers", "1"]
    done = run_command(
        "bench", "--instances", "taillard/ta001", *arguments, "--dry-run", cwd=tmp_path
    )
    assert f"the threads of {wide} share" in done.stderr
    assert "about 2.0 h" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("bench", "--suite NAME"),
        ("bench --suite large-heter", "Did you mean 'large-hetero'"),
        ("bench --suite small-homo --solver vdn", "Valid: greedy"),
        ("bench --suite small-homo --solver vnd[pool=3]", "pool_size"),
        ("bench --suite small-homo --solver vnd --replicas 0", "--replicas"),
        ("bench --suite small-homo --solver vnd --time-limit soon", "30ms*N*M"),
        (f"bench --suite small-homo --solver vnd --out {os.devnull}/x", "cannot write to"),
        ("submit --suite small-homo --address http://127.0.0.1:1 --out results", "would vanish"),
        ("submit --suite small-homo --solver vnd --address auto", "dashboard"),
        ("fetch", "SOURCE"),
    ],
)
def test_bad_input_gets_one_line_before_ray_starts(tmp_path, arguments, cause):
    done = run_command(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr and done.stderr.count("\n") == 1
    assert not list(tmp_path.iterdir())

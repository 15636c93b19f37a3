"""Lists of objectives and energy models, from files and options to the plan."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import dapfsp
from dapfsp import InputError, InputWarning
from dapfsp.posing import posed
from runner.bench.keeping import keep_bench
from runner.experiment.keys import read_keywords
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from runner.remote.upload import lightened
from runner.store.folder import Folder
from tests.results import command, refusal

MEMBER = "small-hetero/N8-P2-F2-M2-1"
MODEL = {"speeds": [1, 2], "power": [[5, 20], [4, 16.5]], "idle_window": "machine"}
PLAIN = {"factories": [{"processing": [[4, 2], [2, 3]]}], "product": [1, 1], "assembly": [0]}
TABLE = "Part,Cut,Weld,Due date\nLeg,40,70,100\nTop,30,32,150\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.json").write_text(json.dumps(MODEL))
    Path("plain.json").write_text(json.dumps(PLAIN))
    Path("any.py").write_text(
        "def solve(instance, *, seed, time_limit): pass\n"
        "solve.supports = ['energy', 'fronts', 'tardiness']\n"
    )


def read_json(extra, **options):
    Path("one.json").write_text(json.dumps(PLAIN | extra))
    return dapfsp.read("one.json", **options)


def plan(path=None, **keywords):
    return make_plan(resolve(path, **read_keywords({"solvers": "any.py:solve"} | keywords)))


@pytest.mark.parametrize(
    "given", ["energy,tardiness", "Tardiness, Energy", ["energy", "tardiness"]]
)
def test_json_names_its_objectives_in_any_order(given):
    assert read_json({"objective": given, "due": [3, 4]}).objective == "tardiness,energy"


@pytest.mark.filterwarnings("ignore::dapfsp.errors.InputNote")
@pytest.mark.parametrize("row", ['objective,"energy, makespan"', "objective,energy,makespan"])
def test_a_table_names_its_objectives(row):
    Path("shop.csv").write_text(f"{row}\n{TABLE}")
    assert dapfsp.read("shop.csv").objective == "makespan,energy"


@pytest.mark.parametrize("path", ["out.json", "out.xlsx", "out"])
def test_every_format_keeps_the_objectives(path):
    instance = dapfsp.generate(4, 2, 2, 2, objective="energy, late-count,flow-time")
    dapfsp.write(instance, path)
    assert dapfsp.read(path) == instance and instance.objective == "flow-time,late-count,energy"


@pytest.mark.filterwarnings("ignore::dapfsp.errors.InputNote")
def test_what_may_mean_several_objectives_never_passes_in_silence():
    with pytest.raises(InputError, match="Did you mean 'tardiness'"):
        read_json({"objective": "makespan,tardines"})
    with pytest.raises(InputError, match="needs due dates"):
        read_json({}, objective="energy,tardiness")
    with pytest.warns(InputWarning, match="left out the objective 'total energy'"):
        assert read_json({"objective": "total energy"}).objective == "makespan"
    Path("shop.csv").write_text("objective: makespan and energy\nPart,Cut\nLeg,40\nTop,30\n")
    with pytest.warns(InputWarning, match="does not set the objective"):
        dapfsp.read("shop.csv")


def test_generated_lists_get_different_names():
    size = "--jobs", 3, "--machines", 2, "--factories", 1, "--products", 1
    lists = "flow-time,energy", "makespan,flow-time,energy", "energy,tardiness"
    paths = [command("generate", *size, "--objective", each).out.strip() for each in lists]
    assert [len(dapfsp.read(path).objectives) for path in paths] == [2, 3, 2]


def test_json_keeps_the_model_and_a_program_gets_all_of_it():
    instance = read_json({"energy": MODEL, "objective": "energy"})
    assert json.loads(dapfsp.formats.to_json(instance))["energy"] == MODEL
    assert json.loads(posed(instance).to_json())["energy"] == {
        "speeds": [1, 2],
        "power": [MODEL["power"]],
        "idle_power": [[1, 1]],
        "setup_power": [[1, 1]],
        "idle_window": "machine",
    }
    usual = json.loads(posed(instance.replace(energy=None)).to_json())["energy"]
    assert usual["power"][0][1] == [4, 6.76, 9.61, 12.25, 17.64]
    for path in "lost.xlsx", "lost":
        with pytest.raises(InputError, match="JSON keeps it"):
            dapfsp.write(instance, path)
        assert not Path(path).exists()


@pytest.mark.parametrize("other", [12.5, "green", {"price": 3}])
def test_a_key_energy_of_another_meaning_matters_only_under_energy(other):
    with pytest.warns(InputWarning, match="left out the energy model"):
        assert read_json({"energy": other}) == dapfsp.read("plain.json")
    with pytest.raises(InputError, match="energy"):
        read_json({"energy": other}, objective="makespan,energy")
    assert read_json({"energy": other}, objective="energy", energy=MODEL).energy.to_dict() == MODEL


@pytest.mark.parametrize("energy", ["model.json", MODEL | {"speeds": np.array([1, 2])}])
@pytest.mark.parametrize("drawn", [{}, {"tardiness_factor": 0.5}])
def test_the_model_reaches_workers_and_the_kept_bench(energy, drawn):
    objective = "energy,tardiness" if drawn else "energy,makespan"
    sources = [MEMBER, "plain.json"]
    wanted = {
        dapfsp.read(one, objective=objective, **drawn).replace(energy=MODEL).content_hash
        for one in sources
    }
    first = plan(instances=sources, objective=objective, energy=energy, **drawn)
    (folder := Folder("results")).create()
    keep_bench(first, folder)
    Path("model.json").unlink()
    again = plan(next(Path("results/benches").glob("*.toml")))
    for each in first, again, pickle.loads(pickle.dumps(lightened(first))):
        assert {source.content_hash for source in each.sources} == wanted
        assert {source.load().content_hash for source in each.sources} == wanted


def test_an_experiment_finds_its_model_and_planning_generates_nothing(monkeypatch):
    Path("study").mkdir()
    Path("model.json").rename("study/model.json")
    Path("study/e.toml").write_text(
        f'instances = ["{MEMBER}"]\nobjective = ["energy", "makespan"]\nenergy = "model.json"'
    )
    wanted = dapfsp.read(MEMBER).replace(objective="makespan,energy", energy=MODEL)
    monkeypatch.setattr("dapfsp.benchmarks.suites.Suite.build", None)
    assert plan(Path("study/e.toml")).sources[0].content_hash == wanted.content_hash


@pytest.mark.parametrize("words", [["inspect"], ["export"], ["bench", "--dry-run", "--instances"]])
@pytest.mark.parametrize("source", [MEMBER, "plain.json"])
def test_a_model_that_does_not_count_gets_a_note(words, source):
    given = *words, source, "--energy", "model.json"
    assert "".join(command(*given)[1:]).count("--energy does not count") == 1
    assert "--energy does not" not in "".join(command(*given, "--objective", "energy")[1:])


def test_inspect_shows_the_model():
    out = command("inspect", "plain.json", "--objective", "energy", "--energy", "model.json").out
    assert "from --energy" in out and "[4.0, 16.5]]" in out and "idle_power: 1" in out
    assert "Energy model" not in command("inspect", "plain.json").out


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ('{"speed": [1]}', "model.json: unknown key of energy: 'speed'. Did you mean 'speeds'?"),
        ("[1, 2]", "model.json: energy must be"),
        ('{"speeds": [2, 1]}', "must rise"),
        ('{"idle_power": [1, 2, 3]}', "--energy does not fit N8-P2-F2-M2-1"),
    ],
)
def test_a_bad_model_gets_one_line(model, cause):
    Path("model.json").write_text(model)
    given = MEMBER, "--objective", "energy", "--energy", "model.json"
    assert cause in refusal("inspect", *given)
    assert cause in refusal("bench", "--instances", *given)


@pytest.mark.parametrize("solver", ["greedy", "vnd", "ig", "exact", "milp"])
def test_a_solver_for_one_objective_is_refused_before_any_run(solver):
    given = "--instances", MEMBER, "--solver", solver, "--objective", "makespan,flow-time"
    assert f"{solver} does not support" in refusal("bench", *given)
    assert not Path("results").exists()

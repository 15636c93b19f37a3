"""From a file, its quick setting and the command line to one experiment."""

import json
from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import product
from operator import getitem
from pathlib import Path

from dapfsp.benchmarks.suites import SUITES
from dapfsp.calling.built_in import RESERVED, is_built_in
from dapfsp.calling.executable import executable_solver
from dapfsp.calling.limits import parse_limit
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.signature import is_json
from dapfsp.errors import InputError
from dapfsp.formats.options import read_energy
from dapfsp.solvers.description import Options, Spec, as_json
from dapfsp.system.files import user_path
from runner.experiment.arrays import array_rows
from runner.experiment.keys import Settings, check_options, read_settings
from runner.experiment.model import DEFAULT_REPLICAS, Experiment, SolverEntry, default_entries
from runner.messages import warning

_DEFAULT_EFFORT: Settings = {"replicas": DEFAULT_REPLICAS, "time_limit": "default"}
_PASSED_ON = [field.name for field in fields(Experiment)]


def resolve(path: Path | None, *, quick: bool = False, **options: object) -> Experiment:
    """The experiment that ``options`` and the file at ``path``, if there is one, describe.

    Each option overrides the file's key of that name, unless it is ``None`` or an empty list.
    ``solvers`` is a list of specs or of solver tables.
    """
    given: Settings = {key: value for key, value in options.items() if _is_set(value)}
    check_options(given)
    stored = _from_file(path, quick) if path else {}
    if quick and not path:
        raise InputError("--quick needs --experiment: it chooses that file's [quick] setting")
    if given.keys() & {"suites", "instances"}:
        stored |= {"suites": [], "instances": []}
    settings = stored | given
    if not settings.get("suites") and not settings.get("instances"):
        raise InputError(
            f"{path} has neither suites nor instances"
            if path
            else "choose what to run: --suite NAME, --instances PATH or --experiment FILE"
        )
    if "energy" in settings:  # read once, since the file is on this machine only and may change
        settings["energy"] = read_energy(settings["energy"])

    tables = stored.get("solvers", [])
    if "solvers" in given:
        tables = [table for solver in given["solvers"] for table in _named(solver, tables)]
    shared: Settings = _DEFAULT_EFFORT | _only(settings, _DEFAULT_EFFORT)
    forced = _only(given, _DEFAULT_EFFORT)
    for key in forced:
        if any(t.get(key, forced[key]) != forced[key] for t in tables if "defined_in" not in t):
            warning(
                f"{key}={forced[key]!r} overrides the {key} in the solvers' dictionaries. To keep "
                "theirs, give it in each dictionary and not as a keyword."
            )
    entries = [entry for table in tables for entry in _entries(shared | table | forced)]
    return Experiment(
        entries or default_entries(shared["replicas"], parse_limit(shared["time_limit"])),
        **_only(settings, _PASSED_ON),
    )


def _is_set(value: object) -> bool:
    return bool(value) if isinstance(value, list) else value is not None


def _only(settings: Settings, keys: Iterable[str]) -> Settings:
    return {key: settings[key] for key in keys if key in settings}


def _from_file(path: Path, quick: bool) -> Settings:
    settings = read_settings(path)
    if quick and not any("quick" in table for table in [settings, *settings.get("solvers", [])]):
        raise InputError(f"{path} has no [quick] table")

    def chosen(table: Settings) -> Settings:
        return table | table.get("quick", {}) if quick else table

    settings = chosen(settings)
    for key in ("problem", "energy"):
        if isinstance(settings.get(key), str):
            settings[key] = str(path.parent / user_path(settings[key]))
    return settings | {
        "instances": [_located(text, path.parent) for text in settings.get("instances", [])],
        "solvers": [chosen(table) | {"defined_in": path} for table in settings.get("solvers", [])],
    }


def _located(text: str, folder: Path) -> str:
    path = folder / user_path(text)
    return text if text.partition("/")[0] in SUITES and not path.exists() else str(path)


def _named(solver: str | Settings, tables: list[Settings]) -> list[Settings]:
    """The file's definitions of a solver that is only named, or else the solver as given."""
    given = {"solver": solver} if isinstance(solver, str) else solver
    if given.keys() != {"solver"}:
        return [given]
    defined = [each for each in tables if given["solver"] in (each.get("name"), each.get("solver"))]
    return defined or [given]


def _entries(table: Settings) -> list[SolverEntry]:
    try:
        limit = parse_limit(table["time_limit"])
        specs = []
        for point in _points(table):
            specs.append(spec := _spec(table, point))
            # An infinite default is not among the stored options, and may be a level of a grid.
            for name in point.keys() & spec.options.keys():
                if not is_json(json.loads(as_json(spec.options[name]))):
                    raise InputError(f"option {name} cannot hold nan or inf: results store JSON")
        return [SolverEntry(spec, table["replicas"], limit) for spec in specs]
    except InputError as error:
        if "defined_in" not in table:
            raise
        raise InputError(f"{table['defined_in']}: {error}") from None


def _points(table: Settings) -> list[Options]:
    fixed, grid = table.get("options", {}), table.get("grid", {})
    if both := fixed.keys() & grid.keys():
        raise InputError(f"option {min(both)} is in both options and grid")
    points: Iterable[Iterable[object]] = product(*grid.values())
    if "array" in table:
        if not grid:
            raise InputError("array needs a grid, from which it chooses some settings")
        rows = array_rows(table["array"], [len(levels) for levels in grid.values()])
        points = (map(getitem, grid.values(), row) for row in rows)
    return [fixed | dict(zip(grid, values, strict=True)) for values in points]


def _spec(table: Settings, options: Options) -> Spec:
    folder = table["defined_in"].parent if "defined_in" in table else Path()
    folder /= user_path(table.get("folder", ""))
    name = table.get("name")
    if ("solver" in table) == ("command" in table):
        raise InputError('each of solvers needs either solver = "vnd" or a command, and not both')
    if "command" in table:
        if name is None or name in RESERVED:
            raise InputError("a solver with a command needs a name of its own")
        solver = executable_solver(name, table["command"], table.get("files", []), folder)
        spec = solver.configure(options)
        solver.load(spec.options)  # this refuses placeholders that were left unset
        return spec
    spec = parse_spec(table["solver"], options, folder, files=table.get("files", []))
    if name is None or name == spec.solver.name:
        return spec
    if name in RESERVED or is_built_in(spec.solver):
        raise InputError(f"name {name!r}: the built-in solvers' names cannot be changed or taken")
    return replace(spec, solver=replace(spec.solver, name=name))

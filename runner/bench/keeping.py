"""Keeping a bench's experiment file, solvers and instances, so that others can repeat it."""

import json
import posixpath
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import tomli_w

import dapfsp
from dapfsp.calling.built_in import is_built_in
from dapfsp.calling.bundle import digest_of
from dapfsp.formats.names import file_name, printable
from dapfsp.solvers.description import Origin, Solver, Spec, as_json
from runner.experiment.keys import Settings
from runner.experiment.model import CHANGES, Experiment, SolverEntry
from runner.messages import warning
from runner.plan import Plan
from runner.store.benches import CAVEAT, KeptFile
from runner.store.folder import Folder

# Beyond these, copies would hold up the bench and swell the folder.
MOST_SOLVER_BYTES = 50_000_000
MOST_TIMES = 20_000_000  # processing and setup times, in all the instances that are in no suite


def keep_bench(plan: Plan, folder: Folder) -> None:
    """Write the bench's files, unless the folder has them. A failure here does not stop a bench."""
    bench = _Bench(plan.experiment)
    text = bench.describe(plan)
    date = time.strftime("%Y%m%d-%H%M%S", time.gmtime())
    name = f"{date}-{digest_of([text.encode(errors='replace')])}.toml"
    heading = f"# Written by dapfsp {dapfsp.__version__}. To repeat the bench, give this file to "
    heading += "runner bench --experiment.\n"
    try:
        if folder.has_bench_like(name):
            return
        for path, (content, executable) in bench.files.items():
            if not folder.has_kept(path):
                folder.keep(KeptFile(path, content(), executable))
        folder.keep(KeptFile(name, (heading + text).encode(errors="replace")))
    except OSError as error:
        cause = error.strerror or error
        warning(f"cannot keep what it takes to repeat this bench in {folder.location}: {cause}")


class _Bench:
    """Collects the files that an experiment file names, and what cannot be kept."""

    def __init__(self, experiment: Experiment) -> None:
        self.files: dict[str, tuple[Callable[[], bytes], bool]] = {}
        self._experiment = experiment
        self._caveats: dict[str, None] = {}

    def describe(self, plan: Plan) -> str:
        experiment = self._experiment
        settings = {
            "format_version": 1,
            "description": experiment.description or None,
            **self._selection(plan),
            **{key: getattr(experiment, key) for key in CHANGES},
            "seed": experiment.seed,
        }
        if experiment.entries[0].named:
            settings["solvers"] = [t for each in plan.methods if (t := self._table(each.entry))]
        else:
            settings |= _effort(experiment.entries[0])
        text = tomli_w.dumps({key: value for key, value in settings.items() if value is not None})
        return "".join(f"{CAVEAT}{printable(caveat)}\n" for caveat in self._caveats) + text

    def _selection(self, plan: Plan) -> Settings:
        experiment, settings = self._experiment, {}
        sources = sorted(plan.sources, key=lambda source: (source.suite, source.name))
        kept = [source.kept(experiment.reading) for source in sources]
        if None in kept:
            self._caveat("A problem that was passed as a class or an object is left out.")
        if origin := next(filter(None, (source.origin for source in sources)), None):
            files = digest_of(content for _, content, _ in origin.files)
            place = self._code_files("the problem", f"problems/{files}", origin).get("folder", "")
            settings["problem"] = posixpath.join(place, origin.keys["problem"])
        if not experiment.instances and None not in kept:
            where = list(experiment.where) or None
            suites = list(experiment.suites)
            return settings | {"suites": suites, "where": where, "limit": experiment.limit}
        chosen = list(filter(None, kept))
        if sum(each.numbers for each in chosen) <= MOST_TIMES:
            self.files |= {each.name: (each.content, False) for each in chosen if each.content}
        else:
            self._caveat(
                "Some instances are too large to be kept. Name their files with --instances, and "
                "give any --column or --scale again."
            )
        return settings | {"instances": [each.name for each in chosen]}

    def _table(self, entry: SolverEntry) -> Settings | None:
        spec, solver = entry.spec, entry.spec.solver
        if is_built_in(solver):
            table: Settings = {"solver": solver.name}
        elif solver.origin is None:
            self._caveat(
                f"{spec.label} (replicas {entry.replicas}, limit {entry.time_limit or 'none'}) was "
                "passed as a function and not as a file, so it is left out."
            )
            return None
        else:
            table = {"name": solver.name, **solver.origin.keys, **self._solver_files(solver)}
        options = dict(_changed_options(spec))
        # TOML has no null, so an option that holds one is written as in solver[name=null].
        nulls = [f"{k}={as_json(options.pop(k))}" for k in list(options) if _has_null(options[k])]
        if nulls and "solver" not in table:
            self._caveat(f"{spec.label} is left out, since TOML cannot hold its options.")
            return None
        if nulls:
            table["solver"] += f"[{','.join(nulls)}]"
        return table | ({"options": options} if options else {}) | _effort(entry)

    def _solver_files(self, solver: Solver) -> Settings:
        assert solver.origin is not None
        # The folder is named after the file, so that one file under several names is kept once.
        label = str(solver.origin.keys.get("solver", solver.name)).partition(":")[0]
        label = file_name(posixpath.basename(label).removesuffix(".py"))
        return self._code_files(solver.name, f"solvers/{label}-{solver.version}", solver.origin)

    def _code_files(self, owner: str, place: str, origin: Origin) -> Settings:
        """Keep a solver's or a problem's files, and give the folder in which their paths start."""
        files = origin.files
        if origin.needs:
            self._caveat(f"{owner} needs {origin.needs}.")
        if not files:
            return {}
        # Add a folder "_" for each "..", so that a path such as ../lib stays within the copy.
        place += "/_" * max(name.split("/").count("..") for name, _, _ in files)
        folder = posixpath.normpath(f"{place}/{origin.keys.get('folder', '.')}")
        if sum(len(content) for _, content, _ in files) > MOST_SOLVER_BYTES:
            self._caveat(f"The files of {owner} are too large to be kept. Put them in {place}.")
            return {"folder": folder}
        for name, content, executable in files:
            self.files[posixpath.normpath(f"{place}/{name}")] = partial(bytes, content), executable
        if not any(path.startswith(f"{folder}/") for path in self.files):
            self.files[f"{folder}/.keep"] = bytes, False  # a path such as ../lib needs the folder
        return {"folder": folder}

    def _caveat(self, text: str) -> None:
        self._caveats[text] = None


def _effort(entry: SolverEntry) -> Settings:
    limit = {"time_limit": str(entry.time_limit)} if entry.time_limit else {}
    return {"replicas": entry.replicas, **limit}


def _changed_options(spec: Spec) -> Iterator[tuple[str, Any]]:
    defaults = {option.name: as_json(option.default) for option in spec.solver.options}
    for name, value in spec.options.items():
        if as_json(value) != defaults.get(name):
            yield name, json.loads(as_json(value))


def _has_null(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return value is None or any(map(_has_null, items))

"""The sources that an experiment asks for."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from dapfsp import InputError, Instance, Problem
from dapfsp.calling.problem_class import ProblemClass
from dapfsp.formats.names import listed
from dapfsp.formats.options import ReadOptions
from dapfsp.formats.reading import suite_member
from dapfsp.posing import Posed
from dapfsp.posing.own import PosedProblem
from dapfsp.system.files import user_path
from runner.experiment.model import Experiment
from runner.messages import notify, warning
from runner.sources import Source
from runner.sources.own import ProblemSource, unrepeatable
from runner.sources.selection import folder_label, is_kept_copy, select, with_options
from runner.sources.shop import InstanceSource
from runner.sources.thinning import distinct, filtered, spread, told_apart

_OBJECTS = "python"  # in place of a suite


def sources_of(experiment: Experiment) -> list[Source]:
    """Each content once."""
    given: dict[type, list[Any]] = {str: [], Instance: [], Problem: []}
    for item in experiment.instances:
        kind = next((kind for kind in given if isinstance(item, kind)), None)
        if kind is None:
            raise InputError(
                f"each of instances must be a path, an Instance or a Problem, not {item!r:.60}"
            )
        given[kind].append(item)
    if (experiment.where or experiment.limit) and not (experiment.suites or given[str]):
        raise InputError("where and limit choose among suites and files, and not among objects")

    sources: list[Source]
    if experiment.problem is None:
        sources = [*_instances(experiment, given[str], given[Instance])]
    else:
        of_class = ProblemClass(experiment.problem)
        sources = [*_made_by(of_class, experiment, given[str], given[Instance])]
    if given[Problem]:
        _refuse_options(experiment, "a Problem that is passed as an object")
        classes = {cls: ProblemClass(cls) for cls in {type(one) for one in given[Problem]}}
        own: list[Source] = [
            ProblemSource.of(_OBJECTS, PosedProblem(one), classes[type(one)])
            for one in given[Problem]
        ]
        sources += told_apart(distinct(own, notify), notify)
    return list({source.content_hash: source for source in sources}.values())


def _instances(
    experiment: Experiment, paths: list[str], objects: list[Instance]
) -> list[InstanceSource]:
    options, is_used = ReadOptions(**experiment.reading), experiment.problem is not None
    # Due dates that our objective ignores may well count in a user's problem.
    sources = with_options([InstanceSource.of(_OBJECTS, one) for one in objects], options, is_used)
    if not experiment.suites and not paths:
        options.columns.check_found()
        return sources
    chosen = experiment.suites, paths, experiment.where, experiment.limit
    return sources + select(*chosen, all_data_count=is_used, **experiment.reading)


def _made_by(
    of_class: ProblemClass, experiment: Experiment, paths: list[str], objects: list[Instance]
) -> list[ProblemSource]:
    files = [path for path in paths if of_class.reads_files and not suite_member(path)]
    if files:
        _refuse_options(experiment, f"the files that {of_class.name}.from_file reads")
    sources = list(_from_files(of_class, files))
    sources = spread(
        filtered(distinct(sources, notify), experiment.where, notify), experiment.limit
    )
    for base in _instances(experiment, [path for path in paths if path not in files], objects):
        sources.append(_source(of_class, base.suite, base, is_first=not sources))
    return told_apart(distinct(sources, notify), notify)


def _from_files(of_class: ProblemClass, paths: Sequence[str]) -> Iterator[ProblemSource]:
    """A folder may hold other files too, so there a file that cannot be read is only named."""
    count = 0
    for path in map(user_path, dict.fromkeys(paths)):
        if not path.exists():
            raise InputError(f"there is no file or folder {path}")
        errors, before = [], count
        for file in _files_in(path) if path.is_dir() else [path]:
            try:
                yield _source(of_class, folder_label(file), file, is_first=not count)
                count += 1
            except InputError as error:
                errors.append((file, error))
        if count == before:
            raise errors[0][1] if errors else InputError(f"{path}: there is no file in this folder")
        if errors:
            names = listed(file.relative_to(path) for file, _ in errors)
            warning(f"{path}: passed over {names}, since {errors[0][1]}")


def _files_in(folder: Path) -> list[Path]:
    def is_hidden(file: Path) -> bool:
        return any(part.startswith((".", "__")) for part in file.relative_to(folder).parts)

    found = (file for file in folder.rglob("*") if file.is_file())
    return sorted(file for file in found if not is_hidden(file) and not is_kept_copy(file, folder))


def _source(
    of_class: ProblemClass, suite: str, base: InstanceSource | Path, *, is_first: bool
) -> ProblemSource:
    origin = base if isinstance(base, Path) else base.load()
    problem = of_class.make(origin)
    if is_first and of_class.make(origin).data_hash != problem.data_hash:
        method = "from_file" if isinstance(base, Path) else "from_instance"
        raise InputError(unrepeatable(of_class.name, method, problem.name))
    return ProblemSource.of(suite, problem, of_class, base)


def _refuse_options(experiment: Experiment, what: str) -> None:
    for key, value in experiment.reading.items():
        if value not in (None, {}) and (key, value) != ("scale", 1):
            raise InputError(f"{key} is for instances of the flow shop, and cannot change {what}")


def only_problem(problem: str, source: str, reading: dict[str, Any]) -> Posed:
    """The problem that a command's argument and options mean."""
    experiment = Experiment([], instances=[source], problem=problem, **reading)
    first, *others = sources_of(experiment)
    if others:
        raise InputError(f"{source} holds {len(others) + 1} problems: name one, or use bench")
    return first.pose()

"""The commands that repeat the benches of the folders. Nothing in a folder is run to find them."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from dapfsp.formats.names import listed
from dapfsp.system.shell import quoted
from runner.messages import counted
from runner.store.benches import caveats
from runner.store.folder import Folder


class Repetition(NamedTuple):
    """What a bench did, the command that does it again if there is one, and what that needs."""

    summary: str
    command: str
    caveats: Sequence[str]


def repetitions(locations: Sequence[str]) -> list[Repetition]:
    """One for each distinct bench, the oldest of a folder first."""
    found: dict[str, Repetition] = {}
    for folder in map(Folder, locations):
        with folder.explained("read"):
            for name in folder.benches():
                # A file that the user has put there or spoiled is no bench of ours.
                with suppress(ValueError, TypeError, KeyError, AttributeError):
                    found.setdefault(name.rpartition("-")[2], _repetition(folder, name))
    return list(found.values())


def _repetition(folder: Folder, name: str) -> Repetition:
    text = folder.read_kept(name).content.decode()
    settings = tomllib.loads(text)
    place, steps = folder.location.rstrip("/"), []
    if "://" in place:
        place, steps = "results", [["runner", "fetch", place, "--out", "results"]]
    steps.append(
        ["runner", "bench", "--experiment", f"{place}/benches/{name}", "--out", "repeated"]
    )
    line = " && ".join(" ".join(map(quoted, step)) for step in steps)
    usable = settings.get("solvers") != []
    return Repetition(_summary(name, settings), line * usable, list(caveats(text)))


def _summary(name: str, settings: dict[str, Any]) -> str:
    when = f"{name[:4]}-{name[4:6]}-{name[6:8]} {name[9:11]}:{name[11:13]} UTC"
    solvers = "the default solvers"
    if "solvers" in settings:
        names = (
            each.get("name") or each["solver"].partition("[")[0] for each in settings["solvers"]
        )
        solvers = listed(dict.fromkeys(names)) or "functions"
    chosen = listed(settings.get("suites", [])) or counted(len(settings["instances"]), "instance")
    variant = [settings.get(key, "none") for key in ("problem", "objective", "constraint")]
    asked = ", ".join(word for word in variant if word != "none")
    return f"{when}: {solvers} on {chosen}" + (f" ({asked})" if asked else "")

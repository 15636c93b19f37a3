"""The manual's reference pages miss no public name, command or option."""

import inspect
import re

from tests import surface
from tests.support import ROOT

PYTHON, TOOLKIT, COMMANDS, NOTEBOOKS = (
    (ROOT / "docs" / f"{page}.md").read_text()
    for page in ("python", "toolkit", "commands", "notebooks")
)


def is_shown(name, page):
    return re.search(rf"`{re.escape(name)}(?![\w.-])", page) is not None


def test_every_public_name_is_in_the_reference():
    missing = []
    for path, value in surface.exported().items():
        if path.startswith("dapfsp.toolkit."):
            names, page = [path.removeprefix("dapfsp.toolkit.")], TOOLKIT.split("## Reference")[1]
        else:
            names, page = [path, *surface.describe(value).get("members", [])], PYTHON
        missing += [name for name in names if not is_shown(name, page)]
    assert not missing


def test_the_reference_gives_the_real_signatures():
    shown = re.findall(r"^\| `(dapfsp[\w.]+)(\(.*?\))`", PYTHON, re.MULTILINE)
    assert shown
    for path, text in shown:
        real = inspect.signature(surface.exported()[path]).parameters.values()
        bare = inspect.Signature([each.replace(annotation=each.empty) for each in real])
        assert text.replace('"', "'") == str(bare), path


def test_every_keyword_of_run_and_load_is_explained():
    as_option = {"suites": "--suite", "solvers": "--solver"}
    bench = surface.commands()["bench"]
    for name in inspect.signature(surface.exported()["runner.run"]).parameters:
        option = as_option.get(name, "--" + name.replace("_", "-"))
        assert option in bench or is_shown(name, NOTEBOOKS), name
    for each in inspect.signature(surface.exported()["runner.load"]).parameters.values():
        assert each.kind != each.KEYWORD_ONLY or is_shown(each.name, NOTEBOOKS), each.name


def test_every_command_and_option_is_listed():
    commands = surface.commands()
    options = {word for words in commands.values() for word in words if word.startswith("-")}
    assert not [word for word in (*commands, *options) if not is_shown(word, COMMANDS)]

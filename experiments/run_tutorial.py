"""Follow docs/tutorial.md as it is written, and give the time that each step takes.

    python experiments/run_tutorial.py FOLDER

FOLDER must be new or empty. The tutorial runs with the ``runner`` and the Python of the environment
that runs this script, so use a fresh installation to have all compilation counted. It needs Optuna
and pdflatex.

A ``bash`` block is run, and must succeed unless it ends in ``# fails``. A ``text`` block is sample
output. Any other block names a file in its first line: a ``diff`` block is applied to that file,
and the others are added to its end.
"""

import argparse
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

TUTORIAL = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"


class Block(NamedTuple):
    language: str
    text: str


def blocks() -> list[Block]:
    """The tutorial's commands and files, in order."""
    found = re.findall(r"^```(\w*)\n(.*?)^```", TUTORIAL.read_text("utf-8"), re.DOTALL | re.M)
    return [Block(language, text) for language, text in found if language != "text"]


def save(block: Block, folder: Path) -> None:
    """Do to a file what the reader does in an editor."""
    heading = re.match(r"[#%] (\w+\.\w+)", block.text)
    if heading is None:
        raise ValueError(f"this block names no file:\n{block.text}")
    path = folder / heading[1]
    old = path.read_text("utf-8") if path.exists() else ""
    new = patched(old, block.text) if block.language == "diff" else old + block.text
    path.write_text(new, "utf-8")


def patched(text: str, diff: str) -> str:
    """``text`` after the changes, each of which must fit in exactly one place."""
    for change in re.split(r"^@@.*\n", diff, flags=re.M)[1:]:
        lines = change.splitlines(keepends=True)
        before = "\n" + "".join(line[1:] for line in lines if line[0] != "+")
        after = "\n" + "".join(line[1:] for line in lines if line[0] != "-")
        if text.count(before) != 1:
            raise ValueError(f"this change fits in {text.count(before)} places:\n{change}")
        text = text.replace(before, after)
    return text


def run(commands: str, folder: Path) -> None:
    """Run a block in a shell, and stop unless it ends as the tutorial says."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    shell = ["bash", "-euc", commands]
    done = subprocess.run(
        shell, cwd=folder, env=os.environ | {"PATH": path}, stdin=subprocess.DEVNULL
    )
    expected = 1 if commands.endswith("# fails\n") else 0
    if done.returncode != expected:
        sys.exit(f"The exit code was {done.returncode}, not {expected}:\n{commands}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Follow the tutorial in an empty folder.")
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()):
        parser.error(f"{folder} is not empty")
    started = time.perf_counter()
    for block in blocks():
        if block.language != "bash":
            save(block, folder)
            continue
        print(f"\n$ {block.text}", end="", flush=True)
        step_started = time.perf_counter()
        run(block.text, folder)
        print(f"[{time.perf_counter() - step_started:.1f} s]", flush=True)
    print(f"\nThe tutorial took {time.perf_counter() - started:.0f} s. See {folder / 'paper.pdf'}.")


if __name__ == "__main__":
    main()

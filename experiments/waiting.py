"""How long a new user waits, for one or more checkouts in turn.

    python experiments/waiting.py [CHECKOUT ...]

Each step starts a new process. The steps of one line share a cache, which is empty at first.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LARGE = "large-hetero/N100-P30-F4-M5-1"
MAIN_JOB = "bench --suite large-hetero --out"
LINES = {
    "solve": {
        "first solve": f"solve {LARGE}",
        "second solve": f"solve {LARGE}",
        "first constraint": f"solve {LARGE} --constraint blocking --time-limit 0.1",
        "first sum": f"solve {LARGE} --objective flow-time --time-limit 0.1",
    },
    "bench": {"main job, cold": f"{MAIN_JOB} cold", "main job, warm": f"{MAIN_JOB} warm"},
    "compile": {"compile": "compile"},
}


def seconds(checkout: Path, command: str, folder: str) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve()), "NUMBA_CACHE_DIR": folder}
    words = [sys.executable, "-m", "runner", *command.split()]
    started = time.perf_counter()
    subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkouts", nargs="*", type=Path, default=[Path(__file__).parents[1]])
    parser.add_argument("--only", nargs="+", choices=LINES, default=LINES)
    options = parser.parse_args()
    for line in options.only:
        for checkout in options.checkouts:
            with tempfile.TemporaryDirectory() as folder:
                for title, command in LINES[line].items():
                    taken = seconds(checkout, command, folder)
                    print(f"{checkout.name:12}{title:18}{taken:6.1f} s", flush=True)


if __name__ == "__main__":
    main()

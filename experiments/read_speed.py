"""CPU time and peak memory of reading one instance in each format, at two sizes.

    python experiments/read_speed.py                 the largest suite size, and ten times its data
    python experiments/read_speed.py --jobs 200      the largest suite size alone

Each file is read in a fresh process. The text layout holds one factory, so it gets the same number
of setups by having eight times the machines. Writing the tenfold workbook takes several minutes,
and the files need about 3 GB of temporary space.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import dapfsp

MACHINES, FACTORIES, PRODUCTS = 20, 8, 50
FILES = {"json": "a.json", "text": "a.txt", "csv": "a", "xlsx": "a.xlsx"}


def write(form: str, jobs: int, path: Path) -> str:
    """Write the file, and give the hash that reading it must give."""
    if form != "text":
        instance = dapfsp.generate(jobs, MACHINES, FACTORIES, min(jobs, PRODUCTS))
        dapfsp.write(instance, path)
        return instance.content_hash
    drawn = dapfsp.generate(jobs, MACHINES * FACTORIES, 1, 1)
    setup = drawn.setup.copy()
    setup[:, :, 0] = 0
    with path.open("w") as file:
        print(jobs, drawn.machines, sep="\n", file=file)
        for table in (drawn.processing[0], *setup[0, :, 1:]):
            np.savetxt(file, table, "%d")
    return dapfsp.Instance(drawn.processing, setup=setup).content_hash


def read(path: Path) -> tuple[float, float, str]:
    """CPU seconds, the process's peak megabytes, and the hash."""
    started = time.process_time()
    instance = dapfsp.read(path)
    seconds = time.process_time() - started
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    return seconds, peak, instance.content_hash


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, nargs="+", default=[200, 634])
    parser.add_argument("--formats", nargs="+", choices=FILES, default=list(FILES))
    arguments = parser.parse_args()
    print("format  jobs  million setups  file MB    CPU s  peak MB  ns a setup  bytes a setup")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        for form in arguments.formats:
            for jobs in arguments.jobs:
                with tempfile.TemporaryDirectory() as folder:
                    path = Path(folder, FILES[form])
                    expected = fresh.apply(write, (form, jobs, path))
                    seconds, peak, found = fresh.apply(read, (path,))
                    stored = sum(f.stat().st_size for f in Path(folder).rglob("*") if f.is_file())
                if found != expected:
                    raise SystemExit(f"{form} was read as another instance")
                millions = FACTORIES * MACHINES * (jobs + 1) * jobs / 1e6
                print(
                    f"{form:6}  {jobs:4}  {millions:14.2f}  {stored / 1e6:7.0f}  {seconds:7.2f}  "
                    f"{peak:7.0f}  {seconds / millions * 1e3:10.0f}  {peak / millions:13.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()

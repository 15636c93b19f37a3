"""Ever longer runs of `search` on the files whose published flow time it has not reached yet.

    python experiments/beat_published.py DAPFSP/ --out results/best

The runs are stored, so the same command resumes. update_best_known.py takes them from there.
"""

import argparse
from pathlib import Path

import dapfsp
import runner
from dapfsp.benchmarks import published

ITERATIONS = 8_000, 40_000, 150_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", default="results/best")
    parser.add_argument("--workers", type=int)
    options, known = parser.parse_args(), published.records()
    files = (path for path in sorted(options.folder.rglob("*.txt")))
    instances = (dapfsp.read(path, objective="flow-time") for path in files)
    above = {each.content_hash: each for each in instances if each.content_hash in known}
    for seed, iterations in enumerate(ITERATIONS):
        runs = runner.run(
            instances=list(above.values()), solvers=f"search[iterations={iterations}]", replicas=1,
            seed=seed, out=options.out, workers=options.workers, quiet=True,
        )  # fmt: skip
        for key, value in runs.drop_nulls("value").select("instance_hash", "value").iter_rows():
            if value <= known[key].value:
                del above[key]
        print(f"After {iterations:,} iterations, {len(above)} are still above.", flush=True)
        if not above:
            break


if __name__ == "__main__":
    main()

"""Tuned `vnd` against the plain version, both compiled, on a spread of large instances.

python -m experiments.vnd_speed [--limit 12]      from the root of a checkout
"""

import argparse
import statistics
import time

import dapfsp
from runner.sources.selection import select
from tests.plain_vnd import plain_vnd


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--suite", default="large-hetero")
    parser.add_argument("--limit", type=int, default=12)
    arguments = parser.parse_args()

    plain_vnd(dapfsp.generate(6, 2, 2, 3), seed=0)  # compiles it
    ratios = []
    print(f"{'instance':20}  plain s  tuned s  ratio")
    for source in select([arguments.suite], [], [], arguments.limit):
        instance = source.load()
        tuned = dapfsp.solve(instance, "vnd", seed=0)
        started = time.perf_counter()
        schedule = plain_vnd(instance, seed=0)
        plain = time.perf_counter() - started
        if schedule != tuned.schedule:
            raise SystemExit(f"the two versions differ on {source.name}")
        ratios.append(plain / tuned.seconds)
        print(
            f"{source.name:20}  {plain:7.2f}  {tuned.seconds:7.3f}  {ratios[-1]:5.0f}", flush=True
        )
    print(f"geometric mean {statistics.geometric_mean(ratios):.0f}, least {min(ratios):.0f}")


if __name__ == "__main__":
    main()

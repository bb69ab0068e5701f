"""Runs the jobs and their peers, checks that they agree, and prints one table."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks.jobs import JOBS
from benchmarks.measure import Bench


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; by default all")
    parser.add_argument("--repeats", type=int, default=3, help="the median of this many runs is reported")
    parser.add_argument("--work", type=Path, help="keep the generated data in this folder, for the next run")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - JOBS.keys():
        parser.error(f"unknown job: {', '.join(unknown)}")
    print(f"Generated data; {os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Job | Time | Peak memory | Peer | Its time | Its memory | Ratio | Target | Met |")
    print("|---|--:|--:|---|--:|--:|--:|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench((arguments.work or Path(folder)).resolve(), arguments.repeats)
        bench.work.mkdir(parents=True, exist_ok=True)
        for name in arguments.jobs or JOBS:
            for comparison in JOBS[name](bench):
                print(comparison.row(), flush=True)


main()

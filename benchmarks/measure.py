"""Timing commands. This process imports nothing heavy, because a child's peak memory starts from its parent's."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float | None
    output: str = ""

    def cells(self) -> str:
        shown = f"{self.seconds:.2f} s" if self.seconds >= 0.05 else f"{self.seconds * 1000:.3g} ms"
        return f"{shown} | " + ("" if self.megabytes is None else f"{self.megabytes:,.0f} MB")


@dataclass(frozen=True)
class Comparison:
    job: str
    ours: Measured
    peer: str
    theirs: Measured
    faster: float | None = None
    at_most: float | None = None
    most_megabytes: float | None = None

    def row(self) -> str:
        share = self.ours.seconds / self.theirs.seconds
        if not self.faster and not self.at_most:
            return f"| {self.job} | {self.ours.cells()} | {self.peer} | {self.theirs.cells()} | {share:.2f}x | none | |"
        if self.faster:
            ratio, target, met = f"{1 / share:,.1f}x faster", f"{self.faster:,g}x faster", 1 / share >= self.faster
        else:
            ratio, target, met = f"{share:.2f}x", f"at most {self.at_most:g}x", share <= (self.at_most or 0)
        if self.most_megabytes:
            target += f", under {self.most_megabytes:,g} MB"
            met = met and (self.ours.megabytes or 0) < self.most_megabytes
        cells = [self.job, self.ours.cells(), self.peer, self.theirs.cells(), ratio, target, "yes" if met else "**no**"]
        return f"| {' | '.join(cells)} |"


def python(*arguments: object) -> list[str]:
    return [sys.executable, *map(str, arguments)]


def bgs(*arguments: object) -> list[str]:
    return [str(Path(sys.executable).with_name("bgs")), *map(str, arguments)]


def once(command: Sequence[str], lake: Path | None = None) -> Measured:
    environment = os.environ | ({"BGS_LAKE": str(lake)} if lake else {})
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=err, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        out.seek(0)
        err.seek(0)
        if status:
            raise SystemExit(f"{' '.join(command)} failed:\n{err.read()}")
        return Measured(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6, out.read())


@dataclass(frozen=True)
class Bench:
    work: Path
    repeats: int

    def in_turns(self, *runs: Callable[[], Measured], times: int = 1) -> list[Measured]:
        """The median time and highest memory of each. They take turns, so that a slow minute hits all alike."""
        rounds = [[run() for run in runs] for _ in range(self.repeats * times)]
        return [
            Measured(
                statistics.median(m.seconds for m in each), max(m.megabytes or 0 for m in each) or None, each[-1].output
            )
            for each in zip(*rounds, strict=True)
        ]

    def made(self, name: str, recipe: str, *arguments: object) -> Path:
        """A generated file or lake, made by a function of `benchmarks.data` unless it is there."""
        path, done = self.work / name, self.work / f"{name}.done"
        if not done.exists():
            once(python("-m", "benchmarks.data", recipe, path, *arguments))
            done.touch()
        return path

"""Runs `bgs` in a process of its own, forked from one that has already imported the libraries."""

import multiprocessing
import os
import resource
import signal
import sys

from bgs_pipeline import cli
from support.killed import die_at

# Polars hangs in a fork of a process that has computed with it, so the parent is a server that only imports.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["pytest", "dagster", "duckdb", "pandera.polars", "bgs_pipeline.cli", "bgs_pipeline.workflows.ingest"]
)


def _bgs(arguments, environment, errors, killed_at, largest_file):
    signal.alarm(300)  # a command that hangs fails its test
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(errors.fileno(), 2)
    sys.stdout, sys.stderr = (os.fdopen(number, "w", buffering=1, closefd=False) for number in (1, 2))
    if killed_at is not None:
        die_at(killed_at)
    if largest_file is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    sys.argv = ["bgs", *map(str, arguments)]
    cli.main()


def _start(arguments, killed_at=None, largest_file=None):
    reading, writing = _FORKS.Pipe(duplex=False)
    process = _FORKS.Process(target=_bgs, args=(arguments, dict(os.environ), writing, killed_at, largest_file))
    with writing:
        process.start()
    return process, reading


def _finish(process, reading):
    with reading, open(reading.fileno(), closefd=False) as errors:
        text = errors.read()
    process.join()
    return process.exitcode, text


def run(*arguments, killed_at=None, largest_file=None):
    """Return the exit code and the error output. The process may be killed at a step, or have its files capped."""
    return _finish(*_start(arguments, killed_at, largest_file))


def at_once(*commands):
    """Start all the commands together, and return the exit code and the error output of each."""
    started = [_start(command) for command in commands]
    return [_finish(*each) for each in started]

"""`python killed.py N ARGUMENTS...` runs bgs, and kills it dead at its Nth step of changing a file."""

import itertools
import os
import signal
import sys

from bgs_pipeline import cli


def die_at(point):
    steps = itertools.count(1)

    def fatal(function):
        def wrapped(*arguments, **options):
            if next(steps) == point:
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments, **options)

        return wrapped

    os.fsync, os.replace, os.rename = map(fatal, (os.fsync, os.replace, os.rename))


if __name__ != "support.killed":  # run as a script, or by runpy
    die_at(int(sys.argv.pop(1)))
    cli.main()

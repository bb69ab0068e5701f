"""`python killed.py N ARGUMENTS...` runs bgs, and kills it dead at its Nth step of changing a file."""

import itertools
import os
import signal
import sys

from bgs_pipeline import cli

point, steps = int(sys.argv.pop(1)), itertools.count(1)


def fatal(function):
    def wrapped(*arguments, **options):
        if next(steps) == point:
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments, **options)

    return wrapped


os.fsync, os.replace, os.rename = map(fatal, (os.fsync, os.replace, os.rename))
cli.main()

"""The `bgs` command. Commands parse, call and print, and import what they need only when they run."""

import atexit
import gc
import os
import sys

import click

from bgs_pipeline import __version__
from bgs_pipeline.cli import accept, arguments, cases, data, freeze, price, questions, results, risk, roll, runs, start
from bgs_pipeline.core.errors import BgsError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="bgs-pipeline")
def bgs() -> None:
    """New Jersey BGS premiums, bid factors and retail rates, with every figure traced to its inputs.

    The lake is the folder in BGS_LAKE, or ./data_lake. Start with `bgs demo`.
    """


for _module in (start, data, accept, runs, results, cases, price, risk, roll, freeze, questions):
    for _command in vars(_module).values():
        if isinstance(_command, click.Command):
            bgs.add_command(_command)


def main() -> None:
    # Searching the imported libraries' objects for garbage, while they load and again at exit, takes about a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        bgs(arguments.as_typed(), prog_name="bgs")
    except (BgsError, OSError, MemoryError) as error:
        if os.environ.get("BGS_TRACEBACK"):
            raise
        click.echo(f"error: {str(error) or 'there is not enough memory.'}", err=True)
        sys.exit(1)

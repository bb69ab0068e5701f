"""Arguments that commands share, and what a Unix shell does to them but those of Windows leave to the program."""

import glob
import os
import sys
from pathlib import Path

import click

from bgs_pipeline.lake import location

replace_option = click.option("--force", is_flag=True, help="Replace an existing file, even if it holds your work.")
as_of_option = click.option(
    "--as-of",
    type=click.DateTime(["%Y-%m-%d"]),
    callback=lambda context, parameter, given: given and given.date(),
    metavar="DATE",
    help="Use only what was known on that day; by default the day of the latest curve.",
)


def as_typed() -> list[str]:
    """Click would expand wildcards and variables in every argument on Windows, also in SQL and in figure ids."""
    if not location.WINDOWS:
        return sys.argv[1:]
    return [os.path.expanduser(word) if word.startswith(("~/", "~\\")) else word for word in sys.argv[1:]]


def _matches(path: Path) -> list[Path]:
    if os.path.exists(path) or not {"*", "?"} & set(str(path)):
        return [path]
    found = map(Path, sorted(glob.glob(str(path).replace("[", "[[]"))))
    # Excel keeps a file ~$NAME beside a workbook that is open.
    return [each for each in found if not each.name.startswith("~$")] or [path]


def with_wildcards(context: click.Context, parameter: click.Parameter, paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """The files that `*` and `?` stand for."""
    return tuple(match for path in paths for match in _matches(path))

"""Printing: results on stdout, everything else on stderr."""

import io
import os
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path

import click

from bgs_pipeline.core import display

WIDTH = 120
_FIGURES = ["figure", "value", "unit"]
"""The header of a case's figures. Programs rely on exactly these columns."""
FILE = click.Path(path_type=Path)
format_option = click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="csv and json have full precision, and print nothing else on stdout.",
)
decimal_option = click.option("--decimal", type=click.Choice(["point", "comma"]), help="The file's decimal mark.")


def say(text: str) -> None:
    click.echo("\n".join(map(display.printable, text.split("\n"))))


def tell(text: str) -> None:
    click.echo("\n".join(map(display.printable, text.split("\n"))), err=True)


def wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}{'' if warning.endswith('?') else '.'}")


def mark_generated(form: str = "table") -> None:
    said = click.get_current_context().meta
    if not said.get("generated"):
        said["generated"] = True
        (say if form == "table" else tell)(display.GENERATED_NOTICE)


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case float():
            return display.precise(value)
        case datetime():
            return value.isoformat(" ", "minutes")
    return str(value)


def _shown(name: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return display.number(value, 0 if name.endswith(("_usd", "mwh", "_lots")) else 2)
    return _cell(value)


def shown_table(rows: Sequence[Mapping[str, object]], headings: Mapping[str, str]) -> str:
    """Those columns of the rows that are not empty. Dollars, MWh and lots are whole, and the rest has two decimals."""
    names = [name for name in headings if any(row.get(name) or row.get(name) is False for row in rows)]
    texts = [at for at, name in enumerate(names) if any(isinstance(row.get(name), str) for row in rows)]
    cells = [[_shown(name, row.get(name)) for name in names] for row in rows]
    return display.table([headings[name] for name in names], cells, left=texts)


def emit(form: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A saved file loses the notice on stderr, so csv and json of generated data gain the column `generated`."""
    if form == "table":
        cells = list(rows)
        texts = [at for at in range(len(header)) if any(isinstance(row[at], str) for row in cells)]
        say(display.table(header, [list(map(_cell, row)) for row in cells], left=texts))
    else:
        from bgs_pipeline.report.files import write_csv, write_json

        command = click.get_current_context(silent=True)
        if command and command.meta.get("generated") and "generated" not in header and header != _FIGURES:
            header, rows = [*header, "generated"], ((*row, True) for row in rows)
        if isinstance(sys.stdout, io.TextIOWrapper) and not os.environ.get("PYTHONIOENCODING"):
            # Redirected on Windows, it would use a code page that lacks most letters, and alter line breaks in cells.
            sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors, newline="")
        (write_csv if form == "csv" else write_json)(sys.stdout, header, rows)


def show_rows(form: str, rows: Sequence[Mapping[str, object]], headings: Mapping[str, str]) -> None:
    """A table has the columns that have headings. CSV and JSON have them all, by their names."""
    if form == "table":
        say(shown_table(rows, headings))
    else:
        emit(form, list(rows[0]), (list(row.values()) for row in rows))

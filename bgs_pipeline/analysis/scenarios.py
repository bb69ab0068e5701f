"""Scenarios as a table with a column per varied key: from grids, files and random draws."""

import math
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.names import fold
from bgs_pipeline.sheet import Sheet

NAME = "scenario"
_DISTRIBUTIONS = {"normal": 2, "uniform": 2, "triangular": 3, "lognormal": 2}
_USAGE = "normal(mean,sd), uniform(low,high), triangular(low,mode,high) or lognormal(mu,sigma)"


def _numbers(texts: Sequence[str], where: str) -> list[float]:
    try:
        numbers = [float(text) for text in texts]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise BgsError(f"{where}: {','.join(texts)!r} should be plain numbers, such as 0.9,1,1.1.")
    return numbers


def _check_count(count: float) -> None:
    if not 1 <= count <= limits.SCENARIOS:
        raise BgsError(f"that makes {count:,.0f} scenarios; a sweep takes 1 to the limit of {limits.SCENARIOS:,}.")


def grid_values(key: str, text: str) -> list[float]:
    """`1,2,3`, or `first:last:count`."""
    if ":" not in text:
        return _numbers(text.split(","), key)
    numbers = _numbers(text.split(":"), key)
    if len(numbers) != 3 or numbers[2] < 2 or not numbers[2].is_integer():
        raise BgsError(f"{key}: write a range as first:last:count, with a whole count of 2 or more, such as 0.9:1.1:5.")
    first, last, count = numbers
    _check_count(count)
    # To 15 digits, so that a step of 0.1 gives the 0.3 that one would type.
    return [float(f"{first + (last - first) * step / (count - 1):.15g}") for step in range(int(count))]


def draws(distributions: Mapping[str, str], count: int, seed: int) -> pl.DataFrame:
    """Independent draws. Each key has its own stream, so adding a key leaves the others' draws as they were."""
    import numpy as np

    _check_count(count)
    columns = {}
    for key, text in distributions.items():
        match = re.fullmatch(r"\s*(\w+)\((.*)\)\s*", text)
        parameters = _numbers(match[2].split(","), key) if match else []
        if not match or _DISTRIBUTIONS.get(match[1]) != len(parameters):
            raise BgsError(f"{key}: {text!r} is not one of {_USAGE}.")
        try:
            columns[key] = getattr(np.random.default_rng([seed, *key.encode()]), match[1])(*parameters, count)
        except (ValueError, OverflowError) as error:
            raise BgsError(f"{key}: {text} cannot be drawn from: {error}.") from None
    return pl.DataFrame(columns)


def _possible_headers(sheet: Sheet) -> set[str]:
    keys = {NAME}
    for figure in sheet.inputs:
        parts = re.split(r"[.\[]", figure.id)
        prefixes = [parts[:length] for length in range(1, len(parts) + 1)]
        keys |= {"".join(some) for each in prefixes for some in (each, [each[0], *each[2:]])}
    return keys


def from_file(sheet: Sheet, path: Path, decimal: str | None = None) -> pl.DataFrame:
    """A column per key, and optionally one headed `scenario`. A blank cell leaves that input as the case has it."""
    from bgs_pipeline.core.settings import ReadOptions
    from bgs_pipeline.readers.cells.numbers import Numbers
    from bgs_pipeline.readers.formats.grid import ROW
    from bgs_pipeline.readers.tables_in import tables_in

    options = ReadOptions.model_validate(
        {"columns": {key: key for key in _possible_headers(sheet)}, "decimal": decimal}
    )
    pieces = []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for table in tables_in(path, str(path), options, Path(scratch), [], "Head each column with an input's key."):
            if len(set(table.headers)) < len(table.headers):
                raise table.unclear("two columns have the same key. Remove one.")
            keys = [at for at, header in enumerate(table.headers) if header and fold(header) != NAME]
            named = [
                pl.col(str(at)).cast(pl.String).str.strip_chars().replace("", None)
                for at, header in enumerate(table.headers)
                if fold(header) == NAME
            ]
            if not keys:
                raise table.unclear("there is no column of inputs. Head each with an input's key.")
            numbers = Numbers(table, options, [])
            for chunk in table.chunks():
                values = dict(zip((table.headers[at] for at in keys), numbers.read(chunk, keys), strict=True))
                piece = chunk.select(ROW, pl.coalesce(*named, pl.lit(None, pl.String)).alias(NAME), **values)
                piece = piece.filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
                pieces.append(piece.with_columns(pl.col(NAME).fill_null(pl.format("row {}", ROW))).drop(ROW))
    if not sum(piece.height for piece in pieces):
        raise BgsError(f"{path}: has no scenarios.")
    return pl.concat(pieces, how="diagonal")


def combine(tables: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Every combination of one row from each."""
    if not tables:
        raise BgsError("there is nothing to vary. Give --grid, --scenarios or --draw.")
    _check_count(math.prod(table.height for table in tables))
    combined = tables[0]
    for table in tables[1:]:
        for key in set(combined.columns) & set(table.columns):
            raise BgsError(f"{key} is varied twice. Keep one.")
        combined = combined.join(table, how="cross", maintain_order="left_right")
    return combined


def column(key: str, values: object) -> pl.DataFrame:
    """One key of a grid, from a list of numbers or a single one."""
    try:
        return pl.Series(key, values if isinstance(values, list) else [values], pl.Float64).to_frame()
    except (TypeError, ValueError, pl.exceptions.PolarsError):
        raise BgsError(f"{key}: its values should be a list of numbers, not {values!r:.60}.") from None

"""Files whose cells have types: Excel workbooks and Parquet."""

import io
import warnings
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import partial

import polars as pl

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.readers.formats.grid import EPOCH_1900, EPOCH_1904, ROW, SAMPLE_ROWS, Grid, check_width, frame_of
from bgs_pipeline.readers.formats.unpack import Member

_PARQUET_CELLS = 8_000_000
_Sheet = tuple[str, date, Iterable[Iterable[object]]]
_SHEET_ROWS = 1_048_576


def _text(cell: object) -> str:
    match cell:
        case None:
            return ""
        case float() if cell.is_integer():
            return str(int(cell))
        case float():
            # The exponent marks a true number, so that 1.234 is never weighed as a thousands separator.
            return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
        case datetime():
            return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case time():
            return _text(timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6))
        case timedelta():
            return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


def _xlsx(member: Member) -> Iterator[_Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(member.path.read_bytes()), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a size that is too small
        yield sheet.title, EPOCH_1904 if book.epoch.year == 1904 else EPOCH_1900, sheet.iter_rows(values_only=True)


def _xls(member: Member) -> Iterator[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(member.path, logfile=io.StringIO())

    def value(kind: int, content: object) -> object:
        return xlrd.error_text_from_code[content] if kind == xlrd.XL_CELL_ERROR else content

    for sheet in book.sheets():
        rows = ([value(cell.ctype, cell.value) for cell in row] for row in sheet.get_rows())
        yield sheet.name, EPOCH_1904 if book.datemode else EPOCH_1900, rows


def _cells(label: str, rows: Iterable[Iterable[object]]) -> list[list[str]]:
    table: list[list[str]] = []
    count = 0
    for row in rows:
        cells = list(row)
        count += len(cells) + 1
        while cells and cells[-1] in (None, ""):
            cells.pop()
        check_width(label, len(cells))
        if len(table) == _SHEET_ROWS:
            raise BgsError(
                f"{label}: is damaged: it has a row past {_SHEET_ROWS:,}, the last of a sheet. Save it again."
            )
        if count > limits.WORKBOOK_CELLS:
            raise BgsError(f"{label}: has more than the limit of {limits.WORKBOOK_CELLS:,} cells. Save it as CSV.")
        table.append([_text(cell) for cell in cells])
    return table


def _sheet_body(rows: list[list[str]], header: int, width: int) -> Iterator[pl.DataFrame]:
    step = max(_PARQUET_CELLS // width, 1)
    for start in range(header + 1, len(rows), step):
        yield frame_of(rows[start : start + step], width, start + 1)


def workbook_grids(member: Member) -> list[Grid]:
    grids = []
    try:
        with warnings.catch_warnings(action="ignore"):
            for name, epoch, rows in (_xlsx if member.format == "xlsx" else _xls)(member):
                label = f"{member.label}, sheet {name!r}"
                cells = _cells(label, rows)
                top = cells[: limits.ROWS_ABOVE_HEADER + SAMPLE_ROWS]
                grids.append(Grid(label, top, partial(_sheet_body, cells), name, None, epoch))
    except BgsError:
        raise
    except Exception as error:  # a damaged workbook fails in its parsers in too many ways to list
        raise BgsError(f"{member.label}: the workbook is damaged or locked ({error}). Save it again.") from None
    return grids


def parquet_grid(member: Member) -> Grid:
    source = pl.scan_parquet(member.path, glob=False, hive_partitioning=False)

    def collect(frame: pl.LazyFrame) -> pl.DataFrame:
        try:
            return frame.collect()
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            cause = str(error).splitlines()[0]
            raise BgsError(f"{member.label}: the Parquet file is damaged ({cause}). Get it again.") from None

    schema = collect(source.head(0)).schema
    check_width(member.label, len(schema))
    height = collect(source.select(pl.len())).item()
    if height > limits.PARQUET_ROWS:
        raise BgsError(f"{member.label}: has more than the limit of {limits.PARQUET_ROWS:,} rows. Split it by year.")

    def cell(index: int, dtype: pl.DataType) -> pl.Expr:
        column = pl.nth(index)
        if dtype.is_nested() or dtype in (pl.Binary, pl.Duration):
            column = pl.lit(None, pl.String)
        elif dtype == pl.Float32 or dtype.is_decimal():
            column = column.cast(pl.String).cast(pl.Float64)  # through its digits, so 45.1 stays 45.1
        elif dtype not in (pl.Float64, pl.Datetime):
            column = column.cast(pl.String)
        return column.alias(str(index))

    cells = source.select(cell(index, dtype) for index, dtype in enumerate(schema.dtypes()))

    def body(_header: int, width: int) -> Iterator[pl.DataFrame]:
        step = max(_PARQUET_CELLS // width, 1)
        for start in range(0, height, step):
            yield collect(cells.slice(start, step)).with_row_index(ROW, start + 1)

    sample = [[_text(value) for value in row] for row in collect(cells.head(SAMPLE_ROWS).cast(pl.String)).rows()]
    return Grid(member.label, [schema.names(), *sample], body)

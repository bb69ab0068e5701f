"""Read-only SQL on one snapshot."""

import glob
import re
from collections import Counter
from collections.abc import Sequence

import duckdb
import polars as pl

from bgs_pipeline.core.calendar import EASTERN
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.catalog import ROUND_MACRO, SQL_TYPES, literal, reading_options
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import TABLES, Table

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.MULTI)  # PIVOT is a MULTI
# A SELECT can still write: through a COPY in its WITH clause, or a function that runs other SQL or keeps a log.
_WRITING = re.compile(rb'copy\b|"?(query|json_execute_serialized_sql|enable_logging|enable_profiling)\b', re.IGNORECASE)
_AS_TEXT = re.compile(r"INTERVAL|TIME WITH|BIT|UNION|BIGNUM|VARIANT")


def _check_reading(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    statements, encoded = connection.extract_statements(sql), sql.encode()
    writes = any(_WRITING.match(encoded, position) for position, _ in duckdb.tokenize(sql))
    if len(statements) != 1 or statements[0].type not in _READING or writes:
        raise BgsError("the lake is read-only here: give one SELECT, DESCRIBE, SUMMARIZE or SHOW statement.")


def _frame(relation: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Polars needs distinct column names, and has no place for a few of DuckDB's types."""
    seen: Counter[str] = Counter()
    columns = []
    for position, (name, kind) in enumerate(zip(relation.columns, relation.types, strict=True), 1):
        seen[name] += 1
        alias = (name if seen[name] == 1 else f"{name}_{seen[name]}").replace('"', '""')
        columns.append(f'#{position}{"::VARCHAR" if _AS_TEXT.search(str(kind)) else ""} AS "{alias}"')
    return pl.DataFrame(relation.project(", ".join(columns)))


def _rows(table: Table, listed: str) -> str:
    if listed:
        return f"FROM read_parquet([{listed}], {reading_options(table)})"
    columns = ", ".join(f'NULL::{SQL_TYPES[column.type]} AS "{column.name}"' for column in table.columns)
    return f"SELECT {columns} WHERE false"


def run(snapshot: Snapshot, sql: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
    """One query, in a database in memory that can reach the snapshot's files and no other."""
    try:
        with duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""}) as connection:
            _check_reading(connection, sql)
            allowed = []
            for name, table in TABLES.items():
                files = [str(path) for path in snapshot.paths(name)]
                listed = ", ".join(literal(glob.escape(file)) for file in files)
                connection.execute(f'CREATE VIEW "{name}" AS {_rows(table, listed)}')
                allowed += [literal(form) for file in files for form in (glob.escape(file), file)]
            connection.execute(f"""
                {ROUND_MACRO};
                SET TimeZone = '{EASTERN}';
                SET enable_progress_bar = false;
                SET allowed_paths = [{", ".join(allowed)}];
                SET enable_external_access = false;
                SET lock_configuration = true""")
            return _frame(connection.sql(sql, params=list(parameters) or None))
    except (duckdb.Error, pl.exceptions.PolarsError, UnicodeError) as error:
        raise BgsError(f"the query failed: {error}") from None

"""Read-only SQL on one snapshot."""

import glob
import re
from collections.abc import Sequence

import duckdb
import polars as pl

from bgs_pipeline.calendar import EASTERN
from bgs_pipeline.errors import BgsError
from bgs_pipeline.lake.catalog import ROUND_MACRO, literal
from bgs_pipeline.lake.snapshot import SCHEMA_PART, Snapshot
from bgs_pipeline.tables import TABLES

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)
_WRITING = re.compile(r"\s*explain\b.*\b(copy|export|attach|install|load)\b", re.IGNORECASE | re.DOTALL)


def run(snapshot: Snapshot, sql: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
    """One query, in a database in memory that can reach the lake's tables and no other file."""
    tables = snapshot.root / "tables"
    try:
        with duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""}) as connection:
            statements = connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type not in _READING or _WRITING.match(sql):
                raise BgsError("the lake is read-only here: give one SELECT, DESCRIBE, SUMMARIZE or SHOW statement.")
            for name in TABLES:
                files = [tables / name / SCHEMA_PART, *snapshot.paths(name)]
                listed = ", ".join(literal(glob.escape(str(path))) for path in files)
                connection.execute(f'CREATE VIEW "{name}" AS FROM read_parquet([{listed}], hive_partitioning = false)')
            connection.execute(f"""
                {ROUND_MACRO};
                SET TimeZone = '{EASTERN}';
                SET enable_progress_bar = false;
                SET allowed_directories = [{literal(str(tables))}, {literal(glob.escape(str(tables)))}];
                SET enable_external_access = false;
                SET lock_configuration = true""")
            return pl.DataFrame(connection.sql(sql, params=list(parameters) or None))
    except (duckdb.Error, pl.exceptions.PolarsError) as error:
        raise BgsError(f"the query failed: {error}") from None

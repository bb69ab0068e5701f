"""`bgs.duckdb`: views that always show the latest commit.

Its views change only after a move or an upgrade. A view finds the current parts by their names each time it runs, so a
notebook can keep the catalog open, see new data, and never block or be blocked by a writer.
"""

import glob
import hashlib
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from bgs_pipeline.lake import disk
from bgs_pipeline.tables import TABLES, Table

FILE = "bgs.duckdb"
ROUND_MACRO = (
    "CREATE OR REPLACE MACRO sheet_round(x, places) AS "
    "CAST(CAST(round(CAST(printf('%.15g', CAST(x AS DOUBLE)) AS DECIMAL(38, 20)), places) AS VARCHAR) AS DOUBLE)"
)

SQL_TYPES = {
    "text": "VARCHAR",
    "float": "DOUBLE",
    "int": "BIGINT",
    "bool": "BOOLEAN",
    "date": "DATE",
    "instant": "TIMESTAMPTZ",
}
_USERS_OWN = """
    SELECT lower(table_name) FROM duckdb_tables() WHERE schema_name = 'main' AND NOT temporary
    UNION SELECT lower(view_name) FROM duckdb_views()
    WHERE schema_name = 'main' AND NOT temporary AND NOT contains(sql, 'current_part')"""


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def reading_options(table: Table) -> str:
    """Makes `read_parquet` give today's columns. A part that lacks one gets its `before` value."""
    entries = []
    for column in table.columns:
        name, before = literal(column.name), "NULL" if column.before is None else literal(str(column.before))
        entries.append(f"{name}: {{name: {name}, type: '{SQL_TYPES[column.type]}', default_value: {before}::VARCHAR}}")
    return f"hive_partitioning = false, schema = MAP {{{', '.join(entries)}}}"


def _is_at_home(root: Path, name: str, folder: str) -> str:
    """SQL that fails unless the catalog lies in the folder whose files its views would read."""
    mark = literal(hashlib.sha256(root.as_posix().encode()).hexdigest()[:16])
    message = literal(
        f"This {FILE} would read another lake's files. If it was copied or moved, run `bgs status` on it once. "
        "ATTACH it only to a database in memory, or open it with duckdb.connect."
    )
    return rf"""(SELECT CASE
            WHEN bool_and(lower(replace(path, '\', '/')) = lower(replace({folder}, '\', '/')) || '{FILE}')
            THEN true ELSE error({message}) END
        FROM duckdb_views() JOIN duckdb_databases() USING (database_name)
        WHERE view_name = '{name}' AND contains(sql, {mark}))"""


def _statements(root: Path, taken: Container[str] = ()) -> list[str]:
    # DuckDB has no path relative to its database, but its temporary folder defaults to `<database>.tmp`.
    # That lets a moved or copied lake find its own files. An ATTACHed catalog falls back on the recorded path.
    temporary, suffix = "current_setting('temp_directory')", f"{FILE}.tmp"
    beside = rf"regexp_replace(left({temporary}, -{len(suffix)}), '([\[*?])', '[\1]', 'g')"
    recorded = literal(glob.escape(root.as_posix()) + "/")
    home = f"(CASE WHEN ends_with({temporary}, '{suffix}') THEN {beside} ELSE {recorded} END)"
    own = f"left({temporary}, -{len(suffix)})"
    folder = f"(CASE WHEN ends_with({temporary}, '{suffix}') THEN {own} ELSE {literal(root.as_posix() + '/')} END)"
    statements = [ROUND_MACRO]
    for name, table in TABLES.items():
        if name in taken:
            continue
        parts = f"{home} || 'tables/{name}/[0-9a]*.parquet'"
        columns = ", ".join(f'"{column}"' for column in table.names)
        # Commits are listed before parts, so every part that the head needs is already there.
        statements.append(f"""
            CREATE OR REPLACE VIEW "{name}" AS SELECT {columns} FROM (
                SELECT max(file) AS current_part
                FROM (SELECT max(parse_filename(file, true)) AS head FROM glob({home} || 'commits/[0-9]*.json')),
                    glob({parts})
                WHERE split_part(parse_filename(file), '.', 2) <= head AND {_is_at_home(root, name, folder)}
                GROUP BY split_part(parse_filename(file), '.', 1)
            ) JOIN read_parquet({parts}, filename = 'part', {reading_options(table)}) ON part = current_part""")
        statements.append(f'COMMENT ON VIEW "{name}" IS {literal(table.description)}')
    return statements


def _signature(root: Path) -> bytes:
    return hashlib.sha256("".join(_statements(root)).encode()).hexdigest().encode()


def is_current(root: Path) -> bool:
    with suppress(OSError):
        return (root / FILE).exists() and (root / ".catalog").read_bytes() == _signature(root)
    return False


def refresh(root: Path, scratch: Path) -> None:
    """Create the catalog, or redo its views after a move or an upgrade. A user's own objects in it stay."""
    import duckdb

    existing = (root / FILE).exists()
    path = (root if existing else scratch) / FILE
    try:
        with duckdb.connect(str(path)) as connection:
            connection.execute("BEGIN")
            if not existing:  # so that the new file's views bind against the lake, not the scratch folder
                connection.execute(f"SET temp_directory = {literal(str(scratch / 'spill'))}")
            taken = {name for (name,) in connection.execute(_USERS_OWN).fetchall()}
            connection.execute(";".join([*_statements(root, taken), "COMMIT"]))
    except duckdb.Error as error:
        if existing:
            return  # someone has it open; its views still work, and the next command tries again
        raise OSError(str(error)) from None
    if not existing:
        disk.publish(path, root / FILE)
    if not taken & TABLES.keys():  # otherwise the view is added once the user frees its name
        disk.write_whole(root / ".catalog", _signature(root))

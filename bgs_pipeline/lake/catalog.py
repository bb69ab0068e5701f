"""`bgs.duckdb`: views that always show the latest commit.

The file is written once. A view finds the current parts by their names each time it runs, so a
notebook can keep the catalog open, see new data, and never block or be blocked by a writer.
"""

import glob
import hashlib
from contextlib import suppress
from pathlib import Path

from bgs_pipeline.lake import disk
from bgs_pipeline.tables import TABLES

FILE = "bgs.duckdb"
ROUND_MACRO = (
    "CREATE OR REPLACE MACRO sheet_round(x, places) AS "
    "CAST(CAST(round(CAST(printf('%.15g', CAST(x AS DOUBLE)) AS DECIMAL(38, 20)), places) AS VARCHAR) AS DOUBLE)"
)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _statements(root: Path) -> list[str]:
    # DuckDB has no path relative to its database, but its temporary folder defaults to `<database>.tmp`.
    # That lets a moved or copied lake find its own files. An ATTACHed catalog falls back on the recorded path.
    temporary, suffix = "current_setting('temp_directory')", f"{FILE}.tmp"
    beside = rf"regexp_replace(left({temporary}, -{len(suffix)}), '([\[*?])', '[\1]', 'g')"
    recorded = literal(glob.escape(root.as_posix()) + "/")
    home = f"(CASE WHEN ends_with({temporary}, '{suffix}') THEN {beside} ELSE {recorded} END)"
    statements = [ROUND_MACRO]
    for name, table in TABLES.items():
        parts = f"{home} || 'tables/{name}/[0-9a]*.parquet'"
        columns = ", ".join(f'"{column}"' for column in table.names)
        # Commits are listed before parts, so every part that the head needs is already there.
        statements.append(f"""
            CREATE OR REPLACE VIEW "{name}" AS SELECT {columns} FROM (
                SELECT max(file) AS current_part
                FROM (SELECT max(parse_filename(file, true)) AS head FROM glob({home} || 'commits/[0-9]*.json')),
                    glob({parts})
                WHERE split_part(parse_filename(file), '.', 2) <= head
                GROUP BY split_part(parse_filename(file), '.', 1)
            ) JOIN read_parquet({parts}, filename = 'part', hive_partitioning = false) ON part = current_part""")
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
            connection.execute(";".join([*_statements(root), "COMMIT"]))
    except duckdb.Error as error:
        if existing:
            return  # someone has it open; its views still work, and the next command tries again
        raise OSError(str(error)) from None
    if not existing:
        disk.publish(path, root / FILE)
    disk.write_whole(root / ".catalog", _signature(root))

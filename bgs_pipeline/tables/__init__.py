"""Every table and column of the lake, described once.

The pandera schemas, the DuckDB views, Dagster's column metadata and the manual's data dictionary all come from here.
"""

from bgs_pipeline.tables.book import BOOK
from bgs_pipeline.tables.filed import FILED
from bgs_pipeline.tables.inputs import INPUTS, SUPERSEDED
from bgs_pipeline.tables.records import ACCEPTANCES, DOUBTS, DOWNLOADS, FLAGS, LEVELS, PROVENANCE, SOURCES
from bgs_pipeline.tables.results import BY_CASE, CASE_VALUES, YEARLY
from bgs_pipeline.tables.spec import Column, Table

__all__ = ["BOOK", "BY_CASE", "CASE_VALUES", "FILED", "INPUTS", "SUPERSEDED", "TABLES", "YEARLY", "Column", "Table"]

TABLES: dict[str, Table] = {
    table.name: table
    for table in (
        *INPUTS.values(),
        *YEARLY.values(),
        *BY_CASE.values(),
        CASE_VALUES,
        *BOOK.values(),
        *FILED.values(),
        SOURCES,
        FLAGS,
        DOUBTS,
        ACCEPTANCES,
        LEVELS,
        PROVENANCE,
        DOWNLOADS,
        *SUPERSEDED.values(),
    )
}

"""The record of what was filed. `bgs freeze` adds rows, and nothing changes or removes one."""

from bgs_pipeline.tables.results import GENERATED, NOTE, STAND_INS, STATUS
from bgs_pipeline.tables.spec import Column, Table

_NAME = Column("name", "text", "The name that the case was frozen under. `filed:NAME` is the case.")

FILED_CASES = Table(
    "filed_cases",
    "Every case that was frozen, with its status and findings at that time.",
    (
        _NAME,
        Column("kind", "text", "The kind of case."),
        Column("title", "text", "What heads its exhibits."),
        Column("docket", "text", "The docket that it was filed in.", nullable=True),
        Column("effective_date", "date", "The day on which it takes effect.", nullable=True),
        Column("frozen_at", "instant", "When it was frozen."),
        Column("version", "text", "The release that computed it, and a hash of that release's code."),
        STATUS,
        STAND_INS,
        NOTE,
        Column("findings", "text", "JSON: the findings from which the status and the note are made."),
        Column("resolved", "text", "JSON: the whole case with nothing left to fetch, and the origin of each input."),
        GENERATED,
    ),
    key=("name",),
)
FILED_FIGURES = Table(
    "filed_figures",
    "Every input and figure of each frozen case.",
    (
        _NAME,
        Column("figure", "text", "The id that `bgs explain` takes."),
        Column("value", "float", "Its value as filed."),
        Column("unit", "text", "Its unit; empty for a ratio."),
        Column("label", "text", "What it is."),
        Column("is_input", "bool", "True for an input, and false for a figure that was computed."),
        Column("origin", "text", "Where an input came from, or a figure's place in the method."),
    ),
    key=("name", "figure"),
)
FILED_SOURCES = Table(
    "filed_sources",
    "The files behind each frozen case: its own, and those of the lake that held the months which it read.",
    (
        _NAME,
        Column("kind", "text", "The input table that the file was stored in, or `case` for a file of the case's own."),
        Column("source_file", "text", "The file's name."),
        Column("sha256", "text", "The hash of its content."),
        Column("source_id", "text", "Its id in `sources`; empty for a file of the case's own."),
    ),
    key=("name", "kind", "source_file", "sha256", "source_id"),
)
FILED = {table.name: table for table in (FILED_CASES, FILED_FIGURES, FILED_SOURCES)}

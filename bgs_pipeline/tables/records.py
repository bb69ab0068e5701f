"""The tables in which the lake keeps account of itself."""

from bgs_pipeline.tables.inputs import SOURCE_FILE, SOURCE_ID
from bgs_pipeline.tables.results import GENERATED
from bgs_pipeline.tables.spec import Column, Table

KIND = Column("kind", "text", "The input table.")
WHOLE_ZONE_LAYOUTS = (
    "PJM Data Miner metered load",
    "EIA hourly load",
    "EIA-930 cleaned demand",
    "EIA-930 demand",
    "PJM Data Miner preliminary load",
    "PJM hourly load workbook",
    "gridstatus load",
)
"""The layouts whose load is known to be a whole zone's. It is stored as `zone`, unless another group is asked for."""


def is_whole_zone(layout: str) -> bool:
    """For a file's `layout`, which names that of each of its tables."""
    return all(any(known in each for known in WHOLE_ZONE_LAYOUTS) for each in layout.split("; "))


SOURCES = Table(
    "sources",
    "Every file that was ingested.",
    (
        Column("source_id", "text", "A short hash of the file's content, kind and read options."),
        Column("source_file", "text", "The file's name."),
        KIND,
        Column("sha256", "text", "The content's hash, which names the copy in `originals/`."),
        Column("layout", "text", "How the file was laid out."),
        Column("options", "text", "The read options, as JSON."),
        Column("rows", "int", "Rows taken from it."),
        Column("first_day", "date", "The first day that it covers."),
        Column("last_day", "date", "The last day that it covers."),
        Column(
            "generation", "int", "The lake's commit that took it in. Where files overlap, the highest one's rows count."
        ),
        Column("ingested_at", "instant", "When it was taken in."),
        Column("withdrawn", "bool", "Whether it has been withdrawn."),
        GENERATED,
    ),
    key=("source_id",),
)
FLAGS = Table(
    "flags",
    "Hours that look wrong. They are stored as the file gave them.",
    (
        SOURCE_ID,
        SOURCE_FILE,
        KIND,
        Column("series", "text", "The utility and group, or the location and market."),
        Column("flag", "text", "What looks wrong."),
        Column("first_hour", "instant", "The start of the first such hour."),
        Column("last_hour", "instant", "The start of the last."),
        Column("hours", "int", "How many hours are flagged."),
    ),
    key=("source_id", "series", "flag", "first_hour"),
)
_SERIES = Column("series", "text", "The utility or location, with its group, market, period, product or component.")
_CHECK = Column("check_name", "text", "The check, or the flag, that raised the doubt.")
_DAYS = (
    Column("first_day", "date", "The first day concerned; June 1 for a delivery year, the trade date for futures."),
    Column("last_day", "date", "The last day concerned."),
)
_ACCEPTED = (
    Column("accepted_because", "text", "The reason given to `bgs accept`.", nullable=True),
    Column("accepted_at", "instant", "When it was accepted.", nullable=True),
)
DOUBTS = Table(
    "doubts",
    "Stored data that looks wrong. A result that rests on a doubt is `suspect` unless the doubt is accepted.",
    (
        SOURCE_ID,
        SOURCE_FILE,
        KIND,
        _SERIES,
        _CHECK,
        *_DAYS,
        Column("reason", "text", "What looks wrong."),
        Column("hours", "int", "For a flag, how many of its hours no later file has restated.", nullable=True),
        Column("other_id", "text", "The file that it disagrees with, if either could be wrong.", nullable=True),
        *_ACCEPTED,
    ),
    key=("source_id", "series", "check_name", "first_day"),
)
ACCEPTANCES = Table(
    "acceptances",
    "Every doubt that was accepted. The record stays when the data is corrected or withdrawn.",
    (SOURCE_ID, SOURCE_FILE, _SERIES, _CHECK, *_ACCEPTED),
    key=("source_id", "series", "check_name"),
)
LEVELS = Table(
    "levels",
    "What the checks for suspect data compare: each file's part of a series, by month, trade date or published figure.",
    (
        KIND,
        Column("name", "text", "The utility or location."),
        Column("variant", "text", "Its group, market, period, product or component; empty if it has none."),
        Column("measure", "text", "The column of the input table."),
        SOURCE_ID,
        *_DAYS,
        Column("rows", "int", "Rows counted. Loads and PLAs count only above zero."),
        Column("level", "float", "The mean of those rows if they are hourly; otherwise their median."),
        Column("lowest", "float", "The lowest value."),
        Column("highest", "float", "The highest value."),
        Column("restated_rows", "int", "Rows that changed an earlier file's value.", nullable=True),
        Column("restated_from", "float", "Their mean in the earlier file.", nullable=True),
        Column("restated_to", "float", "Their mean now.", nullable=True),
        Column("restated_id", "text", "That earlier file.", nullable=True),
        Column("market", "text", "The market of a futures curve; empty for other data.", before=""),
    ),
    key=("kind", "name", "variant", "measure", "market", "source_id", "first_day"),
)
PROVENANCE = Table(
    "provenance",
    "What each result was made from.",
    (
        Column(
            "scope",
            "text",
            "`year` for a whole delivery year, `case`, or `table` for one step.",
            one_of=("year", "case", "table"),
        ),
        Column("name", "text", "The delivery year, the case's name, or a step such as `premium/2024`."),
        Column("generation", "int", "The lake's commit that was read."),
        Column("reads", "text", "JSON: the first and last month read from each input table."),
        Column("sources", "text", "JSON: the ids of the source files that cover those months."),
        Column("settings", "text", "JSON: the settings used, and for a case the hash of each of its files."),
        Column("version", "text", "The version of bgs-pipeline, with a hash of its code."),
        Column("computed_at", "instant", "When it was computed."),
        Column("problem", "text", "Why a case has no figures, or which stale table a step read; usually empty."),
    ),
    key=("scope", "name"),
)
DOWNLOADS = Table(
    "downloads",
    "The parts of each feed that `bgs fetch` has taken in.",
    (
        Column("source", "text", "The feed."),
        Column("first_day", "date", "The first day asked for."),
        Column("last_day", "date", "The last day asked for."),
        Column("selection", "text", "The utilities or locations kept."),
        Column("fetched_on", "date", "The day of the download."),
    ),
    key=("source", "first_day", "selection"),
)

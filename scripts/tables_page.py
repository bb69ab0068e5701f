"""Write docs/tables.md from the tables' own descriptions."""

from pathlib import Path

from bgs_pipeline.tables import SUPERSEDED, TABLES

PAGE = Path(__file__).parents[1] / "docs" / "tables.md"
_OPENING = """\
# Tables

These are the tables of the [lake](lake.md). The columns in bold identify a row, and `?` marks one that may be blank.
Each input table has a companion, such as `load_superseded`, with the rows that later files replaced.
[The premium](premium.md#method) defines normalized load and D. `scripts/tables_page.py` writes this page.
"""


def page() -> str:
    lines = [_OPENING]
    for table in TABLES.values():
        if table not in SUPERSEDED.values():
            lines += [f"## {table.name}\n\n{table.description}\n", "| Column | Type | Meaning |", "|---|---|---|"]
            for column in table.columns:
                name = f"**{column.name}**" if column.name in table.key else column.name
                lines.append(f"| {name} | {column.type}{'?' * column.nullable} | {column.description} |")
            lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page())

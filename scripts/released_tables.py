"""Records the tables as now described, so that the tests refuse a later change that stored lakes cannot take."""

import json
from pathlib import Path

from bgs_pipeline.lake.snapshot import FORMAT
from bgs_pipeline.tables import SUPERSEDED, TABLES

RECORD = Path(__file__).parents[1] / "tests" / "lake" / "released_tables.json"
_STORED = ("type", "nullable", "at_least", "at_most", "one_of", "before")


def main() -> None:
    lines = [f'"format": {FORMAT}']
    for name, table in TABLES.items():
        if table not in SUPERSEDED.values():
            columns = (
                f'  "{column.name}": '
                + json.dumps(
                    {fact: value for fact in _STORED if (value := getattr(column, fact)) not in (None, ())}, default=str
                )
                for column in table.columns
            )
            listed = ",\n".join(columns)
            about = f'"key": {json.dumps(table.key)}, "time": {json.dumps(table.time)}'
            lines.append(f'"{name}": {{{about}, "columns": {{\n{listed}\n}}}}')
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()

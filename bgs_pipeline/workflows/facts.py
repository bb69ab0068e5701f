"""Putting the published figures that ship with the product into a lake."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from bgs_pipeline.core import facts
from bgs_pipeline.core.calendar import ranges
from bgs_pipeline.core.errors import counted
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.transaction import storing
from bgs_pipeline.tables import INPUTS, Table, schemas
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows.ingest import ingest

KINDS = ("auctions", "capacity", "adders")


def published(kind: str) -> pl.DataFrame:
    types = {name: dtype for name, dtype in schemas.dtypes(INPUTS[kind]).items() if not name.startswith("source_")}
    return pl.DataFrame(facts.published(kind), schema=types)


@dataclass(frozen=True)
class Added:
    table: Table
    stored: pl.DataFrame
    already: int
    left: pl.DataFrame
    """The published rows for which the lake has another file's, with that row's columns as `*_own`."""

    def summary(self) -> str:
        parts = [f"stored {counted(self.stored.height, 'published row')}" if self.stored.height else "nothing to add"]
        parts += [f"{self.already:,} already in the lake"] if self.already else []
        parts += [f"left {counted(self.left.height, 'row')} from other files"] if self.left.height else []
        return f"{self.table.name}: {'; '.join(parts)}."

    def source_lines(self) -> list[str]:
        return [
            f"  {counted(rows.height, 'row')} for {', '.join(ranges(sorted(set(rows['delivery_year']))))}: {source}"
            for (source,), rows in self.stored.group_by("source", maintain_order=True)
        ]

    def left_lines(self) -> list[str]:
        value, lines = self.table.values[0], []
        for row in self.left.iter_rows(named=True):
            what = " ".join(str(row[name]) for name in (*self.table.series, "delivery_year"))
            if auction := row.get("proxy_for_auction"):
                what += f" (the proxy of the {auction} auction)"
            own = row[f"{value}_own"]
            compared = "as published" if own == row[value] else f"where the published figure is {row[value]:g}"
            lines.append(f"  left {what}: {row['source_file']} has {own:g}, {compared}")
        return lines

    def lines(self) -> list[str]:
        return [self.summary(), *self.source_lines(), *self.left_lines()]


def _add(root: Path, kind: str) -> Added:
    table, rows, name = INPUTS[kind], published(kind), facts.file_name(kind)
    in_lake, key = frames.read(open_lake(root), kind), list(table.key)
    own = in_lake.filter(pl.col("source_file") != name)
    left = rows.join(own, on=key, nulls_equal=True, suffix="_own", maintain_order="left")
    free = rows.join(own, on=key, how="anti", nulls_equal=True, maintain_order="left")
    new = free.join(in_lake, on=rows.columns, how="anti", nulls_equal=True, maintain_order="left")
    if new.height:
        with storing(root), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            new.write_csv(Path(folder) / name)
            ingest(root, kind, Path(folder) / name, label=name, use_mappings=False)
    return Added(table, new, free.height - new.height, left)


def add_facts(root: Path) -> list[Added]:
    """Store the published figures that the lake lacks. A row that came from any other file stays as it is."""
    return [_add(root, kind) for kind in KINDS]

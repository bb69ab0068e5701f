"""What the user asked to have read."""

from dataclasses import dataclass

from bgs_pipeline.config.settings import ReadOptions, Settings
from bgs_pipeline.readers.formats.grid import Table


@dataclass(frozen=True)
class Request:
    kind: str
    options: ReadOptions
    settings: Settings
    notes: list[str]

    @property
    def is_hourly(self) -> bool:
        return self.kind in ("load", "lmp", "peaks")

    def expect(self, table: Table, kind: str, layout: str) -> None:
        if self.kind != kind:
            raise table.unclear(f"this is {layout}, not {self.kind} data. Use `bgs ingest {kind}`.")

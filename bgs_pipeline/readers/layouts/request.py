"""What the user asked to have read."""

from dataclasses import dataclass, field

from bgs_pipeline.core import names
from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.readers.cells.labels import FLAGS
from bgs_pipeline.readers.formats.grid import Table


@dataclass(frozen=True)
class Request:
    kind: str
    options: ReadOptions
    settings: Settings
    notes: list[str]
    units: list[str] = field(default_factory=list)
    """Each unit that was read, and from where."""

    @property
    def given(self) -> dict[str, str]:
        """The names that flags give."""
        texts = {name: getattr(self.options, flag.removeprefix("--")) for name, flag in FLAGS.items()}
        return {name: names.canonical(name, text) for name, text in texts.items() if text is not None}

    @property
    def is_hourly(self) -> bool:
        return self.kind in ("load", "lmp", "peaks")

    def expect(self, table: Table, kind: str, layout: str) -> None:
        if self.kind != kind:
            raise table.unclear(f"this is {layout}, not {self.kind} data. Use `bgs ingest {kind}`.")

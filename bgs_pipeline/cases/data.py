"""The I/O that a case's `gather` asks for, with a record of what it read."""

from collections.abc import Callable, Hashable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, cast

from bgs_pipeline.core.calendar import Month, Span
from bgs_pipeline.core.errors import BgsError, MissingDataError
from bgs_pipeline.core.findings import Code, Finding
from bgs_pipeline.core.validation import Key, dotted
from bgs_pipeline.kinds.draft import Draft

if TYPE_CHECKING:
    import polars as pl

    from bgs_pipeline.core.settings import Settings
    from bgs_pipeline.lake.snapshot import Snapshot
    from bgs_pipeline.market.doubts import Doubts


T = TypeVar("T")


def _joined(reads: dict[str, Span], more: dict[str, Span]) -> dict[str, Span]:
    widened = {
        name: (min(span[0], reads[name][0]), max(span[1], reads[name][1]))
        for name, span in more.items()
        if name in reads
    }
    return reads | more | widened


class CaseData:
    def __init__(self, root: Path, resolve: Callable[[str, Path | None, "CaseData", tuple[str, ...]], Draft]) -> None:
        self.root = root
        self.files: list[Path] = []
        self.reads: dict[str, tuple[Month, Month]] = {}
        self.used_settings: Settings | None = None
        self._settings: Settings | None = None
        self._resolve = resolve
        self.kept: dict[Hashable, tuple[object, dict[str, Span]]] = {}
        """What was read or worked out, with the months that it read. Cases of one state of the lake may share it."""

    def pin(self, snapshot: "Snapshot", settings: "Settings") -> None:
        """Read this state of the lake, whatever has been stored since."""
        self.snapshot, self._settings = snapshot, settings

    @cached_property
    def snapshot(self) -> "Snapshot":
        from bgs_pipeline import upgrades

        found = upgrades.latest(self.root)
        if found is None:
            raise MissingDataError(f"there is no lake at {self.root}. Set BGS_LAKE, or run `bgs ingest` first.")
        return found

    def settings(self) -> "Settings":
        from bgs_pipeline.lake.settings import read_settings
        from bgs_pipeline.lake.zone_load import settings_for

        if self.used_settings is None:
            self.used_settings = settings_for(self.snapshot, self._settings or read_settings(self.root))
        return self.used_settings

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self.kept:
            before, self.reads = self.reads, {}
            try:
                self.kept[key] = compute(), self.reads
            finally:
                self.reads = _joined(before, self.reads)
        value, its_reads = self.kept[key]
        self.reads = _joined(self.reads, its_reads)
        return cast(T, value)

    def table(self, name: str, first: Month, last: Month, **only: list[str]) -> "pl.DataFrame":
        import polars as pl

        from bgs_pipeline.lake import frames

        def read() -> pl.DataFrame:
            self.reads[name] = (first, last)
            where = [pl.col(column).is_in(values) for column, values in only.items()]
            return frames.read(self.snapshot, name, (first, last), pl.all_horizontal(where) if where else None)

        return self.once((name, first, last, str(only)), read)

    def records(self) -> "tuple[pl.DataFrame, pl.DataFrame]":
        from bgs_pipeline.lake import ledger

        return ledger.active_sources(self.snapshot), self._doubts

    @cached_property
    def _doubts(self) -> "pl.DataFrame":
        from bgs_pipeline.quality import review

        return review.current(self.snapshot)

    def doubts(self) -> "Doubts":
        from bgs_pipeline.market.doubts import Doubts

        return self.once("doubts", lambda: Doubts(self._doubts))

    def series(self, draft: Draft, key: Key, zone: str, *, is_telemetry: bool = False) -> "pl.DataFrame":
        from bgs_pipeline.readers.series import read_series

        described = dict(draft.get(key))
        files = described.pop("files", None)
        where = f"{draft.source}: {dotted(key)}"
        if not isinstance(files, list) or not files or not all(isinstance(file, str) for file in files):
            raise BgsError(f'{where}.files: should list the series\' files, as in files = ["meter.csv"].')
        paths = [(draft.origin((*key, "files")).folder or Path()) / file for file in files]
        self.files += paths
        hours, notes = read_series(paths, described, where, zone, is_telemetry=is_telemetry)
        draft.findings += [Finding(Code.NOTE, note.removesuffix("."), subject=dotted(key)) for note in notes]
        return hours

    def embed(self, draft: Draft, key: str, *kinds: str) -> None:
        reference = draft.document.get(key)
        if isinstance(reference, str):
            try:
                draft.embed(key, self._resolve(reference, draft.origin((key,)).folder, self, kinds))
            except BgsError as error:
                raise type(error)(f"{draft.source}: {key}: {error}") from None

    def drew_on_generated_data(self) -> bool:
        if not self.reads:
            return False
        from bgs_pipeline.lake import ledger
        from bgs_pipeline.market.data import covering

        return bool(covering(ledger.active_sources(self.snapshot), self.reads)["generated"].any())

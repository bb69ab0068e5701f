"""What was left out, carried forward or missing, for each utility and delivery year."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.market.coverage import Shortfall

Key = tuple[str, int]
KEY = ["utility", "delivery_year"]
KEY_TYPES: dict[str, pl.DataType] = {"utility": pl.String(), "delivery_year": pl.Int64()}


@dataclass(frozen=True)
class _Finding:
    result: str
    text: str
    is_gap: bool = False
    blocking: bool = False
    provisional: bool = False


class Findings:
    def __init__(self) -> None:
        self._found: dict[Key, list[_Finding]] = defaultdict(list)

    def note(self, key: Key, result: str, text: str, *, provisional: bool = False) -> None:
        self._found[key].append(_Finding(result, text, provisional=provisional))

    def gap(self, key: Key, result: str, text: str, *, blocking: bool = True) -> None:
        self._found[key].append(_Finding(result, text, is_gap=True, blocking=blocking))

    def allows(self, key: Key, result: str, lack: Shortfall) -> bool:
        """Record missing hours, and say whether they are few enough to go on."""
        for text in lack.incomplete or (f"left out: {text}" for text in lack.missing):
            self.gap(key, result, text, blocking=bool(lack.incomplete))
        return not lack.incomplete

    def remarks(self, frame: pl.DataFrame, *results: str) -> pl.DataFrame:
        """The frame with the status and note that these results give each row."""
        rows = []
        for key in frame.select(KEY).unique().iter_rows():
            found = [finding for finding in self._found[key] if finding.result in results]
            status = "provisional" if any(finding.provisional for finding in found) else "final"
            texts = dict.fromkeys(finding.text for finding in found)
            rows.append((*key, status, " ".join(f"{text[0].upper()}{text[1:]}." for text in texts)))
        return frame.join(keyed(rows, status=pl.String(), note=pl.String()), on=KEY, maintain_order="left")

    def gaps(self) -> pl.DataFrame:
        rows = [(*key, f.result, f.blocking, f.text) for key, found in self._found.items() for f in found if f.is_gap]
        return keyed(dict.fromkeys(rows), result=pl.String(), blocking=pl.Boolean(), missing=pl.String())


def keyed(rows: Iterable[tuple[object, ...]], **columns: pl.DataType) -> pl.DataFrame:
    """A frame of rows that start with a utility and a delivery year."""
    return pl.DataFrame(list(rows), schema=KEY_TYPES | columns, orient="row")

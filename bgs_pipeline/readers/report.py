"""What reading a file found."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime

import polars as pl

from bgs_pipeline.core.calendar import hour_range
from bgs_pipeline.core.errors import counted, listed

_SHOWN = 5


@dataclass
class Report:
    layouts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    series: list[str] = field(default_factory=list)
    rows: int = 0
    ends: list[date | int] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    gap_count: int = 0
    missing_hours: int = 0
    flags: list[pl.DataFrame] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    example: tuple[str, str] | None = None
    """One row as the file has it, and as it is stored."""

    def cover(self, *ends: object) -> None:
        self.ends += [end for end in ends if isinstance(end, date | int)]

    def flag(self, runs: pl.DataFrame) -> None:
        if runs.height:
            self.flags.append(runs.select("series", "flag", "first_hour", "last_hour", "hours"))

    @property
    def layout(self) -> str:
        return "; ".join(dict.fromkeys(self.layouts))

    def suspicions(self) -> Iterator[str]:
        for (flag,), runs in pl.concat(self.flags).group_by("flag", maintain_order=True) if self.flags else ():
            places = [f"{name} {hour_range(start, end)}" for name, _, start, end, _ in runs.head(_SHOWN).iter_rows()]
            more = f" and {runs.height - _SHOWN:,} more (table `flags`)" if runs.height > _SHOWN else ""
            hours = counted(int(runs["hours"].sum()), "hour")
            yield f"suspect, and kept as given: {flag}, {hours}: {'; '.join(places)}{more}"

    def lines(self) -> list[str]:
        first, last = min(self.ends), max(self.ends)
        hourly = isinstance(first, datetime) and isinstance(last, datetime)
        lines = [
            f"layout: {self.layout}",
            *(f"columns: {taken}" for taken in list(dict.fromkeys(self.columns))[:_SHOWN]),
            *(f"unit: {unit}" for unit in dict.fromkeys(self.units)),
            *([f"read: {self.example[0]}", f"as: {self.example[1]}"] if self.example else []),
            f"series: {listed(self.series)}",
            f"span: {hour_range(first, last) if hourly else f'{first} to {last}'}",  # type: ignore[arg-type]
        ]
        if self.gap_count:
            more = f" and {self.gap_count - _SHOWN:,} more" if self.gap_count > _SHOWN else ""
            lines.append(f"gaps: {counted(self.missing_hours, 'hour')} missing: {'; '.join(self.gaps[:_SHOWN])}{more}")
        lines += [f"note: {note}" for note in dict.fromkeys(self.notes)]
        return lines + [f"warning: {warning}" for warning in dict.fromkeys([*self.warnings, *self.suspicions()])]

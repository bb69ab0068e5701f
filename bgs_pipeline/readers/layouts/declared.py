"""What a publisher's hourly layout declares, and the plan that follows from it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import listed
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import Marks, column_named
from bgs_pipeline.readers.layouts.clock import find_clock
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, HourlyPlan, Value

WHOLE_ZONE = {"customer_group": "zone"}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Headers are written in lower case, without spaces or signs. A bar parts spellings, the preferred one first."""

    name: str
    """As the lake records it."""
    about: str
    """What the file is, for one who ingests it as another kind."""
    kind: str
    headers: tuple[str, ...]
    """A table is in this layout if each of these patterns matches one of its headers."""

    def fits(self, table: Table) -> bool:
        folded = [names.fold(header) for header in table.headers]
        return all(any(re.fullmatch(pattern, header) for header in folded) for pattern in self.headers)


@dataclass(frozen=True, kw_only=True)
class Hourly(Layout):
    values: str | Callable[[Table, Request], list[Value]]
    """The header of the values, or what finds them where each series has a column."""
    series: Mapping[str, str] = field(default_factory=dict)
    """The headers of the columns that name a row's series, if the file has them."""
    defaults: Mapping[str, str] = field(default_factory=dict)
    marks: Marks | None = "beginning"
    stamp: tuple[str, ...] = ()
    """The header of the time, or those of the date and the hour. Without it, they are found as in any file."""
    zone: str = "UTC"
    """The time zone of `stamp`."""
    averaged: bool = False
    prepare: Callable[[Table, Request, pl.DataFrame], pl.DataFrame] = lambda _table, _request, chunk: chunk
    adjust: Callable[[Table, Request, HourlyPlan], HourlyPlan] = lambda _table, _request, plan: plan

    def plan(self, table: Table, request: Request) -> HourlyPlan:
        if self.stamp:
            time, *hour = (column(table, header) for header in self.stamp)
            clock = Clock(time, self.marks, self.zone, hour[0] if hour else None)
        else:
            clock = find_clock(table, request, self.marks)
        values = [Value(column(table, self.values))] if isinstance(self.values, str) else self.values(table, request)
        found = {name: column_named(table, *header.split("|")) for name, header in self.series.items()}
        series = {name: at for name, at in found.items() if at is not None}
        prepare = partial(self.prepare, table, request)
        plan = HourlyPlan(self.name, clock, values, series, dict(self.defaults), prepare, averaged=self.averaged)
        return self.adjust(table, request, plan)


def column(table: Table, header: str) -> int:
    """Return the column of one of the headers that a layout requires."""
    found = column_named(table, *header.split("|"))
    assert found is not None
    return found


def note_other_utilities(request: Request, others: list[str]) -> None:
    if others and not request.options.utility:
        request.notes.append(f"Took the utilities of bgs.toml; --utility takes one of {listed(others, 4)}.")


def own_utilities(table: Table, request: Request, values: list[Value]) -> list[Value]:
    """Keep the lake's own utilities. The others are many, and some carry faults that would refuse the file."""
    wanted = {request.given["utility"]} if request.options.utility else set(request.settings.utilities)
    others = sorted({value.names["utility"] for value in values} - wanted)
    own = [value for value in values if value.names["utility"] in wanted]
    if not own:
        raise table.unclear(
            f"there is no load for {listed(sorted(wanted))}. Give --utility, one of {', '.join(others)}."
        )
    note_other_utilities(request, others)
    return own

"""Placing the hours of the two days a year on which the clock changes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from bgs_pipeline.core.calendar import HOUR, hours_in_day, midnight
from bgs_pipeline.readers.asking import UnsettledError
from bgs_pipeline.readers.formats.grid import Table

Style = Literal["beginning", "ending", "numbered"]


class Cell(NamedTuple):
    number: int
    """The hour-ending number on the clock: 1 is the hour from midnight."""
    repeat: bool
    blank: bool
    zero: bool
    row: int
    column: int

    @property
    def is_extra(self) -> bool:
        return self.repeat or self.number == 25


@dataclass
class ClockChanges:
    """Files number these days in several ways. Each is accepted only where the day's cells leave no doubt."""

    table: Table
    zone: str
    style: Style
    hour_25: str | None
    notes: list[str]
    skips_hour_3: bool = False

    def place(self, day: date, cells: list[Cell]) -> Iterator[datetime | None]:
        """The start of each cell's hour, in UTC; None for a blank cell of an hour that the day does not have."""
        length = hours_in_day(day, self.zone)
        if length != 25 or all(cell.number == 25 for cell in cells):
            # A column for autumn's extra hour is often filled with zeros on the other days.
            cells = [cell._replace(blank=True, zero=False) if cell.zero and cell.is_extra else cell for cell in cells]
        if length == 23:
            cells = self._without_filler(day, cells)
        filled = Counter(cell.number for cell in cells if not cell.blank)
        if length == 23 and self.style != "beginning" and len(filled) == 23:
            if self.style == "numbered" and set(filled) == set(range(1, 24)):
                return self._elapsed(day, cells, length)
            if 2 not in filled:  # the hour from 01:00 is named for its end, which the clock shows as 03:00
                cells = [cell._replace(number={2: 3, 3: 2}.get(cell.number, cell.number)) for cell in cells]
            self.skips_hour_3 = True
        elif length == 23 and 3 not in filled and {2, 4} <= set(filled):
            self.skips_hour_3 = True
        if length == 25 and 25 in filled and not any(cell.repeat and not cell.blank for cell in cells):
            if self._25_is_last(day, cells):
                return self._elapsed(day, cells, length)
            cells = [cell._replace(number=2, repeat=True) if cell.number == 25 else cell for cell in cells]
        elif length == 25 and self.style != "beginning" and filled[1] == 2 and filled[2] == 1:
            # Ends as the clock shows them: 01:00 twice, then 02:00.
            second = [cell for cell in cells if cell.number == 1][1]
            cells = [
                cell._replace(number=2) if cell is second else cell._replace(repeat=cell.number == 2) for cell in cells
            ]
        return self._by_the_clock(day, cells, length)

    def _without_filler(self, day: date, cells: list[Cell]) -> list[Cell]:
        """A spring day's only zero is no value, if it stands where files put the hour that the day lacks."""
        zeros = {cell.number for cell in cells if cell.zero}
        filled = {cell.number for cell in cells if not cell.blank}
        named_otherwise = {"beginning": (), "ending": ({2},), "numbered": ({2}, {24})}[self.style]
        if not ((zeros == {3} and len(filled) > 1) or (zeros in named_otherwise and len(filled) == 24)):
            return cells
        self.notes.append(f"Left out the zero in the hour that {day} skips, when the clocks go forward.")
        return [cell._replace(blank=True) if cell.zero else cell for cell in cells]

    def _25_is_last(self, day: date, cells: list[Cell]) -> bool:
        if self.hour_25:
            return self.hour_25 == "last"
        numbers = [cell.number for cell in cells]
        if numbers[numbers.index(25) - 1] == 2:
            return False
        # A file that numbers spring's hours by the clock may do so in autumn too, and add the repeated hour as 25.
        if self.skips_hour_3:
            cell = cells[numbers.index(25)]
            cause = f"hour 25 could be the last hour of {day} or its repeated one. Give --hour-25 last or repeat."
            raise UnsettledError(self.table.error(cell.row, cell.column, cause), hour_25="last")
        self.notes.append("Read hour 25 as the last hour of the long autumn day; --hour-25 repeat says otherwise.")
        return True

    def _elapsed(self, day: date, cells: list[Cell], length: int) -> Iterator[datetime | None]:
        for cell in cells:
            exists = cell.number <= length and not cell.repeat
            yield midnight(day, self.zone) + (cell.number - 1) * HOUR if exists else self._no_such_hour(day, cell)

    def _by_the_clock(self, day: date, cells: list[Cell], length: int) -> Iterator[datetime | None]:
        zone = ZoneInfo(self.zone)
        seen: Counter[int] = Counter()
        for cell in cells:
            if cell.number > 24:
                yield self._no_such_hour(day, cell)
                continue
            wall = datetime(day.year, day.month, day.day, cell.number - 1, tzinfo=zone)
            first, second = wall.astimezone(UTC), wall.replace(fold=1).astimezone(UTC)
            if first > second or (cell.repeat and first == second):
                yield self._no_such_hour(day, cell)
            else:
                # Unmarked, the repeated hour is told apart by row order.
                yield second if cell.repeat or seen[cell.number] % 2 else first
            seen[cell.number] += not cell.repeat

    def _no_such_hour(self, day: date, cell: Cell) -> datetime | None:
        if cell.blank:
            return None
        length = hours_in_day(day, self.zone)
        if length == 23 and cell.number <= 24 and not cell.repeat:
            cause = f"{day} has no hour from {cell.number - 1:02}:00 (hour ending {cell.number}): the clocks go forward"
            fix = "Leave it blank, or give --timezone est or utc if the file keeps one clock all year."
        else:
            cause, fix = f"{day} has {length} hours, and this is not one of them", "Leave it blank."
        raise self.table.error(cell.row, cell.column, f"{cause}. {fix}")

"""Two or three rows of headers as one header: groups above, names, and units below."""

import re
from collections import Counter
from dataclasses import replace

from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.cells.unit_words import is_a_unit, said_in
from bgs_pipeline.readers.formats.grid import Table, check_width
from bgs_pipeline.readers.headers import FIELDS, TERM_HEADERS, is_known, time_header
from bgs_pipeline.readers.time.labels import hour_label

_DATA = re.compile(r"[\s$(+-]*\.?\d")
_HOUR_RANGE = re.compile(r"\(?[01] ?(-|to) ?2[345]\)?")
_KEYS = frozenset().union(*(FIELDS[name] for name in ("utility", "customer_group", "location", "product", "period")))
_TERMS = frozenset([*TERM_HEADERS, *FIELDS["contract_month"], *FIELDS["delivery_year"], *FIELDS["effective_date"]])


def _row(table: Table, index: int, width: int = 0) -> list[str]:
    cells = [" ".join(cell.split()) for cell in table.grid.top[index]] if 0 <= index < len(table.grid.top) else []
    while cells and not cells[-1]:
        cells.pop()
    return cells + [""] * (width - len(cells))


def _has_data(cells: list[str]) -> bool:
    return any(
        _DATA.match(cell) and not (is_a_unit(cell) or _HOUR_RANGE.fullmatch(cell) or re.fullmatch(r"\dx\d+", cell))
        for cell in cells
    )


def _tells_time(header: str) -> bool:
    return bool(time_header(header)) or fold(header) in _TERMS


def _continues(upper: list[str], lower: list[str]) -> bool:
    """Whether a row under a header is more of the header, and not data or a heading within the table."""
    filled = [cell for cell in lower if cell]
    times = [lower[at] if at < len(lower) else "" for at, header in enumerate(upper) if _tells_time(header)]
    hours = [label.number for cell in filled if (label := hour_label(cell))]
    if len(hours) >= 23:
        return hours[:2] in ([0, 1], [1, 2]) and hours == sorted(hours) and len(set(hours)) >= 23 and not lower[0]
    if not filled or _has_data(lower):
        return False
    if any(
        is_a_unit(cell) and not fold(upper[at]).startswith(("unit", "uom"))
        for at, cell in enumerate(lower[: len(upper)])
    ):
        return True
    return "" in times and (len(filled) > 1 or filled == ["$"] or any(map(time_header, filled))) and not lower[0]


def _spread(cells: list[str], under: list[str]) -> list[str]:
    """A merged cell's text stands in its first column only. It reaches as far as the headers under it run on."""
    spread: list[str] = []
    for at, header in enumerate(under):
        own = cells[at] if at < len(cells) else ""
        spread.append(own or (spread[-1] if at and header and under[at - 1] else ""))
    return spread


def _one(upper: str, lower: str) -> str:
    """Two cells of one column. A note on the format, such as `mm/dd/yyyy`, is left out."""
    both = f"{upper} {lower}".strip()
    if not upper or not lower or fold(upper) == fold(lower):
        return upper or lower
    if is_a_unit(lower):
        is_repeated = said_in(lower).units and said_in(lower).units == said_in(upper).units
        return upper if is_repeated else both if lower[0] in "([" else f"{upper} ({lower})"
    if (_tells_time(upper) or fold(upper) in _KEYS) and not (is_known(both) or hour_label(both)):
        zone = re.search(r"\b(UTC|GMT|[ECMP][SDP]T)\b", lower)
        return f"{upper} {zone[0]}" if zone else upper
    return both


def _repeated(headers: list[str]) -> set[str]:
    return {name for name, count in Counter(map(fold, filter(None, headers))).items() if count > 1}


def _with_row(table: Table, index: int, cells: list[str]) -> Table:
    top = [cells if at == index else row for at, row in enumerate(table.grid.top)]
    return replace(table, grid=replace(table.grid, top=top))


def _with_row_below(table: Table) -> Table:
    index = table.header_index
    lower = _row(table, index + 1, len(table.headers))
    if re.fullmatch(r"[-=_]+", "".join(lower)):  # a rule under the header
        return replace(_with_row(table, index, []), header_index=index + 1)
    if not _continues(table.headers, lower):
        return table
    check_width(table.label, len(lower))
    upper = table.headers + [""] * (len(lower) - len(table.headers))
    spread = _spread(upper, lower)
    shared, repeated = Counter(spread), _repeated(lower)
    headers, above = [], []
    for at, (over, cell) in enumerate(zip(spread, lower, strict=True)):
        if hour_label(over) and is_a_unit(cell):
            header, context = over, cell
        elif hour_label(cell):
            header, context = cell, over
        elif cell and shared[over] > 1 and not (repeated - {fold(unit) for unit in lower if is_a_unit(unit)}):
            header, context = (_one(over, cell), "") if is_a_unit(cell) else (cell, over)
        else:
            header, context = _one(over, cell), ""
        headers.append(header)
        above.append(context or table.over(at))
    left = [cell if cell == context else "" for cell, context in zip(upper, above, strict=True)]
    table = _with_row(table, index, left)
    return replace(table, header_index=index + 1, headers=headers, above=tuple(above), spelt=tuple(upper))


def _with_row_above(table: Table) -> Table:
    """The row above may as well be a title, so it changes only the headers that cannot do without it."""
    index, headers = table.header_index - 1, table.headers
    upper = _row(table, index)
    filled = [cell for cell in upper if cell]
    if not filled or (upper[0] and len(filled) == 1):
        return table
    above = _spread(upper, headers)
    joined = [f"{over} {header}".strip() if header else "" for over, header in zip(above, headers, strict=True)]
    repeated, units = _repeated(headers), [at for at, header in enumerate(headers) if is_a_unit(header)]
    unclear = [at for at, header in enumerate(headers) if fold(header) in repeated] or units[: 2 * (len(units) > 1)]
    start = len(headers)
    if unclear and len({above[at] for at in unclear}) > 1:
        start = above.index(above[unclear[0]]) if above[unclear[0]] else unclear[0]
    kept = [at < start or (is_known(header) and _tells_time(header)) for at, header in enumerate(headers)]
    whole = [
        both if not keep or (time_header(both) and time_header(header) and at < len(upper) and upper[at]) else header
        for at, (header, both, keep) in enumerate(zip(headers, joined, kept, strict=True))
    ]
    table = _with_row(table, index, upper[:start] + upper[len(headers) :])
    is_label = upper[0].endswith(":")
    context = tuple(over if at < start and not is_label else "" for at, over in enumerate(above))
    return replace(table, headers=whole, above=context, spelt=tuple(headers))


def whole_header(table: Table) -> Table:
    """The table whose header was found in one row, with the rows beside it that belong to the header."""
    if table.grid.sheet is None and table.grid.separator is None:
        return table  # Parquet has one header
    upper = _row(table, table.header_index - 1)
    lower = _row(table, table.header_index, len(upper))
    leads = any(
        _tells_time(cell) and (not lower[at] or time_header(f"{cell} {lower[at]}")) for at, cell in enumerate(upper)
    )
    if leads and sum(map(bool, upper)) > 1 and not _has_data(upper) and _continues(upper, lower):
        table = replace(table, header_index=table.header_index - 1, headers=upper)
    return _with_row_below(_with_row_below(_with_row_above(table)))

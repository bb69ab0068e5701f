"""EIA's wholesale market files: a column per load area or zone, stamped with the hour's end in UTC."""

import re

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import listed
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, HourlyPlan, Value

# The load areas of zones that have several, by how their header starts.
_AREAS = {
    "Vineland": "ACE",
    "American Electric Power": "AEP",
    "Delmarva": "DPL",
    "Easton": "DPL",
    "Potomac Electric": "PEPCO",
    "Southern Maryland": "PEPCO",
    "Pennsylvania Power and Light": "PPL",
    "UGI": "PPL",
}


def _columns(table: Table, ending: str) -> dict[int, str]:
    matches = (re.fullmatch(rf"(.+?)[\s_]*{ending}", header, re.IGNORECASE) for header in table.headers)
    return {at: match[1].replace("_", " ") for at, match in enumerate(matches) if match}


def plan(table: Table, request: Request) -> HourlyPlan | None:
    stamp = column_named(table, "utctimestampintervalending")
    loads, prices = _columns(table, r"Actual[\s_]*Load[\s_]*\(?MW\)?"), _columns(table, "LMP")
    if stamp is None or not (loads or prices):
        return None
    clock = Clock(stamp, "ending", "UTC")
    if loads:
        request.expect(table, "load", "EIA's hourly load")
        return HourlyPlan("EIA hourly load", clock, _loads(table, request, loads), defaults={"customer_group": "zone"})
    request.expect(table, "lmp", "EIA's hourly LMP")
    said = [
        market for market, words in {"rt": "realtime", "da": "dayahead"}.items() if words in names.fold(table.titles)
    ]
    market = {"market": said[0]} if len(said) == 1 else {}
    values = [Value(at, names={"location": names.canonical("location", name), **market}) for at, name in prices.items()]
    return HourlyPlan("EIA hourly LMP", clock, values)


def _loads(table: Table, request: Request, areas: dict[int, str]) -> list[Value]:
    """Only the lake's own utilities: the other areas are many, and some carry faults that would refuse the file."""
    given = request.options.utility
    wanted = {names.canonical("utility", given)} if given else set(request.settings.utilities)
    utilities = {
        at: next((zone for start, zone in _AREAS.items() if area.casefold().startswith(start.casefold())), None)
        or names.canonical("utility", area)
        for at, area in areas.items()
    }
    others = sorted(set(utilities.values()) - wanted)
    if wanted.isdisjoint(utilities.values()):
        raise table.unclear(
            f"there is no load for {listed(sorted(wanted))}. Give --utility, one of {', '.join(others)}."
        )
    if others and not given:
        request.notes.append(f"Took the utilities of bgs.toml; --utility takes one of {listed(others, 4)}.")
    return [Value(at, names={"utility": name, "area": areas[at]}) for at, name in utilities.items() if name in wanted]

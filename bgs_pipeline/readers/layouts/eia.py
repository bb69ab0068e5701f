"""EIA's wholesale market files: a column per load area or zone, stamped with the hour's end in UTC."""

import re

from bgs_pipeline.core import names
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts.declared import WHOLE_ZONE, Hourly, own_utilities
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Value

_STAMP = "utctimestampintervalending"
_LOAD = r"Actual[\W_]*Load[\W_]*MW"
# The load areas whose header is not their zone's name, by how their header starts.
_AREAS = {
    "Vineland": "ACE",
    "American Electric Power": "AEP",
    "Delmarva": "DPL",
    "Easton": "DPL",
    "Potomac Electric": "PEPCO",
    "Southern Maryland": "PEPCO",
    "Pennsylvania Power and Light": "PPL",
    "UGI": "PPL",
    "Orion Energy": "ATSI",
    "PAPWR": "ATSI",
    # EIA gives this name to PJM's area PE, which is PECO. Penelec's column starts with `First Energy`.
    "Pennsylvania Electric Company": "PECO",
}


def _columns(table: Table, ending: str) -> dict[int, str]:
    matches = (re.fullmatch(rf"(.+?)[\s_]*{ending}[\W_]*", header, re.IGNORECASE) for header in table.headers)
    return {at: match[1].replace("_", " ") for at, match in enumerate(matches) if match}


def _prices(table: Table, _request: Request) -> list[Value]:
    titles = names.fold(table.titles)
    said = [market for market, words in {"rt": "realtime", "da": "dayahead"}.items() if words in titles]
    market = {"market": said[0]} if len(said) == 1 else {}
    columns = _columns(table, "LMP").items()
    return [Value(at, names={"location": names.canonical("location", name), **market}) for at, name in columns]


def _utility(area: str) -> str:
    zones = (zone for start, zone in _AREAS.items() if area.casefold().startswith(start.casefold()))
    return next(zones, names.canonical("utility", area))


def _loads(table: Table, request: Request) -> list[Value]:
    areas = _columns(table, _LOAD).items()
    return own_utilities(
        table, request, [Value(at, names={"utility": _utility(area), "area": area}) for at, area in areas]
    )


LAYOUTS = (
    Hourly(
        name="EIA hourly load",
        about="EIA's hourly load",
        kind="load",
        headers=(_STAMP, ".+actualloadmw"),
        values=_loads,
        defaults=WHOLE_ZONE,
        stamp=(_STAMP,),
        marks="ending",
    ),
    Hourly(
        name="EIA hourly LMP",
        about="EIA's hourly LMP",
        kind="lmp",
        headers=(_STAMP, ".+lmp"),
        values=_prices,
        stamp=(_STAMP,),
        marks="ending",
    ),
)

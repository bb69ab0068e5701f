"""EIA Form 930's hourly demand by subregion or balancing authority, from EIA or as gridstatus writes it."""

from dataclasses import replace

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts.declared import WHOLE_ZONE, Hourly, column, note_other_utilities
from bgs_pipeline.readers.layouts.request import Request

_REGION, _DEMAND = "subregion|subba|balancingauthority|respondent", "demandmw|mw|load"


def _own_rows(table: Table, request: Request, chunk: pl.DataFrame) -> pl.DataFrame:
    """Only the lake's own: the file covers the whole country, and others' faults would refuse it."""
    if request.options.utility:
        return chunk
    cells = chunk[str(column(table, _REGION))].cast(pl.String)
    texts = cells.drop_nulls().unique().sort()
    others = [text for text in texts if names.canonical("utility", text) not in request.settings.utilities]
    note_other_utilities(request, others)
    return chunk.filter(~cells.is_in(others).fill_null(False))


_FROM_GRIDSTATUS = Hourly(
    name="EIA-930 demand",
    about="EIA-930's hourly demand",
    kind="load",
    headers=(_REGION, _DEMAND, "intervalstart", "intervalend"),
    values=_DEMAND,
    series={"utility": _REGION},
    defaults=WHOLE_ZONE,
    marks=None,
    prepare=_own_rows,
)
_FROM_EIA = replace(
    _FROM_GRIDSTATUS, headers=(_REGION, _DEMAND, "utctimeatendofhour"), stamp=("utctimeatendofhour",), marks="ending"
)
_FROM_API = replace(_FROM_EIA, headers=("subba", "period", "value"), values="value", stamp=("period",))
LAYOUTS = (_FROM_EIA, _FROM_API, _FROM_GRIDSTATUS)

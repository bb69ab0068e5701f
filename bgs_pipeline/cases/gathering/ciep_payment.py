"""A CIEP supplier's months from the lake."""

from bgs_pipeline.cases.draft import Draft, Origin
from bgs_pipeline.cases.gathering.request import Data, MonthSpan, take_table
from bgs_pipeline.config import names
from bgs_pipeline.models.kind import Name


class _Lake(MonthSpan):
    utility: Name
    group: Name = "ciep"


def gather(draft: Draft, data: Data) -> None:
    if (lake := take_table(draft, "lake", _Lake)) is None:
        return
    from bgs_pipeline.market.ciep_inputs import supply_months
    from bgs_pipeline.market.data import supply_reads

    settings, utility = data.settings(), names.canonical("utility", lake.utility)
    tables = {name: data.table(name, *span) for name, span in supply_reads(*lake.span).items()}
    derived = supply_months(tables, settings, utility, names.canonical("customer_group", lake.group), *lake.span)
    draft.fill(("months",), derived.value, Origin(f"the lake: {derived.origin}"))
    draft.fill(("reserve_margin",), settings.premium.reserve_margin, Origin("the lake: bgs.toml"))
    draft.fill(("ancillary",), settings.premium.ancillary, Origin("the lake: bgs.toml"))

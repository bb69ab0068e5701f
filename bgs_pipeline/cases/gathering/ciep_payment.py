"""A CIEP supplier's months from the lake."""

from bgs_pipeline.cases.draft import Draft, Origin
from bgs_pipeline.cases.gathering.request import Data, MonthSpan, fill_months, pass_on, take_table
from bgs_pipeline.config import names
from bgs_pipeline.models.kind import Name


class _Lake(MonthSpan):
    utility: Name
    group: Name = "ciep"
    eligible_group: Name | None = None
    """The load on which the standby fee is paid."""


def gather(draft: Draft, data: Data) -> None:
    if (lake := take_table(draft, "lake", _Lake)) is None:
        return
    from bgs_pipeline.market.ciep_inputs import eligible_months, supply_months
    from bgs_pipeline.market.data import supply_reads

    settings, utility = data.settings(), names.canonical("utility", lake.utility)
    tables = {name: data.table(name, *span) for name, span in supply_reads(*lake.span).items()}
    group, doubts, (first, last) = names.canonical("customer_group", lake.group), data.doubts(), lake.span
    derived = supply_months(tables, settings, utility, group, first, last)
    pass_on(
        draft,
        *(doubts.in_months(kind, f"{utility} {group}", lake.months) for kind in ("load", "pla")),
        doubts.in_months("lmp", f"{settings.zone(utility)} {settings.premium.market}", lake.months),
        doubts.of_rows("auctions", tables["auctions"].filter(utility=utility, product="ciep").to_dicts()),
        doubts.of_rates(utility, tables["transmission"], first.first_day, last.last_day),
    )
    fill_months(draft, derived.value, Origin(f"the lake: {derived.origin}"))
    if lake.eligible_group:
        eligible = names.canonical("customer_group", lake.eligible_group)
        usage = eligible_months(tables["load"], utility, eligible, first, last)
        pass_on(draft, doubts.in_months("load", f"{utility} {eligible}", lake.months))
        fill_months(draft, usage.value, Origin(f"the lake: {usage.origin}"))
    draft.fill(("reserve_margin",), settings.premium.reserve_margin, Origin("the lake: bgs.toml"))
    draft.fill(("ancillary",), settings.premium.ancillary, Origin("the lake: bgs.toml"))

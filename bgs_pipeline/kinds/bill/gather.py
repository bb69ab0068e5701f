"""A bill's filing or tariff, and its months from a meter's file or a load in the lake."""

from typing import Self

from pydantic import model_validator

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import EASTERN, PJM_PEAK
from bgs_pipeline.kinds.billing_peak import BillingPeak
from bgs_pipeline.kinds.draft import Draft, Origin
from bgs_pipeline.kinds.kind import Name
from bgs_pipeline.kinds.request import Data, MonthSpan, take_table
from bgs_pipeline.kinds.tariff.gather import embed_rates


class _Hourly(MonthSpan):
    meter: dict[str, object] | None = None
    utility: Name | None = None
    group: Name | None = None
    location: Name | None = None
    billing_peak: BillingPeak | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.meter is None) == (self.utility is None or self.group is None):
            raise ValueError('give meter = { files = ["meter.csv"] }, or the utility and group of a load in the lake')
        return self


def gather(draft: Draft, data: Data) -> None:
    embed_rates(draft, data, "filing", "transmission")
    data.embed(draft, "reconciliation", "reconciliation")
    meter = (
        data.series(draft, ("hourly", "meter"), EASTERN) if isinstance(draft.get(("hourly", "meter")), dict) else None
    )
    if (hourly := take_table(draft, "hourly", _Hourly)) is None:
        return
    from bgs_pipeline.kinds.bill.metered import bill_months
    from bgs_pipeline.market import monthly

    utility = names.canonical("utility", hourly.utility or "")
    if meter is not None:
        series = {"mwh": monthly.Series("load", "the meter", meter, "mwh")}
    else:
        group = names.canonical("customer_group", hourly.group or "")
        series = {"mwh": monthly.load_of(data.table("load", *hourly.span), utility, group)}
        draft.findings += data.doubts().in_months("load", f"{utility} {group}", hourly.months)
    if "ciep" in draft.document and (hourly.location or utility):
        settings = data.settings()
        location = names.canonical("location", hourly.location or settings.zone(utility))
        series["lmp"] = monthly.lmp_of(data.table("lmp", *hourly.span), location, settings.premium.market)
        draft.findings += data.doubts().in_months("lmp", f"{location} {settings.premium.market}", hourly.months)
    window = hourly.billing_peak.window if hourly.billing_peak else None
    aligned = monthly.align(series, *hourly.span, window or PJM_PEAK, whole=True)
    draft.fill(("months",), bill_months(aligned.hours, window is not None), Origin(aligned.about))

"""What a reviewer would query in a computed filing. Each warning starts with the key or figure to look at."""

from collections.abc import Iterator

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.filing import demand, outlook_review, plausible, time_of_use, years
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Sheet


def warnings(sheet: Sheet, case: Filing) -> list[Finding]:
    """Everything in the filing that is possible but unlikely."""
    found: list[Finding] = []
    found += years.day_warnings(case)
    found += unused_capacity_years(case)
    found += plausible.market_warnings(case)
    found += plausible.class_warnings(case)
    found += plausible.usage_warnings(case)
    found += plausible.tranche_warnings(case)
    found += plausible.unit_warnings(sheet, case)
    found += plausible.loss_warnings(sheet, case)
    found += demand.demand_warnings(sheet, case)
    if case.contracts:
        found += years.contract_warnings(sheet, case)
        found += years.true_up_warnings(case)
        found += years.missing_true_ups(case)
        found += payment_factor_warnings(sheet, case)
        found += plausible.result_warnings(sheet)
        found += time_of_use.inverted_rates(sheet, case)
        found += outlook_review.warnings(sheet, case)
    return found


def payment_factor_warnings(sheet: Sheet, case: Filing) -> Iterator[Finding]:
    energy = {season: sheet["supplier_energy"][season] for season in SEASONS}
    for name in case.contracts:
        factors = {season: sheet["contract_payment_factor"][name, season] for season in SEASONS}
        yield from plausible.factor_warnings(dotted(["contracts", name]), factors, energy)


def unused_capacity_years(case: Filing) -> list[Finding]:
    return [
        slips.note(
            f"markets.{name}.capacity_by_year.{year}", f"is not used: the mean is of {', '.join(case.capacity_years)}"
        )
        for name, market in case.markets.items()
        for year in market.capacity_by_year or ()
        if year not in case.capacity_years
    ]

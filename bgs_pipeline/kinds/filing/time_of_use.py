"""The review of time-of-use rates."""

from collections.abc import Iterator

from bgs_pipeline.core import display
from bgs_pipeline.core.calendar import PERIODS, SEASONS
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.filing.costs import LESS
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Sheet


def inverted_rates(sheet: Sheet, case: Filing) -> Iterator[Finding]:
    """Each on-peak rate that is below its off-peak one. Blocks add the same to both, so they are not listed apart."""
    for name, rate_class in case.classes.items():
        for season in filter(rate_class.by_time_of_use, SEASONS):
            peak, off_peak = (sheet["retail_rate"][name, season, period].value for period in PERIODS)
            if peak < off_peak:
                low, high = (display.number(rate, case.method.rate_decimals) for rate in (peak, off_peak))
                yield slips.query(
                    f"retail_rate[{name},{season},peak]",
                    f"is {low} cents/kWh, below the off-peak rate of {high}, "
                    f"because {_cause(sheet, case, name, season)}",
                )


def _cause(sheet: Sheet, case: Filing, name: str, season: str) -> str:
    """A rate is factor x price + constant, so either the energy costs, the constant or the factors are the cause."""
    peak, off_peak = (sheet["billing_energy_cost"][name, season, period].value for period in PERIODS)
    if peak < off_peak:
        return (
            f"its energy costs {peak:,.2f} $/MWh on-peak and {off_peak:,.2f} off-peak; "
            "check the forward prices, the basis and billing_peak_share"
        )
    rate_class = case.classes[name]
    price, cost = sheet["average_price"][()].value, sheet["all_in_cost"][LESS].value
    if rate_class.demand_billed and price < cost:
        taken = -sheet["bid_constant"][LESS, name, season, "peak"].value
        return (
            f"the contracts' average price of {price:,.2f} $/MWh is only {price / cost:.0%} of the all-in cost of "
            f"{cost:,.2f}: the bid factor brings in that part of the capacity cost, but all {taken:,.2f} $/MWh of it "
            "come off the on-peak rate for the demand charge; check that the contracts' prices and true-ups "
            "reflect the capacity price"
        )
    peak, off_peak = (sheet["bid_factor"][LESS, name, season, period].value for period in PERIODS)
    shared = f", as the mean of the factor_group {rate_class.factor_group}" if rate_class.factor_group else ""
    less = ", and the demand charge comes off the on-peak rate" if rate_class.demand_billed else ""
    return f"its bid factors are {peak:.3f} on-peak and {off_peak:.3f} off-peak{shared}{less}; check the rate design"

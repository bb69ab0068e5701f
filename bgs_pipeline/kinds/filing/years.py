"""A filing's inputs against its delivery year: the seasons' days, the contracts in force and their true-ups."""

from calendar import monthrange
from collections.abc import Iterator

from bgs_pipeline.core.calendar import SEASONS, delivery_months
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.filing.contract import TERM_YEARS, TrueUp
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Input, Sheet

FIRST_AUCTION_WITHOUT_TRANSMISSION = 2021
# Further than this from the calendar, a season's days are those of other months.
_HALF_A_MONTH = 15


def _calendar_days(case: Filing, season: str) -> int:
    positions = case.seasons.months(season)
    months = [month for month in delivery_months(case.delivery_year) if month.month - 1 in positions]
    return sum(monthrange(month.year, month.month)[1] for month in months)


def _years_in_force(case: Filing) -> range:
    return range(case.delivery_year - TERM_YEARS + 1, case.delivery_year + 1)


def require_the_year(sheet: Sheet, case: Filing) -> None:
    """Each season has about its months' days, and a contract has tranches only while it is in force."""
    for season in SEASONS:
        days = _calendar_days(case, season)
        message = f"seasons.days.{season}: its months have {days} days; correct it, or seasons.summer_months"
        sheet.require(case.seasons.days[season], days - _HALF_A_MONTH, days + _HALF_A_MONTH, message)
    for name, message in _out_of_force(case):
        if not isinstance(tranches := case.contracts[name].tranches, Input):
            raise BgsError(f"{sheet.prefix}{message}.")
        sheet.require(tranches, 0, 0, message)


def _out_of_force(case: Filing) -> Iterator[tuple[str, str]]:
    for name in case.contracts:
        year = case.auction_year(name)
        if year is not None and year not in _years_in_force(case):
            cause = f"ended in May {year + TERM_YEARS}" if year < case.delivery_year else f"starts in June {year}"
            fix = f"so it has no tranches in delivery year {case.delivery_year}; remove it, or correct delivery_year"
            yield name, f"{dotted(['contracts', name])}: this contract {cause}, {fix}"


def day_warnings(case: Filing) -> Iterator[Finding]:
    """Days that are not the calendar's. Both filings leave out 29 February, so a case may too."""
    for season in SEASONS:
        days, given = _calendar_days(case, season), case.seasons.days[season].value
        leap_day = 1 in case.seasons.months(season) and monthrange(case.delivery_year + 1, 2)[1] == 29
        if given not in (days, days - leap_day):
            yield slips.query(
                f"seasons.days.{season}", f"is {given:g}, but its months have {days} days in {case.delivery_year}"
            )


def contract_warnings(sheet: Sheet, case: Filing) -> Iterator[Finding]:
    """A missing auction, and terms that do not fit the year of a contract's auction."""
    years = {name: year for name in case.contracts if (year := case.auction_year(name)) is not None}
    factors = [sheet["payment_factor"][season].value for season in SEASONS]
    unused = f"step 12's payment factors ({factors[0]:.4f} and {factors[1]:.4f})"
    if not years and factors != [1, 1]:
        yield slips.note("contracts", f": none takes {unused}; give the new one auction_year = {case.delivery_year}")
    for year in _years_in_force(case) if years else ():
        if year not in years.values():
            yield slips.note(
                "contracts", f": none is from the {year} auction, which supplies {case.delivery_year}; add it"
            )
    for name, year in years.items():
        key, contract = dotted(["contracts", name]), case.contracts[name]
        if sheet["tranche_share"][name].value == 0:
            continue
        taken_out = contract.transmission == "at_cost" or sheet["assumed_transmission"][name].value != 0
        if taken_out and year >= FIRST_AUCTION_WITHOUT_TRANSMISSION:
            yield (
                slips.note(
                    f"{key}.transmission",
                    f"is taken out of a price that should have none: auctions from "
                    f"{FIRST_AUCTION_WITHOUT_TRANSMISSION} on leave transmission out; remove the key",
                )
            )
        elif not taken_out and year < FIRST_AUCTION_WITHOUT_TRANSMISSION:
            yield (
                slips.note(
                    f"{key}.transmission",
                    f"is not given, but prices before the {FIRST_AUCTION_WITHOUT_TRANSMISSION} "
                    "auction include transmission; give it, unless the price is already without",
                )
            )
        if year != case.delivery_year:
            continue
        if sheet["true_up"][name].value != 0:
            yield slips.note(
                f"{key}.true_up", "is on the new contract, whose bidders normally know the year's capacity price"
            )
        ones = all(contract.states_factor(each) and contract.payment_factor[each].value == 1 for each in SEASONS)
        if ones and factors != [1, 1]:
            yield slips.note(f"{key}.payment_factor", f"is 1 in both seasons; remove it to pay this contract {unused}")


def true_up_warnings(case: Filing) -> Iterator[Finding]:
    """A delivery year has one capacity price, so a true-up with a different one belongs to another year."""
    year = case.delivery_year
    known = {
        price.id: price.value
        for market in case.markets.values()
        if (price := (market.capacity_by_year or {}).get(str(year))) is not None
    }
    for name, contract in case.contracts.items():
        if not isinstance(true_up := contract.true_up, TrueUp):
            continue
        key, price, dated = dotted(["contracts", name, "true_up"]), true_up.capacity_price, true_up.delivery_year
        # A case that restates the proxy price of the one it extends is not held to the year that it inherits.
        if dated is not None and dated.value != year and dated.step == true_up.proxy_price.step:
            yield slips.note(
                key, f"is for delivery year {dated.value:g}, not {year}; give this year's prices, or remove it"
            )
        elif known and price.value not in known.values():
            other, value = next(iter(known.items()))
            yield slips.query(
                f"{key}.capacity_price", f"is {price.value:g}, but {other} is {value:g}; a year has one capacity price"
            )
        elif not known:
            known[price.id] = price.value


def missing_true_ups(case: Filing) -> Iterator[Finding]:
    """A contract that was bid after one with a proxy price for this year normally has a proxy price too."""
    years = {name: year for name in case.contracts if (year := case.auction_year(name)) is not None}
    trued_up = [year for name, year in years.items() if isinstance(case.contracts[name].true_up, TrueUp)]
    for name, year in years.items() if trued_up else ():
        if min(trued_up) < year < case.delivery_year and "true_up" not in case.contracts[name].model_fields_set:
            key = dotted(["contracts", name, "true_up"])
            yield slips.note(key, f"is not given, though the contract of {min(trued_up)} has one; give it, or write 0")

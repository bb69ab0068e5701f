"""The capacity true-ups line by line, and what suppliers would be paid in later years. PSE&G's Attachment 4.

No rate depends on anything here. Each figure's first key is its delivery year.
"""

from dataclasses import dataclass, replace

from bgs_pipeline.core.calendar import SEASONS, days_in_year
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds.filing import terms
from bgs_pipeline.kinds.filing.contract import TERM_YEARS, TrueUp
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.later_year import LaterContract, LaterYear
from bgs_pipeline.sheet import Expr, Input, Sheet, rounded, total

_STEP = "outlook"
# A later year's load that is further than this from the filing's own is in another unit.
_LOAD_RATIO = (0.1, 10)


@dataclass(frozen=True)
class _Terms:
    """A contract as it stands in one year."""

    price: Expr
    tranches: Expr
    factor: dict[str, Expr]
    transmission: Expr | None = None


def _in_force(year: int) -> list[str]:
    return [str(auction) for auction in range(year - TERM_YEARS + 1, year + 1)]


def _own_contracts(case: Filing, auction: str) -> list[str]:
    return [name for name in case.contracts if case.auction_year(name) == int(auction)]


def obstacle(case: Filing, year: int) -> str | None:
    """Why a year cannot be worked out. This only warns, as a case may have inherited the outlook of another."""
    if year <= case.delivery_year:
        return f"it is not after the delivery year, {case.delivery_year}"
    if undated := [name for name in case.contracts if case.auction_year(name) is None]:
        return f"{dotted(['contracts', undated[0]])} has no auction_year, so it is not known when it ends"
    for auction in (auction for auction in _in_force(year) if int(auction) <= case.delivery_year):
        if len(names := _own_contracts(case, auction)) != 1:
            return f"it needs one contract from the {auction} auction, and the case has {len(names)}"
        contract = case.contracts[names[0]]
        if contract.transmission == "at_cost" or not isinstance(contract.tranches, Input):
            return f"the transmission or tranches of {dotted(['contracts', names[0]])} hold for this year only"
    earlier = (other for other in case.outlook if case.delivery_year < int(other) < year)
    if (last := max(earlier, default=None)) and obstacle(case, int(last)):
        return f"it builds on outlook.{last}"
    return None


def _later_years(case: Filing) -> dict[str, LaterYear]:
    return {year: given for year, given in sorted(case.outlook.items()) if not obstacle(case, int(year))}


def _as_filed(sheet: Sheet, case: Filing) -> dict[str, _Terms]:
    """The filing's own contracts, by the year of their auction."""
    found = {}
    for name, contract in case.contracts.items():
        if (auction := case.auction_year(name) or 0) <= case.delivery_year and isinstance(contract.tranches, Input):
            factor: dict[str, Expr] = {season: sheet["contract_payment_factor"][name, season] for season in SEASONS}
            found[str(auction)] = _Terms(contract.price, contract.tranches, factor, sheet["assumed_transmission"][name])
    return found


def _moved_on(sheet: Sheet, year: str, given: LaterYear, before: dict[str, _Terms]) -> dict[str, _Terms]:
    """The three contracts of a year. One that is still to be auctioned starts with step 12's payment factors."""
    auctions, found = _in_force(int(year)), {}
    if other := [auction for auction in given.contracts if auction not in auctions]:
        fix = f"that year is supplied by the auctions of {', '.join(auctions)}; remove it"
        raise BgsError(f"{sheet.prefix}outlook.{year}.contracts.{other[0]}: {fix}.")
    for auction in auctions:
        stated, was = given.contracts.get(auction, LaterContract()), before.get(auction)
        if was is None:
            if stated.price is None or stated.tranches is None:
                fix = "this auction is still to come, so give the price and tranches to assume"
                raise BgsError(f"{sheet.prefix}outlook.{year}.contracts.{auction}: {fix}.")
            was = _Terms(stated.price, stated.tranches, {season: sheet["payment_factor"][season] for season in SEASONS})
        if stated.payment_factor:
            was = replace(was, factor={season: stated.payment_factor[season] for season in SEASONS})
        found[auction] = replace(was, price=stated.price or was.price, tranches=stated.tranches or was.tranches)
    return found


def _name_true_ups(sheet: Sheet) -> None:
    sheet.table("Capacity true-ups, line by line", _STEP)
    sheet.family("true_up_gap", "Capacity price less proxy price", "$/MW-day")
    sheet.family("true_up_annual_cost", "A year of that on the whole load", "$")
    sheet.family("true_up_share", "Share of the tranches that is trued up", "")
    sheet.family("true_up_cost", "Cost of the true-up", "$")
    sheet.family("true_up_energy", "Energy that is trued up", "MWh")
    sheet.family("total_true_up_share", "Share that is trued up, all contracts", "")
    sheet.family("total_true_up_cost", "Cost of the true-ups, all contracts", "$")
    sheet.family("total_true_up_energy", "Energy that is trued up, all contracts", "MWh")


def _true_up(sheet: Sheet, key: tuple[str, str], gap: Expr, share: Expr, load: tuple[Expr, Expr, Expr]) -> None:
    """Lines 3 to 12 of a true-up. `load` is the year's capacity MW, days and supplier energy.

    annual cost = (capacity price - proxy price) x capacity MW x days
    cost of the true-up = annual cost x the contract's share of the tranches
    energy that is trued up = supplier energy x that share
    """
    capacity_mw, days, energy = load
    sheet["true_up_gap"][key] = gap
    sheet["true_up_annual_cost"][key] = terms.gap_dollars(sheet["true_up_gap"][key], capacity_mw, days)
    sheet["true_up_share"][key] = share
    sheet["true_up_cost"][key] = sheet["true_up_annual_cost"][key] * sheet["true_up_share"][key]
    sheet["true_up_energy"][key] = sheet["true_up_share"][key] * energy


def _name_later_years(sheet: Sheet) -> None:
    sheet.table("Load and contracts of later years", _STEP)
    sheet.family("outlook_days", "Days", "days")
    sheet.family("outlook_capacity", "Capacity obligation", "MW")
    sheet.family("outlook_energy", "Supplier energy", "MWh")
    sheet.family("outlook_price", "Winning price, without transmission", "$/MWh")
    sheet.family("outlook_tranches", "Tranches", "tranches", decimals=0)
    sheet.family("outlook_total_tranches", "Tranches, all contracts", "tranches", decimals=0)
    sheet.family("outlook_payment_factor", "Payment factor", "")
    sheet.table("Payments in later years", _STEP)
    sheet.family("outlook_true_up", "Capacity true-up", "$/MWh")
    sheet.family("outlook_total_price", "Price with the true-up", "$/MWh")
    sheet.family("outlook_payment", "Payment", "$")
    sheet.table("Later years, on assumed prices", _STEP, headline=True)
    sheet.family("outlook_average_price", "Average price to suppliers", "$/MWh")


def _load(sheet: Sheet, year: str, given: LaterYear) -> tuple[Expr, Expr, Expr]:
    """A later year has the filing's own obligation and energy, and the calendar's days, unless it states others."""
    capacity_mw, days, energy = sheet["outlook_capacity"], sheet["outlook_days"], sheet["outlook_energy"]
    days[year] = given.days or days_in_year(int(year) + 1)
    capacity_mw[year] = given.capacity_mw or sheet["total_capacity"][()]
    if given.capacity_mw and sheet["total_capacity"][()].value:
        message = f"outlook.{year}.capacity_mw: must be 0.1 to 10 times this year's obligation; give MW"
        sheet.require(given.capacity_mw / sheet["total_capacity"][()], *_LOAD_RATIO, message)
    for season in SEASONS:
        own = sheet["supplier_energy"][season]
        energy[year, season] = given.supplier_energy[season] if given.supplier_energy else own
        if given.supplier_energy:
            message = f"outlook.{year}.supplier_energy.{season}: must be 0.1 to 10 times this year's energy; give MWh"
            sheet.require(energy[year, season] / own, *_LOAD_RATIO, message)
    energy[year, "annual"] = total(energy[year, season] for season in SEASONS)
    return capacity_mw[year], days[year], energy[year, "annual"]


def _later_year(sheet: Sheet, year: str, given: LaterYear, contracts: dict[str, _Terms]) -> None:
    """Steps 13 to 15 for a later year: its true-ups, its payments, and their average, rounded to the cent."""
    load = _load(sheet, year, given)
    price, tranches, all_tranches = (sheet[f"outlook_{name}"] for name in ("price", "tranches", "total_tranches"))
    factor, true_up, payment = (sheet[f"outlook_{name}"] for name in ("payment_factor", "true_up", "payment"))
    energy = sheet["outlook_energy"]
    for auction, contract in contracts.items():
        price[year, auction] = contract.price - contract.transmission if contract.transmission else contract.price
        message = f"outlook.{year}.contracts.{auction}.price: it is less than the transmission in it"
        sheet.require(price[year, auction], 0, float("inf"), message)
        tranches[year, auction] = contract.tranches
    all_tranches[year] = total(tranches[year, auction] for auction in contracts)
    for auction, contract in contracts.items():
        key, stated = (year, auction), given.contracts.get(auction, LaterContract())
        if given.capacity_price and stated.proxy_price:
            eligible = (stated.eligible_tranches or tranches[key]) / all_tranches[year]
            _true_up(sheet, key, terms.capacity_gap(given.capacity_price, stated.proxy_price), eligible, load)
            true_up[key] = terms.true_up_price(sheet["true_up_annual_cost"][key], energy[year, "annual"])
        else:
            true_up[key] = 0
        sheet["outlook_total_price"][key] = price[key] + true_up[key]
        share = tranches[key] / all_tranches[year]
        for season in SEASONS:
            cell = (*key, season)
            factor[cell] = contract.factor[season]
            payment[cell] = terms.payment(share, price[key], factor[cell], true_up[key], energy[year, season])
        payment[year, auction, "annual"] = total(payment[year, auction, season] for season in SEASONS)
    for season in (*SEASONS, "annual"):
        dollars = total(payment[year, auction, season] for auction in contracts)
        sheet["outlook_average_price"][year, season] = rounded(dollars / energy[year, season], 2)
        sheet["outlook_average_price"][year, season].stake = energy[year, season]


def build(sheet: Sheet, case: Filing) -> None:
    """The filing's own true-ups that are given by their prices, and then each year of its outlook."""
    own = {name: each.true_up for name, each in case.contracts.items() if isinstance(each.true_up, TrueUp)}
    later = _later_years(case)
    sheet.page("Outlook")
    _name_true_ups(sheet)
    _name_later_years(sheet)
    days = total(case.seasons.days[season] for season in SEASONS)
    load = (sheet["total_capacity"][()], days, sheet["supplier_energy"]["annual"])
    for name, prices in own.items():
        gap = terms.capacity_gap(prices.capacity_price, prices.proxy_price)
        _true_up(sheet, (str(case.delivery_year), name), gap, sheet["tranche_share"][name], load)
    contracts = _as_filed(sheet, case)
    for year, given in later.items():
        contracts = _moved_on(sheet, year, given, contracts)
        _later_year(sheet, year, given, contracts)
    for year in dict.fromkeys(cost.keys[0] for cost in sheet["true_up_cost"]):
        for name in ("true_up_share", "true_up_cost", "true_up_energy"):
            sheet[f"total_{name}"][year] = total(figure for figure in sheet[name] if figure.keys[0] == year)

"""Steps 13 to 15: what the suppliers are paid."""

import math

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds.filing import terms
from bgs_pipeline.kinds.filing.contract import AssumedTransmission, EquivalentTranches, TrueUp
from bgs_pipeline.kinds.filing.costs import LESS, WITH, part_of_year
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Expr, Input, Sheet, rounded, total


def _tranches(sheet: Sheet, case: Filing) -> dict[str, Expr]:
    """Each contract's tranches: given, or the equivalent of the market that it supplies outside the auction.

    equivalent tranches = the given tranches x that market's weight / the weight of the markets that they supply

    RECO's Table A, line 19: 4 x 10.9% / 89.1% = 0.489.
    """
    stated = {name: contract.tranches for name, contract in case.contracts.items()}
    tranches: dict[str, Expr] = {name: count for name, count in stated.items() if isinstance(count, Input)}
    if outside := {name: count.market for name, count in stated.items() if isinstance(count, EquivalentTranches)}:
        given = total(tranches.values())
        weight = total(market.weight for name, market in case.markets.items() if name not in outside.values())
        equivalent = sheet.family("equivalent_tranches", "Equivalent tranches", "tranches", decimals=3)
        for name, market in outside.items():
            equivalent[name] = given * case.markets[market].weight / weight
            tranches[name] = equivalent[name]
    return tranches


def _payment_factor(sheet: Sheet, case: Filing, name: str, season: str) -> Expr:
    """The contract auctioned for this delivery year takes step 12's factor, unless it states its own."""
    contract = case.contracts[name]
    if case.auction_year(name) == case.delivery_year and not contract.states_factor(season):
        key, given = dotted(["contracts", name, "payment_factor", season]), contract.payment_factor[season].given
        factor = sheet.figure(key, f"Payment factor of {name}, {season}", "", sheet["payment_factor"][season])
        sheet.require(factor, math.ulp(0), given.high, f"{key}: must be above 0 and at most {given.high:g}")
        sheet.defaults.append(factor)
        return factor
    return contract.payment_factor[season]


def contract_terms(sheet: Sheet, case: Filing) -> None:
    """Step 13: each contract's share of the load, and what is added to or taken from its price.

    share = its tranches / all tranches
    true-up = (capacity price - proxy price) x all capacity MW x the year's days / supplier energy
    transmission in the price = MW x rate / MWh, all as they were at its auction

    The last two are rounded to the cent, or given as numbers. Table A of both filings; PSE&G works out the true-up
    in its Attachment 4, and the transmission in its Attachment 5.
    """
    energy = sheet["supplier_energy"]["annual"]
    sheet.table("Totals behind the contracts", "step 13")
    capacity_mw = total(rate_class.capacity_mw for rate_class in case.classes.values())
    capacity_mw = sheet.figure("total_capacity", "Capacity obligation, all classes", "MW", capacity_mw)
    counts = _tranches(sheet, case)
    tranches = total(counts.values())
    places = 0 if float(tranches.value).is_integer() else 3
    tranches = sheet.figure("total_tranches", "Tranches, all contracts", "tranches", tranches, decimals=places)
    sheet.figure("total_transmission", "Transmission cost, all classes", "$", total(sheet["transmission_dollars"]))

    sheet.table("Contracts", "step 13", headline=True)
    share = sheet.family("tranche_share", "Share of the tranches", "")
    true_up = sheet.family("true_up", "Capacity true-up", "$/MWh")
    transmission = sheet.family("assumed_transmission", "Transmission in the price", "$/MWh")
    for name, contract in case.contracts.items():
        share[name] = counts[name] / tranches
        if isinstance(contract.true_up, TrueUp):
            days = total(case.seasons.days[season] for season in SEASONS)
            gap = terms.capacity_gap(contract.true_up.capacity_price, contract.true_up.proxy_price)
            true_up[name] = terms.true_up_price(terms.gap_dollars(gap, capacity_mw, days), energy)
        else:
            true_up[name] = contract.true_up
        if isinstance(given := contract.transmission, AssumedTransmission):
            transmission[name] = rounded(given.mw * given.rate / given.mwh, 2)
        else:
            transmission[name] = given if isinstance(given, Input) else 0


def _shares_at_cost(sheet: Sheet, case: Filing) -> list[Expr]:
    """The tranche shares of the contracts whose transmission is taken out at what it costs."""
    names = [name for name, contract in case.contracts.items() if contract.transmission == "at_cost"]
    return [sheet["tranche_share"][name] for name in names]


def supplier_payments(sheet: Sheet, case: Filing) -> None:
    """Step 14: what the suppliers are paid in each season.

    a contract's payment = share x ((price - transmission in it) x payment factor + true-up) x supplier energy
    supplier payment = the contracts' payments + their extra payments - transmission at cost
    transmission at cost = those contracts' share x all transmission dollars x the season's months / 12

    Tables A and D of both filings.
    """
    energy, share = sheet["supplier_energy"], sheet["tranche_share"]

    sheet.table("Payments by contract", "step 14")
    factor = sheet.family("contract_payment_factor", "Payment factor applied", "", decimals=4)
    for name in case.contracts:
        for season in SEASONS:
            factor[name, season] = _payment_factor(sheet, case, name, season)
    gross = sheet.family("contract_payment", "Payment, before transmission at cost", "$")
    for name, contract in case.contracts.items():
        true_up: Expr = sheet["true_up"][name]
        if contract.true_up_times is not None:
            true_up = true_up * contract.true_up_times
        price = contract.price - sheet["assumed_transmission"][name]
        for season in SEASONS:
            gross[name, season] = terms.payment(share[name], price, factor[name, season], true_up, energy[season])

    if at_cost := _shares_at_cost(sheet, case):
        sheet.table("Transmission taken out at cost", "step 14")
        transmission = sheet.family("at_cost_transmission", "Transmission at cost", "$")
        for season in SEASONS:
            transmission[season] = total(at_cost) * part_of_year(case, sheet["total_transmission"][()], season)

    sheet.table("Supplier payments", "step 14", headline=True)
    payment = sheet.family("supplier_payment", "Supplier payment", "$")
    for season in SEASONS:
        dollars = total(
            gross[name, season] + contract.extra_payment[season] for name, contract in case.contracts.items()
        )
        payment[season] = dollars - sheet["at_cost_transmission"][season] if at_cost else dollars
    payment["annual"] = total(payment[season] for season in SEASONS)


def average_price(sheet: Sheet, case: Filing) -> None:
    """Step 15: average price = the contracts' payments / supplier energy, rounded to 3 places.

    Extra payments are left out. A contract with transmission at cost gives up its share x (the all-in cost with
    transmission - the all-in cost less transmission). Table A of both filings.
    """
    sheet.table("Average price", "step 15", headline=True)
    average: Expr = total(sheet["contract_payment"]) / sheet["supplier_energy"]["annual"]
    if at_cost := _shares_at_cost(sheet, case):
        transmission = total(at_cost) * (sheet["all_in_cost"][WITH] - sheet["all_in_cost"][LESS])
        average = average - sheet.figure("at_cost_transmission_price", "Transmission at cost", "$/MWh", transmission, 3)
    sheet.figure("average_price", "Average price to suppliers", "$/MWh", rounded(average, 3))

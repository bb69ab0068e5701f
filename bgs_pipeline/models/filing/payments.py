"""Steps 13 to 15: what the suppliers are paid."""

from bgs_pipeline.calendar import SEASONS
from bgs_pipeline.models.filing.case import AssumedTransmission, Filing, TrueUp
from bgs_pipeline.models.filing.costs import LESS, WITH, part_of_year
from bgs_pipeline.sheet import Expr, Input, Sheet, rounded, total


def contract_terms(sheet: Sheet, case: Filing) -> None:
    energy = sheet["supplier_energy"]["annual"]
    sheet.table("Totals behind the contracts", "step 13")
    capacity_mw = total(c.capacity_mw for c in case.classes.values())
    capacity_mw = sheet.figure("total_capacity", "Capacity obligation, all classes", "MW", capacity_mw)
    tranches = total(contract.tranches for contract in case.contracts.values())
    tranches = sheet.figure("total_tranches", "Tranches, all contracts", "tranches", tranches, decimals=3)
    sheet.figure("total_transmission", "Transmission cost, all classes", "$", total(sheet["transmission_dollars"]))

    sheet.table("Contracts", "step 13", headline=True)
    share = sheet.family("tranche_share", "Share of the tranches", "")
    true_up = sheet.family("true_up", "Capacity true-up", "$/MWh")
    transmission = sheet.family("assumed_transmission", "Transmission in the price", "$/MWh")
    for name, contract in case.contracts.items():
        share[name] = contract.tranches / tranches
        if isinstance(contract.true_up, TrueUp):
            days = total(case.seasons.days[season] for season in SEASONS)
            dollars = (contract.true_up.capacity_price - contract.true_up.proxy_price) * capacity_mw * days
            true_up[name] = rounded(dollars / energy, 2)
        else:
            true_up[name] = contract.true_up
        if isinstance(given := contract.transmission, AssumedTransmission):
            transmission[name] = rounded(given.mw * given.rate / given.mwh, 2)
        else:
            transmission[name] = given if isinstance(given, Input) else 0
        true_up[name].stake = transmission[name].stake = share[name] * energy


def supplier_payments(sheet: Sheet, case: Filing) -> None:
    energy, share = sheet["supplier_energy"], sheet["tranche_share"]
    at_cost = [name for name, contract in case.contracts.items() if contract.transmission == "at_cost"]

    sheet.table("Payments by contract", "step 14")
    gross = sheet.family("contract_payment", "Payment, before transmission at cost", "$")
    for name, contract in case.contracts.items():
        true_up: Expr = sheet["true_up"][name]
        if contract.true_up_times is not None:
            true_up = true_up * contract.true_up_times
        for season in SEASONS:
            price = (contract.price - sheet["assumed_transmission"][name]) * contract.payment_factor[season]
            gross[name, season] = share[name] * (price + true_up) * energy[season]

    sheet.table("Supplier payments", "step 14", headline=True)
    payment = sheet.family("supplier_payment", "Supplier payment", "$")
    for season in SEASONS:
        dollars = total(gross[name, season] + c.extra_payment[season] for name, c in case.contracts.items())
        if at_cost:
            transmission = part_of_year(case, sheet["total_transmission"][()], season)
            dollars = dollars - total(share[name] for name in at_cost) * transmission
        payment[season] = dollars
    payment["annual"] = total(payment[season] for season in SEASONS)

    sheet.table("Average price", "step 15", headline=True)
    average: Expr = total(gross) / energy["annual"]
    if at_cost:
        transmission = sheet["all_in_cost"][WITH] - sheet["all_in_cost"][LESS]
        average = average - total(share[name] for name in at_cost) * transmission
    sheet.figure("average_price", "Average price to suppliers", "$/MWh", rounded(average, 3)).stake = energy["annual"]

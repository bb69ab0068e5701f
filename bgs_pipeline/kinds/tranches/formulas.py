"""The steps of a tranche size, in order."""

from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds.tranches.inputs import Tranches
from bgs_pipeline.sheet import Expr, Sheet, greatest, rounded, rounded_down, total


def build(sheet: Sheet, case: Tranches) -> None:
    """Each product's tranches, their size, and what the next auction has to buy.

    tranches = as given, or peak load share / the size to aim at, rounded to a whole number and at least 1
    share of the load = 100% / tranches
    MW of a tranche = peak load share / tranches, rounded to 2 places
    tranches to buy = tranches - those still under contract
    MW to buy = tranches to buy x MW of a tranche

    RECO's filing for June 2015, section C, states its tranches in these terms and prints no working.
    """
    sheet.table("Tranches", "tranche size", headline=True)
    count = sheet.family("tranche_count", "Tranches", "tranches", decimals=0)
    percent = sheet.family("tranche_percent", "A tranche's share of the load", "%")
    size = sheet.family("tranche_mw", "A tranche's peak load share", "MW")
    to_buy = sheet.family("auction_tranches", "Tranches to buy", "tranches", decimals=0)
    mw_to_buy = sheet.family("auction_mw", "Peak load share to buy", "MW", decimals=2)
    for name, product in case.products.items():
        key = dotted(["products", name])
        for field, given in (("tranches", product.tranches), ("continuing", product.continuing)):
            if given:
                sheet.require(given - rounded_down(given, 0), 0, 0, f"{key}.{field}: must have no fraction")
        if product.tranches:
            count[name] = product.tranches
        elif product.target_mw:
            count[name] = greatest(rounded(product.peak_load_share / product.target_mw, 0), 1)
        percent[name] = 100 / count[name]
        size[name] = rounded(product.peak_load_share / count[name], 2)
        open_tranches: Expr = count[name] - product.continuing if product.continuing else count[name]
        sheet.require(open_tranches, 0, float("inf"), f"{key}.continuing: tranches less these cannot be negative")
        to_buy[name] = open_tranches
        mw_to_buy[name] = to_buy[name] * size[name]
    sheet.table("All products", "tranche size", headline=True)
    sheet.figure("total_auction_tranches", "Tranches to buy", "tranches", total(to_buy), decimals=0)
    sheet.figure("total_auction_mw", "Peak load share to buy", "MW", total(mw_to_buy), decimals=2)

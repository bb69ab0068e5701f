"""The load that BPA does not serve at its Tier 1 rates, and how far the flat block covers it."""

from bgs_pipeline.core.calendar import BPA_HEAVY_LOAD, MONTHS
from bgs_pipeline.kinds.wind_flattening.inputs import LOAD_HOURS, WindFlattening, fiscal_months
from bgs_pipeline.sheet import Input, Sheet, greatest, least, rounded, total


def load_above_mark(sheet: Sheet, case: WindFlattening, mark: Input) -> None:
    """Step 7, for each fiscal year, October to September.

    Tier 1 load = the lesser of the net requirement and the high water mark
    net requirement above the mark = net requirement - Tier 1 load
    load above the mark = the amount that BPA has set for the year, or else the line above
    unspecified amount = load above the mark - the contract's flat block, at least 0
    a month's unspecified MWh = that x its hours, rounded to whole MWh

    BPA's Customer Details, the head of its bill, and Exhibit A, section 3.1.2, whose table it leaves blank.
    """
    sheet.table("Load above the high water mark", "flattening step 7", headline=True)
    tier_1 = sheet.family("tier_1_amw", "Tier 1 load", "aMW", decimals=3)
    excess = sheet.family("requirement_above_mark", "Net requirement above the mark", "aMW", decimals=3)
    above = sheet.family("above_mark_amw", "Load above the mark, to be served", "aMW", decimals=3)
    unspecified = sheet.family("unspecified_amw", "Left for unspecified resources", "aMW")
    surplus = sheet.family("surplus_block_amw", "Flat block beyond that load", "aMW")
    sheet.table("Unspecified resource amounts", "flattening step 7")
    energy = sheet.family("unspecified_mwh", "Flat amount", "MWh")
    block = sheet["contract_block"][()]
    for year, given in sorted(case.fiscal_years.items()):
        if given.net_requirement_amw:
            tier_1[year] = least(given.net_requirement_amw, mark)
            excess[year] = given.net_requirement_amw - tier_1[year]
        above[year] = given.above_mark_amw or excess[year]
        unspecified[year] = rounded(greatest(above[year] - block, 0), 3)
        surplus[year] = rounded(greatest(block - above[year], 0), 3)
        for month in fiscal_months(int(year)):
            key = (year, MONTHS[month.month - 1])
            for name, period in LOAD_HOURS.items():
                energy[*key, name] = rounded(unspecified[year] * BPA_HEAVY_LOAD.hours(month, period), 0)
            energy[*key, "all"] = total(energy[*key, name] for name in LOAD_HOURS)

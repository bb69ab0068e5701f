"""The capacity charge, the energy rate and the resource shaping charge."""

from bgs_pipeline.core.calendar import BPA_HEAVY_LOAD, MONTHS
from bgs_pipeline.kinds.units import KILO, MONTHS_IN_YEAR
from bgs_pipeline.kinds.wind_flattening.inputs import LOAD_HOURS, WindFlattening
from bgs_pipeline.sheet import Expr, Sheet, greatest, least, rounded, rounded_down, total


def planned_amounts(sheet: Sheet, case: WindFlattening) -> None:
    """Step 1: the plan, for each month's heavy- and light-load hours.

    planned amount = planned MWh / hours
    operating minimum = the lowest hour, rounded down to whole MW unless the case says not to
    flat block = the year's planned MWh / the year's hours

    BPA's Exhibit D, section 2.3.6.2.
    """
    sheet.table("Planned amounts", "flattening step 1")
    hours = sheet.family("hours", "Hours", "hours", across=1)
    planned = sheet.family("planned_amw", "Planned amount", "aMW", across=1, decimals=3)
    minimum = sheet.family("operating_minimum", "Operating minimum", "MW", across=1)
    for month in case.months:
        index = month.month - 1
        for name, period in LOAD_HOURS.items():
            key, profile = (MONTHS[index], name), case.hours[name]
            hours[key] = BPA_HEAVY_LOAD.hours(month, period)
            planned[key] = profile.planned_mwh[index] / hours[key]
            minimum[key] = (
                rounded_down(profile.minimum_mw[index], 0) if case.whole_mw_minimums else profile.minimum_mw[index]
            )
    sheet.table("The flat block", "flattening step 1", headline=True)
    mwh = total(mwh for profile in case.hours.values() for mwh in profile.planned_mwh)
    mwh = sheet.figure("planned_generation", "Planned generation", "MWh", mwh)
    sheet.figure("flat_block", "Flat annual block", "aMW", mwh / total(hours), decimals=3)


def monthly_costs(sheet: Sheet, case: WindFlattening) -> None:
    """Steps 3 and 4, for each month's heavy- and light-load hours.

    storage cost = MWh above plan x the storage loss x shaping rate
    shaping cost = (flat block - planned amount) x hours x shaping rate

    The first is behind BPA's DFS Energy Rate, and the second is its table of the Resource Shaping Charge.
    """
    sheet.table("Cost of storing what is above plan", "flattening step 3")
    storage = sheet.family("storage_cost", "Storage losses", "$", across=1)
    sheet.table("Shaping the plan to the flat block", "flattening step 4")
    delta = sheet.family("shaping_delta", "Flat block less plan", "aMW", across=1, decimals=3)
    shaping = sheet.family("shaping_cost", "Shaping cost", "$", across=1)
    for month in case.months:
        index = month.month - 1
        for name, profile in case.hours.items():
            key = (MONTHS[index], name)
            storage[key] = profile.above_plan_mwh[index] * case.storage_loss * profile.shaping_rate[index]
            delta[key] = sheet["flat_block"][()] - sheet["planned_amw"][key]
            shaping[key] = delta[key] * sheet["hours"][key] * profile.shaping_rate[index]


def _capacity_charge(sheet: Sheet, case: WindFlattening) -> Expr:
    """Step 2: BPA's DFS Capacity Charge, in dollars a month. Only heavy-load hours count, and no term is negative.

    annual method = (flat block - the lowest operating minimum) x 1,000 x demand rate
    monthly method = the mean over the months of (planned amount - operating minimum) x 1,000 x demand rate
    """
    minimum = sheet["operating_minimum"]
    if case.capacity_method == "annual":
        lowest = least(*(minimum[month, "hlh"] for month in MONTHS))
        return greatest(sheet["flat_block"][()] - lowest, 0) * case.demand_rate * KILO
    sheet.table("Capacity by month", "flattening step 2")
    cost = sheet.family("capacity_cost", "Capacity cost", "$", across=None)
    for index, month in enumerate(MONTHS):
        rate = case.monthly_demand_rates[index] if case.monthly_demand_rates else case.demand_rate
        cost[month] = greatest(sheet["planned_amw"][month, "hlh"] - minimum[month, "hlh"], 0) * rate * KILO
    return total(cost) / MONTHS_IN_YEAR


def charges(sheet: Sheet, case: WindFlattening) -> None:
    """Steps 2 to 5: the three charges, and what they come to per MWh.

    energy rate = the year's storage cost / planned MWh
    monthly shaping charge = the year's shaping cost / 12
    expected cost = capacity charge x 12 / planned MWh + energy rate + the year's shaping cost / planned MWh

    BPA's Exhibit D, section 2.3.6.3, which states the charges rounded, and its table of the expected cost per MWh.
    """
    mwh, per_month = sheet["planned_generation"][()], _capacity_charge(sheet, case)
    sheet.table("Charges", "flattening steps 2 to 5", headline=True)
    capacity = sheet.figure("capacity_charge", "Capacity charge", "$/month", per_month)
    storage = sheet.figure("annual_storage_cost", "Storage losses in the year", "$", total(sheet["storage_cost"]))
    energy = sheet.figure("energy_rate", "Energy rate", "$/MWh", storage / mwh)
    shaping = sheet.family("shaping_charge", "Resource shaping charge", "$", across=None)
    shaping["annual"] = total(sheet["shaping_cost"])
    shaping["monthly"] = shaping["annual"] / MONTHS_IN_YEAR
    parts = (
        sheet.figure("expected_capacity_cost", "Capacity, per MWh", "$/MWh", capacity * MONTHS_IN_YEAR / mwh),
        energy,
        sheet.figure("expected_shaping_cost", "Shaping, per MWh", "$/MWh", shaping["annual"] / mwh),
    )
    sheet.figure("expected_cost", "Expected cost", "$/MWh", total(parts))

    sheet.table("As the contract states them", "flattening step 5")
    sheet.figure("contract_block", "Flat annual block", "aMW", rounded(sheet["flat_block"][()], 3))
    sheet.figure("contract_capacity_charge", "Capacity charge", "$/month", rounded(capacity, 0))
    sheet.figure("contract_energy_rate", "Energy rate", "$/MWh", rounded(energy, 2))
    sheet.figure("contract_shaping_charge", "Resource shaping charge", "$/month", rounded(shaping["monthly"], 0))


def summaries(sheet: Sheet, case: WindFlattening) -> None:
    """The totals and means at the edges of BPA's tables. No charge depends on them.

    a month's planned amount = its planned MWh / its hours, heavy- and light-load together
    a period's yearly amount or rate = the plain mean of its twelve months, as BPA prints it
    """
    sheet.table("Planned amounts, all hours", "flattening step 1")
    planned = sheet.family("month_planned_amw", "Planned amount", "aMW", across=None, decimals=3)
    for month in case.months:
        mwh = total(profile.planned_mwh[month.month - 1] for profile in case.hours.values())
        name = MONTHS[month.month - 1]
        planned[name] = mwh / total(sheet["hours"][name, period] for period in LOAD_HOURS)
    planned["annual"] = sheet["flat_block"][()]
    sheet.table("The year, by period", "flattening steps 1 and 3")
    mean = sheet.family("mean_planned_amw", "Planned amount, mean of the months", "aMW", decimals=3)
    rate = sheet.family("mean_shaping_rate", "Shaping rate, mean of the months", "$/MWh")
    storage = sheet.family("total_storage_cost", "Storage losses", "$")
    for name in LOAD_HOURS:
        mean[name] = total(sheet["planned_amw"][month, name] for month in MONTHS) / MONTHS_IN_YEAR
        rate[name] = total(case.hours[name].shaping_rate) / MONTHS_IN_YEAR
        storage[name] = total(sheet["storage_cost"][month, name] for month in MONTHS)


def stakes(sheet: Sheet) -> None:
    """The months or MWh on which each charge rides, by which `bgs audit` prices a difference."""
    sheet["capacity_charge"][()].stake = total([MONTHS_IN_YEAR])
    sheet["energy_rate"][()].stake = sheet["expected_cost"][()].stake = sheet["planned_generation"][()]

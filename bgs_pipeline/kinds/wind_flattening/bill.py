"""A load-following customer's monthly bill under BPA's tiered rates, with the flattening charges."""

from bgs_pipeline.core.calendar import BPA_HEAVY_LOAD, MONTHS, Month
from bgs_pipeline.kinds.units import KILO
from bgs_pipeline.kinds.wind_flattening.actuals import dollars, shortfall_kwh
from bgs_pipeline.kinds.wind_flattening.inputs import LOAD_HOURS, WindFlattening
from bgs_pipeline.sheet import Expr, Sheet, greatest, rounded, total


def bills(sheet: Sheet, case: WindFlattening) -> None:
    """Step 6: BPA's "April Tiered Rate Bill", for any month. Each line is rounded to the dollar.

    cost allocator = the customer's Tier 1 aMW / all Tier 1 aMW, in percent, rounded to 5 places
    composite and non-slice = cost allocator x each rate
    Tier 1 energy = metered load - flat block x hours
    load shaping = (Tier 1 energy - the allocator's share of the system's output) x load shaping rate
    demand = (peak - flat block - mean heavy-load Tier 1 energy - contract demand, at least 0) x demand rate
    flattening energy = the resource's actual output x the contract's energy rate
    flattening capacity and resource shaping = the contract's monthly charges
    shaping adjustment = (planned - actual output) x adjustment rate
    """
    block_kw = sheet["contract_block"][()] * KILO
    sheet.table("Billing determinants", "flattening step 6")
    allocator = sheet.family("toca", "Tier 1 cost allocator", "%")
    hours = sheet.family("bill_hours", "Hours", "hours")
    block = sheet.family("flat_block_kwh", "Non-federal energy", "kWh")
    tier_1 = sheet.family("tier_1_kwh", "Tier 1 energy", "kWh")
    shaped = sheet.family("system_shaped_load", "System shaped load", "kWh")
    load_shaping = sheet.family("load_shaping_kwh", "Load shaping", "kWh")
    average = sheet.family("average_hlh_kw", "Mean heavy-load Tier 1 energy", "kW")
    demand = sheet.family("demand_kw", "Billed demand", "kW")
    actual = sheet.family("actual_kwh", "The resource's output", "kWh")
    adjustment = sheet.family("adjustment_kwh", "Planned less actual output", "kWh")
    sheet.table("Bill", "flattening step 6", headline=True)
    line = sheet.family("bill_line", "Line", "$")
    bill_total = sheet.family("bill_total", "Total", "$")
    for month, bill in case.bills.items():
        index = MONTHS.index(month)
        allocator[month] = rounded(bill.tier_1_amw / bill.all_tier_1_amw * 100, 5)
        lines: dict[str, Expr] = {
            "composite": allocator[month] * bill.composite_rate,
            "non_slice": allocator[month] * bill.non_slice_rate,
        }
        for name, period in LOAD_HOURS.items():
            key = (month, name)
            hours[key] = BPA_HEAVY_LOAD.hours(Month(bill.year, index + 1), period)
            block[key] = block_kw * hours[key]
            tier_1[key] = bill[name].metered_kwh - block[key]
            shaped[key] = allocator[month] / 100 * bill[name].system_kwh
            load_shaping[key] = tier_1[key] - shaped[key]
            adjustment[key] = shortfall_kwh(case.hours[name].planned_mwh[index], bill[name].actual_kwh)
            lines[f"load_shaping_{name}"] = dollars(load_shaping[key], bill[name].load_shaping_rate)
        average[month] = tier_1[month, "hlh"] / hours[month, "hlh"]
        demand[month] = greatest(bill.peak_kw - block_kw - average[month] - bill.contract_demand_kw, 0)
        actual[month] = bill.hlh.actual_kwh + bill.llh.actual_kwh
        lines |= {
            "demand": demand[month] * bill.demand_rate,
            "flattening_energy": dollars(actual[month], sheet["contract_energy_rate"][()]),
            "flattening_capacity": sheet["contract_capacity_charge"][()],
            "resource_shaping": sheet["contract_shaping_charge"][()],
        }
        for name in LOAD_HOURS:
            lines[f"shaping_adjustment_{name}"] = dollars(adjustment[month, name], bill[name].adjustment_rate)
        for name, amount in lines.items():
            line[month, name] = rounded(amount, 0)
        bill_total[month] = total(line[month, name] for name in lines)

"""Where a wind-flattening case states one thing twice, and differently."""

import math

from bgs_pipeline.calendar import MONTHS
from bgs_pipeline.models.wind_flattening.case import LOAD_HOURS, WindFlattening, fiscal_year
from bgs_pipeline.sheet import Figure, Sheet

# A year's output that is further than this from the plan is in another unit, or of another resource.
_OUTPUT_RATIO = 3


def warnings(sheet: Sheet, case: WindFlattening) -> list[str]:
    pairs: list[tuple[Figure, Figure]] = []
    for month, bill in case.bills.items():
        index = MONTHS.index(month)
        if tier_1 := sheet.figures.get(f"tier_1_amw[{fiscal_year(bill.year, index + 1)}]"):
            pairs.append((bill.tier_1_amw, tier_1))
        for name in LOAD_HOURS:
            if actual := case.hours[name].actual_kwh:
                pairs.append((bill[name].actual_kwh, actual[index]))
            if rates := case.hours[name].adjustment_rate:
                pairs.append((bill[name].adjustment_rate, rates[index]))
    found = [
        f"{billed.id} is {billed.value:,.10g}, but {other.id} is {other.value:,.10g}; the bill takes the first"
        for billed, other in pairs
        if not math.isclose(billed.value, other.value, rel_tol=1e-6)
    ]
    if "output_kwh" in sheet.families:
        ratio = sheet["output_kwh"]["annual", "all"].value / sheet["plan_kwh"]["annual", "all"].value
        if not 1 / _OUTPUT_RATIO <= ratio <= _OUTPUT_RATIO:
            found.append(f"output_kwh[annual,all] is {ratio:.3g} times the plan; actual_kwh is in kWh, the plan in MWh")
    return found

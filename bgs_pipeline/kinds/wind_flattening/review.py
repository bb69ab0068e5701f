"""Where a wind-flattening case states one thing twice and differently, or seems to be in another unit."""

import math

from bgs_pipeline.core import usual
from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.usual import Range
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.units import KILO
from bgs_pipeline.kinds.wind_flattening.inputs import LOAD_HOURS, WindFlattening, fiscal_year
from bgs_pipeline.sheet import Figure, Sheet

# A year's output that is further than this from the plan is in another unit, or of another resource.
_OUTPUT_TO_PLAN = Range(1 / 3, 3)
_USUAL = {
    "demand_rate": usual.BPA_DEMAND_RATE,
    "monthly_demand_rates": usual.BPA_DEMAND_RATE,
    "storage_loss": usual.SHARE,
    "high_water_mark_amw": usual.BPA_CUSTOMER_LOAD,
    "fiscal_years": usual.BPA_CUSTOMER_LOAD,
    "hours.*.shaping_rate": usual.BPA_ENERGY_RATE,
    "hours.*.adjustment_rate": usual.BPA_ENERGY_RATE,
    "bills.*.demand_rate": usual.BPA_DEMAND_RATE,
    "bills.*.all_tier_1_amw": usual.BPA_SYSTEM_LOAD,
    "bills.*.composite_rate": usual.BPA_COMPOSITE_RATE,
    "bills.*.non_slice_rate": usual.BPA_NON_SLICE_RATE,
    "bills.*.*.load_shaping_rate": usual.BPA_ENERGY_RATE,
    "bills.*.*.adjustment_rate": usual.BPA_ENERGY_RATE,
}
_PART_OF = Range(0.002, 1.05)
_AT_MOST_ALL = Range(0, _PART_OF.most)
_MONTH_TO_YEAR = Range(0.05, 20)
_PEAK_TO_MEAN = Range(0.9, 20)
_SET_LOAD_MISS = 0.01
"""Of the net requirement. BPA sets the load from a forecast, which in its own example is off by half of this."""


def _stated_twice(sheet: Sheet, case: WindFlattening) -> list[Finding]:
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
    return [
        slips.query(
            billed.id, f"is {billed.value:,.10g}, but {other.id} is {other.value:,.10g}; the bill takes the first"
        )
        for billed, other in pairs
        if not math.isclose(billed.value, other.value, rel_tol=1e-6)
    ]


def _generation(sheet: Sheet, case: WindFlattening) -> list[Finding]:
    """The plan's months against one another, and the other amounts of generation against the plan."""
    found = slips.unlike_the_rest(slips.inputs_at(case, "hours.*.planned_mwh"), usual.SAME_UNIT)
    for name, profile in case.hours.items():
        planned = [mwh.value for mwh in profile.planned_mwh]
        mean_mw = [sheet["planned_amw"][month, name].value for month in MONTHS]
        found += slips.out_of_proportion(zip(profile.minimum_mw, mean_mw, strict=True), _AT_MOST_ALL, "planned")
        # A steady resource, whose lowest hour is near its mean, has next to nothing above its plan.
        steady = all(lowest.value > mw / 2 for lowest, mw in zip(profile.minimum_mw, mean_mw, strict=True))
        above = zip(profile.above_plan_mwh, planned, strict=True)
        found += slips.out_of_proportion(above, _AT_MOST_ALL if steady else _PART_OF, "of planned_mwh")
        if not profile.actual_kwh or not any(planned):
            continue
        output = sheet["output_kwh"]["annual", name]
        ratio = output.value / sheet["plan_kwh"]["annual", name].value
        months = zip(profile.actual_kwh, (mwh * KILO for mwh in planned), strict=True)
        if ratio not in _OUTPUT_TO_PLAN:
            found.append(
                slips.query(output.id, f"is {ratio:.3g} times the plan; actual_kwh is in kWh, the plan in MWh")
            )
        found += slips.out_of_proportion(months, usual.SAME_UNIT, "planned")
    return found


def _load_above_mark(sheet: Sheet, case: WindFlattening) -> list[Finding]:
    """A load that is set wins over the net requirement and the mark, even if it was left over from another case."""
    if (mark := case.high_water_mark_amw) is None:
        return []
    years = case.fiscal_years.values()
    requirements = [(year.net_requirement_amw, mark.value) for year in years]
    found = slips.out_of_proportion(requirements, usual.SAME_UNIT, "of high_water_mark_amw")
    set_loads = [(year.above_mark_amw, mark.value) for year in years]
    found += slips.out_of_proportion(set_loads, Range(0, usual.ALIKE.most), "of high_water_mark_amw")
    for name, year in case.fiscal_years.items():
        if (stated := year.above_mark_amw) and (requirement := year.net_requirement_amw):
            derived = sheet["requirement_above_mark"][name].value
            typed_together = stated.step == requirement.step == mark.step
            if round(abs(stated.value - derived), 3) > (_SET_LOAD_MISS * requirement.value if typed_together else 0):
                found.append(
                    slips.note(
                        stated.id,
                        f"is {stated.value:,.10g} (from {stated.step}) and is used, but the net requirement "
                        f"is {derived:,.3f} above the mark; correct it, or remove it to use that",
                    )
                )
    return found


def _bill_quantities(sheet: Sheet, case: WindFlattening) -> list[Finding]:
    """A bill's kWh and kW against its average MW, and its resource's output against the plan."""
    found = []
    for month, bill in case.bills.items():
        kwh_per_amw = {name: sheet["bill_hours"][month, name].value * KILO for name in LOAD_HOURS}
        load = bill.tier_1_amw.value + sheet["contract_block"][()].value
        metered = [(bill[name].metered_kwh, load * kwh) for name, kwh in kwh_per_amw.items()]
        system = [(bill[name].system_kwh, bill.all_tier_1_amw.value * kwh) for name, kwh in kwh_per_amw.items()]
        planned = {name: case.hours[name].planned_mwh[MONTHS.index(month)].value * KILO for name in LOAD_HOURS}
        output = [(bill[name].actual_kwh, kwh) for name, kwh in planned.items()]
        mean_kw = bill.hlh.metered_kwh.value / kwh_per_amw["hlh"] * KILO
        found += slips.out_of_proportion(metered, _MONTH_TO_YEAR, "from tier_1_amw and the flat block")
        found += slips.out_of_proportion(system, usual.ALIKE, "from all_tier_1_amw")
        found += slips.out_of_proportion(output, usual.SAME_UNIT, "planned")
        found += slips.out_of_proportion([(bill.peak_kw, mean_kw)], _PEAK_TO_MEAN, "in a mean heavy-load hour")
        found += slips.out_of_proportion([(bill.contract_demand_kw, bill.peak_kw.value)], _PART_OF, "of peak_kw")
    return found


def warnings(sheet: Sheet, case: WindFlattening) -> list[Finding]:
    return [
        *slips.unusual_at(case, _USUAL),
        *_stated_twice(sheet, case),
        *_generation(sheet, case),
        *_load_above_mark(sheet, case),
        *_bill_quantities(sheet, case),
    ]

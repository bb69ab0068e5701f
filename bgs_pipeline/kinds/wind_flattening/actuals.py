"""The resource's actual output against its plan, and the two charges that follow the output."""

from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.kinds.units import KILO
from bgs_pipeline.kinds.wind_flattening.inputs import LOAD_HOURS, WindFlattening
from bgs_pipeline.sheet import Expr, Sheet, rounded, total


def shortfall_kwh(planned_mwh: Expr, actual_kwh: Expr) -> Expr:
    """Planned less actual output."""
    return planned_mwh * KILO - actual_kwh


def dollars(kwh: Expr, usd_per_mwh: Expr) -> Expr:
    return kwh * usd_per_mwh / KILO


def planned_against_actual(sheet: Sheet, case: WindFlattening) -> None:
    """Step 8: BPA's table of planned and actual kWh, with the bill's two lines that follow it, for every month.

    shortfall = planned - actual output
    flattening energy charge = actual output x the contract's energy rate, rounded to the dollar
    shaping adjustment = shortfall x the adjustment rate, rounded to the dollar, if the case has such rates
    """
    sheet.table("Planned against actual output", "flattening step 8")
    planned = sheet.family("plan_kwh", "Planned", "kWh", across=1)
    output = sheet.family("output_kwh", "Actual", "kWh", across=1)
    shortfall = sheet.family("output_shortfall_kwh", "Planned less actual", "kWh", across=1)
    sheet.table("Charges on the actual output", "flattening step 8")
    charge = sheet.family("energy_charge", "Flattening energy charge", "$", across=None)
    sheet.table("Shaping adjustment", "flattening step 8")
    adjustment = sheet.family("shaping_adjustment", "Shaping adjustment", "$", across=1)
    months = [MONTHS[month.month - 1] for month in case.months]
    for month in months:
        index = MONTHS.index(month)
        for name in LOAD_HOURS:
            key, profile = (month, name), case.hours[name]
            assert profile.actual_kwh is not None
            planned[key], output[key] = profile.planned_mwh[index] * KILO, profile.actual_kwh[index]
            shortfall[key] = shortfall_kwh(profile.planned_mwh[index], output[key])
            if profile.adjustment_rate:
                adjustment[key] = rounded(dollars(shortfall[key], profile.adjustment_rate[index]), 0)
    for family in (planned, output, shortfall, adjustment):
        if family.figures:
            for name in LOAD_HOURS:
                family["annual", name] = total(family[month, name] for month in months)
            for month in (*months, "annual"):
                family[month, "all"] = total(family[month, name] for name in LOAD_HOURS)
    for month in months:
        charge[month] = rounded(dollars(output[month, "all"], sheet["contract_energy_rate"][()]), 0)
    charge["annual"] = total(charge)

"""The steps of a wind-flattening case, in order."""

from bgs_pipeline.kinds.wind_flattening import actuals, bill, charges, high_water_mark
from bgs_pipeline.kinds.wind_flattening.inputs import WindFlattening
from bgs_pipeline.sheet import Sheet


def build(sheet: Sheet, case: WindFlattening) -> None:
    sheet.page("Charges")
    charges.planned_amounts(sheet, case)
    charges.monthly_costs(sheet, case)
    charges.charges(sheet, case)
    charges.summaries(sheet, case)
    charges.stakes(sheet)
    if case.bills:
        sheet.page("Bills")
        bill.bills(sheet, case)
    if case.high_water_mark_amw and case.fiscal_years:
        sheet.page("High water mark")
        high_water_mark.load_above_mark(sheet, case, case.high_water_mark_amw)
    if case.hours["hlh"].actual_kwh:
        sheet.page("Actual output")
        actuals.planned_against_actual(sheet, case)

"""The steps of a filing, in order."""

from bgs_pipeline.kinds.filing import (
    checks,
    costs,
    derived,
    energy,
    factors,
    outlook,
    payments,
    prices,
    proof,
    rates,
    stakes,
)
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Sheet


def build(sheet: Sheet, case: Filing) -> None:
    with sheet.all_at_once():
        checks.require_consistency(sheet, case)
        checks.require_possible_inputs(sheet, case)
    sheet.page("Costs")
    prices.prices(sheet, case)
    derived.class_inputs(sheet, case)
    energy.energy_costs(sheet, case)
    energy.billing_costs(sheet, case)
    energy.ancillary_costs(sheet, case)
    costs.capacity_costs(sheet, case)
    costs.transmission_costs(sheet, case)
    costs.unit_costs(sheet, case)
    costs.total_costs(sheet, case)
    costs.supplier_energy(sheet, case)
    costs.all_in_costs(sheet, case)
    sheet.page("Factors")
    factors.bid_factors(sheet, case)
    factors.annual_factors(sheet, case)
    factors.bid_constants(sheet, case)
    factors.payment_factors(sheet, case)
    proof.unit_cost_details(sheet, case)
    proof.bid_check(sheet, case)
    stakes.of_costs_and_factors(sheet, case)
    if case.contracts:
        sheet.page("Rates")
        payments.contract_terms(sheet, case)
        payments.supplier_payments(sheet, case)
        payments.average_price(sheet, case)
        rates.preliminary_rates(sheet, case)
        rates.preliminary_revenue(sheet, case)
        rates.adjustment_factors(sheet, case)
        rates.retail_rates(sheet, case)
        rates.revenue_check(sheet, case)
        checks.require_possible_rates(sheet, case)
        stakes.of_rates(sheet, case)
        outlook.build(sheet, case)

"""Where the models round, stop at zero, or multiply by something that the examples leave at 1."""

import pytest
from pytest import approx

from bgs_pipeline.api import BgsError, Case


def test_every_line_of_a_ciep_bill_is_whole_cents():
    case = Case("example-bill", {"ciep.standby_fee": 0.000157, "months.2015-10.kwh": 109_123})
    lines = {
        "energy": 3994.04,  # 109.123 MWh x 34.10 x 1.07335
        "ancillary": 702.76,  # 109.123 MWh x 6 x 1.07335
        "capacity": 2357.30,  # 310 kW x 7.6042, which is 250 x 365 / 12 / 1,000
        "transmission": 722.57,  # 270 kW x 2.6762, which is 32,114 / 12 / 1,000
        "standby_fee": 17.13,
    }
    assert {line: case[f"ciep_charge[2015-10,{line}]"] for line in lines} == lines
    assert case["ciep_bill_with_tax[2015-10]"] == 8339.37  # 7,793.80 x 1.07


def test_every_line_of_a_fixed_price_bill_is_whole_cents():
    case = Case("example-bill", {"months.2015-10.demand_kw": 268.3})
    assert case["fp_charge[2015-10,demand]"] == 1376.68  # 5 x 1.452 + 263.3 x 5.201
    assert case["fp_charge[2015-10,transmission]"] == 722.57


@pytest.mark.parametrize("kwh", [0, 5, 333])
def test_a_bill_impact_in_cents_and_in_percent(kwh):
    case = Case("example-bill-impact", {"customers.RS-300.kwh": kwh})
    before, after = (
        round(round(Case(name)["retail_rate[RS,winter,all]"] * kwh / 100, 2) * 1.06625, 2)
        for name in ("pseg-2022-as-filed", "pseg-2022")
    )
    assert (case["bill_before[RS-300,winter]"], case["bill_after[RS-300,winter]"]) == (before, after)
    assert case["bill_change_percent[RS-300,winter]"] == approx(100 * (after / before - 1) if kwh else 0)


def test_a_tariffs_transmission_and_ciep_charges_with_tax():
    case = Case("reco-2015-tariff", {"ciep_price": 250})
    assert case["transmission_charge[SC5,all_year_with_tax]"] == 0.826  # 0.772 x 1.07
    assert case["transmission_demand_charge[SC2-Dem,all_year_with_tax]"] == 2.8635  # 2.6762 x 1.07
    assert case["ciep_capacity_charge[all_year_with_tax]"] == 8.1365  # 7.6042 x 1.07


def test_a_tariff_names_each_block_by_its_size(bgs):
    shown = bgs("calc", "reco-2015-tariff").out
    assert all(f"SC5, {block} kWh" in shown for block in ("first 250", "next 450", "over 700"))


def test_a_tariff_numbers_blocks_whose_tops_it_lacks(bgs):
    shown = bgs("calc", "reco-2015-tariff", "--set", "filing.classes.SC5.summer_blocks.up_to_kwh=[]").out
    assert "SC5, block 3" in shown


def test_each_part_of_a_ciep_payment():
    case = Case("example-ciep-payment", {"share": 0.4, "reserve_margin": 0.09, "ancillary": 5})
    parts = [case[f"{part}_payment[2024-07]"] for part in ("capacity", "transmission", "energy", "ancillary")]
    assert parts == approx([0.4 * 9300 * 1.09 * 380, 0.4 * 8680 * 420, 0.4 * 149_000 * 47.9, 0.4 * 149_000 * 5])


def test_a_hedge_of_part_of_the_load():
    case = Case("example-hedge", {"cover": 0.6})
    needed = [case[f"{period}_contracts_needed[2015-11]"] for period in ("peak", "off_peak")]
    assert needed == approx([0.6 * 3900 / (80 * 20), 0.6 * 4500 / (2.5 * 401)])
    assert (case["hedged_mwh[2015-11,peak]"], case["hedged_mwh[2015-11,off_peak]"]) == (1 * 1600, 3 * 1002.5)


def test_a_peak_within_the_contract_demand_is_not_billed():
    case = Case("bpa-2009", {"bills.apr.contract_demand_kw": 60_000})
    assert (case["demand_kw[apr]"], case["bill_line[apr,demand]"]) == (0, 0)


def test_an_operating_minimum_lowers_the_capacity_charge_but_not_below_zero():
    def charge(minimum, method):
        return Case("bpa-2009", {"hours.hlh.minimum_mw": minimum, "capacity_method": method})

    assert charge([1.6] * 12, "annual")["capacity_charge"] == approx((15_247 / 8784 - 1) * 8820)
    assert charge([3] * 12, "annual")["capacity_charge"] == 0
    monthly = charge([2] * 12, "monthly")
    # April and May 2008 have 416 heavy-load hours each.
    assert (monthly["capacity_cost[apr]"], monthly["capacity_cost[may]"]) == approx(((930 / 416 - 2) * 8820, 0))


def test_a_standby_bills_lines_are_whole_cents():
    case = Case("example-standby-bill", {"customers.small.kwh": 777})
    assert case["bill_line[small,transmission_as_used]"] == 13.29  # 777 x 0.01710
    assert case["cost_share[primary]"] == 0.653146  # 110,563,780 / 169,278,857
    assert case["cost_share[secondary]"] == 0.239476


def test_earlier_charges_are_in_effect_for_one_month_and_then_for_three():
    case = Case("example-reconciliation")
    collected = [case[f"collected[fp,2024-0{month}]"] for month in (2, 3, 4, 5)]
    assert collected == approx([0.0005 * 81e6, 0.0004 * 77e6, 0.0004 * 72e6, 0.0004 * 73e6])


def test_a_flattening_contract_states_whole_dollars_a_month():
    case = Case("bpa-2009")
    assert (case["contract_shaping_charge"], case["contract_capacity_charge"]) == (349, 15_309)


def test_the_tops_of_blocks_must_rise():
    def energy(tops):
        changes = {"rate_class": "SC5", "filing.classes.SC5.summer_blocks.up_to_kwh": tops}
        return Case("example-bill", changes)["fp_charge[2015-07,energy]"]

    first, second, third = (Case("reco-2015")[f"retail_rate[SC5,summer,block_{block}]"] for block in (1, 2, 3))
    assert energy([250, 250.5]) == approx((250 * first + 0.5 * second + 147_749.5 * third) / 100, abs=0.00501)
    with pytest.raises(BgsError, match="each top must be above the one before"):
        energy([700, 250])


def test_a_tariff_prints_cents_to_the_filings_places(bgs):
    rate = Case("reco-2015-tariff")["energy_charge[SC5,block_1,summer]"]
    assert f" {rate:.3f} " in bgs("calc", "reco-2015-tariff").out

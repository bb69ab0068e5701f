"""Blocks, time of use and demand charges in every combination, and the inputs that are derived."""

import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.api import Case
from bgs_pipeline.cases import tables
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.kinds.filing.demand import demand_warnings
from support import write

EXAMPLE = "example-rate-designs"
SEASONS = ("summer", "winter")


def test_midpoint_prices_the_hours_between_the_peaks_at_the_mean():
    case = Case("pseg-2022")
    peak, off_peak = (case[f"energy_cost[RLM,summer,{period}]"] for period in ("peak", "off_peak"))
    billed_peak, billed_off = (case[f"billing_usage[RLM,summer,{period}]"] for period in ("peak", "off_peak"))
    between = case["usage[RLM,summer,peak]"] - billed_peak
    off_dollars = case["usage[RLM,summer,off_peak]"] * off_peak + between * (peak + off_peak) / 2
    assert case["billing_energy_cost[RLM,summer,off_peak]"] * billed_off == approx(off_dollars)
    peak_dollars = case["energy_dollars[RLM,summer,all]"] - off_dollars
    assert case["billing_energy_cost[RLM,summer,peak]"] * billed_peak == approx(peak_dollars)


def test_a_sweep_through_a_period_without_usage_gives_what_calc_gives():
    figures = ["energy_cost[RS,summer,peak]", "retail_rate[RS,summer,block_1]"]
    swept = Case("pseg-2022").sweep({"classes.RS.peak_share": [0, 0.5, 1]}, figures)
    for row, share in zip(swept.iter_rows(named=True), (0, 0.5, 1), strict=True):
        case = Case("pseg-2022", {"classes.RS.peak_share": [share] * 12})
        assert [row[figure] for figure in figures] == approx([case[figure] for figure in figures])


def test_each_season_has_the_rates_of_its_own_design():
    rows = [row for row in tables.values("x", cases.load(EXAMPLE)) if row["figure"] == "retail_rate"]

    def periods(name, season):
        return " ".join(row["period"] for row in rows if (row["class"], row["season"]) == (name, season))

    assert periods("heating", "summer") == "peak off_peak"
    assert periods("heating", "winter") == "all block_1 block_2"
    assert periods("time-of-day", "summer") == (
        "peak off_peak peak_block_1 peak_block_2 off_peak_block_1 off_peak_block_2"
    )
    case = Case(EXAMPLE)
    for low, high, cents in [
        ("time-of-day,summer,off_peak_block_1", "time-of-day,summer,off_peak_block_2", 0.8),
        ("residential,winter,block_1", "residential,winter,block_3", -0.75),
    ]:
        assert case[f"preliminary_rate[{high}]"] - case[f"preliminary_rate[{low}]"] == approx(cents, abs=1.1e-4)


def test_a_bill_splits_each_block_by_time_of_use(tmp_path):
    text = f'kind = "bill"\nfiling = "{EXAMPLE}"\nrate_class = "time-of-day"\n[months]\n'
    text += '"2025-07" = { kwh = 1000, peak_kwh = 400 }\n"2025-08" = { kwh = 0, peak_kwh = 0 }'
    bill, filing = Case(write(tmp_path / "bill.toml", text)), Case(EXAMPLE)
    kwh = {"peak_block_1": 280, "peak_block_2": 120, "off_peak_block_1": 420, "off_peak_block_2": 180}
    cents = sum(filing[f"retail_rate[time-of-day,summer,{rate}]"] * used for rate, used in kwh.items())
    assert bill["fp_charge[2025-07,energy]"] == approx(cents / 100, abs=0.005)
    assert bill["fp_charge[2025-08,energy]"] == 0


def test_a_tariff_prints_every_billed_rate_in_its_season(tmp_path):
    tariff = Case(write(tmp_path / "tariff.toml", f'kind = "tariff"\nfiling = "{EXAMPLE}"'))
    filing = cases.load(EXAMPLE)
    for name, rate_class in filing.model.classes.items():
        for season in SEASONS:
            printed = {
                value
                for figure, value in tariff.figures().select("figure", "value").iter_rows()
                if figure.startswith(f"energy_charge[{name},") and figure.endswith(f",{season}]")
            }
            rates = rate_class.billed_rates(season)
            assert printed == {filing.sheet["retail_rate"][name, season, rate].value for rate in rates}


@pytest.mark.parametrize("price", [190, 380])
def test_designed_demand_charges_collect_the_capacity_cost(price):
    case = Case(EXAMPLE, {"markets.PJM.capacity": dict.fromkeys(SEASONS, price)})
    cost = 140 * price * 365 * 4 / 12
    first, over = (case[f"demand_charge[commercial,summer,{tier}]"] for tier in ("first_5_kw", "over_5_kw"))
    assert first * 120_000 + over * 520_000 == approx(cost, rel=2e-5)
    assert over - first == approx(0.67 * cost / 520_000, abs=1e-4)


def test_dearer_capacity_that_the_price_follows_leaves_the_energy_rate():
    def rate(capacity):
        changes = {"markets.PJM.capacity": dict.fromkeys(SEASONS, capacity)}
        cost = Case(EXAMPLE, changes)["all_in_cost[less_transmission]"]
        for year in (2023, 2024, 2025):
            changes |= {f"contracts.{year}.price": cost, f"contracts.{year}.true_up": 0}
        return Case(EXAMPLE, changes)["preliminary_rate[commercial,summer,peak]"]

    assert rate(380) == approx(rate(190), abs=0.01)  # a factor is rounded to 0.001 of about 10 cents


def test_typed_demand_charges_warn_when_they_part_from_the_cost():
    filed = cases.load("reco-2015")
    assert demand_warnings(filed.sheet, filed.model) == []
    dearer = cases.load("reco-2015", {"markets.PJM.capacity": dict.fromkeys(SEASONS, 270.14)})
    (warning,) = demand_warnings(dearer.sheet, dearer.model)
    assert warning.subject == "classes.SC2-Dem" and "$7,024,000" in warning.text


def test_loss_factors_from_losses_are_those_printed():
    losses = {"classes.RS.loss_to_bulk": {"loss": 0.062621}, "classes.RS.loss_to_node": {"loss": 0.051535}}
    case = Case("pseg-2022", losses)
    assert (case["loss_factor[RS,bulk]"], case["loss_factor[RS,node]"]) == approx((1.066804, 1.054335), abs=1e-6)
    for figure in ("all_in_cost[less_transmission]", "supplier_energy[annual]"):
        assert case[figure] == approx(Case("pseg-2022")[figure], rel=1e-6)
    assert "loss_to_bulk.loss" in case.explain("ancillary_cost[RS]")


def test_the_parts_of_the_losses_lead_from_one_printed_factor_to_the_other():
    tariff_loss = 1 - (1 - 0.062621) / (1 - 0.00456)
    bulk, node = {"loss": tariff_loss, "pjm_loss": 0.00456}, {"loss": tariff_loss, "marginal_loss": 0.0071614}
    case = Case("pseg-2022", {"classes.RS.loss_to_bulk": bulk, "classes.RS.loss_to_node": node})
    assert (case["loss_factor[RS,bulk]"], case["loss_factor[RS,node]"]) == approx((1.066804, 1.054335), abs=1e-6)


def test_block_steps_from_current_rates_are_those_printed(tmp_path):
    text = 'extends = "reco-2015"\nremove = ["classes.SC5.summer_blocks.step"]\n'
    case = Case(write(tmp_path / "c.toml", text + "classes.SC5.summer_blocks.current_rates = [8.188, 9.728, 10.767]"))
    assert [case[f"block_step[SC5,summer,block_{number}]"] for number in (1, 2, 3)] == approx([0, 15.40, 25.79])
    assert case["retail_rate[SC5,summer,block_3]"] == Case("reco-2015")["retail_rate[SC5,summer,block_3]"]
    assert "current_rates[3]" in case.explain("bid_constant[less_transmission,SC5,summer,block_3]")


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("lighting.time_of_use_in", "summer", "needs a billing_peak_share"),
        ("heating.winter_blocks.share", [0.5, 0.4], "winter_blocks.share: must sum to 1"),
        ("heating.winter_blocks.step", None, "either step or current_rates"),
        ("lighting.loss_to_bulk", {"loss": 6.2}, "write 0.062"),
        ("lighting.demand_design", {"differential_removed": 0.3}, "needs demand_charges"),
    ],
)
def test_a_design_that_contradicts_itself_is_refused(key, value, said):
    with pytest.raises(BgsError, match=said):
        Case(EXAMPLE, {f"classes.{key}": value})


def test_a_typical_bill_takes_seasons_months_and_delivery():
    by_month = [500] * 5 + [300, 650, 1200, 650] + [500] * 3
    case = Case("example-bill-impact", {"customers.monthly": {"rate_class": "RS", "kwh": by_month}})
    summer = sum(case[f"bill_after[RS-{kwh},summer]"] for kwh in by_month[5:9])
    assert case["bill_after[monthly,annual]"] == approx(summer + 8 * case["bill_after[RS-seasonal,winter]"])
    delivery = (4.50 + 950 * 0.052) * 1.06625
    supply, whole = (case[f"{bill}_after[RS-seasonal,summer]"] for bill in ("bill", "whole_bill"))
    assert whole == approx(supply + delivery, abs=0.01)
    change, before = case["bill_change[monthly,annual]"], case["whole_bill_before[monthly,annual]"]
    assert case["whole_bill_change_percent[monthly,annual]"] == approx(change / before * 100, abs=0.02)


def test_delivery_for_an_unknown_class_is_refused():
    with pytest.raises(BgsError, match="no such class"):
        Case("example-bill-impact", {"delivery.RSS": {"usd_per_month": 4}})

import csv
import gzip
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from statistics import fmean
from zoneinfo import ZoneInfo

import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.api import BgsError, Case
from bgs_pipeline.core.calendar import BPA_HEAVY_LOAD, frames
from support import PROJECT, shared, write

BILL = {
    "composite": 1_956_023,
    "non_slice": -505_537,
    "load_shaping_hlh": 136_631,
    "load_shaping_llh": -71_179,
    "demand": 80_990,
    "flattening_energy": 8_420,
    "flattening_capacity": 15_309,
    "resource_shaping": 349,
    "shaping_adjustment_hlh": -707,
    "shaping_adjustment_llh": 9_085,
}


def test_the_printed_figures_and_every_line_of_the_bill():
    case = Case("bpa-2009")
    dollars = {
        "capacity_charge": 15_309,
        "shaping_charge[annual]": 4_191,
        "shaping_charge[monthly]": 349,
        "shaping_cost[oct,hlh]": 11_645,
    }
    kwh = {"system_shaped_load[apr,hlh]": 28_195_560, "load_shaping_kwh[apr,llh]": -1_754_906, "demand_kw[apr]": 10_930}
    assert {figure: round(case[figure]) for figure in dollars | kwh} == dollars | kwh
    assert [round(case[figure], 2) for figure in ("energy_rate", "expected_capacity_cost", "expected_cost")] == [
        6.01,
        12.05,
        18.34,
    ]
    assert {line: case[f"bill_line[apr,{line}]"] for line in BILL} == BILL
    assert case["bill_total[apr]"] == 1_629_384


def test_the_monthly_method_prices_each_months_heavy_load_amount():
    printed_amw = [1.222, 1.133, 1.865, 2.178, 2.145, 2.663, 2.236, 1.445, 2.110, 1.101, 1.546, 0.773]
    assert Case("bpa-2009", {"capacity_method": "monthly"})["capacity_charge"] == approx(
        fmean(printed_amw) * 8820, abs=0.0005 * 8820
    )


def from_series(files, extra=""):
    listed = ", ".join(f"'{file}'" for file in files)
    return write(
        "wind.toml",
        f'extends = "bpa-2009"\nremove = ["bills"]\nfirst_month = "2014-01"\n[series]\nfiles = [{listed}]\n{extra}',
    )


def flat(mw, days=365):
    hours = frames.hours(date(2014, 1, 1), date(2014, 12, 31), BPA_HEAVY_LOAD)["hour_start"].head(days * 24)
    return from_series(
        [write("flat.csv", "hour_start,mwh\n" + "".join(f"{hour.isoformat()},{mw}\n" for hour in hours))]
    )


@pytest.mark.parametrize("method", ["annual", "monthly"])
@pytest.mark.parametrize(("mw", "whole"), [(5, True), (1.7, False)])
def test_a_flat_series_costs_nothing_to_flatten(method, mw, whole):
    case = Case(flat(mw), {"capacity_method": method, "whole_mw_minimums": whole})
    assert case["flat_block"] == approx(mw)
    assert [case[f] for f in ("capacity_charge", "energy_rate", "shaping_charge[annual]", "expected_cost")] == approx(
        [0] * 4, abs=1e-7
    )


def test_the_contract_rounds_minimums_down_to_whole_megawatts():
    assert Case(flat(1.7))["capacity_charge"] == approx(0.7 * 8820)


def test_a_series_that_stops_early_is_refused():
    with pytest.raises(BgsError, match=r"incomplete.*2014-12"):
        Case(flat(5, days=350))


def test_a_generated_five_minute_series_in_bpas_layout():
    """Each hour's readings alternate between 2,000 and 4,000 MW, so every hour is 3 MW at a scale of 0.001."""
    header = (
        "Date/Time,TOTAL WIND GENERATION  BASEPOINT (FORECAST) IN BPA CONTROL AREA (MW; SCADA 103349),"
        "TOTAL WIND GENERATION  IN BPA CONTROL AREA (MW; SCADA 79687),TOTAL BPA CONTROL AREA LOAD (MW; SCADA 45583),,"
    )
    start, pacific = datetime(2014, 1, 1, 8, tzinfo=UTC), ZoneInfo("America/Los_Angeles")
    rows = (
        f"{(start + timedelta(minutes=5 * step)).astimezone(pacific):%m/%d/%y %H:%M},9,{2000 + step % 2 * 2000},70,,"
        for step in range(8760 * 12)
    )
    case = Case(from_series([write("wind.csv", "\n".join([header, *rows]))], "scale = 0.001"))
    assert [case["flat_block"], case["hours.hlh.minimum_mw[apr]"]] == approx([3, 3])


def test_bpas_measured_five_minute_series():
    files = [shared(f"data/real/bpa_wind_5min_2014_h{half}.csv.gz") for half in (1, 2)]
    case = Case(from_series(files, "scale = 0.001"))
    readings = defaultdict(list)
    with gzip.open(files[0], "rt") as file:
        for row in csv.reader(file):
            if row[0].startswith("04/"):
                readings[datetime.strptime(row[0], "%m/%d/%y %H:%M").replace(minute=0)].append(float(row[2]) / 1000)
    heavy = [fmean(mw) for hour, mw in readings.items() if hour.weekday() < 6 and 6 <= hour.hour <= 21]
    assert case["hours[apr,hlh]"] == len(heavy) == 416
    assert case["planned_amw[apr,hlh]"] == approx(fmean(heavy))
    assert case["hours.hlh.above_plan_mwh[apr]"] == approx(sum(max(mw - fmean(heavy), 0) for mw in heavy))
    assert case["hours.hlh.minimum_mw[apr]"] == approx(min(heavy))


def test_the_other_printed_figures():
    """The file is model-transcribed. Only the heavy-load storage cost needs the rounding of its inputs."""
    findings = Case("bpa-2009").audit(PROJECT / "tests/kinds/printed/bpa-2009.csv")
    assert findings["status"].to_list() == ["ok"] * 49
    for figure, printed, computed in findings.select("figure", "printed", "computed").iter_rows():
        last_place = 0.001 if "amw" in figure else 0.01 if "rate" in figure else 1
        assert (abs(computed - printed) <= last_place * 0.50001) == (figure != "total_storage_cost[hlh]"), figure


def test_load_above_the_high_water_mark():
    years = {"2016": {"net_requirement_amw": 84.5}, "2017": {"net_requirement_amw": 79}}
    case = Case("bpa-2009", {f"fiscal_years.{year}": given for year, given in years.items()})
    assert [case[f"above_mark_amw[{year}]"] for year in (2013, 2014, 2016, 2017)] == approx([1.736, 2.554, 4.532, 0])
    assert [case[f"unspecified_amw[{year}]"] for year in (2013, 2014, 2016, 2017)] == [0, 0.818, 2.796, 0]
    assert (case["tier_1_amw[2016]"], case["tier_1_amw[2017]"], case["surplus_block_amw[2017]"]) == (79.968, 79, 1.736)
    assert case["requirement_above_mark[2013]"] == approx(2.181)
    # November 2015 has 24 heavy-load days and 721 hours. February 2016 has 25 and 696.
    amounts = [case[f"unspecified_mwh[2016,{key}]"] for key in ("nov,hlh", "nov,llh", "feb,hlh", "feb,llh")]
    assert amounts == [round(2.796 * hours) for hours in (384, 337, 400, 296)]


def test_every_months_charges_on_the_actual_output():
    rates = {"hours.hlh.adjustment_rate": [50, 51, 52, 47.16] + [53] * 8, "hours.llh.adjustment_rate": [40.56] * 12}
    case = Case("bpa-2009", rates)
    assert case["energy_charge[apr]"] == BILL["flattening_energy"]
    assert [case[f"shaping_adjustment[apr,{name}]"] for name in ("hlh", "llh")] == [-707, 9085]
    assert case["energy_charge[oct]"] == round(975 * 6.01)
    assert case["shaping_adjustment[feb,all]"] == -13 * 51 + round(-64 * 40.56)
    assert case["energy_charge[annual]"] == approx(15_365 * 6.01, abs=6)


def test_actual_output_from_a_series_and_none_inherited_by_another_resource():
    path = flat(5)
    assert "output_kwh[annual,all]" not in cases.load(path).sheet.figures
    actual = {"files": ["flat.csv"], "first_month": "2014-01", "scale": 0.8}
    case = Case(path, {"actual_series": actual})
    assert [case["output_shortfall_kwh[apr,hlh]"], case["output_shortfall_kwh[annual,all]"]] == approx([416e3, 8760e3])
    with pytest.raises(BgsError, match=r"actual series.*2015-01"):
        Case(path, {"actual_series": actual | {"first_month": "2014-02"}})


@pytest.mark.parametrize(
    ("change", "code", "message"),
    [
        ("high_water_mark_amw=", 1, "fiscal_years needs it"),
        ("fiscal_years.FY15.above_mark_amw=1", 1, "is not a year"),
        ("fiscal_years.2014.above_mark_amw=", 1, "give net_requirement_amw"),
        ("hours.llh.actual_kwh=", 1, "for both hlh and llh"),
        ("actual_series={files=['a.csv']}", 1, "first_month"),
        ("high_water_mark_amw=75", 0, "bills.apr.tier_1_amw is 79.968, but tier_1_amw[2013] is 75"),
        ("hours.hlh.actual_kwh[apr]=900000", 0, "the bill takes the first"),
        ("hours.hlh.actual_kwh[may]=456000000", 0, "times the plan"),
    ],
)
def test_refusals_and_warnings(bgs, change, code, message):
    assert message in bgs("calc", "bpa-2009", "--set", change, code=code).err

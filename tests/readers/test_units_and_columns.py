"""Units, likely columns and headers of two rows. The values in inputs/ are invented."""

import csv
import random
import tempfile
from pathlib import Path

import polars as pl
import pytest

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.readers import Reading
from support import table, utc, write

INPUTS = Path(__file__).parent / "inputs"
U = {"utility": "PSEG", "group": "fp"}
PSEG = {"utility": "PSEG"}
EIA = {"group": "fp", "columns": {"utility": "Sub-Region", "hour_end": "UTC Time at End of Hour"}}
HOUR = "Date,Hour Ending,{}\n7/1/2022,1,{}\n".format


def read(kind, source, **flags):
    path = write("a.csv", source) if "\n" in source else INPUTS / source
    reading = Reading(path, path.name, kind, ReadOptions(**flags), Settings(), Path(tempfile.mkdtemp(dir=".")))
    return pl.concat(reading.batches()), reading.report


@pytest.mark.parametrize(
    ("kind", "source", "flags", "first"),
    [
        ("load", "title_500kw.csv", U | {"unit": "mwh"}, {"mwh": 2400}),
        ("load", "two_row_header_500kw.xlsx", PSEG | {"unit": "mwh"}, {"mwh": 1563, "customer_group": "fp"}),
        ("lmp", "total_lmp.csv", {}, {"usd_per_mwh": 64.1}),
        ("auctions", "auctions_cents.csv", {}, {"price": 78.09, "tranches": 28}),
        ("auctions", "ciep_kw_day.csv", {}, {"price": 276.26}),
        ("auctions", "EDC,Year,Product,Price,Unit\n,,,$,\nPS,2022,CIEP,0.27,$/kW-day\n", {}, {"price": 270}),
        ("auctions", "ciep_mw_day.csv", {}, {"price": 276.26}),
        ("lmp", "day_ahead_header.csv", {}, {"market": "da"}),
        ("load", "eia930_subregion.csv", EIA, {"hour_start": utc("2024-11-03 04:00"), "mwh": 4000}),
        ("load", "merged_header.xlsx", PSEG | {"group": "ciep"}, {"mwh": 468.9}),
        ("load", "two_row_units.xlsx", PSEG | {"group": "ciep"}, {"mwh": 468.9}),
        ("load", "units_row.csv", U, {"mwh": 2400}),
        ("load", "readme_sheet.xlsx", U, {"mwh": 1776}),
        ("load", HOUR("Load (000s)\n,,kWh", 7), U, {"mwh": 7}),
        (
            "load",
            ",,PSEG,,JCPL\n" + HOUR("FP MWh,CIEP MWh,FP MWh,CIEP MWh", "1,2,3,4"),
            U | {"utility": "JC"},
            {"mwh": 3},
        ),
        (
            "lmp",
            HOUR("Zone,Energy,Loss,Day-Ahead LMP,Real-Time LMP", "PS,1,2,3,4"),
            {"market": "rt"},
            {"usd_per_mwh": 4},
        ),
        (
            "auctions",
            "EDC,Year,RSCP (¢/kWh),CIEP ($/kW-day)\nPS,2022,7.8,0.27\n",
            {},
            {"product": "ciep", "price": 270},
        ),
    ],
)
def test_a_file_gives_its_right_first_row(kind, source, flags, first):
    assert read(kind, source, **flags)[0].select(*first).row(0, named=True) == first


@pytest.mark.parametrize(
    ("kind", "source", "flags", "cause"),
    [
        ("load", "title_500kw.csv", U, "Give --unit"),
        ("load", "two_row_header_500kw.xlsx", PSEG, "Give --unit"),
        ("pla", "pla_kw_title.csv", {}, "the header says MW, but the title says kW"),
        ("lmp", "day_ahead_header.csv", {"market": "rt"}, "the header says da, but --market says rt"),
        ("lmp", "total_lmp.csv", {"columns": {"value": "Congestion ($/MWh)"}}, "one part of a price"),
        ("auctions", "auctions_cents.csv", {"unit": "furlongs"}, "Give usd/mwh, usd/kwh or cents/kwh for fp"),
        ("load", HOUR("Load,Losses (MWh)", "9,1"), U, "could be any of"),
        ("load", HOUR("Total Load (MWh),Losses (MWh)", "9,1"), U, "could be any of"),
        ("load", HOUR("CIEP (MWh)", 9), U, "the header says ciep, but --group says fp"),
        ("load", HOUR("MWh", 9), U | {"hours": "beginning"}, "the header says hour ending"),
    ],
)
def test_what_is_unsettled_or_contradictory_is_refused(kind, source, flags, cause):
    with pytest.raises(BgsError, match=cause):
        read(kind, source, **flags)


def test_each_sheet_is_its_own_utilitys():
    rows, _ = read("pla", "pla_sheet_per_utility.xlsx", group="fp")
    assert set(rows.select("utility", pl.col("date").dt.year()).rows()) == {("PSEG", 2021), ("JCPL", 2022)}
    assert set(read("pla", "pla_sheet_per_utility.xlsx", **U)[0]["date"].dt.year()) == {2021}


def test_the_report_shows_how_the_file_was_read():
    lines = read("auctions", "auctions_cents.csv")[1].lines()
    assert "price from 'Price (cents/kWh)'" in lines[1]
    assert lines[2:5] == [
        "unit: fp in cents/kWh, from the header, converted to $/MWh",
        "read: row 2: PSE&G | 2022 | RSCP | 7.809 | 28",
        "as: utility PSEG, product fp, delivery_year 2022, price 78.09, tranches 28",
    ]
    assert "Passed over sheet 'Read me'" in " ".join(read("load", "readme_sheet.xlsx", **U)[1].lines())


# How many of the stored unit each is.
ENERGY = {"MWh": 1, "kWh": 1e-3, "GWh": 1e3, "thousands of kWh": 1, "000s MWh": 1e3, "kilowatt-hours": 1e-3}
POWER = {"MW": 1, "kW": 1e-3, "thousand kW": 1, "GW": 1e3}
PRICE = {"$/MWh": 1, "cents/kWh": 10, "¢ per kWh": 10, "$/kWh": 1e3, "mills/kWh": 1}
DAILY = {"$/MW-day": 1, "$/kW-day": 1e3, "$/kW-month": 12e3 / 365, "$ per MW per year": 1 / 365}
YEARLY = {unit: size * 365 for unit, size in DAILY.items()} | {"USD/kW-yr": 1e3}
KINDS = [
    ("load", "Date,Hour Ending,Utility,Class,Load", "7/1/2022,1,PSEG,RS", "mwh", ENERGY),
    ("peaks", "Date,Hour Ending,Utility,Load", "7/1/2022,17,PSEG", "mw", POWER),
    ("pla", "Date,Utility,Group,PLC,NSPL", "7/1/2022,PSEG,fp", "transmission_mw", POWER),
    ("lmp", "Date,Hour Ending,Zone,LMP", "7/1/2022,1,PSEG", "usd_per_mwh", PRICE),
    ("futures", "Trade Date,Hub,Month,Period,Price", "2/3/2026,PJM WH,Jun-26,Peak", "usd_per_mwh", PRICE),
    ("auctions", "EDC,Year,Product,Price", "PSEG,2022,RSCP", "price", PRICE),
    ("auctions", "EDC,Year,Product,Price", "PSEG,2022,CIEP", "price", DAILY),
    ("transmission", "Utility,Effective Date,Rate", "PSEG,1/1/2022", "usd_per_mw_year", YEARLY),
    ("capacity", "Zone,Delivery Year,Capacity Price", "PSEG,2022", "usd_per_mw_day", DAILY),
    ("adders", "Utility,Year,Adder,Price", "PSEG,2022,ancillary", "usd_per_mwh", PRICE),
]
TITLES = ["Customers under 500 kW", "Tranches of 100MW; cap of 9.5 cents/kWh", "2.3 million accounts", "Room 2022"]


@pytest.mark.parametrize(("kind", "header", "keys", "value", "units"), KINDS)
def test_any_unit_declared_anywhere_gives_the_clean_result_and_two_that_disagree_are_refused(
    kind, header, keys, value, units
):
    chance = random.Random(header + keys)
    for _ in range(20):
        places = chance.sample(["header", "row", "column", "title", "flag"], chance.choice([1, 1, 2]))
        said = {place: chance.choice(list(units)) for place in places}
        headers, cells = header.split(","), keys.split(",")
        count, second = len(headers) - len(cells), [""] * len(cells)
        cells += [f"{276.26 / units[said[places[0]]]:.12f}"] * count
        if "header" in said:
            shape = chance.choice(["{} ({})", "{} [{}]", "{} in {}", "{}, {}"])
            headers[-count:] = [shape.format(name, said["header"]) for name in headers[-count:]]
        if "column" in said:
            headers, cells = [*headers, "Unit"], [*cells, said["column"]]
        titles = chance.sample(TITLES, chance.randrange(3)) + [f"All values in {said.get('title')}"] * ("title" in said)
        rows = [*([title] for title in titles), headers, *[second + [said.get("row")] * count] * ("row" in said), cells]
        with Path("made.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        text = Path("made.csv").read_text(encoding="utf-8")
        if len({round(units[unit], 9) for unit in said.values()}) > 1:
            with pytest.raises(BgsError, match=r"units disagree|names two units"):
                read(kind, text, unit=said.get("flag"))
        else:
            assert read(kind, text, unit=said.get("flag"))[0][value].to_list() == [pytest.approx(276.26)], text


def test_a_ciep_price_under_the_fixed_prices_unit_is_refused(bgs):
    header = "utility,delivery_year,product,Price ($/MWh)\n"
    rows = "PSEG,2022,fp,76.3\nPSEG,2022,ciep,276.26\n"
    assert "is not one of ciep prices" in bgs("ingest", "auctions", write("a.csv", header + rows), code=1).err
    said = bgs("ingest", "auctions", write("b.csv", header.replace(" ($/MWh)", "") + rows)).out
    assert "ciep in $/MW-day, assumed" in said and sorted(table("auctions")["price"]) == [76.3, 276.26]

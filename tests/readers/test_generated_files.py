"""One small file in each publisher's layout. The files in generated/ hold invented values."""

from datetime import date
from pathlib import Path

import openpyxl
import pytest

from support import table, utc

FOLDER = Path(__file__).parent / "generated"
HUB, JULY = "WESTERN HUB", utc("2024-07-01 04:00")
COLUMNS = {
    "load": ("hour_start", "utility", "mwh"),
    "lmp": ("hour_start", "location", "market", "usd_per_mwh"),
    "peaks": ("hour_start", "utility", "mw"),
    "futures": ("trade_date", "location", "contract_month", "period", "usd_per_mwh"),
}
TRADED = date(2024, 2, 5)
FILES = {
    "load data_miner_load.csv": [
        (utc("2024-11-03 05:00"), "ACE", 750.75),
        (utc("2024-11-03 06:00"), "ACE", 720),
        (utc("2024-11-03 05:00"), "PSEG", 3100),
        (utc("2024-11-03 06:00"), "PSEG", 3000),
    ],
    "load data_miner_load_resaved.csv": [
        (utc("2024-01-02 05:00"), "JCPL", 2100.5),
        (utc("2024-01-02 18:00"), "JCPL", 2400),
    ],
    "lmp data_miner_lmp_rt.csv": [(JULY, HUB, "rt", 33.5), (utc("2024-07-01 17:00"), "PSEG", "rt", -4.25)],
    "lmp data_miner_lmp_da.csv": [(JULY, HUB, "da", 33.5), (utc("2024-07-01 17:00"), "PSEG", "da", -4.25)],
    "lmp data_miner_lmp_both_markets.csv --location PSEG": [(JULY, "PSEG", "rt", 33.5), (JULY, "PSEG", "da", 22.25)],
    "lmp merged_lmp.csv": [(JULY, "PSEG", "rt", 33.5)],
    "lmp merged_lmp_and_load.csv": [(JULY, "PSEG", "da", 22.25)],
    "load merged_lmp_and_load.csv": [(JULY, "PSEG", 4100.5)],
    "load eia_load.csv": [(JULY, "ACE", 750.75), (JULY, "PSEG", 4100.5)],
    "lmp eia_nyiso_lmp.csv": [(JULY, "CAPITL", "rt", 31.5), (JULY, "HUD VL", "rt", 33.5)],
    "lmp 20240701damlbmp_zone.csv": [(JULY, "CAPITL", "da", 31.5), (JULY, "HUD VL", "da", 33.5)],
    "futures cme_nymex_future.csv": [
        (TRADED, HUB, date(2024, 7, 1), "peak", 66.5),
        (TRADED, HUB, date(2024, 7, 1), "off_peak", 44.25),
        (TRADED, "HUD VL", date(2025, 1, 1), "peak", 88),
    ],
    "peaks five_coincident_peaks.csv": [
        (utc("2024-07-09 21:00"), "ACE", 2500.5),
        (utc("2024-08-06 20:00"), "PSEG", 9500),
    ],
    "load two_columns.csv --utility PJME --group fp --hours ending": [
        (utc(f"2024-11-03 0{hour}:00"), "PJME", mwh) for hour, mwh in [(4, 24000), (5, 23000), (6, 22000), (7, 21000)]
    ],
}


def stored(kind):
    return sorted(table(kind).select(COLUMNS[kind]).rows())


@pytest.mark.parametrize("arguments", FILES)
def test_a_layout_gives_its_rows(bgs, arguments):
    kind, name, *flags = arguments.split()
    bgs("ingest", kind, FOLDER / name, *flags)
    assert stored(kind) == sorted(FILES[arguments])


def test_ices_report_as_a_workbook(bgs):
    workbook = openpyxl.Workbook()
    for row in [
        ["TRADE DATE", "HUB", "PRODUCT", "STRIP", "CONTRACT", "CONTRACT TYPE", "STRIKE", "SETTLEMENT PRICE"],
        ["2/5/2024", "PJM WH RT", "Peak Futures (1 MW)", "7/1/2024", "PMI", "F", None, 66.5],
        ["2/5/2024", "PJM WH RT", "Option", "7/1/2024", "PMI", "C", 70, 3.25],
    ]:
        workbook.active.append(row)
    workbook.save("ice.xlsx")
    bgs("ingest", "futures", "ice.xlsx")
    assert stored("futures") == [(TRADED, HUB, date(2024, 7, 1), "peak", 66.5)]

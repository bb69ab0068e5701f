import pytest

from support import table, write

AUCTION = "utility,delivery_year,product,price\n{},2023,fp,90\n"
LMP = "hour_start,location,usd_per_mwh\n2024-07-01 00:00,{},30\n"
LOAD = "hour_start,utility,customer_group,mwh\n2024-07-01 00:00,PSEG,{},2400\n"


@pytest.mark.parametrize(
    ("kind", "text", "meant"),
    [
        ("auctions", AUCTION.format("Atlantic City Electric Company"), "ACE"),
        ("auctions", AUCTION.format("Jersey Central Power & Light Co."), "JCPL"),
        ("auctions", AUCTION.format("Rockland Electirc"), "RECO"),
        ("lmp", LMP.format("JCPL Zone"), "JCPL"),
        ("load", LOAD.format("RSPC"), "fp"),
        ("auctions", AUCTION.format("Green Mountain Power"), None),
        ("lmp", LMP.format("PSEG_RESID_AGG"), None),
        ("load", LOAD.format("RS"), None),
        ("load", LOAD.format("ciep"), None),
    ],
)
def test_a_name_near_a_known_one_is_doubted(bgs, kind, text, meant):
    bgs("ingest", kind, write("named.csv", text))
    assert [reason.rpartition(" ")[2] for reason in table("doubts")["reason"]] == ([f"{meant}?"] if meant else [])


@pytest.mark.parametrize(("january", "doubts"), [(85, 0), (8.5, 1)])
def test_a_slipped_decimal_in_a_curves_dearest_month(bgs, january, doubts):
    prices = {"2026-06": 45, "2026-07": 61, "2026-08": 50, "2027-01": january}
    rows = [f"2026-03-10,WESTERN HUB,{month},peak,{price}" for month, price in prices.items()]
    bgs(
        "ingest",
        "futures",
        write("curve.csv", "\n".join(["trade_date,location,contract_month,period,usd_per_mwh", *rows])),
    )
    assert table("doubts").height == doubts

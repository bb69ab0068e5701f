import pytest

from bgs_pipeline.tables.records import WHOLE_ZONE_LAYOUTS
from support import hourly, shared, table, utc, write

TEXT = "date_time,raw demand (MW),category,cleaned demand (MW)\n2024-07-01 05:00:00,90,SPIKE,51\n"


@pytest.mark.parametrize(
    ("flags", "group", "start", "mwh"),
    [
        ([], "zone", "04:00", 51),
        (["--group", "zone"], "zone", "04:00", 51),
        (["--column", "mwh=cleaned demand (MW)", "--hours", "ending", "--timezone", "utc"], "zone", "04:00", 51),
        (["--column", "value=raw demand (MW)", "--column", "hour_start=date_time"], "zone", "05:00", 90),
        (["--hours", "beginning", "--timezone", "eastern"], "zone", "09:00", 51),
    ],
)
def test_stamps_are_the_hours_end_in_utc_unless_a_flag_says_otherwise(bgs, flags, group, start, mwh):
    bgs("ingest", "load", write("PS.csv", TEXT), "--utility", "PS", *flags)
    assert hourly(utility="PSEG", customer_group=group) == {utc(f"2024-07-01 {start}"): mwh}
    assert table("sources")["layout"].item() in WHOLE_ZONE_LAYOUTS


def test_the_utility_is_asked_for(bgs):
    assert "--utility" in bgs("ingest", "load", write("PS.csv", TEXT), code=1).err


def test_a_published_file(bgs):
    bgs("ingest", "load", shared("data/real/eia930_cleaned_PS_2018-10_2020-09.csv.gz"), "--utility", "PSEG")
    load = hourly()
    assert (len(load), min(load)) == (17_544, utc("2018-09-30 23:00"))

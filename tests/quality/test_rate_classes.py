import pytest

from support import table, write


@pytest.mark.parametrize(("group", "is_doubted"), [("PSAL", False), ("fp", True)])
def test_only_a_rate_class_may_use_nothing_by_day(bgs, group, is_doubted):
    rows = [f"2024-07-01 {hour:02}:00,PSEG,{group},{0 if 6 < hour < 20 else 2400}" for hour in range(24)]
    bgs("ingest", "load", write("lights.csv", "\n".join(["hour_start,utility,customer_group,mwh", *rows])))
    assert bool(table("doubts").height) == is_doubted

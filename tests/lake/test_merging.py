"""Keys with a blank in them, and remarks."""

from datetime import date

import polars as pl
import pytest

from bgs_pipeline.lake import merging
from bgs_pipeline.lake.transaction import transaction
from bgs_pipeline.tables import TABLES, schemas
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows.ingest import ingest
from support import table, write
from support.data import load_csv

CAPACITY = TABLES["capacity"]


def prices(*rows, source_id="a"):
    """Each row is (proxy_for_auction, price, source), for the delivery year 2023."""
    common = {"location": "PSEG", "delivery_year": 2023, "source_file": "prices.csv", "source_id": source_id}
    names = ("proxy_for_auction", "usd_per_mw_day", "source")
    return schemas.from_rows(CAPACITY, [common | dict(zip(names, row, strict=True)) for row in rows])


def store(lake, *rows, only_news=False):
    """Merge rows as those of a new file. The entry in `sources` is that of a load file."""
    number = open_lake(lake).generation
    source_id = ingest(lake, "load", write(f"{number}.csv", load_csv(date(2024, 7, 1), number + 1))).source_id
    merged = merging.Merged()
    with transaction(lake) as change:
        merging.merge(change, CAPACITY, prices(*rows, source_id=source_id), merged, only_news)
    return source_id, (merged.rows, merged.restated, merged.revised)


def stored(name="capacity"):
    return set(table(name).select("proxy_for_auction", "usd_per_mw_day", "source").iter_rows())


def test_a_row_with_a_blank_in_its_key_is_restated_and_comes_back(lake):
    store(lake, (None, 50.0, None), (2021, 160.0, None), (2022, 140.0, None))
    second, counts = store(lake, (None, 55.0, None), (2021, 160.0, None))
    assert counts == (2, 2, 1)
    assert stored() == {(None, 55, None), (2021, 160, None), (2022, 140, None)}
    assert stored("capacity_superseded") == {(None, 50, None), (2021, 160, None)}
    with transaction(lake) as change:
        assert merging.withdraw(change, CAPACITY, second, date(2023, 6, 1), date(2023, 6, 1)) == 2
    assert stored() == {(None, 50, None), (2021, 160, None), (2022, 140, None)}
    assert stored("capacity_superseded") == set()


def test_a_changed_remark_is_a_change(lake):
    store(lake, (None, 50.0, None))
    assert store(lake, (None, 50.0, None), only_news=True)[1] == (0, 0, 0)
    before = open_lake(lake).changed["capacity"]["2023-06"]
    assert store(lake, (None, 50.0, "PJM"), only_news=True)[1] == (1, 1, 1)
    assert stored() == {(None, 50, "PJM")} and open_lake(lake).changed["capacity"]["2023-06"] > before


def test_two_blanks_are_one_key():
    with pytest.raises(schemas.SchemaError, match=r"row 3: .* must not repeat"):
        schemas.validate("capacity", prices((None, 50.0, None), (2021, 60.0, None), (None, 70.0, None)))


def test_a_repeat_among_blanks_in_a_large_table_is_found():
    zones = pl.DataFrame({"location": [f"zone {number}" for number in range(6000)]})
    rows = zones.join(prices((None, 50.0, None), (2021, 60.0, None)).drop("location"), how="cross")
    assert schemas.validate("capacity", rows).height == 12_000
    with pytest.raises(schemas.SchemaError, match="must not repeat"):
        schemas.validate("capacity", pl.concat([rows.head(1), rows]))


@pytest.mark.parametrize("auction", [2020, 2024])
def test_a_proxy_needs_a_contract(auction):
    good = [(year, 50.0, None) for year in (None, 2021, 2022, 2023)]
    assert schemas.validate("capacity", prices(*good)).height == 4
    with pytest.raises(schemas.SchemaError, match=f"row 5: proxy_for_auction is '{auction}', but .* has no contract"):
        schemas.validate("capacity", prices(*good, (auction, 50.0, None)))

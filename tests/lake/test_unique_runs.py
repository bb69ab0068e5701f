"""A large table's key is checked run by run. Generated data."""

from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from bgs_pipeline.tables import TABLES, schemas

START = datetime(2020, 1, 1, tzinfo=UTC)


def run_of(utility, first, end):
    hours = pl.datetime_range(START + timedelta(hours=first), START + timedelta(hours=end - 1), "1h", eager=True)
    table = TABLES["load"]
    fillers = {"text": "fp", "float": 2.5, "int": 2, "bool": True}
    rows = {column.name: fillers.get(column.type) for column in table.columns}
    return pl.DataFrame(rows | {"utility": utility, "hour_start": hours}).cast(schemas.dtypes(table))


@pytest.mark.parametrize(
    ("earlier", "later", "repeats"),
    [
        ((0, 6000), (6000, 9000), False),
        ((6000, 9000), (0, 6000), False),
        ((0, 6000), (5999, 9000), True),
        ((5999, 9000), (0, 6000), True),
        ((0, 6000), (100, 101), True),
    ],
)
def test_two_runs_of_a_series_must_not_overlap(earlier, later, repeats):
    rows = pl.concat([run_of("PSEG", *earlier), run_of("ACE", 0, 6000), run_of("PSEG", *later)])
    found = [failure.check for failure in schemas.failure_cases("load", rows)]
    assert found == (["must not repeat in a series"] if repeats else [])

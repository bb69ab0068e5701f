import polars as pl
import pytest

from bgs_pipeline.lake.transaction import transaction
from bgs_pipeline.tables import TABLES, schemas
from bgs_pipeline.upgrades.opening import open_lake
from support import utc, write


def load(*values, hour="2024-07-01 04:00"):
    row = {"hour_start": utc(hour), "utility": "PSEG", "customer_group": "fp", "source_file": "a", "source_id": "a"}
    return schemas.from_rows(TABLES["load"], [row | {"mwh": value} for value in values])


@pytest.mark.parametrize("depth", [None, "SCHEMA_ONLY"])
@pytest.mark.parametrize("form", [pl.DataFrame.lazy, pl.DataFrame.clone])
def test_a_bad_value_is_refused_lazy_or_not(monkeypatch, lake, form, depth):
    monkeypatch.delenv("PANDERA_VALIDATION_DEPTH", raising=False)
    if depth:
        monkeypatch.setenv("PANDERA_VALIDATION_DEPTH", depth)
    with pytest.raises(schemas.SchemaError, match=r"row 1: mwh is inf, but must be .*finite"):
        schemas.validate("load", form(load(float("inf"))))
    open_lake(lake)
    with pytest.raises(schemas.SchemaError, match="inf"), transaction(lake) as change:
        change.write("load", form(load(float("inf"))), "2024")


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (load(float("nan")), "finite"),
        (load(float("inf")), "finite"),
        (load(None), "must be given"),
        (load(1.0, 2.0), "must not repeat"),
        (load(1.0, hour="2024-07-01 04:30"), "on the hour"),
        (load(1.0).cast({"mwh": pl.Float32}), "Float"),
    ],
)
def test_faults_are_named(frame, cause):
    with pytest.raises(schemas.SchemaError, match=cause):
        schemas.validate("load", frame)


def test_a_repeat_far_apart_in_a_large_table_is_found():
    hours = pl.datetime_range(utc("2020-01-01 00:00"), utc("2022-01-01 00:00"), "1h", eager=True).to_frame("hour_start")
    series = load(1.0).drop("hour_start").join(hours, how="cross").select(TABLES["load"].names)
    both = pl.concat([series, series.with_columns(utility=pl.lit("ACE"))])
    assert schemas.validate("load", both).height == 2 * hours.height
    with pytest.raises(schemas.SchemaError, match="must not repeat"):
        schemas.validate("load", pl.concat([both, series.tail(1)]))


def test_no_table_has_a_float32_column():
    assert not any(pl.Float32 in schemas.dtypes(table).values() for table in TABLES.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[premium]\nreserve_margn = 0.1", "premium.reserve_margn: unknown key. Did you mean reserve_margin?"),
        ("[premium]\nreserve_margin = 16", "write 16% as 0.16"),
        ("[utilities.DOM]\nzon = 'DOM'", "Did you mean zone?"),
        ("[premium]\nhistory = [2009, 2005]", "first year, then the last"),
        ("[premium\n", "not valid TOML"),
    ],
)
def test_bad_settings_name_the_key(bgs, lake, text, message):
    write(lake / "bgs.toml", text)
    assert message in bgs("run", code=1).err

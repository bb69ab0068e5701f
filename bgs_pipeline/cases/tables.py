"""From computed cases to the lake's tables: `figures`, `bid_factors` and `retail_rates`."""

from collections.abc import Iterator

import polars as pl

from bgs_pipeline.cases import Case
from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.kinds.filing.costs import LESS, WITH
from bgs_pipeline.kinds.filing.factors import rate_terms
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Sheet
from bgs_pipeline.tables import BY_CASE, schemas

Row = dict[str, object]
_RATE_KEYS = ("class", "season", "period")


def _rate_values(sheet: Sheet, filing: Filing, keys: tuple[str, str, str]) -> Iterator[tuple[str, str, float]]:
    name, season, period = keys
    for view, suffix in ((LESS, ""), (WITH, "_with_transmission")):
        factor, constants = rate_terms(sheet, view, name, filing.classes[name], season, period)
        yield "bid_factors", f"bid_factor{suffix}", factor.value
        yield "bid_factors", f"bid_constant{suffix}", sum((constant.value for constant in constants), 0.0)
    for column in BY_CASE["retail_rates"].values if filing.contracts else ():
        yield "retail_rates", column, sheet[column][keys].value


def _rates(sheet: Sheet, filing: Filing) -> Iterator[Row]:
    about: Row = {"utility": filing.utility, "delivery_year": filing.delivery_year}
    for name, rate_class in filing.classes.items():
        for season in SEASONS:
            for period in rate_class.rates(season):
                row = about | dict(zip(_RATE_KEYS, (name, season, period), strict=True))
                for table, column, value in _rate_values(sheet, filing, (name, season, period)):
                    yield row | {"for_table": table, "figure": column, "value": value}


def values(name: str, case: Case) -> list[Row]:
    """A case's rows of `case_values`."""
    about: Row = {"case_name": name, "kind": case.model.kind, "generated": case.generated}
    about |= {"status": case.draft.findings.status.value, "stand_ins": "; ".join(case.draft.findings.stand_ins)}
    about["note"] = "; ".join(case.warnings)
    about |= dict.fromkeys(_RATE_KEYS, "") | dict.fromkeys(("unit", "label", "utility", "delivery_year"))
    rows: list[Row] = [
        {"for_table": "figures", "figure": each.id, "value": each.value, "unit": each.unit, "label": each.label}
        for each in case.sheet.figures.values()
    ]
    if isinstance(case.model, Filing):
        rows += _rates(case.sheet, case.model)
    return [about | row for row in rows]


def arranged(table: str, case_values: pl.DataFrame) -> pl.DataFrame:
    """The figures as they are; the rates with a row for each class, season and period."""
    spec, rows = BY_CASE[table], case_values.filter(for_table=table)
    if table != "figures":
        columns = {column: pl.col("value").filter(pl.col("figure") == column).first() for column in spec.values}
        rows = rows.group_by(name for name in spec.names if name not in columns).agg(**columns)
    return rows.select(spec.names).cast(pl.Schema(schemas.dtypes(spec))).sort(spec.key)

"""The published figures that ship with the product, a file for each kind. Each row names its source."""

import csv
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from bgs_pipeline.core.findings import Code, Finding

_NUMBERS = {
    **dict.fromkeys(("delivery_year", "auction", "proxy_for_auction"), int),
    **dict.fromkeys(("price", "tranches", "usd_per_mw_day", "usd_per_mwh", "forecast_pool_requirement"), float),
    **dict.fromkeys(("tranche_share", "peak_load_share_mw"), float),
}
APPENDIX_F_MARGIN = 0.16
_LAST_YEAR_OF_APPENDIX_F = 2013


def file_name(kind: str) -> str:
    """The name under which a lake lists the figures that `bgs facts` stored, which tells them from the user's own."""
    return f"bgs-published-{kind}.csv"


@cache
def published(name: str) -> tuple[dict[str, Any], ...]:
    """The rows of one file, with None for a blank."""
    lines = resources.files(__name__).joinpath(f"{name}.csv").read_text("utf-8").splitlines()
    return tuple(
        {column: _NUMBERS.get(column, str)(text) if text else None for column, text in row.items()}
        for row in csv.DictReader(lines)
    )


class ReserveMargin(NamedTuple):
    value: float
    source: str
    borrowed_from: int | None = None
    """The nearest year that has a published figure, if the year asked for has none."""

    def caution(self, year: int) -> Finding:
        text = f"PJM's pool requirement of {self.borrowed_from} is used for {year}, whose own is not held"
        return Finding(Code.ESTIMATED, text, "capacity", "the pool requirement")


def reserve_margin(year: int) -> ReserveMargin:
    """PJM's forecast pool requirement for a delivery year, less 1."""
    if year <= _LAST_YEAR_OF_APPENDIX_F:
        return ReserveMargin(APPENDIX_F_MARGIN, "Appendix F's 116%, less 1")
    row = min(published("pool_requirement"), key=lambda row: abs(row["delivery_year"] - year))
    requirement, its_year = row["forecast_pool_requirement"], row["delivery_year"]
    source = f"the forecast pool requirement of {requirement:.4f} for {its_year}, less 1 ({row['source']})"
    return ReserveMargin(round(requirement - 1, 4), source, None if its_year == year else its_year)


def proxy_years(auction: int) -> list[int]:
    """The delivery years in which New Jersey's contracts of that auction name a capacity proxy price."""
    return [row["delivery_year"] for row in published("proxy_years") if row["auction"] == auction]

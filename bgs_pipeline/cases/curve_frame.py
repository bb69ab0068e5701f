"""A futures curve that a program gives as a Polars or pandas frame."""

from typing import Any, NamedTuple

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.core.errors import BgsError


class Curve(NamedTuple):
    changes: dict[str, object]
    """The contract's `futures`, and its day and market where the frame has them."""
    location: str | None


def _only(columns: dict[str, list[Any]], name: str) -> Any:
    values = set(columns.get(name, ()))
    if len(values) > 1:
        raise BgsError(f"futures: the frame holds {len(values)} values of {name}. Filter it to one curve.")
    return next(iter(values), None)


def read(frame: Any) -> Curve:
    """Either contract_month, period and usd_per_mwh, as in the table `futures`; or month, peak and off_peak."""
    columns = {str(name): frame[name].to_list() for name in frame.columns}
    months = columns.get("contract_month", columns.get("month"))
    if months is not None and {"period", "usd_per_mwh"} <= columns.keys():
        quotes = list(zip(months, columns["period"], columns["usd_per_mwh"], strict=True))
    elif months is not None and set(PERIODS) <= columns.keys():
        quotes = [
            (month, period, price) for period in PERIODS for month, price in zip(months, columns[period], strict=True)
        ]
    else:
        raise BgsError("futures: a frame needs contract_month with period and usd_per_mwh, or with peak and off_peak.")
    day, market, location = (_only(columns, name) for name in ("trade_date", "market", "location"))
    futures: dict[str, dict[str, object]] = {}
    for month, period, price in quotes:
        prices, period = futures.setdefault(str(month)[:7], {}), names.canonical("period", str(period))
        if prices.setdefault(period, price) != price:
            raise BgsError(f"futures: the frame has two prices, or a blank one, for {str(month)[:7]} {period}.")
    about = {"as_of": day and str(day)[:10], "curve_market": market and names.canonical("market", market)}
    changes: dict[str, object] = {"futures": futures, **{key: value for key, value in about.items() if value}}
    return Curve(changes, location and names.canonical("location", location))

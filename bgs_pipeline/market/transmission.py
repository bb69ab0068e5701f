"""A utility's transmission rate and the ratio of its two PLAs, month by month."""

import math
from bisect import bisect_left, bisect_right
from datetime import date
from typing import NamedTuple

import polars as pl

from bgs_pipeline.core.calendar import Month


class TransmissionMonth(NamedTuple):
    days: int
    transmission_rate: float
    pla_ratio: float
    """Weighted by the rate, so that a change in mid-month leaves the month's dollars exact."""


class TransmissionMonths:
    def __init__(self, pla_ratios: pl.DataFrame, rates: pl.DataFrame) -> None:
        """`rates` are one utility's, and `pla_ratios` is in order of its dates."""
        rates = rates.sort("effective_date")
        self._starts, self._rates = rates["effective_date"].to_list(), rates["usd_per_mw_year"].to_list()
        self._days: list[date] = pla_ratios["date"].to_list()
        self._ratios = dict(zip(self._days, pla_ratios["pla_ratio"].to_list(), strict=True))
        self._months: dict[tuple[Month, date | None], TransmissionMonth] = {}

    def has_rate_on(self, day: date) -> bool:
        return bool(self._starts) and self._starts[0] <= day

    def last_pla_by(self, day: date) -> date | None:
        known = bisect_right(self._days, day)
        return self._days[known - 1] if known else None

    def _nearest_pla(self, day: date, latest: date) -> date:
        """Of two days that are equally near, the later."""
        at = bisect_left(self._days, day)
        around = [each for each in self._days[max(at - 1, 0) : at + 1] if each <= latest] or [latest]
        return min(reversed(around), key=lambda each: abs(each - day))

    def month(self, month: Month, latest: date, *, is_bridged: bool) -> TransmissionMonth:
        """Days after `latest` take its PLAs. Other days without any are left out, or if bridged take the nearest."""
        key = (month, None if month.last_day <= latest else latest)
        if is_bridged:
            return self._summed(month, latest, is_bridged=True)
        if key not in self._months:
            self._months[key] = self._summed(month, latest, is_bridged=False)
        return self._months[key]

    def _summed(self, month: Month, latest: date, *, is_bridged: bool) -> TransmissionMonth:
        rates, ratios = [], []
        for day in month.days:
            if day in self._ratios or is_bridged or day > latest:
                pla_day = min(day, latest)
                if pla_day not in self._ratios:
                    pla_day = self._nearest_pla(day, latest)
                rates.append(self._rates[bisect_right(self._starts, day) - 1])
                ratios.append(self._ratios[pla_day])
        weights = rates if any(rates) else [1.0] * len(rates)
        ratio = math.fsum(weight * each for weight, each in zip(weights, ratios, strict=True)) / math.fsum(weights)
        return TransmissionMonth(len(rates), math.fsum(rates) / len(rates), ratio)

"""The premium's formulas, written once. They take Polars expressions and traced figures alike."""

from typing import Any, Protocol, Self, TypeVar

FIRST_AUCTION_WITHOUT_TRANSMISSION = 2021


class _Number(Protocol):
    def __add__(self, other: Any, /) -> Self: ...
    def __sub__(self, other: Any, /) -> Self: ...
    def __mul__(self, other: Any, /) -> Self: ...
    def __truediv__(self, other: Any, /) -> Self: ...


N = TypeVar("N", bound=_Number)


def shape(weighted_lmp: N, zonal_lmp: N) -> N:
    return weighted_lmp / zonal_lmp


def basis(zonal_lmp: N, hub_lmp: N) -> N:
    return zonal_lmp / hub_lmp


def shaped_price(futures: N, multiplier: N, load_share: N) -> N:
    """One month and period's part of a year's expected LMP."""
    return futures * multiplier * load_share


def converted_ciep(ciep_price: N, reserve_margin: N, daily_normalized_load: N) -> N:
    return ciep_price * (reserve_margin + 1) / daily_normalized_load


def converted_transmission(daily_cost: N, daily_normalized_load: N) -> N:
    return daily_cost / daily_normalized_load


def premium(fp_price: N, lmp: N, ancillary: N, ciep: N, transmission_in_price: N) -> N:
    return fp_price - lmp - ancillary - ciep - transmission_in_price

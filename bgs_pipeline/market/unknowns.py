"""How far each estimated or borrowed input may be off. Together they give the range that is shown with a margin."""

import math
from collections.abc import Iterator, Mapping

from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.settings import MEASURED_PLA_SCALE, Settings
from bgs_pipeline.market.parts import Unknown

PROXY_ERROR = 48.0
"""$/MW-day: the largest error of the estimate on PSE&G's five known proxy prices."""
_PLA_SCALE = max(MEASURED_PLA_SCALE.values())
_CURVE_MOVE = 0.2
_ADDER_DRIFT = 0.15
_CAPACITY_MOVE = 0.5
_ZONE_SHAPE = 0.05
_BASIS = 0.1
_TRANSMISSION_ERROR = 0.25
_ENERGY = ("energy", "expected_lmp")


def _either_way(share: float) -> tuple[float, float]:
    return max(1 - share, 0), 1 + share


def curve_of_another_day(days: int) -> Unknown:
    move = _CURVE_MOVE * math.sqrt(days / 365)
    basis = (
        f"The curve was traded {days} days from the auction. We judge that 36 months' prices move {_CURVE_MOVE:.0%} "
        f"in a year, which is {move:.0%} in that time."
    )
    return Unknown(
        "the market's move between the curve's day and the auction", basis, dict.fromkeys(_ENERGY, _either_way(move))
    )


def borrowed_adders(steps: Mapping[str, int]) -> Unknown:
    """`steps` gives, by figure id, the years between the adder and its use, and one more if it is another utility's."""
    basis = f"We allow {_ADDER_DRIFT:.0%} for each year that an adder is moved, and as much for another utility's."
    return Unknown(
        "the borrowed adders", basis, {id_: _either_way(_ADDER_DRIFT * count) for id_, count in steps.items()}
    )


def estimated_proxies(prices: Mapping[str, float]) -> Unknown:
    basis = f"On PSE&G's five known proxy prices the estimate is off by up to {PROXY_ERROR:g} $/MW-day."
    factors = {id_: _either_way(PROXY_ERROR / price) for id_, price in prices.items() if price}
    return Unknown("the estimated capacity proxy prices", basis, factors)


def carried_capacity(ids: list[str]) -> Unknown:
    basis = f"PJM has not set these prices, and we allow {_CAPACITY_MOVE:.0%} either way."
    return Unknown(
        "the capacity prices that are carried forward", basis, dict.fromkeys(ids, _either_way(_CAPACITY_MOVE))
    )


def estimated_transmission() -> Unknown:
    basis = (
        f"It is estimated from the transmission rate at the auction, and we allow {_TRANSMISSION_ERROR:.0%} either way."
    )
    factors = {"assumed_transmission": _either_way(_TRANSMISSION_ERROR)}
    return Unknown("the transmission that was taken off the price", basis, factors)


def _pla(utility: str, settings: Settings, *, is_zone_with_its_peaks: bool) -> Unknown:
    measured = f"PSE&G's fixed-price customers have {_PLA_SCALE:g} times the zone's PLA for each MWh"
    if not is_zone_with_its_peaks:
        scale, lowest, highest = 1.0, 1 / _PLA_SCALE, _PLA_SCALE
        basis = f"{measured}, which is the only error that has been measured. We allow as much either way."
    elif utility in MEASURED_PLA_SCALE:
        scale, lowest, highest = settings.pla_scale(utility), 1.0, 2 * MEASURED_PLA_SCALE[utility] - 1
        basis = f"{measured}. That rests on one filing, so we allow the whole correction either way."
    else:
        scale, lowest, highest = settings.pla_scale(utility), 1.0, _PLA_SCALE
        basis = f"{measured}. The range runs from no correction to that one."
    least, most = min(lowest, scale) / scale, max(highest, scale) / scale
    factors = {"daily_normalized_load": (1 / least, 1 / most), "pla_mw_days": (least, most)}
    return Unknown("the size of the peak load allocation", basis, factors)


def of_stand_ins(utility: str, settings: Settings, findings: Findings, *, uses_basis: bool) -> Iterator[Unknown]:
    """`uses_basis` is false where the curve is the zone's own, so that the stand-in's basis cancels."""
    used = {each.subject for each in findings if each.code == Code.STAND_IN}
    if used & {"load_stand_in", "pla_stand_in"}:
        is_zone = "load_stand_in" in used and settings.of(utility).load_group in ("zone", "fp")
        yield _pla(utility, settings, is_zone_with_its_peaks=is_zone and "pla_stand_in" in used)
    if "load_stand_in" in used:
        basis = f"Households use more of their energy in dear hours than a zone. We allow up to {_ZONE_SHAPE:.0%} more."
        yield Unknown("the shape of the stand-in load", basis, dict.fromkeys(_ENERGY, (1, 1 + _ZONE_SHAPE)))
    if "lmp_stand_in" in used and uses_basis:
        basis = f"PSE&G's prices were 6% to 12% from the hub's. We allow {_BASIS:.0%} either way around a fixed basis."
        yield Unknown("the zone's own prices", basis, dict.fromkeys(_ENERGY, _either_way(_BASIS)))

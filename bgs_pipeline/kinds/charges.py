"""A filing's rates as a customer meets them. Tariff sheets, bills and bill impacts all start here."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from bgs_pipeline.core.calendar import season_of
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.filing import formulas
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.rate_class import RateClass
from bgs_pipeline.kinds.filing.rates import OBLIGATION
from bgs_pipeline.kinds.transmission import Transmission
from bgs_pipeline.kinds.units import CENTS, KILO, MONTHS_IN_YEAR, cents_per_kwh, per_month
from bgs_pipeline.sheet import Expr, Input, Sheet, greatest, if_less, least, rounded, total


@dataclass(frozen=True)
class Usage:
    """One customer's month."""

    where: str
    season: str
    kwh: Expr
    peak_kwh: Expr | None
    demand_kw: Expr | None
    capacity_kw: Expr | None
    transmission_kw: Expr | None

    def needs(self, key: str, why: str) -> Expr:
        value: Expr | None = getattr(self, key)
        if value is None:
            raise BgsError(f"{self.where}: {key} is missing, and {why}. Add it.")
        return value


def in_steps(sheet: Sheet, amount: Expr, tops: Sequence[Input], key: str) -> list[Expr]:
    """An amount split into blocks. The last has no top."""
    for low, high in itertools.pairwise(tops):
        sheet.require(high - low, 0, math.inf, f"{key}: each top must be above the one before")
    above: list[Expr] = [amount, *(greatest(amount - top, 0) for top in tops)]
    widths: list[Expr] = [*tops[:1], *(high - low for low, high in itertools.pairwise(tops))]
    return [*(least(rest, width) for rest, width in zip(above, widths, strict=False)), above[-1]]


def per_kw_month(usd_per_mw_year: Expr) -> Expr:
    """$/kW-month = $/MW-year / 12 / 1,000, rounded to 4 places."""
    return rounded(usd_per_mw_year / MONTHS_IN_YEAR / KILO, 4)


def ciep_capacity_charge(usd_per_mw_day: Expr) -> Expr:
    """$/kW-month = the CIEP price in $/MW-day x 365 / 12 / 1,000, rounded to 4 places."""
    return rounded(per_month(usd_per_mw_day) / KILO, 4)


def has_transmission(transmission: Transmission, case: Filing) -> bool:
    """A filing whose supply leaves transmission out has a rate of 0, which says nothing of what customers pay."""
    return transmission.rate is not None or case.transmission_rate.value > 0


def review_transmission(
    key: str, transmission: Transmission, case: Filing, classes: Collection[str], what: str
) -> list[Finding]:
    """Warnings about the transmission charges of those classes. `what` names the results that would hold them."""
    found = [*transmission.not_given(key, classes), *transmission.unlikely()]
    if not has_transmission(transmission, case):
        found.insert(
            0, slips.note(f"{key}.rate", f"is not given and the filing has none, so {what} have no transmission charge")
        )
    for name in classes:
        for surcharge, cents in transmission.per_kwh(name).items():
            if cents.value and not rounded(cents, case.method.rate_decimals).value:
                where = dotted([key, "surcharges", surcharge, "cents_per_kwh", name])
                found.append(
                    slips.query(where, f"is {cents.value:g}, which rounds to 0; check that it is in cents/kWh")
                )
    return found


class Rates:
    """A filing, computed as a part of another sheet."""

    def __init__(
        self, sheet: Sheet, key: str, case: Filing, transmission: Transmission, transmission_key: str = "transmission"
    ) -> None:
        """Compute the filing, and the transmission charges that its tariff sheets add.

        per kW-month, for a class billed on demand = the rate with its surcharges / 12 / 1,000
        per kWh, for any other = that rate x the class's transmission obligation / its year's usage, rounded
        A class's surcharges per kWh are added to its charge per kWh. PSE&G's section III, and its sheets 76 and 79.
        """
        if not case.contracts:
            raise BgsError(f"{key}: this filing has no contracts, and so no retail rates. Add its contracts.")
        self.key, self.case, self.sheet, self._given = key, case, sheet.part(key), transmission
        self.network_rate = transmission.rate or case.transmission_rate
        self.has_transmission = has_transmission(transmission, case)
        transmission.check_classes(transmission_key, case.classes)
        if not self.has_transmission and any(each.is_given for each in transmission.surcharges.values()):
            raise BgsError(f"{transmission_key}.rate: is missing, and the surcharges are added to it. Add it.")
        formulas.build(self.sheet, case)
        self.sheet.table("Transmission charges", "tariff")
        self.rate_with_surcharges: Expr = self.network_rate
        if transmission.per_mw_month:
            whole = transmission.with_surcharges(self.network_rate)
            self.rate_with_surcharges = self.sheet.figure("surcharged_rate", "Rate with surcharges", "$/MW-year", whole)
            message = f"{transmission_key}.surcharges: the credits are larger than the rate; check their unit"
            sheet.require(self.rate_with_surcharges, 0, math.inf, message)
        self.transmission = self.sheet.family("transmission_rate_per_kwh", "Transmission charge", "cents/kWh")
        for name, rate_class in case.classes.items():
            network = [] if rate_class.demand_billed else [self._network_cents(name)]
            if parts := [*network, *self.surcharges_per_kwh(name).values()]:
                self.transmission[name] = total(parts)
        self.transmission_per_kw = self.sheet.figure(
            "transmission_rate_per_kw", "Transmission charge", "$/kW-month", per_kw_month(self.rate_with_surcharges)
        )

    def _network_cents(self, name: str) -> Expr:
        """At the filing's own rate, this is the transmission cost of its step 6."""
        cost: Expr = self.sheet["transmission_cost"][name]
        if self.rate_with_surcharges is not self.case.transmission_rate:
            dollars = self.case.classes[name].transmission_mw * self.rate_with_surcharges
            cost = dollars / self.sheet["usage"][name, "annual", "all"]
        return rounded(cents_per_kwh(cost), self.case.method.rate_decimals)

    def surcharges_per_kwh(self, name: str) -> dict[str, Expr]:
        """A class's surcharges in cents, each rounded like the rates, so that the printed lines add up."""
        places = self.case.method.rate_decimals
        return {surcharge: rounded(cents, places) for surcharge, cents in self._given.per_kwh(name).items()}

    def rate_class(self, name: str) -> RateClass:
        if name not in self.case.classes:
            known = self.case.classes
            raise BgsError(f"{self.key} has no class {name!r}.{suggest(name, known)} It has {', '.join(known)}.")
        return self.case.classes[name]

    def season(self, month: int) -> str:
        return season_of(month, self.case.seasons.summer_months)

    def _kwh_by_rate(self, name: str, usage: Usage) -> dict[str, Expr]:
        """The month's kWh at each rate: by time of use, by block, by both, or all at one rate.

        Blocks are counted on the month's whole usage. Under time of use, each block has the month's share of peak kWh.
        """
        rate_class = self.rate_class(name)
        by_period = {"all": usage.kwh}
        if rate_class.by_time_of_use(usage.season):
            peak = usage.needs("peak_kwh", f"{name} is billed by time of use")
            self.sheet.require(
                usage.kwh - peak, -1e-6, math.inf, f"{usage.where}: kwh less peak_kwh must be at least 0"
            )
            by_period = {"peak": peak, "off_peak": usage.kwh - peak}
        if (blocks := rate_class.blocks.get(usage.season)) is None:
            return by_period
        key = dotted(["classes", name, f"{usage.season}_blocks", "up_to_kwh"])
        if len(blocks.up_to_kwh) != len(blocks.names) - 1:
            raise BgsError(f"{self.key}: {key}: a bill needs the top of every block but the last, such as [600].")
        by_block = dict(zip(blocks.names, in_steps(self.sheet, usage.kwh, blocks.up_to_kwh, key), strict=True))
        share = {period: if_less(0, usage.kwh, kwh / usage.kwh, 0) for period, kwh in by_period.items()}
        return {
            rate: by_block[block] if period == "all" else by_block[block] * share[period]
            for rate, (period, block) in rate_class.billed_rates(usage.season).items()
            if block
        }

    def _demand_dollars(self, name: str, usage: Usage) -> Expr:
        """Each tier's charge x the demand in that tier; without tiers, the charge x the capacity obligation."""
        rate_class, charge = self.rate_class(name), self.sheet["demand_charge"]
        if not rate_class.demand_charges:
            return charge[name, usage.season, OBLIGATION] * usage.needs("capacity_kw", f"{name} is billed on it")
        key = dotted(["classes", name, "demand_charges"])
        tops = [tier.up_to_kw for tier in rate_class.demand_charges.values() if tier.up_to_kw]
        if len(tops) != len(rate_class.demand_charges) - 1 or list(rate_class.demand_charges.values())[-1].up_to_kw:
            raise BgsError(f"{self.key}: {key}: a bill needs up_to_kw for every tier but the last.")
        steps = in_steps(self.sheet, usage.needs("demand_kw", f"{name} is billed on it"), tops, key)
        return total(
            charge[name, usage.season, tier] * kw for tier, kw in zip(rate_class.demand_charges, steps, strict=True)
        )

    def bill(self, name: str, usage: Usage) -> dict[str, Expr]:
        """The lines of a month's supply bill before tax, each rounded to the cent.

        energy = each retail rate (the filing's Table E) x the kWh billed at it
        demand = each demand charge x the kW billed at it
        transmission = the charge per kWh x kWh, + if billed on demand, the charge per kW x the transmission obligation
        """
        rate = self.sheet["retail_rate"]
        by_rate = self._kwh_by_rate(name, usage)
        lines = {"energy": total(rate[name, usage.season, period] * kwh for period, kwh in by_rate.items()) / CENTS}
        transmission = [self.transmission[name] * usage.kwh / CENTS] if name in self.transmission else []
        if self.rate_class(name).demand_billed:
            lines["demand"] = self._demand_dollars(name, usage)
            transmission.append(self.transmission_per_kw * usage.needs("transmission_kw", f"{name} is billed on it"))
        lines["transmission"] = total(transmission)
        return {line: rounded(dollars, 2) for line, dollars in lines.items()}

"""The transmission rate and its itemized surcharges, which a tariff bills apart from supply."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline.core import usual
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.validation import Strict, dotted
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.kind import Name
from bgs_pipeline.kinds.units import MONTHS_IN_YEAR
from bgs_pipeline.sheet import Expr, Given, Input, total

TransmissionRate = Annotated[Input, Given("Transmission rate", "$/MW-year", "transmission", positive=True)]
_PerMwMonth = Annotated[Input, Given("Surcharge", "$/MW-month", "transmission", exact="always")]
_PerKwh = Annotated[Input, Given("Surcharge by class", "cents/kWh", "transmission", exact="always")]


class Surcharge(Strict):
    """A credit is negative. With no amount, the surcharge is listed as not given."""

    label: Name | None = None
    usd_per_mw_month: _PerMwMonth | None = None
    cents_per_kwh: dict[Name, _PerKwh] = Field(default_factory=dict)
    """By rate class."""

    @model_validator(mode="after")
    def _is_charged_once(self) -> Self:
        if self.usd_per_mw_month and self.cents_per_kwh:
            raise ValueError("give usd_per_mw_month or cents_per_kwh; with both, customers would pay it twice")
        return self

    @property
    def is_given(self) -> bool:
        return bool(self.usd_per_mw_month or self.cents_per_kwh)


class Transmission(Strict):
    rate: TransmissionRate | None = None
    """The network rate without the surcharges. By default it is the filing's."""
    surcharges: dict[Name, Surcharge] = Field(default_factory=dict)

    @property
    def per_mw_month(self) -> dict[str, Input]:
        return {name: each.usd_per_mw_month for name, each in self.surcharges.items() if each.usd_per_mw_month}

    def per_kwh(self, rate_class: str) -> dict[str, Input]:
        by_class = {name: each.cents_per_kwh for name, each in self.surcharges.items()}
        return {name: cents[rate_class] for name, cents in by_class.items() if rate_class in cents}

    def with_surcharges(self, rate: Expr) -> Expr:
        """$/MW-year = the network rate + 12 x the surcharges per MW-month. PSE&G's tariff sheets 79 and 83."""
        return rate + MONTHS_IN_YEAR * total(self.per_mw_month.values()) if self.per_mw_month else rate

    def check_classes(self, key: str, classes: Collection[str]) -> None:
        for name, surcharge in self.surcharges.items():
            for rate_class in surcharge.cents_per_kwh:
                where = dotted([key, "surcharges", name, "cents_per_kwh", rate_class])
                if not classes:
                    raise BgsError(f"{where}: a surcharge by class needs a filing and a rate_class. Add them.")
                if rate_class not in classes:
                    hint = suggest(rate_class, classes)
                    raise BgsError(f"{where}: the filing has no such class.{hint} It has {', '.join(classes)}.")

    def not_given(self, key: str, classes: Collection[str]) -> list[Finding]:
        """Warnings about the surcharges that have no amount, or none for one of those classes."""
        found = []
        if blank := [name for name, surcharge in self.surcharges.items() if not surcharge.is_given]:
            found.append(
                slips.note(f"{key}.surcharges", f": not given, and so in no transmission charge: {', '.join(blank)}")
            )
        for name, surcharge in self.surcharges.items():
            if surcharge.cents_per_kwh and (left := [each for each in classes if each not in surcharge.cents_per_kwh]):
                where = dotted([key, "surcharges", name, "cents_per_kwh"])
                found.append(
                    slips.note(where, f"is not given for {', '.join(left)}; write 0 for a class that does not pay it")
                )
        return found

    def unlikely(self) -> list[Finding]:
        """Warnings about amounts that look as if they were in another unit."""
        found = slips.unusual([self.rate], usual.TRANSMISSION_RATE)
        # One surcharge may be a few cents, so only the largest tells whether they were all given per kW.
        largest = max((abs(amount.value) for amount in self.per_mw_month.values()), default=0)
        per_mw = usual.SURCHARGE if largest < usual.SURCHARGE.least else replace(usual.SURCHARGE, least=0)
        for surcharge in self.surcharges.values():
            found += slips.unusual([surcharge.usd_per_mw_month], per_mw)
            by_class = surcharge.cents_per_kwh.values()
            highest = max((abs(cents.value) for cents in by_class), default=0)
            beside = slips.out_of_proportion(
                [(cents, highest) for cents in by_class], usual.SAME_UNIT, "for another class"
            )
            found += slips.unusual(by_class, usual.SURCHARGE_PER_KWH) or beside
        return found

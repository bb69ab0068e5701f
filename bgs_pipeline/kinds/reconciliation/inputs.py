"""The inputs of a reconciliation."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from bgs_pipeline.core.calendar import Month, ranges
from bgs_pipeline.core.validation import ONE, ONE_OR_SEVERAL, SEVERAL, Strict, dotted
from bgs_pipeline.kinds.kind import CaseModel, Name
from bgs_pipeline.kinds.units import SalesTax
from bgs_pipeline.sheet import (
    Given,
    Input,
    MonthKey,
    default,
)

QUARTER = 3
LAG = 4
"""February to April is recovered from June: four months after the quarter starts."""
_QUARTER_STARTS = (2, 5, 8, 11)
_Rate = Annotated[Input, Given("Interest rate, a year", "", "interest", 0, 0.5, exact="always")]
_Filed = Annotated[Input, Given("Charge as filed, before tax", "cents/kWh", "filed charges", exact="always")]


class Interest(Strict):
    rate: Annotated[Annotated[_Rate, Tag(ONE)] | Annotated[dict[MonthKey, _Rate], Tag(SEVERAL)], ONE_OR_SEVERAL]
    """One for all months, or one for each."""
    spread: Annotated[Input, Given("Added to the rate", "", "interest", 0, 0.1, exact="always")] = default(0)
    ceiling: Annotated[Input, Given("Highest rate", "", "interest", 0, 0.5, exact="always")] | None = None
    on: Literal["average", "opening"] = "average"


class Account(Strict):
    opening_balance: Annotated[Input, Given("Owed by customers at the start", "$", "balance")] = default(0)
    earlier_charges: Annotated[
        list[Annotated[Input, Given("Charge set earlier", "cents/kWh", "balance", exact="always")]],
        Field(min_length=2, max_length=2),
    ] = default([0, 0])
    """Those in effect in the first month, and in the three after it."""
    filed_charges: dict[MonthKey, _Filed] = Field(default_factory=dict)
    """The charges of this case's quarters that can no longer change, by their first month in effect."""
    cost: dict[MonthKey, Annotated[Input, Given("BGS cost", "$", "cost")]]
    revenue: dict[MonthKey, Annotated[Input, Given("BGS revenue, without this charge", "$", "revenue")]]
    billed_kwh: dict[MonthKey, Annotated[Input, Given("Billed sales", "kWh", "sales", low=0)]]
    forecast_kwh: dict[MonthKey, Annotated[Input, Given("Forecast sales", "kWh", "sales", positive=True)]]


class Reconciliation(CaseModel):
    sales_tax: SalesTax = default(0)
    cap: Annotated[Input, Given("Largest charge or credit, with tax", "cents/kWh", "cap", 0, exact="always")] | None = (
        None
    )
    rate_decimals: Annotated[int, Field(strict=True, ge=0, le=12)] = 4
    unit: Literal["cents/kWh", "$/kWh"] = "cents/kWh"
    """That of the tariff leaf."""
    first: MonthKey | None = None
    last: MonthKey | None = None
    """The months to reconcile; by default all that have a cost."""
    interest: Interest
    accounts: Annotated[dict[Name, Account], Field(min_length=1)]

    @property
    def months(self) -> list[Month]:
        given = sorted(Month.parse(month) for account in self.accounts.values() for month in account.cost)
        if not given:
            return []
        first = Month.parse(self.first) if self.first else given[0]
        return first.through(Month.parse(self.last) if self.last else given[-1])

    @property
    def charge_starts(self) -> list[Month]:
        """The first month in effect of each quarter's charge."""
        return [start + LAG for start in self.months[::QUARTER]]

    @model_validator(mode="after")
    def _whole_quarters(self) -> Self:
        months = self.months
        if not months or months[0].month not in _QUARTER_STARTS or len(months) % QUARTER:
            raise ValueError(
                "accounts: give the costs of whole quarters, which start in February, May, August or November, "
                'or choose such months with first and last, as in last = "2026-10"'
            )
        wanted: list[tuple[list[str], dict[str, Input], list[Month]]] = []
        if isinstance(self.interest.rate, dict):
            wanted.append((["interest", "rate"], self.interest.rate, months))
        for name, account in self.accounts.items():
            wanted += [
                (["accounts", name, key], getattr(account, key), months) for key in ("cost", "revenue", "billed_kwh")
            ]
            wanted.append(
                (["accounts", name, "forecast_kwh"], account.forecast_kwh, months[0].through(months[-1] + LAG))
            )
        lacking = [
            f"{dotted(key)}: lacks {', '.join(ranges(absent))}"
            for key, given, needed in wanted
            if (absent := [month for month in needed if str(month) not in given])
        ]
        if lacking:
            raise ValueError("; ".join(lacking))
        return self

    @model_validator(mode="after")
    def _filed_charges_are_of_its_quarters(self) -> Self:
        starts = [str(start) for start in self.charge_starts]
        for name, account in self.accounts.items():
            for month in account.filed_charges:
                if month not in starts:
                    raise ValueError(
                        f"{dotted(['accounts', name, 'filed_charges', month])}: no charge of this case starts then. "
                        f"Its charges start in {', '.join(starts)}, and those before belong in earlier_charges"
                    )
        return self

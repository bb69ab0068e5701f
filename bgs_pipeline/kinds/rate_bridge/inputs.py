"""The inputs of a rate bridge."""

from typing import Self

from pydantic import model_validator

from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.kind import CaseModel


class RateBridge(CaseModel):
    before: Filing
    after: Filing
    rates: list[str] | None = None
    """Figure ids, such as `retail_rate[RS,winter,all]`. By default, the first class's rates that both filings have."""

    @model_validator(mode="after")
    def _both_have_rates(self) -> Self:
        for when, filing in (("before", self.before), ("after", self.after)):
            if not filing.contracts:
                raise ValueError(f"{when}: this filing has no contracts, and so no price or rates; add them")
        return self

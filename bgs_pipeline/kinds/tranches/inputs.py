"""The inputs of a tranche size."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline.core import usual
from bgs_pipeline.core.validation import Strict
from bgs_pipeline.kinds.kind import CaseModel, Name
from bgs_pipeline.sheet import Given, Input


class Product(Strict):
    peak_load_share: Annotated[
        Input, Given("Peak load share", "MW", "obligations", positive=True, high=usual.LOAD.most)
    ]
    tranches: Annotated[Input, Given("Tranches, all contracts", "tranches", "tranches", 1, exact="always")] | None = (
        None
    )
    target_mw: Annotated[Input, Given("Size to aim at", "MW", "tranches", positive=True, exact="always")] | None = None
    continuing: (
        Annotated[Input, Given("Tranches still under contract", "tranches", "tranches", 0, exact="always")] | None
    ) = None

    @model_validator(mode="after")
    def _one_way_to_count(self) -> Self:
        if (self.tranches is None) == (self.target_mw is None):
            raise ValueError("give either tranches, or a target_mw to work them out from")
        return self


class Tranches(CaseModel):
    products: Annotated[dict[Name, Product], Field(min_length=1)]
